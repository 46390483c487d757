"""A vehicle's visits, each with all that its driver is told about it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from subtours.deliveries.rows import Row
from subtours.geometry import Point
from subtours.model.plan import AT_DOOR, COMES_ABOARD, Action
from subtours.model.visit import Visit
from subtours.prepare.places import Place, Role
from subtours.report.approaches import Approach
from subtours.report.planned_day import PlannedDay
from subtours.roads.router import Leg

_DIGITS = re.compile("[0-9]+")


@dataclass(frozen=True, kw_only=True, eq=False)
class Call:
    """A visit in the user's terms.

    Attributes:
        vehicle, position: Whose visit this is, and which of them. Both count from 0.
        where: The place in words. It never names a row, since others may meet at that row's door.
        leg: The drive that leads here, if there is one.
        approach: How this vehicle gets to the place from the road.
        driven: The seconds of the leg, without the walks at its ends.
        rows: What comes aboard or leaves, in the order of the ids.
        trip: Counts from 1. The next begins when parcels come aboard after others have left.
            Pick-ups among deliveries begin one only after others of their kind have left.
        stop: The number on the map, for a call at a door.
        on_board, load_on_board: Parcels and load as the vehicle leaves.
        loads_on_board: The same in each of the day's units.
        is_done: It had begun when the day was planned again.
    """

    vehicle: int
    position: int
    visit: Visit
    place: Place
    where: str
    leg: Leg | None
    approach: Approach
    driven: int
    rows: tuple[Row, ...]
    trip: int
    stop: int | None
    on_board: int
    load_on_board: Decimal
    loads_on_board: tuple[Decimal, ...]
    is_done: bool = False

    @property
    def action(self) -> Action:
        return self.visit.action

    @property
    def point(self) -> Point:
        """Parcels go to the door, but vehicles meet on the road."""
        return self.place.point if self.stop else self.place.kerb

    @property
    def kerb(self) -> Point:
        """Where to head for. A porter gets nearer to a door than a van, except to meet it."""
        return Point(*self.leg.line[-1].tolist()) if self.stop and self.leg else self.place.kerb

    @property
    def walk_metres(self) -> int | None:
        """From the vehicle to the door, if that walk is timed."""
        return (
            round(self.approach.walk_metres) if self.stop and self.approach.walk_seconds else None
        )

    @property
    def is_at_depot(self) -> bool:
        return self.place.role is Role.DEPOT

    @property
    def is_transfer(self) -> bool:
        """Parcels come aboard or leave, but not at their door."""
        return bool(self.rows) and not self.stop

    @property
    def parcels(self) -> int:
        return parcels_of(self.rows)

    @property
    def load(self) -> Decimal:
        return load_of(self.rows)

    @property
    def wait(self) -> int:
        return self.visit.start - self.visit.arrival

    @property
    def seconds(self) -> int:
        return self.visit.end - self.visit.start

    @property
    def metres(self) -> float:
        return self.leg.metres if self.leg else 0.0


def make_calls(day: PlannedDay, vehicle: int, place_texts: Sequence[str]) -> Iterator[Call]:
    """`place_texts` has each place in words."""
    visits = day.timetable.visits[vehicle]
    profile = day.instance.vehicle_types[day.timetable.types[vehicle]].profile
    here, trip, stops, on_board, load_on_board = visits[0].place, 1, 0, 0, Decimal(0)
    loads_on_board = (Decimal(0),) * len(day.units)
    is_emptying = has_unloaded = False
    begun, leaves = day.instance.begun, visits[0].action is Action.LEAVE
    for position, visit in enumerate(visits):
        rows = rows_of(day.places, visit.items)
        boards = visit.action in COMES_ABOARD
        is_inbound = day.instance.inbound.issuperset(visit.items)
        if rows and not boards:
            is_emptying, has_unloaded = True, has_unloaded or is_inbound
        elif rows and (has_unloaded if is_inbound else is_emptying):
            trip, is_emptying, has_unloaded = trip + 1, False, False
        sign = 1 if boards else -1
        on_board += sign * parcels_of(rows)
        load_on_board += sign * load_of(rows)
        by_unit = zip(loads_on_board, day.units, strict=True)
        loads_on_board = tuple(held + sign * unit.total(rows) for held, unit in by_unit)
        stops += visit.action in AT_DOOR
        left, approach = (
            day.approaches.get((profile, at), Approach()) for at in (here, visit.place)
        )
        yield Call(
            vehicle=vehicle,
            position=position,
            visit=visit,
            place=day.places[visit.place],
            where=place_texts[visit.place],
            leg=None if visit.place == here else day.legs[profile, here, visit.place],
            approach=approach,
            driven=max(visit.driven - left.walk_seconds - approach.walk_seconds, 0),
            rows=rows,
            trip=trip,
            stop=stops if visit.action in AT_DOOR else None,
            on_board=on_board,
            load_on_board=load_on_board,
            loads_on_board=loads_on_board,
            is_done=bool(begun and begun.is_past(vehicle, max(position - leaves, 0))),
        )
        here = visit.place


def rows_of(places: Sequence[Place], items: Iterable[int]) -> tuple[Row, ...]:
    return tuple(sorted((row for item in items for row in places[item].rows), key=_natural_order))


def parcels_of(rows: Iterable[Row]) -> int:
    return sum(row.parcels for row in rows)


def load_of(rows: Iterable[Row]) -> Decimal:
    return sum((row.load for row in rows), Decimal(0))


def _natural_order(row: Row) -> tuple[str, int]:
    """Puts P9 before P10, as someone with a parcel in hand would look for it."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(20), row.id.casefold()), row.number
