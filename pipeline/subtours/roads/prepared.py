"""Everything that a router needs of one map and one profile, and how it is cached."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtours.cache import cached_arrays, cached_bytes
from subtours.config.traffic import Town
from subtours.osm.ways import Ways
from subtours.progress import Progress
from subtours.roads.arrays import Flags, Floats, Ints, Longs
from subtours.roads.conditions.rulebook import ConditionalTags, Rulebook
from subtours.roads.engine.contraction import contract
from subtours.roads.engine.graph import Graph, Hierarchy
from subtours.roads.network.edges import Edges, Junctions
from subtours.roads.network.turns import Turns, banned_paths, build_turns
from subtours.roads.town import junction_density, slowed

# Raise this with any change to what is stored or to the rules behind it.
FORMAT_VERSION = 6

Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True, eq=False, kw_only=True)
class PreparedRoads:
    """`name` is each edge's index in `names`, which are stored as JSON.

    Attributes:
        density: By edge, the density of junctions around it, which is high in a town.
        clear_ticks: By arc, its time before the town slowed it.
    """

    edges: Edges
    turns: Turns
    hierarchy: Hierarchy
    density: Floats
    clear_ticks: Ints
    name: Longs
    packed_names: NDArray[np.uint8]

    @cached_property
    def names(self) -> list[str]:
        return list(json.loads(self.packed_names.tobytes()))

    def edges_of(self, states: Flags) -> Flags:
        """By edge, whether one of these states drives along it."""
        inside = np.zeros(len(self.edges.way), np.bool_)
        inside[self.turns.arc[states] >> 1] = True
        return inside


def prepare(
    ways: Ways, edges: Edges, rulebook: Rulebook, town: Town | None, progress: Progress
) -> PreparedRoads:
    profile = rulebook.profile
    density, clear_ticks = junction_density(edges), edges.ticks
    if town:
        edges, profile = slowed(edges, profile, density, town)
    junctions = Junctions(edges)
    turns = build_turns(edges, junctions, banned_paths(ways, edges, junctions, rulebook), profile)
    numbers: dict[str, int] = {}
    name_of_way = np.array([numbers.setdefault(name, len(numbers)) for name in ways.names])
    return PreparedRoads(
        edges=edges,
        turns=turns,
        hierarchy=contract(turns.weighted(edges), progress.update),
        density=density,
        clear_ticks=clear_ticks,
        name=name_of_way[edges.way],
        packed_names=np.frombuffer(json.dumps(list(numbers)).encode(), np.uint8),
    )


def cached_roads(key: Sequence[object], build: Callable[[], PreparedRoads]) -> PreparedRoads:
    return _from_arrays(cached_arrays("roads", (FORMAT_VERSION, *key), lambda: _to_arrays(build())))


def cached_conditional_tags(
    key: Sequence[object], build: Callable[[], ConditionalTags]
) -> ConditionalTags:
    content = cached_bytes("signs", (FORMAT_VERSION, *key), lambda: build().pack())
    return ConditionalTags.unpack(content)


def _to_arrays(roads: PreparedRoads) -> Arrays:
    hierarchy = roads.hierarchy._asdict()
    groups = {
        "edges": vars(roads.edges),
        "turns": vars(roads.turns),
        "up": hierarchy.pop("up")._asdict(),
        "down": hierarchy.pop("down")._asdict(),
        "hierarchy": hierarchy,
        "town": {"density": roads.density, "clear_ticks": roads.clear_ticks},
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
        **groups["town"],
        **groups["names"],
    )
