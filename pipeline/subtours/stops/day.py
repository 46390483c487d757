"""The day as the report sees it: rows, places and clock beside the solver's numbers."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from subtours.deliveries.rows import Row
from subtours.geocode.placement import Placement
from subtours.geometry import Point
from subtours.roads.router import Leg, Street
from subtours.solver.instance import Instance
from subtours.solver.plan import Plan
from subtours.solver.timetable import Timetable


@dataclass(frozen=True)
class Clock:
    """Turns the solver's seconds into local times. `start` carries the day's time zone."""

    start: datetime

    def at(self, seconds: int) -> datetime:
        # Through UTC, because adding to a local time ignores a change of the clocks.
        moment = self.start.astimezone(UTC) + timedelta(seconds=seconds)
        return moment.astimezone(self.start.tzinfo)


@dataclass(frozen=True)
class PlacedRow:
    """A row with its latest status. `item` is its place in the instance, if it has one."""

    row: Row
    placement: Placement
    item: int | None = None


@dataclass(frozen=True, kw_only=True)
class Place:
    """The depot, a stop, a meeting point or a base. Only a stop has rows.

    `point` is the door and `kerb` is where the first profile that reaches it stops.
    """

    name: str
    point: Point
    kerb: Point
    rows: tuple[Row, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Tariff:
    """What one vehicle type costs in money, and what it holds in the user's unit of load."""

    per_hour: float
    per_vehicle: float
    capacity: Decimal | None = None


@dataclass(frozen=True, kw_only=True)
class PlannedDay:
    """Everything that the report shows.

    Attributes:
        rows: Every input row once, in the sheet's order.
        places: By place of the instance.
        legs: By (profile, from place, to place), for each drive between two different places.
        tariffs: By vehicle type.
        money_per_second: Turns the solver's cost and lower bound into money.
        notes: What the run had to say about its input.
    """

    rows: tuple[PlacedRow, ...]
    extra_columns: tuple[str, ...]
    places: tuple[Place, ...]
    instance: Instance
    plan: Plan
    timetable: Timetable
    legs: Mapping[tuple[int, int, int], Leg]
    streets: tuple[Street, ...]
    clock: Clock
    tariffs: tuple[Tariff, ...]
    money_per_second: float
    currency: str = ""
    notes: tuple[str, ...] = ()
