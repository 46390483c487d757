"""`handovers.csv`: what passes from which vehicle to which, when and where."""

from subtours.report.sheets.cells import (
    CellsAndExtras,
    parcel_cells,
    time_cell,
    when_and_where,
)
from subtours.report.sheets.tables import Cell, OutputTable, make_table
from subtours.report.view.day_view import DayView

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


def handover_table(view: DayView) -> OutputTable:
    clock = view.day.clock
    lines: list[CellsAndExtras] = []
    for handover in view.handovers:
        given, taken = handover.given.visit, handover.taken.visit
        shared: dict[str, Cell] = {
            "number": handover.index + 1,
            "handover": handover.name,
            "end": time_cell(clock, taken.end),
            "from_vehicle": handover.giver.key,
            "to_vehicle": handover.taker.key,
            "kind": "meeting" if handover.is_meeting else "drop",
            "dropped": None if handover.is_meeting else time_cell(clock, given.end),
            "fetched": None if handover.is_meeting else time_cell(clock, taken.start),
            "from_driver": handover.giver.driver,
            "to_driver": handover.taker.driver,
            **when_and_where(clock, handover.given),
        }
        lines += [(shared | cells, ()) for cells in parcel_cells(view, handover.rows)]
    return make_table((*HANDOVER_COLUMNS, *view.loads.columns()), lines)
