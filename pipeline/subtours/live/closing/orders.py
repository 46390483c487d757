"""A row that is left over, as an order of the amendments and as a line of a sheet.

Neither has its pin or its ready time, which held only for the closed day.
"""

import datetime as dt
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from subtours.config.hours import format_hours
from subtours.deliveries.carried import MARK, has_role
from subtours.formats.closed_day import ClosedDay, ClosedRow, Result
from subtours.geocode.placement import Status
from subtours.report.sheets.tables import Cell, OutputTable
from subtours.spelling import key_of
from subtours.units import MINUTE

LAST_ATTEMPT = "last_attempt"


def carried_id(each: ClosedRow, date: dt.date) -> str:
    """A row's number means nothing on another day."""
    return (each.row.label if each.row.has_id else f"{date} row {each.row.label}")[:100].strip()


def as_order(each: ClosedRow, closed: ClosedDay) -> dict[str, Any]:
    """The keys of an `OrderConfig` that have a value."""
    row, placement = each.row, each.placement
    # A doubtful place is looked up again, so that it stays in review until it is corrected.
    is_doubtful = placement.status is Status.REVIEW or placement.doubt_metres
    point = row.point if is_doubtful else placement.point or row.point
    # The config takes no window that is only a moment.
    spans = ((a, b + MINUTE if b is not None and a == b else b) for a, b in row.windows)
    windows = [format_hours(span) for span in spans if span != (None, None)]
    cells = dict(zip(closed.extra_columns, row.extras, strict=False))
    cells.pop(MARK, None)
    if each.status is Result.FAILED:
        cells[LAST_ATTEMPT] = ": ".join(
            filter(None, (f"Failed on {closed.date}", each.reason_text, each.note))
        )
    order = {
        "id": carried_id(each, closed.date),
        "address": row.address,
        "postcode": row.postcode,
        "city": row.city,
        **({"lat": round(point.lat, 7), "lon": round(point.lon, 7)} if point else {}),
        "parcels": max(row.parcels, 1),
        "load": float(row.load) or None,
        "loads": {unit: float(n) for unit, n in row.loads.items() if unit not in row.unknown_loads},
        "window": windows[0] if windows else None,
        "other_windows": windows[1:],
        "delivery_time": None if row.delivery_time is None else f"{row.delivery_time} s",
        "skills": sorted(row.skills),
        "priority": row.priority or None,
        "carrier_price": None if row.carrier_price is None else float(row.carrier_price),
        "depot": row.depot,
        "is_pickup": row.is_pickup or None,
        "items": [str(product) for product in row.products],
        "cells": {heading: text for heading, text in cells.items() if text},
        MARK: closed.date,
    }
    return {key: value for key, value in order.items() if value not in (None, "", [], {})}


def next_day_table(closed: ClosedDay) -> OutputTable:
    """Its headings are those that `deliveries.carried` reads, followed by the sheet's own."""
    orders = [as_order(each, closed) for each in closed.left_over]
    lines = [_sheet_cells(order, closed.load_symbols) for order in orders]
    ours = list(dict.fromkeys([MARK, "id", "address", *(key for line in lines for key in line)]))
    if "is_pickup" in ours:
        lines = [{"is_pickup": "delivery"} | line for line in lines]
    texts = [order.get("cells", {}) for order in orders]
    headings = dict.fromkeys([*closed.extra_columns, *(key for cells in texts for key in cells)])
    # A column with one of our headings is the one that our cells were read from.
    theirs = [heading for heading in headings if key_of(heading) not in map(key_of, ours)]
    return OutputTable(
        (
            *ours,
            *(
                f"input {heading}" if has_role(heading.casefold()) else heading
                for heading in theirs
            ),
        ),
        tuple(
            (*map(line.get, ours), *map(cells.get, theirs))
            for line, cells in zip(lines, texts, strict=True)
        ),
    )


def _sheet_cells(order: Mapping[str, Any], symbols: Mapping[str, str]) -> dict[str, Cell]:
    cells: dict[str, Any] = {}
    for key, value in order.items():
        if key == "loads":
            for unit, amount in value.items():
                cells[f"load_{unit} ({symbols[unit]})" if unit in symbols else f"load_{unit}"] = (
                    amount
                )
        elif key == "other_windows":
            cells |= {f"window_{number}": text for number, text in enumerate(value, start=2)}
        elif key in ("skills", "items"):
            cells[key] = "; ".join(value)
        elif key != "cells":
            cells[key] = "pickup" if key == "is_pickup" else str(value) if key == MARK else value
    return {key: _figure(cell) if isinstance(cell, float) else cell for key, cell in cells.items()}


def _figure(value: float) -> Decimal:
    """A reader could take the three decimals of 1.250 for thousands, so they get a fourth."""
    figure = Decimal(str(value)).normalize()
    return figure.quantize(Decimal("0.0001")) if figure.as_tuple().exponent == -3 else figure
