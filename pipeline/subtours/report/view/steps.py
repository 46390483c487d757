"""A vehicle's steps in the user's terms: what its driver is told, the time spent, and the load."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import StrEnum
from functools import cached_property

from subtours.deliveries.rows import Row
from subtours.geometry import Point
from subtours.model.plan import AT_DEPOT, AT_DOOR, COMES_ABOARD, Action, Visit
from subtours.model.timetable import travel_along
from subtours.prepare.loads import Unit
from subtours.prepare.places import Place, Role
from subtours.report.geography import Approach, moves_of
from subtours.report.planned_day import PlannedDay
from subtours.report.wording import number_text
from subtours.roads.router import Leg

_DIGITS = re.compile("[0-9]+")


@dataclass(frozen=True, kw_only=True, eq=False)
class StepView:
    """A visit in the user's terms.

    Attributes:
        vehicle, position: Whose visit this is, and which of them. Both count from 0.
        where: The place in words. It never names a row, since others may meet at that row's door.
        leg: The drive that leads here, if there is one.
        approach: How this driver gets to the place from the road, or from the footway.
        driven: The seconds of the leg, without the walks at its ends.
        walk, walked: On a loop, the way from the vehicle or the previous door, and its seconds.
        rows: What comes aboard or leaves, in the order of the ids. At either end of a shipment
            these are the whole rows, and `end_of` gives the part that belongs to this door.
        trip: Counts from 1. The next begins when parcels come aboard after others have left.
            Pick-ups among deliveries begin one only after others of their kind have left.
            Shipments never begin one.
        stop: For a step at a door, its number on the map and the parcels. A re-plan keeps it.
        on_board, load_on_board: Parcels and load as the vehicle leaves.
        loads_on_board: The same in each of the day's units.
        is_done: It had begun when the day was planned again, as reported or as assumed.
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
    walk: Leg | None = None
    walked: int = 0

    @property
    def is_on_foot(self) -> bool:
        """Whether it is on a loop from a parked vehicle."""
        return self.visit.loop is not None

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
        way = self.walk if self.is_on_foot else self.leg
        return Point(*way.line[-1].tolist()) if self.stop and way else self.place.kerb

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
    def is_shipment_end(self) -> bool:
        return bool(self.stop and self.rows[0].pickup)

    def continues(self, before: "StepView") -> bool:
        """Whether the driver makes both steps in one visit."""
        is_there = (self.where, self.point) == (before.where, before.point)
        return is_there and self.visit.follows_at_once(before.visit)

    def end_of(self, row: Row) -> Row:
        """The row with this door's address, window and contact."""
        return row.pickup if row.pickup and self.action is Action.PICK_UP else row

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

    @property
    def metres_on_foot(self) -> float:
        return self.walk.metres if self.walk else 0.0


def make_steps(day: PlannedDay, vehicle: int, place_texts: Sequence[str]) -> Iterator[StepView]:
    """`place_texts` has each place in words."""
    visits = _without_overlaps(day, vehicle)
    for position, number in day.loop_numbers(vehicle).items():
        visits[position] = replace(visits[position], loop=number)
    kind = day.instance.vehicle_types[day.timetable.types[vehicle]]
    trip, on_board, load_on_board = 1, 0, Decimal(0)
    stops = iter(day.stop_numbers(vehicle))
    loads_on_board = (Decimal(0),) * len(day.units)
    is_emptying = has_unloaded = False
    begun, leaves = day.instance.begun, visits[0].action is Action.LEAVE
    for position, (visit, moves) in enumerate(zip(visits, moves_of(kind, visits), strict=True)):
        rows = rows_of(day.places, visit.items)
        boards = visit.action in COMES_ABOARD
        by_depot = [item for item in visit.items if item not in day.instance.jobs.pickup_of]
        is_inbound = day.instance.inbound.issuperset(by_depot)
        if by_depot and not boards:
            is_emptying, has_unloaded = True, has_unloaded or is_inbound
        elif by_depot and (has_unloaded if is_inbound else is_emptying):
            trip, is_emptying, has_unloaded = trip + 1, False, False
        sign = 1 if boards else -1
        on_board += sign * parcels_of(rows)
        load_on_board += sign * load_of(rows)
        by_unit = zip(loads_on_board, day.units, strict=True)
        loads_on_board = tuple(held + sign * unit.total(rows) for held, unit in by_unit)
        last, drive = moves[-1], next((move for move in moves if not move.on_foot), None)
        ends = ((drive.profile, at) for at in (drive.origin, drive.target)) if drive else ()
        to_doors = sum(day.approaches.get(end, Approach()).walk_seconds for end in ends)
        yield StepView(
            vehicle=vehicle,
            position=position,
            visit=visit,
            place=day.places[visit.place],
            where=place_texts[visit.place],
            leg=day.legs.get(drive[:3]) if drive else None,
            approach=day.approaches.get((last.profile, visit.place), Approach()),
            driven=max(visit.driven - to_doors, 0),
            walk=day.legs.get(last[:3]) if last.on_foot else None,
            walked=travel_along(day.instance, [last], visit.arrival)[1],
            rows=rows,
            trip=trip,
            stop=next(stops) if visit.action in AT_DOOR else None,
            on_board=on_board,
            load_on_board=load_on_board,
            loads_on_board=loads_on_board,
            is_done=bool(begun and begun.has_begun(vehicle, max(position - leaves, 0))),
        )


