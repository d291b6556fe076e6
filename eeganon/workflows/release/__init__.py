"""Turn a dataset into a release: check, stage, judge, publish."""
