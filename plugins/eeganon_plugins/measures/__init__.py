"""What studies report. Each gives a number for each channel, from one person in one condition."""
