"""This file makes the folder a package, so that all its tests can share one browser."""
