"""Find identifiers in names, tables, sidecars and headers."""
