"""Turn a folder of recordings into BIDS."""
