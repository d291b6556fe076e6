"""Ways to match people by their features."""
