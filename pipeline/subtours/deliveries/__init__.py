"""Reads the user's spreadsheets: the deliveries, the roster and other small tables."""
