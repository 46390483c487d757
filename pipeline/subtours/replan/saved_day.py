"""A planned day in terms that outlast its instance: rows, points on the map and vehicles' numbers.

Times are seconds from `SavedDay.start`. A `place` counts in `SavedDay.places`, `rows` count in
`SavedDay.rows`, and a vehicle goes by the number that people know it by.
"""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple, TypeVar
from zoneinfo import ZoneInfo

from subtours.config.profile import TravelMode
from subtours.deliveries.amended import TAKEN_OUT
from subtours.deliveries.rows import ORDER_CANCELLED, Row
from subtours.geocode.placement import Placement
from subtours.geometry import Point
from subtours.model.custody import Ledger, StepIndex, on_board
from subtours.model.plan import AT_DOOR, AT_MEETING, COMES_ABOARD, Action, Visit
from subtours.model.scatter import Scatter
from subtours.prepare.places import Role
from subtours.replan.change import Change
from subtours.replan.events import Event

# The steps away from a door that put a parcel on its way, or into other hands.
CHANGES_HANDS = frozenset({Action.LOAD, Action.DROP, Action.FETCH, *AT_MEETING})

Timed = TypeVar("Timed", "SavedStep", "SavedVehicle")


class SavedPlace(NamedTuple):
    name: str
    point: Point
    role: Role


class Position(NamedTuple):
    """Where and when a vehicle can go on."""

    place: int
    free_at: int


class End(NamedTuple):
    """A row at one of its doors. Only a shipment has two, and only its first is `at_pickup`."""

    row: int
    at_pickup: bool = False


class Attempt(NamedTuple):
    """A delivery or pick-up that failed."""

    vehicle: int
    time: int


class StopNumber(NamedTuple):
    """What the loading list prints beside a parcel."""

    vehicle: int
    stop: int


class Promise(NamedTuple):
    """The vehicle and the times of a stop, a hand-over or a duty, when it was first planned."""

    vehicle: int
    start: int
    end: int


@dataclass(frozen=True, kw_only=True)
class Promises:
    """By a row's label, a bag's name and a vehicle's key.

    Attributes:
        pickups: Like `rows`, for the pick-ups of shipments.
        added: The labels of the rows that came after the day had begun.
        removed: The rows that have left the sheet since then, and that the day no longer has.
    """

    rows: Mapping[str, Promise] = field(default_factory=dict, hash=False)
    pickups: Mapping[str, Promise] = field(default_factory=dict, hash=False)
    bags: Mapping[str, Promise] = field(default_factory=dict, hash=False)
    duties: Mapping[str, Promise] = field(default_factory=dict, hash=False)
    added: frozenset[str] = frozenset()
    removed: tuple[Row, ...] = ()

    def shifted(self, seconds: int) -> "Promises":
        rows, pickups, bags, duties = (
            {
                key: Promise(n, start + seconds, end + seconds)
                for key, (n, start, end) in own.items()
            }
            for own in (self.rows, self.pickups, self.bags, self.duties)
        )
        return replace(self, rows=rows, pickups=pickups, bags=bags, duties=duties)


class RemovedStep(NamedTuple):
    """A load or a transfer that a re-plan has removed, and that a driver may yet report."""

    id: str
    vehicle: int
    action: Action
    other: int | None
    place: SavedPlace
    start: int
    seconds: int
    labels: tuple[str, ...]


class Basis(StrEnum):
    """How it is known that a step has happened. A `PLANNED` step has not begun."""

    REPORTED = "reported"
    ASSUMED = "assumed"
    PLANNED = "planned"


def _shifted(holder: Timed, seconds: int, *fields: str) -> Timed:
    times = {name: getattr(holder, name) for name in fields}
    return replace(holder, **{name: at + seconds for name, at in times.items() if at is not None})


