"""Seeded requests in VROOM's format, and a judge of the answers to them."""
