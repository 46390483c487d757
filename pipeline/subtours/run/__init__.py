"""Whole runs. These modules wire the stages together."""
