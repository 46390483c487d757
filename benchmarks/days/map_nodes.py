"""The nodes of a map's roads, read apart from our road network.

So a seed draws the same doors when our rules for roads change.
"""

from functools import cache
from pathlib import Path

import osmium

from subtours.geometry import Point


@cache
def road_nodes(path: Path, highway: str | None = None) -> list[Point]:
    """Of all roads and paths, or of those with this value of the tag."""
    ways = osmium.FileProcessor(path).with_locations()
    return sorted(
        {
            Point(node.lat, node.lon)
            for way in ways.with_filter(osmium.filter.KeyFilter("highway"))
            if isinstance(way, osmium.osm.Way) and highway in (None, way.tags["highway"])
            for node in way.nodes
            if node.location.valid()
        }
    )
