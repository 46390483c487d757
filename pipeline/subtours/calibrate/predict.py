"""Times real trips as a plan would time them."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from subtours.calibrate.trip import Trip
from subtours.config.traffic import Traffic
from subtours.geometry import Point
from subtours.prepare.horizon import Clock
from subtours.prepare.on_roads.day_traffic import congestion_of
from subtours.progress import SILENT, Progress
from subtours.roads.arrays import Floats
from subtours.roads.router import Door, Kerb, OffRoad, Router
from subtours.units import HOUR

Ends = tuple[Kerb, Kerb]

# The ends of this many trips make a table that an OSRM server gives in one answer.
_TRIPS_AT_ONCE = 50
_ANCHORS_TRIED = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class RoutedTrips:
    """Some trips on one router's roads. `seconds` is as in a matrix, before the hours apply."""

    trips: Sequence[Trip]
    ends: Sequence[Ends]
    seconds: Floats
    town_share: Floats

    @classmethod
    def on(
        cls, router: Router, trips: Sequence[Trip], ends: Sequence[Ends], progress: Progress
    ) -> "RoutedTrips":
        seconds = np.empty(len(ends))
        for first in range(0, len(ends), _TRIPS_AT_ONCE):
            progress.update(first / len(ends))
            kerbs = [kerb for pair in ends[first : first + _TRIPS_AT_ONCE] for kerb in pair]
            table = router.table(kerbs, SILENT)
            seconds[first : first + _TRIPS_AT_ONCE] = table[::2, 1::2].diagonal()
        shares = np.array([router.town_share(pair) for pair in ends])
        return cls(trips=trips, ends=ends, seconds=seconds, town_share=shares)

    def predicted(self, traffic: Traffic) -> Floats:
        """Each trip counts as a day of one leg."""
        rows = zip(self.trips, self.seconds.tolist(), self.town_share.tolist(), strict=True)
        return np.array([_at_hour(traffic, trip.departure, *rest) for trip, *rest in rows], float)


def _at_hour(traffic: Traffic, departure: dt.datetime, seconds: float, town_share: float) -> int:
    congestion = congestion_of(traffic, town_share, Clock(departure), round(3 * seconds) + HOUR)
    return congestion.arrival(0, round(seconds))


def snap_trips(router: Router, trips: Sequence[Trip], depot: Point | None) -> list[Ends | OffRoad]:
    """Snaps to the roads that connect to the depot or, if few trips are on those, to a trip's."""
    doors = [Door(point) for trip in trips for point in (trip.origin, trip.goal)]
    anchors = [Door(depot)] if depot else []
    anchors += doors[:: len(doors) // _ANCHORS_TRIED + 1]

    def found(kerbs: Sequence[Kerb | OffRoad]) -> int:
        return sum(isinstance(kerb, Kerb) for kerb in kerbs)

    kerbs: Sequence[Kerb | OffRoad] = ()
    for anchor in anchors if doors else ():
        kerbs = max(router.snap(anchor, doors)[1:], kerbs, key=found)
        if 2 * found(kerbs) > len(doors):
            break
    return [_both(*pair) for pair in zip(kerbs[::2], kerbs[1::2], strict=True)]


def _both(origin: Kerb | OffRoad, goal: Kerb | OffRoad) -> Ends | OffRoad:
    if isinstance(origin, OffRoad):
        return OffRoad(f"Its start: {origin.reason}")
    return OffRoad(f"Its end: {goal.reason}") if isinstance(goal, OffRoad) else (origin, goal)
