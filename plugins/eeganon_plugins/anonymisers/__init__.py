"""Methods that change signals."""
