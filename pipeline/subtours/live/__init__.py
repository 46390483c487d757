"""The day on the road: what drivers report, what is to be expected, and who gets to see it."""