def _without_overlaps(day: PlannedDay, vehicle: int) -> list[Visit]:
    """An executed step ends when the vehicle must have left it, if that is sooner than planned.

    A report gives only one moment of a step, so its planned duration may not fit the next report.
    A step that a phone has reported ends when it really did.
    """
    visits, begun = list(day.timetable.visits[vehicle]), day.instance.begun
    if not (begun and begun.is_past(vehicle, 0)):
        return visits
    own, first = begun.vehicles[vehicle], int(visits[0].action is Action.LEAVE)
    saved, current = day.revision.vehicles.get(day.numbers[vehicle]), day.revision.current
    reported = {
        (step.action, step.start): step.end
        for step in (saved.executed if saved else ())
        if current and day.revision.phones.end_of(step, current) is not None
    }
    for at in range(first, first + len(own.steps) - own.pending):
        visit, following = visits[at], visits[at + 1 : at + 2]
        departures = (
            each.arrival - each.driven - each.walked for each in following if not own.broken
        )
        starts = (each.start for each in following)
        real = reported.get((visit.action, visit.start))
        ends = (visit.end, own.free_at, *departures) if real is None else (real,)
        end = max(visit.start, min((*ends, *starts)))
        if real is not None and following:
            visits[at + 1] = replace(following[0], arrival=max(following[0].arrival, end))
        visits[at] = replace(visit, end=end)
        if following and following[0].action is Action.RETURN:
            home = following[0].arrival - (visit.end - end)
            visits[at + 1] = replace(following[0], arrival=home, start=home, end=home)
    return visits


def rows_of(places: Sequence[Place], items: Iterable[int]) -> tuple[Row, ...]:
    return tuple(sorted((row for item in items for row in places[item].rows), key=natural_order))


def parcels_of(rows: Iterable[Row]) -> int:
    return sum(row.parcels for row in rows)


def load_of(rows: Iterable[Row]) -> Decimal:
    return sum((row.load for row in rows), Decimal(0))


