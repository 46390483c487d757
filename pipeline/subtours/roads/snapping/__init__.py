"""Puts each door at a kerb of the prepared map."""
