"""The tables of rows: `stops.csv` with every input row, and `carrier.csv` for booking a carrier."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from subtours.config.output import OutputConfig
from subtours.deliveries.rows import OrderLine
from subtours.geocode.placement import Status
from subtours.prepare.places import PlacedRow, by_input_line
from subtours.replan.saved_day import Basis
from subtours.report.sheets.manifests import range_cells, ride_cell, time_cell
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


# On days with shipments, these are repeated for the pick-up, with `pickup_` before their names.
_END_COLUMNS = tuple(name for name in COLUMNS if name not in ("row", "id", "carrier_cost"))
SHIPMENT_COLUMNS = ("shipment", "ride_minutes", *(f"pickup_{name}" for name in _END_COLUMNS))

# By row number, and whether they are about the pick-up of a shipment.
ServedCells = Mapping[tuple[int, bool], dict[str, Cell]]


def write_stops(
    rows: Sequence[PlacedRow], extra_columns: Sequence[str], path: Path, settings: OutputConfig
) -> None:
    """Write the table for a run that stops before it plans."""
    write_csv(stops_table(rows, extra_columns, {}), path, settings)


def stops_table(
    rows: Sequence[PlacedRow],
    extra_columns: Sequence[str],
    served: ServedCells,
    has_progress: bool = False,
) -> OutputTable:
    """Every row once. `served` has the cells that only a plan can fill."""
    columns: tuple[str, ...] = (*COLUMNS, "progress", "basis") if has_progress else COLUMNS
    columns += SHIPMENT_COLUMNS if any(placed.row.pickup for placed in rows) else ()

    def cells(line: OrderLine, placed: PlacedRow) -> dict[str, Cell]:
        number = placed.row.number
        known = _cells(placed) | served.get((number, False), {})
        if placed.pickup:
            known |= _shipment_cells(line, placed, placed.pickup, served.get((number, True), {}))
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


def _shipment_cells(
    line: OrderLine, placed: PlacedRow, pickup: PlacedRow, served: dict[str, Cell]
) -> dict[str, Cell]:
    """A line of the sheet that is only a pick-up has that end's values in the ordinary columns."""
    own = _cells(pickup) | served
    if placed.placement.status is Status.LEFT_OUT and not served:
        own |= {"status": Status.LEFT_OUT.value, "reason": placed.placement.reason}
    cells = {f"pickup_{name}": own.get(name) for name in _END_COLUMNS}
    if not placed.row.pickup_lines:
        return cells | {"shipment": "both"}
    if line.number not in placed.row.pickup_lines:
        return cells | {"shipment": "delivery"}
    return (
        cells | {name: own.get(name) for name in (*_END_COLUMNS, "basis")} | {"shipment": "pickup"}
    )


def served_cells(view: DayView) -> ServedCells:
    """The cells of `stops.csv` that only a plan can fill."""
    cells: dict[tuple[int, bool], dict[str, Cell]] = defaultdict(dict)
    for number, cost in view.day.carrier_costs.items():
        cells[number, False]["carrier_cost"] = rounded(cost, 2)
    for number, word in view.progress.items():
        cells[number, False] |= {
            "progress": word,
            "basis": Basis.REPORTED.value if word == "failed" else None,
        }
    for vehicle in view.vehicles:
        for step in vehicle.doors:
            for row in step.rows:
                cells[row.number, step.end_of(row) is not row] |= {
                    "vehicle": vehicle.key,
                    "stop": step.stop,
                    "time": time_cell(view.day.clock, step.visit.start),
                    "walk_metres": step.walk_metres,
                    **range_cells(view, step, "quote"),
                    "quote_remark": quote.remark if (quote := view.likely(step)) else None,
                    "basis": view.basis(step, row).value,
                    "ride_minutes": ride_cell(view.journey_at(step)) if row.pickup else None,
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


_DOOR_COLUMNS = ("address", "postcode", "city", "lat", "lon", "window")


def carrier_table(view: DayView) -> OutputTable:
    def door(end: PlacedRow) -> dict[str, Cell]:
        return _cells(end) | {"window": window_text(end.row)}

    def cells(placed: PlacedRow) -> dict[str, Cell]:
        row, pickup = placed.row, door(placed.pickup) if placed.pickup else {}
        return {
            **door(placed),
            **{f"pickup_{name}": cell for name, cell in pickup.items()},
            "row": row.number,
            "parcels": row.parcels,
            "load": row.load or None,
            "carrier_cost": rounded(view.day.carrier_costs[row.number], 2),
            **view.loads.cells([row]),
        }

    rows = [placed for placed in view.day.rows if placed.row.number in view.day.carrier_costs]
    columns = (*CARRIER_COLUMNS, *view.loads.columns())
    columns += tuple(f"pickup_{name}" for name in _DOOR_COLUMNS if view.has_shipments)
    lines = ((cells(placed), placed.row.extras) for placed in rows)
    return make_table(columns, lines, view.day.extra_columns)
