"""The opt-in to a Nominatim server, for addresses that the map cannot place."""
