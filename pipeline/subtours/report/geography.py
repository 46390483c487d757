"""The roads that a plan's drives follow, the streets around them, and the way to each door."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from subtours.geometry import Box, Point, metres_between
from subtours.model.instance import DEPOT, Instance
from subtours.model.job import Window
from subtours.model.timetable import Timetable
from subtours.prepare.on_roads.kerbs import Kerbs, walk_seconds
from subtours.prepare.prepared_day import PreparedDay
from subtours.roads.router import Kerb, Leg, Street

# How far the report's streets run beyond the routes: a share of their extent, and some degrees.
STREET_MARGIN_SHARE = 0.15
STREET_MARGIN_DEGREES = 0.005

Legs = dict[tuple[int, int, int], Leg]


def trace_legs(all_kerbs: Kerbs, instance: Instance, timetable: Timetable) -> Legs:
    """The path of every drive, by (profile, from place, to place)."""
    drives = {
        (instance.vehicle_types[kind].profile, before.place, after.place)
        for kind, visits in zip(timetable.types, timetable.visits, strict=True)
        for before, after in pairwise(visits)
        if before.place != after.place
    }
    legs: Legs = {}
    for profile, (router, kerbs) in enumerate(
        zip(all_kerbs.routers, all_kerbs.by_profile, strict=True)
    ):
        trips = {}
        for drive in sorted(drive for drive in drives if drive[0] == profile):
            start, end = kerbs[drive[1]], kerbs[drive[2]]
            if isinstance(start, Kerb) and isinstance(end, Kerb):
                trips[drive] = start, end
            else:
                legs[drive] = _straight_leg(all_kerbs.point(drive[1]), all_kerbs.point(drive[2]))
        if trips:
            legs.update(zip(trips, router.legs(list(trips.values())), strict=True))
    return legs


def streets_around(
    all_kerbs: Kerbs, legs: Mapping[tuple[int, int, int], Leg]
) -> tuple[Street, ...]:
    """The streets around all places and routes."""
    places = np.array([all_kerbs.point(place) for place in range(len(all_kerbs.by_profile[0]))])
    points = np.concatenate([places, *(leg.line for leg in legs.values())])
    low, high = points.min(axis=0), points.max(axis=0)
    margin = (high - low) * STREET_MARGIN_SHARE + STREET_MARGIN_DEGREES
    return all_kerbs.routers[0].streets(Box(*(low - margin).tolist(), *(high + margin).tolist()))


def _straight_leg(start: Point, end: Point) -> Leg:
    """For a drive from or to a base that its vehicle has no road for, since no deadline bars it."""
    return Leg(np.array([start, end], dtype=np.float64), metres_between(start, end))


@dataclass(frozen=True)
class Approach:
    """A walk that is timed, one way, and the `stay` within which a closure lets the vehicle in.

    A closure without a stay keeps it out.
    """

    walk_metres: float = 0.0
    walk_seconds: int = 0
    stay: Window | None = None
    is_kept_out: bool = False


def approaches(prepared: PreparedDay) -> dict[tuple[int, int], Approach]:
    """By (profile, place)."""
    found = {}
    for profile, kerbs in enumerate(prepared.kerbs.by_profile):
        for place in range(DEPOT + 1, prepared.instance.items + 1):
            kerb, closure = kerbs[place], prepared.kerbs.closures[profile][place]
            if isinstance(kerb, Kerb):
                seconds = walk_seconds(kerb, prepared.config.times)
                stay = closure.stay if closure else None
                if seconds or closure:
                    found[profile, place] = Approach(
                        kerb.metres * bool(seconds), seconds, stay, bool(closure and not stay)
                    )
    return found
