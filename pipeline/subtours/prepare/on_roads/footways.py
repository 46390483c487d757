"""The times on foot for drivers who park and walk, and the doors that only they can reach.

As in the matrices for driving, a time ends at the door: it includes the walk from the nearest way,
except for the first metres, which the service time covers.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from subtours.config.schema import Config
from subtours.config.times import TimesConfig
from subtours.errors import InputError
from subtours.geometry import metres_between
from subtours.model.instance import DEPOT
from subtours.model.travel import Matrix, Travel
from subtours.prepare.fleet import walking_profiles
from subtours.prepare.horizon import Horizon
from subtours.prepare.loads import LoadUnits
from subtours.prepare.locate import Landmark, LocatedDay
from subtours.prepare.on_roads.kerbs import UNREACHABLE, Kerbs, add_walks, walk_seconds
from subtours.prepare.on_roads.road_notes import LONG_WALK_METRES
from subtours.prepare.on_roads.sites import Sites
from subtours.prepare.on_roads.snap import OpenRouter, periods
from subtours.progress import Progress
from subtours.roads.conditions.period import Period
from subtours.roads.router import Door, Kerb, OffRoad, Router

# Footways may fall into several areas, such as two towns that only a motorway joins.
_MOST_AREAS = 6
# For a door that the vehicle cannot reach, the walks from so many of the nearest places are tried.
_PARKING_PLACES_TRIED = 3


@dataclass(frozen=True)
class Footways:
    """The ways of one profile on foot. `kerbs` and `areas` are by place.

    One can walk between any two places of an area. A place that is in none has no kerb.
    """

    router: Router
    kerbs: tuple[Kerb | None, ...]
    areas: tuple[int | None, ...]

    @classmethod
    def snap(cls, router: Router, doors: Sequence[Door]) -> "Footways":
        """Nobody walks from the depot to the town, so each area starts among its own doors."""
        kerbs: list[Kerb | None] = [None] * len(doors)
        areas: list[int | None] = [None] * len(doors)
        left = list(range(len(doors)))
        for area in range(_MOST_AREAS):
            if len(left) < 2:
                break
            points = np.array([doors[place].point for place in left])
            middle = left.pop(int(abs(points - np.median(points, axis=0)).sum(axis=1).argmin()))
            found = router.snap(doors[middle], [doors[place] for place in left])
            for place, kerb in zip((middle, *left), found, strict=True):
                if isinstance(kerb, Kerb) and kerb.metres <= LONG_WALK_METRES:
                    kerbs[place], areas[place] = kerb, area
            left = [place for place in left if kerbs[place] is None]
        return cls(router, tuple(kerbs), tuple(areas))

    def only(self, places: Sequence[int]) -> "Footways":
        kerbs, areas = (self.kerbs[at] for at in places), (self.areas[at] for at in places)
        return Footways(self.router, tuple(kerbs), tuple(areas))

    def trip(self, origin: int, target: int) -> tuple[Kerb, Kerb] | None:
        """The two kerbs, if one can walk between these places."""
        start, end = self.kerbs[origin], self.kerbs[target]
        return (start, end) if start and end and self.areas[origin] == self.areas[target] else None

    def travel(self, times: TimesConfig, progress: Progress, *, with_distances: bool) -> Travel:
        durations = self._matrix(lambda kerbs: self.router.table(kerbs, progress))
        add_walks(durations, dict(enumerate(self.kerbs)), times)
        if not with_distances:
            return Travel(durations)
        return Travel(durations, self._matrix(lambda kerbs: self.router.distances(kerbs, progress)))

    def _matrix(self, measure: Callable[[list[Kerb]], Matrix]) -> Matrix:
        size = len(self.kerbs)
        if set(self.areas) == {0}:
            return measure([*filter(None, self.kerbs)])
        matrix = np.full((size, size), UNREACHABLE, dtype=np.int32)
        for area in set(self.areas) - {None}:
            places = [place for place in range(size) if self.areas[place] == area]
            kerbs = [*filter(None, (self.kerbs[place] for place in places))]
            matrix[np.ix_(places, places)] = measure(kerbs)
        np.fill_diagonal(matrix, 0)
        return matrix


def snap_footways(
    config: Config,
    day: LocatedDay,
    sites: Sites,
    kerbs: Kerbs,
    horizon: Horizon,
    open_router: OpenRouter,
    progress: Progress,
) -> tuple[Footways, ...]:
    """One for each of the fleet's `walking_profiles`."""
    if not (names := walking_profiles(day.fleet)):
        return ()
    # At a depot or a meeting point, a loop starts from the vehicle itself.
    doors = [
        Door(kerbs.point(place)) if isinstance(site, Landmark) else Door(site.door.point)
        for place, site in enumerate(sites.in_order)
    ]
    found = []
    for name in names:
        walkers = [
            (each, period)
            for each, period in zip(day.fleet, periods(day, horizon), strict=True)
            if each.settings.walks and each.settings.walks.profile == name
        ]
        start, end = min(own[0] for _, own in walkers), max(own[1] for _, own in walkers)
        key = f"{walkers[0][0].key}.walks"
        try:
            router = open_router(name, Period(horizon.clock.at(start), end - start))
        except InputError as error:
            if config.roads.osrm and not config.roads.osrm_for(name):
                raise InputError(
                    f"{key} needs the footways, which an OSRM server for vehicles does not have. "
                    f'Set roads.file, or add a server for walking, as in osrm = {{ van = "…", '
                    f'{name} = "…" }}.'
                ) from error
            raise InputError(
                f"{key} needs ways to walk on. {error} Or set walks = false."
            ) from error
        found.append(footways := Footways.snap(router, doors))
        if missed := footways.kerbs[DEPOT + 1 : len(sites.stops) + 1].count(None):
            progress.note(
                f"{key}: {missed:,} of {len(sites.stops):,} stops have no connected street or "
                f"footway within {LONG_WALK_METRES} m on the map, so no loop on foot serves them."
            )
    return tuple(found)


