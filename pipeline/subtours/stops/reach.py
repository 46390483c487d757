"""The day's places on the roads of every profile in use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from subtours.geometry import Box, Point, metres_between
from subtours.progress import Progress
from subtours.roads.router import Door, Kerb, Leg, OffRoad, Router, Street
from subtours.solver.instance import Instance, Matrix
from subtours.solver.plan import Plan
from subtours.solver.timetable import Timetable

# The time to a place that a profile cannot reach: beyond any deadline, yet safe to add up.
UNREACHABLE = 10_000_000

# How far the report's streets run beyond the routes: a share of their extent, and some degrees.
STREET_MARGIN_SHARE = 0.15
STREET_MARGIN_DEGREES = 0.005

Legs = dict[tuple[int, int, int], Leg]


@dataclass(frozen=True)
class Reach:
    """`kerbs` is by profile and then by place, where the depot is place 0."""

    routers: tuple[Router, ...]
    kerbs: tuple[tuple[Kerb | OffRoad, ...], ...]

    @classmethod
    def snap(cls, routers: Sequence[Router], doors: Sequence[Door]) -> "Reach":
        return cls(tuple(routers), tuple(router.snap(doors[0], doors[1:]) for router in routers))

    def only(self, places: Sequence[int]) -> "Reach":
        return Reach(self.routers, tuple(tuple(own[at] for at in places) for own in self.kerbs))

    def best(self, place: int) -> Kerb | OffRoad:
        """The kerb of the first profile that reaches the place, or why the first one does not."""
        kerbs = [own[place] for own in self.kerbs]
        return next((kerb for kerb in kerbs if isinstance(kerb, Kerb)), kerbs[0])

    def point(self, place: int) -> Point:
        kerb = self.best(place)
        assert isinstance(kerb, Kerb)
        return kerb.point

    def travel_times(self, progress: Progress) -> tuple[Matrix, ...]:
        matrices = []
        for router, kerbs in zip(self.routers, self.kerbs, strict=True):
            reached = {place: kerb for place, kerb in enumerate(kerbs) if isinstance(kerb, Kerb)}
            matrix = table = router.table(list(reached.values()), progress)
            if len(reached) < len(kerbs):
                matrix = np.full((len(kerbs), len(kerbs)), UNREACHABLE, dtype=np.int32)
                matrix[np.ix_(list(reached), list(reached))] = table
                np.fill_diagonal(matrix, 0)
            matrices.append(matrix)
        return tuple(matrices)

    def legs(self, instance: Instance, plan: Plan, timetable: Timetable) -> Legs:
        """The path of every drive, by (profile, from place, to place)."""
        drives = {
            (instance.vehicle_types[vehicle.type].profile, before.place, after.place)
            for vehicle, visits in zip(plan.vehicles, timetable.visits, strict=True)
            for before, after in pairwise(visits)
            if before.place != after.place
        }
        legs: Legs = {}
        for profile, (router, kerbs) in enumerate(zip(self.routers, self.kerbs, strict=True)):
            trips = {}
            for drive in sorted(drive for drive in drives if drive[0] == profile):
                start, end = kerbs[drive[1]], kerbs[drive[2]]
                if isinstance(start, Kerb) and isinstance(end, Kerb):
                    trips[drive] = start, end
                else:
                    legs[drive] = _straight_leg(self.point(drive[1]), self.point(drive[2]))
            if trips:
                legs.update(zip(trips, router.legs(list(trips.values())), strict=True))
        return legs

    def streets(self, legs: Mapping[tuple[int, int, int], Leg]) -> tuple[Street, ...]:
        """The streets around all places and routes."""
        places = np.array([self.point(place) for place in range(len(self.kerbs[0]))])
        points = np.concatenate([places, *(leg.line for leg in legs.values())])
        low, high = points.min(axis=0), points.max(axis=0)
        margin = (high - low) * STREET_MARGIN_SHARE + STREET_MARGIN_DEGREES
        return self.routers[0].streets(Box(*(low - margin).tolist(), *(high + margin).tolist()))


def _straight_leg(start: Point, end: Point) -> Leg:
    """For a drive from or to a base that its vehicle has no road for, since no deadline bars it."""
    return Leg(np.array([start, end], dtype=np.float64), metres_between(start, end))
