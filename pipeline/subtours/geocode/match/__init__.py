"""Finds a typed address in the index."""
