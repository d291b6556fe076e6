"""Attack a dataset or its release, and measure how many people can be recognised."""
