"""A vehicle's manifest."""

from collections.abc import Iterator

from subtours.prepare.on_roads.road_notes import stay_text
from subtours.report.sheets.cells import (
    CellsAndExtras,
    id_entry,
    parcel_cells,
    time_cell,
    when_and_where,
)
from subtours.report.sheets.tables import Cell, OutputTable, make_table, rounded
from subtours.report.view.calls import Call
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


def manifest_table(view: DayView, vehicle: Itinerary) -> OutputTable:
    """A line for each step; at a door for each input row, and elsewhere for each hand-over."""
    columns = (*MANIFEST_COLUMNS, *view.loads.columns(on_board=True))
    columns += ("progress", "change") if view.news else ()
    return make_table(columns, _manifest_lines(view, vehicle), view.day.extra_columns)


def _manifest_lines(view: DayView, vehicle: Itinerary) -> Iterator[CellsAndExtras]:
    clock = view.day.clock
    for step, call in enumerate(vehicle.calls, start=1):
        shared: dict[str, Cell] = {
            "step": step,
            "action": call.action.value,
            "stop": call.stop,
            "arrival": time_cell(clock, call.visit.arrival),
            "departure": time_cell(clock, call.visit.end),
            "on_board": call.on_board,
            "load_on_board": call.load_on_board if view.has_loads else None,
            "vehicle": vehicle.key,
            "vehicle_type": vehicle.type.name,
            "trip": call.trip,
            "driver": vehicle.driver,
            "road_hours": stay_text(call.approach.stay, clock) if call.approach.stay else None,
            **when_and_where(clock, call),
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


def _door_lines(view: DayView, call: Call) -> Iterator[CellsAndExtras]:
    for row in call.rows:
        cells: dict[str, Cell] = {
            "id": row.id,
            "ids": id_entry(row),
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


def _transfer_lines(view: DayView, call: Call) -> Iterator[CellsAndExtras]:
    handovers = view.handovers_at(call)
    if not handovers:
        yield from ((cells, ()) for cells in parcel_cells(view, call.rows))
    for handover in handovers:
        other = handover.partner(call)
        shared: dict[str, Cell] = {
            "handover": handover.name,
            "other_vehicle": other.key,
            "other_driver": other.driver,
        }
        yield from ((shared | cells, ()) for cells in parcel_cells(view, handover.rows))
