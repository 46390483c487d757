"""Gets a map from Overpass, for a box, a named place or the area around the stops."""
