"""The server, its routes, and what they answer with."""
