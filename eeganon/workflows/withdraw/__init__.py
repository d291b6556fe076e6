"""Take one person out of a release."""
