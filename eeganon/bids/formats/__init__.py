"""Read and write signal files in blocks."""