@dataclass(frozen=True, kw_only=True)
class SavedRow:
    """A row of the day. Its `row.label` identifies it and its parcel all day.

    Attributes:
        in_sheet: False for a row that was kept only because its parcel had been moved.
        is_complete: False for a row that has only its id, address, parcels and plain load.
        reported: Someone has reported it as done.
        printed: The last stop number that it was given.
        bag: The name of the packed bag that its parcel is in at `SavedDay.now`, if any.
        pickup: Of a shipment, the same for its pick-up. The other fields are those of its delivery,
            except that `failed` is set if either has failed.
    """

    row: Row
    placement: Placement
    item: int | None = None
    failed: Attempt | None = None
    in_sheet: bool = True
    is_complete: bool = True
    reported: bool = False
    printed: StopNumber | None = None
    bag: str = ""
    pickup: "SavedRow | None" = None

    @property
    def failed_at_pickup(self) -> bool:
        return bool(self.pickup and self.pickup.failed)

    @property
    def was_at_last_door(self) -> bool:
        """Whether a report shows that. A shipment must then have been picked up."""
        return self.reported or (bool(self.failed) and not self.failed_at_pickup)

    def with_outcome(
        self, *, at_pickup: bool, reported: bool, failed: Attempt | None
    ) -> "SavedRow":
        if not self.pickup:
            return replace(self, reported=reported, failed=failed)
        if at_pickup:
            pickup = replace(self.pickup, reported=reported, failed=failed)
            later = None if self.failed_at_pickup else self.failed
            return replace(self, pickup=pickup, failed=failed or later)
        pickup = replace(self.pickup, failed=None) if reported or failed else self.pickup
        return replace(self, pickup=pickup, reported=reported, failed=failed or pickup.failed)

    @property
    def is_cancelled(self) -> bool:
        """A row whose parcel has been moved keeps its earlier cells, so only its reason tells."""
        texts = self.row.fault, self.placement.reason
        return not self.in_sheet or any(t.startswith((TAKEN_OUT, ORDER_CANCELLED)) for t in texts)


@dataclass(frozen=True, kw_only=True)
class SavedStep(Visit):
    """A visit whose items are rows of the saved day. Its `id` stays the same through re-plans.

    Attributes:
        opens, closes: When it may start, if a window, a hub's hours or a ready time limits that.
        likely_from, likely_until: When a meeting starts on nine days in ten. At a door, this is
            the window to quote.
        usual_seconds: How long it was planned to take, if a report has given it another duration.
        kerb: The point to navigate to. A vehicle may have to stop well away from its place.
    """

    id: str
    opens: int | None = None
    closes: int | None = None
    likely_from: int | None = None
    likely_until: int | None = None
    usual_seconds: int | None = None
    kerb: Point | None = field(default=None, compare=False)

    @property
    def planned_seconds(self) -> int:
        return self.end - self.start if self.usual_seconds is None else self.usual_seconds

    @property
    def rows(self) -> tuple[int, ...]:
        return self.items

    def shifted(self, seconds: int) -> "SavedStep":
        limits = "opens", "closes", "likely_from", "likely_until"
        return _shifted(self, seconds, "arrival", "start", "end", *limits)


@dataclass(frozen=True, kw_only=True)
class SavedVehicle:
    """A vehicle that has had a number today, even if it has no steps any more.

    Attributes:
        key, colour: Of its files, and on the map.
        type_name, type_key: Its type's name, and where the config has that type.
        leave, back: Setting off from its base, and arriving at its end, if it has those.
        past: How many of its steps have begun.
        position: Once it has set off.
        broken: It is out of service.
        off_at: When its shift ends, if an event has brought that forward.
        stop_numbers: All that it has had today, so that none is given to another stop.
        latest_end: When its shift or its longest duty ends.
        wage, min_paid, parking: Those of its type. Older files lack them.
    """

    number: int
    key: str = ""
    colour: str = ""
    type_name: str = ""
    type_key: str = ""
    driver: str = ""
    leave: SavedStep | None = None
    steps: tuple[SavedStep, ...] = ()
    back: SavedStep | None = None
    past: int = 0
    position: Position | None = None
    broken: bool = False
    off_at: int | None = None
    stop_numbers: frozenset[int] = frozenset()
    mode: TravelMode = "driving"
    scatter: Scatter | None = None
    latest_end: int | None = None
    wage: float | None = None
    min_paid: int = 0
    parking: int | None = None

    @property
    def label(self) -> str:
        kind = self.type_name or "vehicle"
        return f"{kind.capitalize() if kind.islower() else kind} {self.number}"

    @property
    def name(self) -> str:
        return f"{self.driver} ({self.label})" if self.driver else self.label

    @property
    def short_name(self) -> str:
        """What a pin or an event calls it."""
        return self.driver or self.label

    @property
    def executed(self) -> tuple[SavedStep, ...]:
        return self.steps[: self.past]

    @property
    def remaining(self) -> tuple[SavedStep, ...]:
        return self.steps[self.past :]

    @property
    def all_steps(self) -> tuple[SavedStep, ...]:
        """With setting off and returning."""
        return tuple(step for step in (self.leave, *self.steps, self.back) if step)

    @property
    def aboard(self) -> frozenset[int]:
        return on_board(self.executed)

    def with_steps(self, steps: Iterable[SavedStep]) -> "SavedVehicle":
        """The inverse of `all_steps`."""
        own = list(steps)
        leave = own.pop(0) if own and own[0].action is Action.LEAVE else None
        back = own.pop() if own and own[-1].action is Action.RETURN else None
        return replace(self, leave=leave, steps=tuple(own), back=back)

    def idle(self) -> "SavedVehicle":
        return replace(self, leave=None, steps=(), back=None, past=0)

    def shifted(self, seconds: int) -> "SavedVehicle":
        position = self.position and Position(self.position.place, self.position.free_at + seconds)
        steps = (step.shifted(seconds) for step in self.all_steps)
        moved = replace(self.with_steps(steps), position=position)
        return _shifted(moved, seconds, "off_at", "latest_end")


