"""Reads and writes `instance.json` and `plan.json`."""
