"""The rows of the deliveries table, as the later stages see them."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, NamedTuple

from subtours.geometry import Point
from subtours.messages import joined

# Seconds after midnight on the clock, where 24:00 is 86,400. Either end may be open.
Window = tuple[int | None, int | None]

# The beginnings of two kinds of `fault`. Saved days are recognised by them, so they never change.
ORDER_CANCELLED = "The order is cancelled"
FOR_ANOTHER_DAY = "For another day:"
# The beginning of a fault or a doubt about the pick-up of a shipment.
AT_PICKUP = "At the pick-up:"


class Product(NamedTuple):
    """A part of an order, as typed."""

    name: str
    quantity: str = ""

    def __str__(self) -> str:
        return f"{self.quantity} × {self.name}" if self.quantity else self.name


class OrderLine(NamedTuple):
    """One of the sheet's rows that make up a delivery, with its own `extras`."""

    number: int
    extras: tuple[str, ...]


class Part(NamedTuple):
    """Which part of a split order a row is. `label` and `number` are those of the whole order.

    `sizes` has the number of parcels in each part, and `position` counts from 0.
    """

    position: int
    sizes: tuple[int, ...]
    label: str
    number: int


@dataclass(frozen=True, kw_only=True)
class Row:
    """One delivery: a row of the sheet, or all lines of one order.

    Attributes:
        number: The row number that the user sees in the sheet; for an order, its first.
        id: As typed, or the row number where it has none, in which case `has_id` is false.
        label: The id, made unique by adding the row number if other rows have the same id.
        address: Street and house number as typed, joined if they have a column each.
        point: The row's own coordinates, if it has any.
        load: Its demand, for vehicles whose capacity is a single number.
        loads: Its demand in each named unit, such as `weight`, `volume` or `crates`.
        unknown_loads: The units, or `load`, for which a figure is missing, so the sum is too low.
        delivery_time: The service time in seconds, if the row has its own.
        windows: It may be served in any of them, and at any time if there is none.
        window_dates: The dates that were written with the window, if any.
        ready: When its parcels can be loaded, in seconds after midnight.
        skills: In lower case. The driver or vehicle that serves it needs all of them.
        priority: The higher, the more important. Low is -1, normal 0, high 1 and critical 2.
        carrier_price: What a parcel carrier would charge to deliver it.
        depot: The name of the one depot that it comes from or goes to, as typed.
        vehicle: The name of the vehicle or driver that it is pinned to, as typed.
        is_pickup: Whether it is picked up at its address instead of being delivered there.
        pickup: Where and when a shipment is picked up, as a row with the same id. It has that end's
            address, windows, service time and `extras`, and the `number` of its line. It has
            `lines` only if the sheet gives the pick-up a row of its own.
        max_ride: The longest time from a shipment's pick-up to its delivery, in seconds.
        part: Set if it is a part of an order. Only the first part has the order's `number`.
        lines: The sheet's rows that it is made of, if they are several.
        extras: The cells under `Sheet.extra_columns`, as typed; those of several lines are joined.
        fault: Why the row cannot be planned, with the value and the next step.
        doubt: Why a person should look at a row that can be planned.
        is_not_due: Its `fault` is only that it is for another day, in a sheet that the config
            declares to hold several days. Nobody needs to look at it.
    """

    number: int
    id: str
    label: str
    has_id: bool = True
    address: str = ""
    postcode: str = ""
    city: str = ""
    point: Point | None = None
    parcels: int = 1
    load: Decimal = Decimal(0)
    loads: Mapping[str, Decimal] = field(default_factory=dict, hash=False)
    unknown_loads: frozenset[str] = frozenset()
    delivery_time: int | None = None
    windows: tuple[Window, ...] = ()
    window_dates: frozenset[dt.date] = frozenset()
    ready: int | None = None
    skills: frozenset[str] = frozenset()
    priority: float = 0
    carrier_price: Decimal | None = None
    depot: str = ""
    vehicle: str = ""
    is_pickup: bool = False
    pickup: "Row | None" = None
    max_ride: int | None = None
    part: Part | None = None
    products: tuple[Product, ...] = ()
    lines: tuple[OrderLine, ...] = ()
    extras: tuple[str, ...] = ()
    fault: str = ""
    doubt: str = ""
    is_not_due: bool = False

    def with_doubt(self, *doubts: str) -> "Row":
        """With these sentences added to its `doubt`. Empty ones are ignored."""
        return replace(self, doubt=joined(self.doubt, *doubts)) if any(doubts) else self

    def pickup_end(self, **fields: Any) -> "Row":
        """A row for the pick-up of this order, which has the same number and id."""
        return Row(
            number=self.number,
            id=self.id,
            label=self.label,
            has_id=self.has_id,
            is_pickup=True,
            **fields,
        )

    @property
    def is_cancelled(self) -> bool:
        return self.fault.startswith(ORDER_CANCELLED)

    @property
    def is_for_another_day(self) -> bool:
        return self.fault.startswith(FOR_ANOTHER_DAY)

    @property
    def order_label(self) -> str:
        """The same for all parts of an order."""
        return self.part.label if self.part else self.label

    @property
    def order_number(self) -> int:
        """The row number to show."""
        return self.part.number if self.part else self.number

    @property
    def ends(self) -> tuple["Row", ...]:
        """A row for each of its addresses, in the order in which they are served."""
        return (self.pickup, self) if self.pickup else (self,)

    @property
    def pickup_lines(self) -> frozenset[int]:
        """The numbers of those of its lines that describe only the pick-up of a shipment."""
        return frozenset(line.number for line in (self.pickup.lines if self.pickup else ()))

    @property
    def input_lines(self) -> tuple[OrderLine, ...]:
        """Each row of the sheet that this delivery accounts for."""
        if self.part and self.part.position:
            return ()
        return self.lines or (OrderLine(self.number, self.extras),)


def whole_order(parts: Sequence[Row]) -> Row:
    """The order that these parts make up. They may be only some of its parts."""
    first = parts[0]
    return _sum_of(parts, first.order_number, first.order_label) if first.part else first


def _sum_of(parts: Sequence[Row], number: int, label: str) -> Row:
    first, times = parts[0], [row.delivery_time for row in parts if row.delivery_time is not None]
    prices = [row.carrier_price for row in parts if row.carrier_price is not None]
    pickups = [row.pickup for row in parts if row.pickup]
    return replace(
        first,
        number=number,
        label=label,
        part=None,
        parcels=sum(row.parcels for row in parts),
        load=sum((row.load for row in parts), Decimal(0)),
        loads={name: sum((r.loads[name] for r in parts), Decimal(0)) for name in first.loads},
        delivery_time=sum(times) if times else None,
        carrier_price=sum(prices, Decimal(0)) if prices else None,
        pickup=_sum_of(pickups, pickups[0].number, label) if pickups else None,
    )


class Question(NamedTuple):
    """Asks about an unused column that seems to matter. `roles` are those that it may have."""

    heading: str
    roles: tuple[str, ...]
    text: str


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """Every row of the table, bad ones included, and `notes` on how it was read.

    `load_symbols` has the symbol of each named unit of load, such as `kg` for `weight`, if known.
    `service_time_unit` is that of bare service times, if there is such a column. The texts of the
    `questions` are among the notes too.
    """

    rows: tuple[Row, ...]
    extra_columns: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    load_symbols: Mapping[str, str] = field(default_factory=dict, hash=False)
    service_time_unit: str = ""
    questions: tuple[Question, ...] = ()
