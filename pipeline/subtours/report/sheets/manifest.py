"""A vehicle's manifest, and the table of all hand-overs."""

import re
from collections.abc import Iterator, Sequence

from subtours.deliveries.rows import Row
from subtours.prepare.horizon import Clock
from subtours.prepare.on_roads.road_notes import stay_text
from subtours.report.sheets.tables import Cell, Table, coordinate_cells, make_table, rounded
from subtours.report.view.calls import Call, load_of, parcels_of
from subtours.report.view.day_view import DayView
from subtours.report.view.itinerary import Itinerary
from subtours.report.wording import window_text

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
    "trip",
    "driver",
    "other_driver",
    "walk_metres",
    "road_hours",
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
    "kind",
    "dropped",
    "fetched",
    "from_driver",
    "to_driver",
)

# Excel holds 32,767 characters in a cell, but older versions show only the first 1,024.
_IDS_CHARACTERS = 1000

_NEEDS_QUOTES = re.compile(r"""[,"\r\n]|^[\s'=+\-@]|\s$""")

Line = tuple[dict[str, Cell], Sequence[str]]


def manifest_table(view: DayView, vehicle: Itinerary) -> Table:
    """A line for each step; at a door for each input row, and elsewhere for each hand-over."""
    columns = (*MANIFEST_COLUMNS, *view.loads.columns(on_board=True))
    columns += ("progress", "change") if view.news else ()
    return make_table(columns, _manifest_lines(view, vehicle), view.day.extra_columns)


def handover_table(view: DayView) -> Table:
    clock = view.day.clock
    lines: list[Line] = []
    for handover in view.handovers:
        given, taken = handover.given.visit, handover.taken.visit
        shared: dict[str, Cell] = {
            "number": handover.index + 1,
            "handover": handover.name,
            "end": _time_cell(clock, taken.end),
            "from_vehicle": handover.giver.key,
            "to_vehicle": handover.taker.key,
            "kind": "meeting" if handover.is_meeting else "drop",
            "dropped": None if handover.is_meeting else _time_cell(clock, given.end),
            "fetched": None if handover.is_meeting else _time_cell(clock, taken.start),
            "from_driver": handover.giver.driver,
            "to_driver": handover.taker.driver,
            **_when_and_where(clock, handover.given),
        }
        lines += [(shared | cells, ()) for cells in _parcel_cells(view, handover.rows)]
    return make_table((*HANDOVER_COLUMNS, *view.loads.columns()), lines)


def served_cells(view: DayView) -> dict[int, dict[str, Cell]]:
    """By row number: the cells of `stops.csv` that only a plan can fill."""
    left: dict[int, dict[str, Cell]] = {
        number: {"carrier_cost": rounded(cost, 2)}
        for number, cost in view.day.carrier_costs.items()
    }
    return left | {
        number: {
            "vehicle": vehicle.key,
            "stop": call.stop,
            "time": _time_cell(view.day.clock, call.visit.start),
            "walk_metres": call.walk_metres,
        }
        for number, (vehicle, call) in view.doors.items()
    }


def _manifest_lines(view: DayView, vehicle: Itinerary) -> Iterator[Line]:
    clock = view.day.clock
    for step, call in enumerate(vehicle.calls, start=1):
        shared: dict[str, Cell] = {
            "step": step,
            "action": call.action.value,
            "stop": call.stop,
            "arrival": _time_cell(clock, call.visit.arrival),
            "departure": _time_cell(clock, call.visit.end),
            "on_board": call.on_board,
            "load_on_board": call.load_on_board if view.has_loads else None,
            "vehicle": vehicle.key,
            "vehicle_type": vehicle.type.name,
            "trip": call.trip,
            "driver": vehicle.driver,
            "road_hours": stay_text(call.approach.stay, clock) if call.approach.stay else None,
            **_when_and_where(clock, call),
            **view.loads.cells_on_board(call),
            "progress": "done" if call.is_done else None,
            "change": view.mark(call),
        }
        # Only a step's first line has these, so that the columns add up.
        once: dict[str, Cell] = {
            "leg_km": rounded(call.metres / 1000, 2),
            "wait_minutes": rounded(call.wait / 60, 1) if call.wait else None,
            "walk_metres": call.walk_metres,
        }
        for cells, extras in (_door_lines if call.stop else _transfer_lines)(view, call):
            yield shared | once | cells, extras
            once = {}


def _time_cell(clock: Clock, seconds: int) -> str:
    return f"{clock.at(seconds):%H:%M:%S}"


def _when_and_where(clock: Clock, call: Call) -> dict[str, Cell]:
    return {
        "start": _time_cell(clock, call.visit.start),
        "timestamp": clock.at(call.visit.start).isoformat(),
        "address": call.where,
        **coordinate_cells(call.point),
    }


def _door_lines(view: DayView, call: Call) -> Iterator[Line]:
    for row in call.rows:
        cells: dict[str, Cell] = {
            "id": row.id,
            "ids": _listed(row),
            "window": window_text(row),
            "address": row.address or call.where,
            "postcode": row.postcode,
            "city": row.city,
            "parcels": row.parcels,
            "load": row.load if view.has_loads else None,
            "review": view.reasons[row.number],
            "change": view.mark(call, row),
            **view.loads.cells([row]),
        }
        yield cells, row.extras


def _transfer_lines(view: DayView, call: Call) -> Iterator[Line]:
    handovers = view.handovers_at(call)
    if not handovers:
        yield from ((cells, ()) for cells in _parcel_cells(view, call.rows))
    for handover in handovers:
        other = handover.partner(call)
        shared: dict[str, Cell] = {
            "handover": handover.name,
            "other_vehicle": other.key,
            "other_driver": other.driver,
        }
        yield from ((shared | cells, ()) for cells in _parcel_cells(view, handover.rows))


def _parcel_cells(view: DayView, rows: Sequence[Row]) -> Iterator[dict[str, Cell]]:
    """The parcels that change hands, over as many lines as their ids need."""
    batches: list[list[Row]] = [[]]
    length = 0
    for row in rows:
        entry = len(_listed(row)) + len(", ")
        if batches[-1] and length + entry > _IDS_CHARACTERS:
            batches.append([])
            length = 0
        batches[-1].append(row)
        length += entry
    for batch in batches:
        yield {
            "ids": ", ".join(map(_listed, batch)),
            "parcels": parcels_of(batch) if batch else None,
            "load": load_of(batch) if batch and view.has_loads else None,
            **view.loads.cells(batch),
        }


def _listed(row: Row) -> str:
    """A label as an entry of `ids`, which is itself a line of CSV.

    Quotes also go round a label that looks like a formula, so the cell never needs an apostrophe.
    """
    if _NEEDS_QUOTES.search(row.label):
        return '"' + row.label.replace('"', '""') + '"'
    return row.label