def with_doors_on_foot(
    config: Config,
    day: LocatedDay,
    sites: Sites,
    kerbs: Kerbs,
    footways: Sequence[Footways],
    units: LoadUnits,
) -> Kerbs:
    """A driver who walks can serve a door that is off the roads, from a place near it.

    The walk there and back must be within the limits of one loop.
    """
    by_name = dict(zip(walking_profiles(day.fleet), footways, strict=True))

    @cache
    def nearest(profile: int, name: str, place: int) -> Kerb | None:
        return _kerb_in_walking_distance(kerbs, profile, by_name[name], place)

    by_type: list[dict[int, Kerb]] = [{} for _ in day.fleet]
    for index, each in enumerate(day.fleet):
        if not (walks := each.settings.walks):
            continue
        profile = kerbs.profile_of_type[index]
        for place, stop in enumerate(sites.stops, start=DEPOT + 1):
            if (
                isinstance(kerbs.by_profile[profile][place], OffRoad)
                and units.can_carry(units.load(*stop.rows), index)
                and (kerb := nearest(profile, walks.profile, place))
                and 2 * walk_seconds(kerb, config.times) <= (walks.max_loop or UNREACHABLE)
            ):
                by_type[index][place] = kerb
    return kerbs.replacing(by_type) if any(by_type) else kerbs


def _kerb_in_walking_distance(
    kerbs: Kerbs, profile: int, footways: Footways, place: int
) -> Kerb | None:
    """That of another place, with the metres along the footways from there."""
    candidates = [
        (kerb, trip)
        for other, kerb in enumerate(kerbs.by_profile[profile])
        if isinstance(kerb, Kerb) and not kerbs.has_hours(profile, other)
        if (trip := footways.trip(other, place))
    ]
    candidates.sort(key=lambda each: metres_between(each[0].point, each[1][1].point))
    if not (candidates := candidates[:_PARKING_PLACES_TRIED]):
        return None
    legs = footways.router.legs([trip for _, trip in candidates])
    found = []
    for (kerb, (start, end)), leg in zip(candidates, legs, strict=True):
        metres = metres_between(kerb.point, start.point) + leg.metres + end.metres
        found.append(replace(kerb, metres=metres, closed=None, is_by_footway=True))
    return min(found, key=lambda kerb: kerb.metres)


def loop_start_times(kerbs: Kerbs, profile: int, stops: int, times: TimesConfig) -> tuple[int, ...]:
    """By place: the walk from the door to the vehicle and back, for the parcels of a loop.

    No loop starts on a road with hours, since the vehicle might then stay there too long.
    """
    seconds = [0] * len(kerbs.by_profile[profile])
    for place in range(DEPOT + 1, stops + 1):
        if kerbs.has_hours(profile, place):
            seconds[place] = UNREACHABLE
        elif isinstance(kerb := kerbs.by_profile[profile][place], Kerb):
            seconds[place] = 2 * walk_seconds(kerb, times)
    return tuple(seconds) if any(seconds) else ()
