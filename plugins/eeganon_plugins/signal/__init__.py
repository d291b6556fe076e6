"""Signal processing that the plugins share."""
