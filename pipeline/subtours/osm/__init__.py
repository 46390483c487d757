"""OpenStreetMap data, from a file or a download."""
