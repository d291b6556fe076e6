"""Rebuild a dataset's names, tables and sidecars from an allow-list."""
