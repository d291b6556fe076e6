"""Recordings, people, events, segments and bands."""
