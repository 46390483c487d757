"""The server, its routes and their responses."""
