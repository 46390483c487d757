"""Everything that a router needs of one map and one profile, and how it is cached."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtours.cache import cached_arrays
from subtours.config.roads import Profile
from subtours.osm.ways import Ways
from subtours.progress import Progress
from subtours.roads.arrays import Longs
from subtours.roads.engine.contraction import contract
from subtours.roads.engine.graph import Graph, Hierarchy
from subtours.roads.network.bans import banned_paths
from subtours.roads.network.edges import Edges
from subtours.roads.network.junctions import Junctions
from subtours.roads.network.turns import Turns, build_turns

# Raise this with any change to what is stored or to the rules behind it.
FORMAT_VERSION = 1

Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True, eq=False, kw_only=True)
class PreparedRoads:
    """`name` is each edge's index in `names`, which are stored as JSON."""

    edges: Edges
    turns: Turns
    hierarchy: Hierarchy
    name: Longs
    packed_names: NDArray[np.uint8]

    @cached_property
    def names(self) -> list[str]:
        return list(json.loads(self.packed_names.tobytes()))


def prepare(ways: Ways, edges: Edges, profile: Profile, progress: Progress) -> PreparedRoads:
    junctions = Junctions(edges)
    turns = build_turns(edges, junctions, banned_paths(ways, edges, junctions, profile), profile)
    numbers: dict[str, int] = {}
    name_of_way = np.array([numbers.setdefault(name, len(numbers)) for name in ways.names])
    return PreparedRoads(
        edges=edges,
        turns=turns,
        hierarchy=contract(turns.weighted(edges), progress.update),
        name=name_of_way[edges.way],
        packed_names=np.frombuffer(json.dumps(list(numbers)).encode(), np.uint8),
    )


def cached_roads(key: Sequence[object], build: Callable[[], PreparedRoads]) -> PreparedRoads:
    return _from_arrays(cached_arrays("roads", (FORMAT_VERSION, *key), lambda: _to_arrays(build())))


def _to_arrays(roads: PreparedRoads) -> Arrays:
    hierarchy = roads.hierarchy._asdict()
    groups = {
        "edges": vars(roads.edges),
        "turns": vars(roads.turns),
        "up": hierarchy.pop("up")._asdict(),
        "down": hierarchy.pop("down")._asdict(),
        "hierarchy": hierarchy,
        "names": {"name": roads.name, "packed_names": roads.packed_names},
    }
    return {f"{group}.{key}": array for group in groups for key, array in groups[group].items()}


def _from_arrays(arrays: Mapping[str, NDArray[Any]]) -> PreparedRoads:
    groups: dict[str, dict[str, Any]] = {}
    for name, array in arrays.items():
        group, _, key = name.partition(".")
        groups.setdefault(group, {})[key] = array
    up, down = Graph(**groups["up"]), Graph(**groups["down"])
    return PreparedRoads(
        edges=Edges(**groups["edges"]),
        turns=Turns(**groups["turns"]),
        hierarchy=Hierarchy(up=up, down=down, **groups["hierarchy"]),
        **groups["names"],
    )
