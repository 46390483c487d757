"""The plan for other programs: GPX, GeoJSON and GeoDataFrames."""
