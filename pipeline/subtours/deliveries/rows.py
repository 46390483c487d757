"""The rows of the deliveries table, as the later stages see them."""

import datetime as dt
from dataclasses import dataclass
from decimal import Decimal

from subtours.geometry import Point


@dataclass(frozen=True, kw_only=True)
class Row:
    """One delivery.

    Attributes:
        number: The row number that the user sees in the sheet.
        id: As typed, or the row number where there is none.
        label: The id, told apart from any other row with the same one.
        address: Street and house number as typed, joined if they have a column each.
        point: The row's own coordinates, if it has any.
        delivery_time: Seconds at the door, if the row has its own.
        window_start, window_end: Seconds after midnight on the clock; 24:00 is 86,400.
        window_dates: The dates that were written with the window, if any.
        extras: The cells under `Sheet.extra_columns`, as typed.
        fault: Why the row cannot be planned, with the value and the next step.
        doubt: Why a person should look at a row that can be planned.
    """

    number: int
    id: str
    label: str
    address: str = ""
    postcode: str = ""
    city: str = ""
    point: Point | None = None
    parcels: int = 1
    load: Decimal = Decimal(0)
    delivery_time: int | None = None
    window_start: int | None = None
    window_end: int | None = None
    window_dates: frozenset[dt.date] = frozenset()
    extras: tuple[str, ...] = ()
    fault: str = ""
    doubt: str = ""


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """Every row of the table, bad ones included, and `notes` on how it was read."""

    rows: tuple[Row, ...]
    extra_columns: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
