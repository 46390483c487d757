"""Detects the role of each column from its heading and its cells."""
