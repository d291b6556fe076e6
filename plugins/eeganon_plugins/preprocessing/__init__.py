"""Steps that clean a recording before features are taken from it."""
