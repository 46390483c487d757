"""From tagged ways to the timed edges and legal turns of one kind of vehicle."""
