"""The places of the earlier plan among today's."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from subtours.config.schema import Config
from subtours.geocode.placement import Status
from subtours.geometry import Point, metres_between
from subtours.model.plan import AT_DOOR, AT_MEETING
from subtours.prepare.locate import Landmark, LocatedDay
from subtours.prepare.places import Place, Role
from subtours.prepare.stops.grouping import DOOR_DECIMALS
from subtours.replan.saved_day import SavedDay, SavedPlace
from subtours.roads.router import Door

# A depot or a meeting point that has moved by no more than this is the same.
_SAME_METRES = 50


class PlaceFinder:
    """Finds a door by its point, and any other place by the nearest one in the same role."""

    def __init__(self, places: Sequence[Place]) -> None:
        self._places = places
        self._at: dict[Point, list[int]] = defaultdict(list)
        for number, place in enumerate(places):
            self._at[_rounded(place.point)].append(number)
        self._landmarks = [at for at, place in enumerate(places) if place.role is not Role.STOP]

    @classmethod
    def expected(cls, day: LocatedDay) -> "PlaceFinder":
        """Before the roads are known, which may yet leave out a row."""
        own = (day.depot, *day.depots, *day.meeting_points, *day.drop_points, *day.others)
        landmarks = [each for each in (*own, *day.bases, *day.ends) if each]
        sites = [(each.door.point, each.role) for each in landmarks]
        sites += [
            (placed.placement.point, Role.STOP)
            for placed in day.rows
            if placed.placement.point and placed.placement.status is not Status.LEFT_OUT
        ]
        return cls([Place(name="", point=point, kerb=point, role=role) for point, role in sites])

    def find(self, saved: SavedPlace) -> int | None:
        # A table has fewer decimals, which may round the other way.
        steps = (0, -(10**-DOOR_DECIMALS), 10**-DOOR_DECIMALS)
        around = (Point(saved.point.lat + a, saved.point.lon + b) for a in steps for b in steps)
        here = [at for point in around for at in self._at.get(_rounded(point), ())]
        alike = [at for at in here if self._places[at].role is saved.role]
        if not alike and saved.role is not Role.STOP:
            nearest = self.nearest(saved)
            is_near = nearest is not None and self._metres(nearest, saved) <= _SAME_METRES
            if is_near and saved.role is not Role.BASE:
                return nearest
        return next(iter(alike or here), None)

    def is_same_door(self, one: int, other: int | None) -> bool:
        return other is not None and self._places[one].point == self._places[other].point

    def nearest(self, saved: SavedPlace) -> int | None:
        alike = (at for at in self._landmarks if self._places[at].role is saved.role)
        return min(alike, key=lambda at: self._metres(at, saved), default=None)

    def _metres(self, at: int, saved: SavedPlace) -> float:
        place = self._places[at]
        return min(metres_between(point, saved.point) for point in (place.point, place.kerb))


def missing_places(config: Config, earlier: SavedDay, finder: PlaceFinder) -> list[Landmark]:
    """Where something has happened or a vehicle is, and the doors at which meetings are agreed."""
    needed: set[int] = set()
    meetings: set[int] = set()
    for vehicle in earlier.vehicles:
        needed.update(step.place for step in vehicle.facts if step.action not in AT_DOOR)
        needed.update([vehicle.position.place] if vehicle.position else ())
        meetings.update(step.place for step in vehicle.steps if step.action in AT_MEETING)
    at_doors = {at for at in meetings if earlier.places[at].role is Role.STOP}
    at_doors = set() if config.fleet.meeting_points_only else at_doors
    landmarks: dict[Point, Landmark] = {}
    for at in sorted(needed | at_doors, key=lambda at: (at not in at_doors, at)):
        if finder.find(saved := earlier.places[at]) is None:
            role = Role.MEETING_POINT if at in at_doors else Role.BASE
            key = f'"{saved.name:.100}", a place of the earlier plan or its events,'
            landmarks.setdefault(saved.point, Landmark(key, saved.name, Door(saved.point), role))
    return list(landmarks.values())


def with_places(day: LocatedDay, landmarks: Iterable[Landmark]) -> LocatedDay:
    for landmark in landmarks:
        if landmark.role is Role.MEETING_POINT:
            day = replace(day, meeting_points=(*day.meeting_points, landmark))
        else:
            day = replace(day, others=(*day.others, landmark))
    return day


def _rounded(point: Point) -> Point:
    return Point(round(point.lat, DOOR_DECIMALS), round(point.lon, DOOR_DECIMALS))
