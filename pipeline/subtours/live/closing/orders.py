"""A row that is left over, as an order of the amendments and as a line of a sheet.

Neither has its pin or its ready time, which held only for the closed day.
"""

import datetime as dt
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from subtours.config.hours import format_hours
from subtours.deliveries.carried import MARK, has_role
from subtours.deliveries.headings.sides import End, at_pickup, end_of
from subtours.deliveries.rows import Row
from subtours.formats.closed_day import ClosedDay, ClosedRow, Result
from subtours.geocode.placement import Placement, Status
from subtours.report.sheets.tables import Cell, OutputTable
from subtours.spelling import key_of
from subtours.units import MINUTE

LAST_ATTEMPT = "last_attempt"


def carried_id(each: ClosedRow, date: dt.date) -> str:
    """The id for a later day. A row without an id is named by its date and number."""
    return (each.row.label if each.row.has_id else f"{date} row {each.row.label}")[:100].strip()


def as_order(each: ClosedRow, closed: ClosedDay) -> dict[str, Any]:
    """The keys of an `OrderConfig` that have a value. It starts where its parcels now are."""
    row, pickup, cells = each.row, {}, _cells(each.row, closed)
    if row.pickup:
        cells = {name: text for name, text in cells.items() if end_of(name) is not End.PICKUP}
    if each.pickup and each.awaits_pickup:
        pickup = _place(each.pickup.row, each.pickup.placement) | {
            "service_time": _duration(each.pickup.row.delivery_time),
            "cells": _cells(each.pickup.row, closed),
        }
    elif each.hub:
        pickup = _place(each.hub, None)
    tried = each.pickup if each.pickup and each.pickup.status is Result.FAILED else each
    if tried.status is Result.FAILED:
        what = f"{'Failed' if tried is each else 'Pick-up failed'} on {closed.date}"
        cells[LAST_ATTEMPT] = ": ".join(filter(None, (what, tried.reason_text, tried.note)))
    order = {
        "id": carried_id(each, closed.date),
        **_place(row, each.placement),
        "parcels": max(row.parcels, 1),
        "load": float(row.load) or None,
        "loads": {unit: float(n) for unit, n in row.loads.items() if unit not in row.unknown_loads},
        "delivery_time": _duration(row.delivery_time),
        "skills": sorted(row.skills),
        "priority": row.priority or None,
        "carrier_price": None if row.carrier_price is None else float(row.carrier_price),
        "depot": "" if pickup else _depot(each),
        "is_pickup": row.is_pickup or None,
        "pickup": _filled(pickup),
        "max_ride": _duration(row.max_ride) if each.awaits_pickup else None,
        "items": [str(product) for product in row.products],
        "cells": cells,
        MARK: closed.date,
    }
    return _filled(order)


def _depot(each: ClosedRow) -> str:
    """A shipment that was brought to a depot can be loaded only there."""
    where = each.whereabouts
    return where.depot if where and where.depot and each.pickup else each.row.depot


def _place(row: Row, placement: Placement | None) -> dict[str, Any]:
    """A doubtful place is looked up again, so that it stays in review until it is corrected."""
    point = row.point
    if placement and placement.status is not Status.REVIEW and not placement.doubt_metres:
        point = placement.point or point
    # The config takes no window that is only a moment.
    spans = ((a, b + MINUTE if b is not None and a == b else b) for a, b in row.windows)
    windows = [format_hours(span) for span in spans if span != (None, None)]
    return {
        "address": row.address,
        "postcode": row.postcode,
        "city": row.city,
        **({"lat": round(point.lat, 7), "lon": round(point.lon, 7)} if point else {}),
        "window": windows[0] if windows else None,
        "other_windows": windows[1:],
    }


def _cells(row: Row, closed: ClosedDay) -> dict[str, str]:
    cells = zip(closed.extra_columns, row.extras, strict=False)
    return {heading: text for heading, text in cells if text and heading != MARK}


def _duration(seconds: int | None) -> str | None:
    return None if seconds is None else f"{seconds} s"


def _filled(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value not in (None, "", [], {})}


def next_day_table(closed: ClosedDay) -> OutputTable:
    """Its headings are those that `deliveries.carried` reads, followed by the sheet's own."""
    orders = [as_order(each, closed) for each in closed.left_over]
    lines = [_sheet_cells(order, closed.load_symbols) for order in orders]
    ours = list(dict.fromkeys([MARK, "id", "address", *(key for line in lines for key in line)]))
    if "is_pickup" in ours:
        lines = [{"is_pickup": "delivery"} | line for line in lines]
    texts = [*map(_own_cells, orders)]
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


def _own_cells(order: Mapping[str, Any]) -> dict[str, str]:
    cells: dict[str, str] = order.get("cells", {})
    of_pickup = order.get("pickup", {}).get("cells", {})
    return cells | {
        at_pickup(key): text for key, text in of_pickup.items() if text != cells.get(key)
    }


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
        elif key == "pickup":
            own = {name: each for name, each in value.items() if name != "cells"}
            if further := own.pop("other_windows", None):
                own["window"] = "; ".join([own["window"], *further])
            cells |= {f"pickup_{name}": each for name, each in own.items()}
        elif key in ("skills", "items"):
            cells[key] = "; ".join(value)
        elif key != "cells":
            cells[key] = "pickup" if key == "is_pickup" else str(value) if key == MARK else value
    return {key: _figure(cell) if isinstance(cell, float) else cell for key, cell in cells.items()}


def _figure(value: float) -> Decimal:
    """A reader could take the three decimals of 1.250 for thousands, so they get a fourth."""
    figure = Decimal(str(value)).normalize()
    return figure.quantize(Decimal("0.0001")) if figure.as_tuple().exponent == -3 else figure
