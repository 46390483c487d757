"""Timed runs of Subtours, PyVRP and VROOM on one instance."""
