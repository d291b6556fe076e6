"""What a run stores: the private folder, the staging area, policies and records."""
