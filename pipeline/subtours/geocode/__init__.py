"""Rows to points, each with how it was matched."""
