"""Parsers for the value in one cell. Each raises `ValueError` with a message for the user."""
