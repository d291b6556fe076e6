"""Descriptions of segments, for attackers."""
