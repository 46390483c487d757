"""Reads the roads out of an OpenStreetMap file.

A Python object for each node of each way would take most of a first run. So libosmium filters the
ways, adds their nodes' positions and writes them as lines of OPL text, which numpy parses in bulk.
"""

import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import chain
from pathlib import Path

import numpy as np
import osmium
from numpy.typing import NDArray
from osmium.filter import IdFilter, KeyFilter

from subtours.osm.extract import Extract
from subtours.osm.nodes import negative_id_nodes, position_index, reading
from subtours.osm.ways import Restriction, Tags, Ways, affects_driving

_OPL = "opl,add_metadata=false,locations_on_ways=true"
_OPL_ESCAPE = re.compile(r"%([0-9a-f]+)%")
_OPL_SEPARATORS = str.maketrans("nxy,", "    ")


@dataclass
class _NodesAndRelations:
    """`outlines` has, for each way around a square that is a multipolygon, the square's tags."""

    node_tags: dict[int, Tags] = field(default_factory=dict)
    restrictions: list[Restriction] = field(default_factory=list)
    outlines: dict[int, list[Tags]] = field(default_factory=dict)


def read_ways(extract: Extract) -> Ways:
    """Every highway, square and ferry, with barriers, lifts, signals and turn restrictions."""
    with reading(extract) as file, tempfile.TemporaryDirectory() as folder:
        positions = position_index()
        # Nodes have a pass of their own, because a file may list them after its ways.
        found = _read_nodes_and_relations(file, positions)
        listing = Path(folder) / "ways.opl"
        with (
            osmium.SimpleWriter(osmium.io.File(listing, _OPL)) as writer,
            osmium.io.Reader(file, osmium.osm.WAY) as reader,
        ):
            osmium.apply(reader, KeyFilter("highway", "route"), positions, writer)
        with listing.open(encoding="utf-8", errors="replace", newline="\n") as lines:
            outlines = _outline_lines(file, positions, found.outlines)
            ways = _parse_ways(chain(lines, outlines), found.node_tags, tuple(found.restrictions))
        _locate_negative_id_nodes(file, ways)
    return ways


def _read_nodes_and_relations(
    file: osmium.io.File, positions: osmium.NodeLocationsForWays
) -> _NodesAndRelations:
    found = _NodesAndRelations()
    entities = (
        osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.RELATION)
        .with_filter(positions)
        .with_filter(KeyFilter("barrier", "highway", "maxheight", "type"))
    )
    for entity in entities:
        if isinstance(entity, osmium.osm.Relation):
            if (entity.tags.get("type") or "").startswith("restriction"):
                found.restrictions.append(_restriction(entity))
            elif entity.tags.get("type") == "multipolygon" and "highway" in entity.tags:
                tags = dict(entity.tags) | {"area": "yes"}
                for way in {member.ref for member in entity.members if member.type == "w"}:
                    found.outlines.setdefault(way, []).append(tags)
        elif _may_delay(entity.tags):
            found.node_tags[entity.id] = dict(entity.tags)
    return found


def _may_delay(tags: osmium.osm.TagList) -> bool:
    has_wait = tags.get("highway") in ("traffic_signals", "elevator")
    return has_wait or "barrier" in tags or "maxheight" in tags


def _outline_lines(
    file: osmium.io.File, positions: osmium.NodeLocationsForWays, outlines: Mapping[int, list[Tags]]
) -> Iterator[str]:
    """Lines of OPL for the ways around squares, each with the tags of its square.

    Such a way may also be a road of its own. The copy has the id 0, so no turn ban applies to it.
    """
    if not outlines:
        return
    ways = osmium.FileProcessor(file, osmium.osm.WAY)
    # The filter cannot hold the negative ids that editors give to new ways.
    if min(outlines) > 0:
        ways = ways.with_filter(IdFilter(outlines))
    for way in ways.with_filter(positions):
        if isinstance(way, osmium.osm.Way) and way.id in outlines:
            nodes = ",".join(
                f"n{node.ref}x{node.lon}y{node.lat}" if node.location.valid() else f"n{node.ref}xy"
                for node in way.nodes
            )
            for tags in outlines[way.id]:
                pairs = (f"{_escaped(key)}={_escaped(value)}" for key, value in tags.items())
                yield f"w0 T{','.join(pairs)} N{nodes}"


def _restriction(relation: osmium.osm.Relation) -> Restriction:
    members = [(member.type, member.role, member.ref) for member in relation.members]

    def having(kind: str, role: str) -> tuple[int, ...]:
        return tuple(member[2] for member in members if member[:2] == (kind, role))

    return Restriction(
        tags=dict(relation.tags),
        from_ways=having("w", "from"),
        to_ways=having("w", "to"),
        via_node=next(iter(having("n", "via")), None),
        via_ways=having("w", "via"),
    )


def _parse_ways(
    lines: Iterable[str], node_tags: dict[int, Tags], restrictions: tuple[Restriction, ...]
) -> Ways:
    """Parse lines such as `w7 Thighway=service,name=Mill%20%Lane Nn1x9.5y47.1,n2xy`."""
    ids, names, tag_set, node_lists = [], [], [], []
    tag_sets: dict[tuple[str, ...], int] = {}
    matters = cache(lambda tag: affects_driving(tag.partition("=")[0]))
    for line in lines:
        way_id, tag_list, node_list = line.rstrip("\n").split(" ")
        if "," not in node_list:
            continue
        tags = tag_list[1:].split(",")
        ids.append(int(way_id[1:]))
        names.append(next((_unescaped(tag[5:]) for tag in tags if tag.startswith("name=")), ""))
        tag_set.append(tag_sets.setdefault(tuple(filter(matters, tags)), len(tag_sets)))
        node_lists.append(node_list[1:])
    nodes, points = _parse_nodes(",".join(node_lists))
    return Ways(
        ids=np.array(ids, np.int64),
        names=names,
        tag_set=np.array(tag_set, np.int64),
        tag_sets=[_parse_tags(tags) for tags in tag_sets],
        first=np.cumsum([0, *(node_list.count(",") + 1 for node_list in node_lists)]),
        nodes=nodes,
        points=points,
        node_tags=node_tags,
        restrictions=restrictions,
    )


def _parse_nodes(text: str) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    numbers = text.replace("xy", " NAN NAN").translate(_OPL_SEPARATORS)
    rows = np.fromstring(numbers, sep=" ").reshape(-1, 3)
    return rows[:, 0].astype(np.int64), rows[:, :0:-1].copy()


def _parse_tags(tags: Iterable[str]) -> Tags:
    pairs = (tag.partition("=") for tag in tags)
    return {_unescaped(key): _unescaped(value) for key, _, value in pairs}


def _escaped(text: str) -> str:
    return re.sub(r"[\s,=%]", lambda sign: f"%{ord(sign[0]):x}%", text)


def _unescaped(text: str) -> str:
    return _OPL_ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "%" in text else text


def _locate_negative_id_nodes(file: osmium.io.File, ways: Ways) -> None:
    rows = np.flatnonzero(ways.nodes < 0)
    if len(rows):
        drawn = negative_id_nodes(file)
        ways.points[rows] = [drawn.get(node, (np.nan, np.nan)) for node in ways.nodes[rows]]
