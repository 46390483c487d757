"""Where and when each kind of vehicle can stop for each place, and how long it drives."""
