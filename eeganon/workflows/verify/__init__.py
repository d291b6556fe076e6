"""Check that a release is exactly what was audited, and that its recorded figures meet the gates."""
