"""A planned day in terms that outlast its instance: rows, points on the map and vehicles' numbers.

Times are seconds from `SavedDay.start`. A `place` counts in `SavedDay.places`, `rows` count in
`SavedDay.rows`, and a vehicle goes by the number that people know it by.
"""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from subtours.deliveries.rows import Row
from subtours.geocode.placement import Placement
from subtours.geometry import Point
from subtours.model.custody import Ledger, on_board
from subtours.model.plan import Action, Visit
from subtours.prepare.places import Role


class SavedPlace(NamedTuple):
    name: str
    point: Point
    role: Role


class Position(NamedTuple):
    """Where and when a vehicle can go on."""

    place: int
    free_at: int


class Attempt(NamedTuple):
    """A delivery or pick-up that failed."""

    vehicle: int
    time: int


@dataclass(frozen=True, kw_only=True)
class SavedRow:
    """A row that is not `in_sheet` was kept because its parcel had been moved.

    One that is not `is_complete` has only its id, address, parcels and plain load.
    """

    row: Row
    placement: Placement
    item: int | None = None
    failed: Attempt | None = None
    in_sheet: bool = True
    is_complete: bool = True


@dataclass(frozen=True, kw_only=True)
class SavedStep(Visit):
    """A visit whose items are rows of the saved day. Its `id` stays the same through re-plans."""

    id: str

    @property
    def rows(self) -> tuple[int, ...]:
        return self.items

    def shifted(self, seconds: int) -> "SavedStep":
        times = self.arrival + seconds, self.start + seconds, self.end + seconds
        return replace(self, arrival=times[0], start=times[1], end=times[2])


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
        return replace(self.with_steps(steps), position=position)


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
    """`start` is on the local clock. What had begun by `now` is fixed."""

    start: dt.datetime
    places: tuple[SavedPlace, ...] = ()
    rows: tuple[SavedRow, ...] = ()
    vehicles: tuple[SavedVehicle, ...] = ()
    handovers: tuple[SavedHandover, ...] = ()
    extra_columns: tuple[str, ...] = ()
    collect: bool = False
    now: int | None = None

    @property
    def has_begun(self) -> bool:
        return any(vehicle.position for vehicle in self.vehicles)

    def ledger(self, *, only_executed: bool = False) -> Ledger:
        """Its items are rows, and its vehicles go by their numbers."""
        return Ledger(
            {own.number: own.executed if only_executed else own.steps for own in self.vehicles}
        )

    def counted_from(self, start: dt.datetime) -> "SavedDay":
        """The same times on the clock, for a day with this start, which may be on another date."""
        seconds = round(
            (dt.datetime.combine(start.date(), self.start.time()) - start).total_seconds()
        )

        def moved(saved: SavedRow) -> SavedRow:
            failed = saved.failed
            return replace(saved, failed=failed and Attempt(failed.vehicle, failed.time + seconds))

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
        )

    def as_pattern(self) -> "SavedDay":
        """Only the routes, for another date: nothing has begun, failed or broken down."""
        return replace(
            self,
            rows=tuple(replace(saved, failed=None) for saved in self.rows),
            vehicles=tuple(
                replace(vehicle, past=0, position=None, broken=False) for vehicle in self.vehicles
            ),
            now=None,
        )
