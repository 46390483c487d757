"""The paths of a plan's drives and walks, the streets around them, and the way to each door."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from subtours.geometry import Box, Point, metres_between
from subtours.model.instance import DEPOT, VehicleType
from subtours.model.job import Window
from subtours.model.plan import Visit
from subtours.model.timetable import Move, Timetable, Whereabouts
from subtours.prepare.on_roads.kerbs import UNREACHABLE, Kerbs, walk_seconds
from subtours.prepare.prepared_day import PreparedDay
from subtours.roads.router import Kerb, Leg, Street

# How far the report's streets run beyond the routes: a share of their extent, and some degrees.
STREET_MARGIN_SHARE = 0.15
STREET_MARGIN_DEGREES = 0.005

Legs = dict[tuple[int, int, int], Leg]


def trace_legs(prepared: PreparedDay, timetable: Timetable) -> Legs:
    """The path of every drive and walk, by (profile, from place, to place)."""
    moves = set()
    for kind, visits in zip(timetable.types, timetable.visits, strict=True):
        for own in moves_of(prepared.instance.vehicle_types[kind], visits):
            moves |= {move[:3] for move in own if move.origin != move.target}
    kerbs, legs = prepared.kerbs, Legs()
    ways = [
        *zip(kerbs.routers, kerbs.by_profile, strict=True),
        *((each.router, each.kerbs) for each in prepared.footways),
    ]
    for profile, (router, by_place) in enumerate(ways):
        trips = {}
        for move in sorted(move for move in moves if move[0] == profile):
            start, end = by_place[move[1]], by_place[move[2]]
            is_joined = prepared.instance.travel[profile].seconds(*move[1:]) < UNREACHABLE
            is_drive = profile < len(kerbs.routers)
            if isinstance(start, Kerb) and isinstance(end, Kerb) and (is_drive or is_joined):
                trips[move] = start, end
            else:
                legs[move] = _straight_leg(kerbs.point(move[1]), kerbs.point(move[2]))
        if trips:
            legs.update(zip(trips, router.legs(list(trips.values())), strict=True))
    return legs


def moves_of(kind: VehicleType, visits: Sequence[Visit]) -> Iterator[list[Move]]:
    """For each visit, the drive and the walks that lead to it."""
    where = Whereabouts(visits[0].place, visits[0].place)
    for visit in visits:
        yield where.moves(kind, visit.place, visit.loop, visit.parked)
        where = where.after(visit.place, visit.loop, visit.parked)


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
    for profile, footways in enumerate(prepared.footways, start=len(prepared.kerbs.routers)):
        for place, start in enumerate(footways.kerbs):
            if start and (seconds := walk_seconds(start, prepared.config.times)):
                found[profile, place] = Approach(start.metres, seconds)
    return found
