"""The roads of a map as they are tagged, before any vehicle's rules are applied."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Tags = Mapping[str, str]


@dataclass(frozen=True)
class Restriction:
    """A turn restriction, by OpenStreetMap's ids. It runs via one node or via ways."""

    tags: Tags
    from_ways: tuple[int, ...]
    to_ways: tuple[int, ...]
    via_node: int | None = None
    via_ways: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Ways:
    """All ways side by side: way `w` has the rows `first[w]:first[w + 1]` of `nodes` and `points`.

    Attributes:
        tag_set: By way, its index in `tag_sets`. Ways that are tagged alike share one.
        points: Rows of (lat, lon), NaN for a node that the map lacks.
        node_tags: The nodes that may stop or slow a vehicle.
        given_seconds: By way, the times forward and backward that a graph came with, or NaN.
        banned_paths: A graph's own turn bans, each as steps of (way index, runs backward).
    """

    ids: NDArray[np.int64]
    names: list[str]
    tag_set: NDArray[np.int64]
    tag_sets: list[Tags]
    first: NDArray[np.int64]
    nodes: NDArray[np.int64]
    points: NDArray[np.float64]
    node_tags: Mapping[int, Tags]
    restrictions: tuple[Restriction, ...] = ()
    given_seconds: NDArray[np.float64] | None = None
    banned_paths: tuple[tuple[tuple[int, bool], ...], ...] = ()


_DRIVING_KEYS = frozenset(
    {
        *("highway", "route", "service", "junction", "oneway", "area", "tunnel", "bridge"),
        *("access", "vehicle", "motor_vehicle", "motorcar", "goods", "hgv", "bicycle", "foot"),
        *("moped", "mofa", "motorcycle", "psv", "bus", "taxi", "motorroad", "cycleway"),
        *("cargo_bike", "hov", "ferry", "opening_hours", "zone", "maxaxleload", "width"),
        *("maxspeed", "maxheight", "maxwidth", "maxlength", "maxweight", "maxweightrating"),
        *("surface", "smoothness", "tracktype", "duration", "impassable"),
        *("sac_scale", "mtb", "incline", "sidewalk", "ramp", "conveying"),
        *("barrier", "bollard", "locked", "kerb", "height", "traffic_signals", "direction"),
    }
)


def affects_driving(key: str) -> bool:
    """Whether a tag, with any `:suffix`, is one that the driving rules read."""
    return key.partition(":")[0] in _DRIVING_KEYS or key == "source:maxspeed"
