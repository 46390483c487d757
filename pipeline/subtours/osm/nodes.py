"""Where a map's nodes are."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

import osmium

from subtours.geometry import Box, Point, box_around
from subtours.osm.extract import Extract
from subtours.osm.reading import reading

_NODES_IN_SAMPLE = 5_000


def position_index(kind: str | bytes = "flex_mem") -> osmium.NodeLocationsForWays:
    """A filter that remembers the nodes that pass, and gives later ways those that it knows."""
    positions = osmium.NodeLocationsForWays(osmium.index.create_map(kind))  # type: ignore[arg-type]
    positions.ignore_errors()
    return positions


def drawn_nodes(file: osmium.io.File) -> dict[int, Point]:
    """Editors give new nodes negative ids, which the index skips."""
    return {node: point for node, point in _node_points(file) if node < 0}


@lru_cache(maxsize=1)
def sample_extent(extract: Extract) -> Box | None:
    """A box that lies within the map, from its first nodes. A header may lack or overstate one."""
    with reading(extract) as file:
        points = [point for _, point in islice(_node_points(file), _NODES_IN_SAMPLE)]
    return box_around(points) if points else None


def _node_points(file: osmium.io.File) -> Iterator[tuple[int, Point]]:
    for node in osmium.FileProcessor(file, osmium.osm.NODE):
        if isinstance(node, osmium.osm.Node) and node.location.valid():
            yield node.id, Point(node.lat, node.lon)
