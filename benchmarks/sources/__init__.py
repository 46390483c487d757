"""Where the public data comes from, and how the lists and trips among it are converted."""
