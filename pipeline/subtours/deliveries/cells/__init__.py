"""The value in one cell. Each parser raises `ValueError`, with a text for the user."""
