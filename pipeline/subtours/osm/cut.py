"""Copies the part of a map that lies in a box, with whole ways and the towns around it.

A country has hundreds of millions of nodes, and pyosmium has no filter for positions. So libosmium
writes them into an index file, which numpy reads, and Python sees only what may be kept.
"""

import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import osmium
from osmium.filter import IdFilter, KeyFilter, TagFilter

from subtours.geometry import Box, Point, box_around, widened
from subtours.osm.extract import TOWN_LEVELS, TOWN_REACH_METRES
from subtours.osm.nodes import position_index
from subtours.progress import Progress

# An entry of libosmium's sparse index. Those that it has not used yet have the id 0.
_ENTRY = np.dtype([("id", "u8"), ("lon", "i4"), ("lat", "i4")])
_UNITS_PER_DEGREE = 10_000_000
_ENTRIES_AT_ONCE = 4_000_000
_SAMPLES_PER_WAY = 8
# Others, such as a bus route, would bring in roads from far away.
_RELATION_TYPES = ("restriction", "multipolygon", "associatedStreet", "street")


def cut_map(file: osmium.io.File, box: Box, target: Path, progress: Progress) -> bool:
    """Returns whether the map has anything in the box."""
    kept = osmium.IdTracker()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        index = Path(folder) / "positions"
        positions = _index_on_disk(index)
        towns = _index_nodes(file, positions, widened(box, TOWN_REACH_METRES))
        progress.update(0.2)
        for node in _nodes_within(index, box):
            kept.add_node(node)
        if kept.node_ids().empty():
            return False
        kept.complete_forward_references(file, relation_depth=-1)
        progress.update(0.4)
        boundaries = _keep_relations(file, kept)
        for relation in _boundaries_around(file, boundaries, positions, box):
            kept.add_relation(relation)
        # Windows cannot delete the index while it is open.
        del positions
    progress.update(0.6)
    for node in towns:
        kept.add_node(node)
    _keep_members(file, kept)
    progress.update(0.8)
    output = osmium.io.File(target, "pbf,add_metadata=false")
    with osmium.SimpleWriter(output, overwrite=True) as writer:
        osmium.apply(file, kept.id_filter(), writer)
    return True


def _index_on_disk(path: Path) -> osmium.NodeLocationsForWays:
    # libosmium takes no Path, and Windows reads the bytes of a name in its own code page.
    name = f"sparse_file_array,{path}"
    return position_index(name.encode("mbcs") if sys.platform == "win32" else os.fsencode(name))


def _index_nodes(
    file: osmium.io.File, positions: osmium.NodeLocationsForWays, reach: Box
) -> list[int]:
    """Fills the index, and returns the nodes of the towns within reach."""
    nodes = osmium.FileProcessor(file, osmium.osm.NODE).with_filter(positions)
    return [
        node.id
        for node in nodes.with_filter(TagFilter(("place", "city"), ("place", "town")))
        if isinstance(node, osmium.osm.Node) and node.id > 0 and node.location.valid()
        if reach.holds(Point(node.lat, node.lon))
    ]


def _nodes_within(index: Path, box: Box) -> Iterator[int]:
    south, west, north, east = (round(degrees * _UNITS_PER_DEGREE) for degrees in box)
    with index.open("rb") as file:
        while len(entries := np.fromfile(file, _ENTRY, _ENTRIES_AT_ONCE)):
            ids, lats, lons = entries["id"], entries["lat"], entries["lon"]
            inside = (south <= lats) & (lats <= north) & (west <= lons) & (lons <= east)
            yield from ids[inside & (ids > 0)].tolist()


def _keep_relations(file: osmium.io.File, kept: osmium.IdTracker) -> dict[int, list[int]]:
    """Keeps those that reach into the box, and returns the ways of the other towns' boundaries."""
    others = {}
    for relation in osmium.FileProcessor(file, osmium.osm.RELATION).with_filter(KeyFilter("type")):
        if not isinstance(relation, osmium.osm.Relation) or relation.id < 0:
            continue
        tags = relation.tags
        is_local = tags.get("admin_level") in TOWN_LEVELS or tags.get("boundary") == "postal_code"
        is_wanted = tags["type"].partition(":")[0] in _RELATION_TYPES and "admin_level" not in tags
        if (is_local or is_wanted) and kept.contains_any_references(relation):
            kept.add_relation(relation.id)
        elif is_local:
            others[relation.id] = [each.ref for each in relation.members if each.type == "w"]
    return others


def _keep_members(file: osmium.io.File, kept: osmium.IdTracker) -> None:
    """pyosmium's own completion would also keep the relations in these, but not their ways."""
    for relation in osmium.FileProcessor(file, osmium.osm.RELATION).with_filter(kept.id_filter()):
        for member in relation.members if isinstance(relation, osmium.osm.Relation) else ():
            if member.type != "r" and member.ref > 0:
                (kept.add_node if member.type == "n" else kept.add_way)(member.ref)
    kept.complete_backward_references(file, relation_depth=0)


def _boundaries_around(
    file: osmium.io.File,
    boundaries: dict[int, list[int]],
    positions: osmium.NodeLocationsForWays,
    box: Box,
) -> Iterator[int]:
    """Those that may enclose the box, by a few points of each of their ways."""
    wanted = IdFilter(way for ways in boundaries.values() for way in ways if way > 0)
    samples: dict[int, list[Point]] = {}
    for way in (
        osmium.FileProcessor(file, osmium.osm.WAY).with_filter(wanted).with_filter(positions)
    ):
        if isinstance(way, osmium.osm.Way):
            step = len(way.nodes) // _SAMPLES_PER_WAY + 1
            found = (way.nodes[at].location for at in range(0, len(way.nodes), step))
            samples[way.id] = [Point(each.lat, each.lon) for each in found if each.valid()]
    middle = Point((box.south + box.north) / 2, (box.west + box.east) / 2)
    for relation, ways in boundaries.items():
        points = [point for way in ways for point in samples.get(way, ())]
        if points and widened(box_around(points), 1000).holds(middle):
            yield relation