@dataclass(frozen=True, kw_only=True)
class SavedHandover:
    """`name` is the one on its bag. `start` is the giver's, and `taken` the taker's."""

    name: str
    giver: int
    taker: int
    place: int
    start: int
    taken: int
    rows: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class SavedDay:
    """`start` is on the local clock. A step that had begun by `now` is executed.

    Attributes:
        events: All that have been applied to it. They are the facts; the rest is assumed.
        confirmed: The ids of the steps, other than those at doors, that are reported as done.
        changes: What its drivers are told.
        used_labels, used_bags: All that rows and hand-overs have had today.
        was_loaded: An earlier plan of this date had begun, even if this one was made afresh.
        retired: The ids of earlier plans' steps that it lacks, each with the labels at its door.
        removed: Those of them that moved parcels elsewhere, if the day had begun.
        time_zone, deadline: Like the vehicles' scatter, they are missing in older files.
        promises: What earlier plans had, once the day has begun.
        load_symbols: Such as "kg", by unit of load.
    """

    start: dt.datetime
    places: tuple[SavedPlace, ...] = ()
    rows: tuple[SavedRow, ...] = ()
    vehicles: tuple[SavedVehicle, ...] = ()
    handovers: tuple[SavedHandover, ...] = ()
    extra_columns: tuple[str, ...] = ()
    collect: bool = False
    now: int | None = None
    events: tuple[Event, ...] = ()
    confirmed: frozenset[str] = frozenset()
    changes: tuple[Change, ...] = ()
    used_labels: frozenset[str] = frozenset()
    used_bags: frozenset[str] = frozenset()
    was_loaded: bool = False
    retired: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
    removed: tuple[RemovedStep, ...] = ()
    time_zone: str = ""
    deadline: int | None = None
    promises: Promises | None = None
    load_symbols: Mapping[str, str] = field(default_factory=dict, hash=False)

    @property
    def zoned_start(self) -> dt.datetime:
        return self.start.replace(tzinfo=ZoneInfo(self.time_zone or "UTC"))

    @property
    def has_begun(self) -> bool:
        return any(vehicle.position for vehicle in self.vehicles)

    @property
    def is_on_parcels(self) -> bool:
        """Whether its labels, stop numbers and bag names are known to be in use on the road."""
        return self.was_loaded or self.has_begun

    def ledger(self, *, only_executed: bool = False) -> Ledger:
        """Its items are rows, and its vehicles go by their numbers."""
        return Ledger(
            {own.number: own.executed if only_executed else own.steps for own in self.vehicles}
        )

    def place_text(self, at: int) -> str:
        """A door where two vehicles meet goes by its address, and not by its customer's order."""
        place = self.places[at]
        # A search of all rows for each depot's step would hold up the live server.
        rows = self.rows if place.role is Role.STOP else ()
        ends = (end for saved in rows for end in (saved, saved.pickup) if end and end.item == at)
        name = next((end.row.address for end in ends), place.name)
        return name or f"{place.point.lat:.5f}, {place.point.lon:.5f}"

    def doors(self) -> dict[int, tuple[SavedVehicle, int]]:
        """By row, the vehicle that serves its last door, and the position of that step."""
        return {end.row: door for end, door in self.all_doors().items() if not end.at_pickup}

    def all_doors(self) -> dict[End, tuple[SavedVehicle, int]]:
        """Like `doors`, with the pick-ups of shipments."""
        return {
            end: (vehicle, at)
            for vehicle in self.vehicles
            for at, step in enumerate(vehicle.steps)
            for end in self.ends_at(step)
        }

    def ends_at(self, step: SavedStep) -> list[End]:
        """Empty for a step that is not at a door."""
        picks_up, rows = step.action is Action.PICK_UP, step.rows if step.action in AT_DOOR else ()
        return [End(row, picks_up and self.rows[row].pickup is not None) for row in rows]

    def continued_visits(self, vehicle: SavedVehicle) -> set[str]:
        """The ids of the steps that are, for the driver, one visit with the step before them."""
        return {
            step.id
            for before, step in pairwise(vehicle.steps)
            if step.follows_at_once(before)
            and (step.opens, step.closes) == (before.opens, before.closes)
            and self.places[step.place][:2] == self.places[before.place][:2]
        }

    def at(self, end: End) -> SavedRow:
        saved = self.rows[end.row]
        return saved.pickup if end.at_pickup and saved.pickup else saved

    def is_reported(self, end: End) -> bool:
        """Whether a report shows that it is done."""
        return self.at(end).reported or (end.at_pickup and self.rows[end.row].was_at_last_door)

    def progress(self) -> dict[int, str]:
        """By row: "done", "failed" or "cancelled", where one of these is true."""
        words = {at: "cancelled" for at, saved in enumerate(self.rows) if saved.is_cancelled}
        words |= {at: "failed" for at, saved in enumerate(self.rows) if saved.failed}
        return words | {row: "done" for row, (own, at) in self.doors().items() if at < own.past}

    def certain_steps(self, ledger: Ledger) -> set[StepIndex]:
        """The executed steps that a report confirms, with their prerequisites."""

        def is_confirmed(number: int, step: SavedStep) -> bool:
            rows = [self.rows[row] for row in step.rows]
            if step.action in AT_DOOR:
                return any(map(self.is_reported, self.ends_at(step)))
            was_tried = any(row.failed and row.failed.vehicle == number for row in rows)
            return step.id in self.confirmed or (was_tried and step.action in COMES_ABOARD)

        return ledger.with_prerequisites(
            (vehicle.number, at)
            for vehicle in self.vehicles
            for at, step in enumerate(vehicle.executed)
            if is_confirmed(vehicle.number, step)
        )

    def bases(self) -> dict[str, Basis]:
        """By step id. A door counts as reported only if all of its rows are."""
        certain, bases = self.certain_steps(self.ledger()), dict[str, Basis]()
        for vehicle in self.vehicles:
            bases |= {step.id: Basis.PLANNED for step in vehicle.all_steps}
            for at, step in enumerate(vehicle.executed):
                is_reported = (vehicle.number, at) in certain and all(
                    end.at_pickup or self.is_reported(end) for end in self.ends_at(step)
                )
                bases[step.id] = Basis.REPORTED if is_reported else Basis.ASSUMED
            if vehicle.leave and vehicle.past:
                bases[vehicle.leave.id] = bases[vehicle.steps[0].id]
            back = vehicle.back if vehicle.past and not vehicle.remaining else None
            if back and self.now is not None and back.start <= self.now:
                bases[back.id] = Basis.ASSUMED
        return bases

    def counted_from(self, start: dt.datetime) -> "SavedDay":
        """The same times on the clock, for a day with this start, which may be on another date."""
        seconds = round(
            (dt.datetime.combine(start.date(), self.start.time()) - start).total_seconds()
        )

        def moved(saved: SavedRow) -> SavedRow:
            failed = saved.failed and Attempt(saved.failed.vehicle, saved.failed.time + seconds)
            return replace(saved, failed=failed, pickup=saved.pickup and moved(saved.pickup))

        return replace(
            self,
            start=start,
            rows=tuple(map(moved, self.rows)),
            vehicles=tuple(vehicle.shifted(seconds) for vehicle in self.vehicles),
            handovers=tuple(
                replace(each, start=each.start + seconds, taken=each.taken + seconds)
                for each in self.handovers
            ),
            now=None if self.now is None else self.now + seconds,
            deadline=None if self.deadline is None else self.deadline + seconds,
            promises=self.promises and self.promises.shifted(seconds),
            removed=tuple(each._replace(start=each.start + seconds) for each in self.removed),
            changes=tuple(change.shifted(seconds) for change in self.changes),
        )

    def as_pattern(self) -> "SavedDay":
        """Only the routes, for another date: nothing has happened, and no name is used up."""

        def untouched(saved: SavedRow) -> SavedRow:
            saved = replace(saved, failed=None, reported=False, printed=None, bag="", in_sheet=True)
            return replace(saved, pickup=saved.pickup and untouched(saved.pickup))

        fresh = (
            replace(own, past=0, position=None, broken=False, off_at=None, stop_numbers=frozenset())
            for own in self.vehicles
            if own.steps
        )
        return SavedDay(
            start=self.start,
            places=self.places,
            rows=tuple(map(untouched, self.rows)),
            vehicles=tuple(fresh),
            handovers=self.handovers,
            extra_columns=self.extra_columns,
            collect=self.collect,
        )
