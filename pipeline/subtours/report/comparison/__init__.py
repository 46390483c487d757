"""What `compare` found: its figures, its sentences and its files."""
