"""The HTTP side of the live day: the guard, the routes and their answers."""
