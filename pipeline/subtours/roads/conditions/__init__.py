"""Conditional tags: which restrictions apply to one vehicle, on one date and at which hours."""
