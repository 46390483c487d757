"""The earlier day's steps in the numbering of today's items, places and vehicle types."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from subtours.config.schema import Config
from subtours.geocode.placement import Status
from subtours.geometry import Point, metres_between
from subtours.model.executed import ExecutedPrefix, VehicleProgress
from subtours.model.plan import (
    AT_DEPOT,
    AT_DOOR,
    AT_DROP_POINT,
    AT_MEETING,
    Action,
    Route,
    Step,
    renumber_partners,
)
from subtours.model.timetable import Whereabouts
from subtours.prepare.locate import Landmark, LocatedDay
from subtours.prepare.places import Place, Role
from subtours.prepare.stops.grouping import DOOR_DECIMALS
from subtours.replan.loops import whereabouts_of
from subtours.replan.saved_day import SavedDay, SavedPlace, SavedStep, SavedVehicle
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
        """From the located rows. The roads are not known yet, and may still rule out a row."""
        own = (day.depot, *day.depots, *day.meeting_points, *day.drop_points, *day.others)
        landmarks = [each for each in (*own, *day.bases, *day.ends) if each]
        sites = [(each.door.point, each.role) for each in landmarks]
        sites += [
            (end.placement.point, Role.STOP)
            for placed in day.rows
            for end in placed.ends
            if end.placement.point and placed.placement.status is not Status.LEFT_OUT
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

    def has_alike(self, saved: SavedPlace) -> bool:
        found = self.find(saved)
        return found is not None and self._places[found].role is saved.role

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
        needed.update(step.place for step in vehicle.executed if step.action not in AT_DOOR)
        started = vehicle.steps[: vehicle.past + 1] if vehicle.past else ()
        needed.update(step.parked for step in started if step.parked is not None)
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


def former_hubs(earlier: SavedDay, finder: PlaceFinder) -> list[Landmark]:
    """The drop points that have been used today, and that the config has lost or moved since."""
    steps = (step for own in earlier.vehicles for step in own.executed)
    used = {step.place for step in steps if step.action in (*AT_DROP_POINT, Action.UNLOAD)}
    hubs = (earlier.places[at] for at in sorted(used) if earlier.places[at].role is Role.DROP_POINT)
    return [
        Landmark(f'The earlier drop point "{hub.name:.100}"', hub.name, Door(hub.point), hub.role)
        for hub in hubs
        if not finder.has_alike(hub)
    ]


def with_places(day: LocatedDay, landmarks: Iterable[Landmark]) -> LocatedDay:
    for landmark in landmarks:
        if landmark.role is Role.MEETING_POINT:
            day = replace(day, meeting_points=(*day.meeting_points, landmark))
        else:
            day = replace(day, others=(*day.others, landmark))
    return day


def _rounded(point: Point) -> Point:
    return Point(round(point.lat, DOOR_DECIMALS), round(point.lon, DOOR_DECIMALS))


@dataclass(frozen=True)
class Renumbering:
    """`items` is by row of the earlier day, and `types` by a vehicle's number.

    `pickups` has, by the item that names a shipment, the item of its pick-up.
    """

    earlier: SavedDay
    finder: PlaceFinder
    items: Mapping[int, int]
    types: Mapping[int, int]
    cancelled: frozenset[int]
    pickups: Mapping[int, int]

    def begun(self) -> ExecutedPrefix | None:
        now = self.earlier.now
        if now is None or (now <= 0 and not self.earlier.has_begun):
            return None
        out = [own for own in self.earlier.vehicles if own.position and own.number in self.types]
        out.sort(key=lambda vehicle: (not vehicle.past, vehicle.number))
        order = [vehicle.number for vehicle in out]
        vehicles = [
            VehicleProgress(
                type=self.types[vehicle.number],
                steps=renumber_partners(self._steps(vehicle.executed, self.items), order.index),
                place=self._place(vehicle.position.place) or 0,
                free_at=vehicle.position.free_at,
                broken=vehicle.broken,
            )
            for vehicle in out
            if vehicle.position
        ]
        return ExecutedPrefix(now=now, vehicles=tuple(vehicles), cancelled=self.cancelled)

    def routes(self) -> tuple[Route, ...]:
        """The remaining steps. A meeting is dropped if either of its sides is gone."""
        own = [vehicle for vehicle in self.earlier.vehicles if vehicle.number in self.types]
        steps = {each.number: list(self._steps(each.remaining, self._leading)) for each in own}
        sides = Counter(_meeting(*pair) for pair in _meetings(steps))
        for number, step in list(_meetings(steps)):
            if sides[_meeting(number, step)] % 2:
                steps[number].remove(step)
        order = [
            number
            for number, own_steps in sorted(steps.items())
            if any(step.action is not Action.BREAK for step in own_steps)
        ]
        return tuple(
            Route(renumber_partners(steps[number], order.index), self.types[number])
            for number in order
        )

    def on_foot(self, planned: SavedDay) -> dict[int, Whereabouts]:
        """By type, the drivers who are on a loop or about to start one."""
        as_planned, found = {own.number: own for own in planned.vehicles}, {}
        for own in self.earlier.vehicles:
            if own.number in self.types and (at := whereabouts_of(own, as_planned.get(own.number))):
                place, parked = self._place(at.place), self._place(at.parked)
                if place is not None and parked is not None:
                    found[self.types[own.number]] = Whereabouts(place, parked, at.loop)
        return found

    @cached_property
    def _leading(self) -> dict[int, int]:
        """Where rows of several stops have become one stop, it follows the majority's route."""
        by_item: dict[int, list[int]] = defaultdict(list)
        for row in sorted({row for own in self.earlier.vehicles for row in _doors_ahead(own)}):
            if row in self.items and self.items[row] not in self.cancelled:
                by_item[self.items[row]].append(row)
        # A pick-up that has been made still has its way to the depot.
        served = {row for own in self.earlier.vehicles for row in _picked_up(own)}
        leading = {row: self.items[row] for row in served if row in self.items}
        leading = {row: item for row, item in leading.items() if item not in self.pickups}
        for item, rows in by_item.items():
            stops = Counter(self.earlier.rows[row].item for row in rows)
            leading[max(rows, key=lambda row: stops[self.earlier.rows[row].item])] = item
        return leading

    def _steps(self, saved: Sequence[SavedStep], items: Mapping[int, int]) -> Iterator[Step]:
        """`other` is still a vehicle's number."""
        served: set[tuple[Action, int]] = set()
        for step in saved:
            own = tuple(dict.fromkeys(items[row] for row in step.rows if row in items))
            if step.action in AT_DOOR:
                parked = None if step.parked is None else self._place(step.parked)
                for item in (item for item in own if (step.action, item) not in served):
                    at = self.pickups.get(item, item) if step.action is Action.PICK_UP else item
                    door = Step(action=step.action, place=at, start=step.start, items=(item,))
                    yield replace(door, loop=step.loop, parked=parked)
                served.update((step.action, item) for item in own)
                continue
            place = self._place(step.place)
            if step.action in AT_DEPOT and (place is None or items is not self.items):
                place = self.finder.nearest(self.earlier.places[step.place])
            if place is not None and (own or step.action is Action.BREAK):
                yield Step(
                    action=step.action, place=place, start=step.start, items=own, other=step.other
                )

    def _place(self, place: int) -> int | None:
        """Of several stops at one door, the one that has the earlier stop's rows."""
        found = self.finder.find(self.earlier.places[place])
        same = self._successors.get(place)
        return same if same and self.finder.is_same_door(same, found) else found

    @cached_property
    def _successors(self) -> dict[int | None, int]:
        successors = {self.earlier.rows[row].item: item for row, item in self.items.items()}
        for row, item in self.items.items():
            if (end := self.earlier.rows[row].pickup) and item in self.pickups:
                successors[end.item] = self.pickups[item]
        return successors


def _doors_ahead(vehicle: SavedVehicle) -> Iterator[int]:
    return (row for step in vehicle.remaining if step.action in AT_DOOR for row in step.rows)


def _picked_up(vehicle: SavedVehicle) -> Iterator[int]:
    return (row for step in vehicle.executed if step.action is Action.PICK_UP for row in step.rows)


def _meetings(steps: Mapping[int, Collection[Step]]) -> Iterator[tuple[int, Step]]:
    for number, own in steps.items():
        yield from ((number, step) for step in own if step.action in AT_MEETING)


def _meeting(number: int, step: Step) -> object:
    return frozenset((number, step.other)), step.place, step.start, frozenset(step.items)
