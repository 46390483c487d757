"""Proven optima for small instances, by a dynamic program over subsets of the items."""
