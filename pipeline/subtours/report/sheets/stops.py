"""The tables of rows: `stops.csv` with every input row, and `carrier.csv` for booking a carrier."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from subtours.config.output import OutputConfig
from subtours.deliveries.rows import OrderLine, Row
from subtours.prepare.places import PlacedRow, by_input_line
from subtours.replan.saved_day import Basis
from subtours.report.sheets.manifests import (
    range_cells,
    time_cell,
)
from subtours.report.sheets.tables import (
    Cell,
    OutputTable,
    coordinate_cells,
    make_table,
    rounded,
    write_csv,
)
from subtours.report.view.day_view import DayView
from subtours.report.wording import window_text

COLUMNS = (
    "row",
    "id",
    "status",
    "reason",
    "address",
    "postcode",
    "city",
    "lat",
    "lon",
    "match",
    "matched_to",
    "item",
    "vehicle",
    "stop",
    "time",
    "walk_metres",
    "carrier_cost",
    "doubt_metres",
    "quote_from",
    "quote_until",
    "quote_remark",
)


def write_stops(
    rows: Sequence[PlacedRow], extra_columns: Sequence[str], path: Path, settings: OutputConfig
) -> None:
    """Write the table for a run that stops before it plans."""
    write_csv(stops_table(rows, extra_columns, {}), path, settings)


def stops_table(
    rows: Sequence[PlacedRow],
    extra_columns: Sequence[str],
    served: Mapping[int, dict[str, Cell]],
    has_progress: bool = False,
) -> OutputTable:
    """Every row once. `served` has the cells that only a plan can fill, by row number."""
    columns = (*COLUMNS, "progress", "basis") if has_progress else COLUMNS

    def cells(line: OrderLine, placed: PlacedRow) -> dict[str, Cell]:
        number = placed.row.number
        known = _cells(placed) | served.get(number, {})
        known["row"] = line.number if placed.in_sheet else None
        # Only an order's first line has the carrier's cost, so that the column adds up.
        return known if line.number == number else {**known, "carrier_cost": None}

    lines = ((cells(line, placed), line.extras) for line, placed in by_input_line(rows))
    return make_table(columns, lines, extra_columns)


def _cells(placed: PlacedRow) -> dict[str, Cell]:
    row, placement = placed.row, placed.placement
    return {
        "id": row.id,
        "status": placement.status.value,
        "reason": placement.reason,
        "address": row.address,
        "postcode": row.postcode,
        "city": row.city,
        **coordinate_cells(placement.point),
        "match": placement.match,
        "matched_to": placement.matched_to,
        "item": placed.item,
        "doubt_metres": placement.doubt_metres,
    }


def served_cells(view: DayView) -> dict[int, dict[str, Cell]]:
    """By row number: the cells of `stops.csv` that only a plan can fill."""
    cells: dict[int, dict[str, Cell]] = defaultdict(dict)
    for number, cost in view.day.carrier_costs.items():
        cells[number]["carrier_cost"] = rounded(cost, 2)
    for number, word in view.progress.items():
        cells[number] |= {
            "progress": word,
            "basis": Basis.REPORTED.value if word == "failed" else None,
        }
    for vehicle in view.vehicles:
        for step in vehicle.doors:
            for row in step.rows:
                cells[row.number] |= {
                    "vehicle": vehicle.key,
                    "stop": step.stop,
                    "time": time_cell(view.day.clock, step.visit.start),
                    "walk_metres": step.walk_metres,
                    **range_cells(view, step, "quote"),
                    "quote_remark": quote.remark if (quote := view.likely(step)) else None,
                    "basis": view.basis(step, row).value,
                }
    return dict(cells)


CARRIER_COLUMNS = (
    "row",
    "id",
    "address",
    "postcode",
    "city",
    "lat",
    "lon",
    "parcels",
    "load",
    "window",
    "carrier_cost",
)


def carrier_table(view: DayView) -> OutputTable:
    def cells(row: Row) -> dict[str, Cell]:
        return {
            "row": row.number,
            "id": row.id,
            "address": row.address,
            "postcode": row.postcode,
            "city": row.city,
            "parcels": row.parcels,
            "load": row.load or None,
            "window": window_text(row),
            "carrier_cost": rounded(view.day.carrier_costs[row.number], 2),
            **view.loads.cells([row]),
        }

    lines = (
        (cells(placed.row) | coordinate_cells(placed.placement.point), placed.row.extras)
        for placed in view.day.rows
        if placed.row.number in view.day.carrier_costs
    )
    return make_table((*CARRIER_COLUMNS, *view.loads.columns()), lines, view.day.extra_columns)