def natural_order(row: Row) -> tuple[str, int]:
    """Puts P9 before P10, as someone with a parcel in hand would look for it."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(20), row.id.casefold()), row.number


class Activity(StrEnum):
    """`LOADING` includes unloading, and a `HANDOVER` is a meeting, a drop or a fetch.

    `WALKING` is on loops from a parked vehicle. All of a porter's travel is `DRIVING`.
    """

    DRIVING = "driving"
    WALKING = "walking"
    DOOR = "door"
    LOADING = "loading"
    HANDOVER = "handing-over"
    WAITING = "waiting"
    BREAK = "break"


_WORK = {
    **dict.fromkeys(AT_DOOR, Activity.DOOR),
    **dict.fromkeys(AT_DEPOT, Activity.LOADING),
    Action.BREAK: Activity.BREAK,
}


def activity_spans(visits: Iterable[Visit]) -> Iterator[tuple[Activity, int, int]]:
    """Each activity with its start and end. Together they fill a vehicle's duty without a gap.

    After a re-plan, a vehicle may set off for a step long after its previous one has ended.
    """
    clock = None
    for visit in visits:
        departure = visit.arrival - visit.driven - visit.walked
        idle_from, clock = departure if clock is None else clock, visit.end
        for activity, start, end in (
            (Activity.WAITING, idle_from, departure),
            (Activity.WALKING, departure, departure + visit.walked),
            (Activity.DRIVING, departure + visit.walked, visit.arrival),
            (Activity.WAITING, visit.arrival, visit.start),
            (_WORK.get(visit.action, Activity.HANDOVER), visit.start, visit.end),
        ):
            if end > start:
                yield activity, start, end


def seconds_by_activity(visits: Iterable[Visit]) -> Counter[Activity]:
    seconds: Counter[Activity] = Counter()
    for activity, start, end in activity_spans(visits):
        seconds[activity] += end - start
    return seconds


_ON_BOARD = "_on_board"


@dataclass(frozen=True)
class Loads:
    day: PlannedDay

    @cached_property
    def named(self) -> dict[int, Unit]:
        """By their place among the day's units: those that a capacity names."""
        return {at: unit for at, unit in enumerate(self.day.units) if unit.name}

    @cached_property
    def has_column(self) -> bool:
        """Whether any row has a figure in the sheet's column of loads."""
        return any(placed.row.load for placed in self.day.rows)

    @cached_property
    def has_units(self) -> bool:
        """Whether a capacity names a unit other than parcels, which the pages count anyway."""
        return any(not unit.counts_parcels for unit in self.named.values())

    @property
    def are_shown(self) -> bool:
        return self.has_column or self.has_units

    def text(self, rows: Sequence[Row]) -> str:
        return self._text(load_of(rows), [unit.total(rows) for unit in self.day.units])

    def on_board(self, step: StepView) -> str:
        return self._text(step.load_on_board, step.loads_on_board)

    def most(self, steps: Sequence[StepView]) -> str:
        """The most that one vehicle holds, and its capacity. Without loads, both count parcels."""
        kind, texts = self.day.timetable.types[steps[0].vehicle], []
        for at, unit in self._measures.items():
            most = max(step.loads_on_board[at] for step in steps)
            if not (unit.name or self.has_column):
                most = Decimal(max(step.on_board for step in steps))
            capacity = unit.capacities[kind]
            if capacity is not None and most > capacity:
                # Only what is assumed of a day under way can add up to this.
                amount, room = unit.text(number_text(most)), number_text(capacity)
                texts.append(f"{amount} assumed, but only {room} fit: check the load")
            else:
                limit = "" if capacity is None else f" of {number_text(capacity)}"
                texts.append(unit.text(number_text(most) + limit))
        return " · ".join(texts) or number_text(max(step.load_on_board for step in steps))

    def columns(self, *, on_board: bool = False) -> list[str]:
        endings = ("", _ON_BOARD) if on_board else ("",)
        return [_column(unit) + ending for unit in self.named.values() for ending in endings]

    def cells(self, rows: Sequence[Row]) -> dict[str, Decimal]:
        return {_column(unit): unit.total(rows) for unit in self.named.values() if rows}

    def cells_on_board(self, step: StepView) -> dict[str, Decimal]:
        return {
            _column(unit) + _ON_BOARD: step.loads_on_board[at] for at, unit in self.named.items()
        }

    @cached_property
    def _measures(self) -> dict[int, Unit]:
        """Beside a load, parcels count only if they limit a vehicle, and not just a loop."""
        return {
            at: unit
            for at, unit in enumerate(self.day.units)
            if not unit.skills
            if not (unit.counts_parcels and self.are_shown and set(unit.capacities) == {None})
        }

    def _text(self, plain: Decimal, by_unit: Sequence[Decimal]) -> str:
        if not self.has_units:
            return number_text(plain)
        amounts = [(by_unit[at], u) for at, u in self._measures.items() if not u.counts_parcels]
        shown = [each for each in amounts if each[0]] or amounts[:1]
        return " · ".join(unit.text(number_text(amount)) for amount, unit in shown)


def _column(unit: Unit) -> str:
    return f"load_{unit.name.replace(' ', '_')}"
