"""A vehicle's manifest, and the table of all hand-overs."""

import re
from collections.abc import Iterator, Sequence

from subtours.deliveries.rows import Row
from subtours.report.itinerary import AT_DOOR, Call, Itinerary, list_handovers
from subtours.report.tables import Cell, Table, coordinate_cells, make_table, rounded
from subtours.report.wording import window_text
from subtours.stops.day import Clock, PlannedDay

MANIFEST_COLUMNS = (
    "step",
    "action",
    "stop",
    "id",
    "arrival",
    "wait_minutes",
    "start",
    "departure",
    "window",
    "address",
    "postcode",
    "city",
    "parcels",
    "on_board",
    "load",
    "load_on_board",
    "handover",
    "other_vehicle",
    "ids",
    "leg_km",
    "lat",
    "lon",
    "review",
    "vehicle",
    "vehicle_type",
    "timestamp",
)

HANDOVER_COLUMNS = (
    "number",
    "handover",
    "start",
    "end",
    "from_vehicle",
    "to_vehicle",
    "address",
    "lat",
    "lon",
    "parcels",
    "load",
    "ids",
    "timestamp",
)

# Excel holds 32,767 characters in a cell, but older versions show only the first 1,024.
_IDS_CHARACTERS = 1000

_NEEDS_QUOTES = re.compile(r"""[,"\r\n]|^[\s'=+\-@]|\s$""")

Line = tuple[dict[str, Cell], Sequence[str]]


def manifest_tables(day: PlannedDay, itineraries: tuple[Itinerary, ...]) -> list[Table]:
    """For each vehicle: a line for each step and, at a door, for each input row."""
    reviews = {placed.row.number: placed.placement.reason for placed in day.rows}
    has_loads = any(placed.row.load for placed in day.rows)

    def lines(itinerary: Itinerary) -> Iterator[Line]:
        for step, call in enumerate(itinerary.calls, start=1):
            other = call.visit.other
            shared: dict[str, Cell] = {
                "step": step,
                "action": call.action.value,
                "stop": call.stop,
                "arrival": time_cell(day.clock, call.visit.arrival),
                "departure": time_cell(day.clock, call.visit.end),
                "on_board": call.on_board,
                "load_on_board": call.load_on_board if has_loads else None,
                "other_vehicle": None if other is None else itineraries[other].key,
                "vehicle": itinerary.key,
                "vehicle_type": itinerary.type_name,
                **_when_and_where(day.clock, call),
            }
            # Only a step's first line has these, so that the columns add up.
            once: dict[str, Cell] = {
                "leg_km": rounded(call.metres / 1000, 2),
                "wait_minutes": rounded(call.wait / 60, 1) if call.wait else None,
            }
            if call.action in AT_DOOR:
                for row in call.rows:
                    cells = _door_cells(row, call, has_loads) | {"review": reviews[row.number]}
                    yield shared | once | cells, row.extras
                    once = {}
            else:
                for cells in _parcel_cells(call.rows, has_loads):
                    yield shared | once | cells, ()
                    once = {}

    return [make_table(MANIFEST_COLUMNS, lines(own), day.extra_columns) for own in itineraries]


def handover_table(day: PlannedDay, itineraries: tuple[Itinerary, ...]) -> Table:
    has_loads = any(placed.row.load for placed in day.rows)
    lines: list[Line] = []
    for number, handover in enumerate(list_handovers(itineraries), start=1):
        shared: dict[str, Cell] = {
            "number": number,
            "end": time_cell(day.clock, handover.call.visit.end),
            "from_vehicle": handover.giver.key,
            "to_vehicle": handover.taker.key,
            **_when_and_where(day.clock, handover.call),
        }
        lines += [(shared | cells, ()) for cells in _parcel_cells(handover.call.rows, has_loads)]
    return make_table(HANDOVER_COLUMNS, lines)


def time_cell(clock: Clock, seconds: int) -> str:
    return f"{clock.at(seconds):%H:%M:%S}"


def _when_and_where(clock: Clock, call: Call) -> dict[str, Cell]:
    return {
        "start": time_cell(clock, call.visit.start),
        "timestamp": clock.at(call.visit.start).isoformat(),
        "handover": call.handover,
        "address": call.where,
        **coordinate_cells(call.point),
    }


def _door_cells(row: Row, call: Call, has_loads: bool) -> dict[str, Cell]:
    return {
        "id": row.id,
        "ids": _listed(row),
        "window": window_text(row),
        "address": row.address or call.where,
        "postcode": row.postcode,
        "city": row.city,
        "parcels": row.parcels,
        "load": row.load if has_loads else None,
    }


def _parcel_cells(rows: Sequence[Row], has_loads: bool) -> list[dict[str, Cell]]:
    """The parcels that change hands, over as many lines as their ids need."""
    batches: list[list[Row]] = [[]]
    length = 0
    for row in rows:
        length += len(_listed(row)) + 2
        if batches[-1] and length > _IDS_CHARACTERS:
            batches.append([])
            length = len(_listed(row))
        batches[-1].append(row)
    return [
        {
            "ids": ", ".join(map(_listed, batch)),
            "parcels": sum(row.parcels for row in batch) if batch else None,
            "load": sum(row.load for row in batch) if batch and has_loads else None,
        }
        for batch in batches
    ]


def _listed(row: Row) -> str:
    """A label as an entry of `ids`, which is itself a line of CSV.

    Quotes also go round a label that looks like a formula, so the cell never needs an apostrophe.
    """
    if _NEEDS_QUOTES.search(row.label):
        return '"' + row.label.replace('"', '""') + '"'
    return row.label
