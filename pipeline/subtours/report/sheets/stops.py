"""The tables of rows: `stops.csv` with every input row, and `carrier.csv` for booking a carrier."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from subtours.config.output import OutputConfig
from subtours.deliveries.rows import OrderLine, Row
from subtours.geocode.placement import Status
from subtours.prepare.places import PlacedRow, by_input_line
from subtours.replan.saved_day import Basis
from subtours.report.sheets.manifests import ride_cell, time_cell
from subtours.report.sheets.tables import (
    Cell,
    OutputTable,
    coordinate_cells,
    make_table,
    rounded,
    write_csv,
)
from subtours.report.view.day_view import DayView
from subtours.report.view.steps import StepView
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

# By the number of the order, and whether they are about the pick-up of a shipment.
ServedCells = Mapping[tuple[int, bool], dict[str, Cell]]
_Door = tuple[StepView, Row]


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
    columns += ("parts",) if any(placed.row.part for placed in rows) else ()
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
    orders: dict[int, list[Row]] = defaultdict(list)
    for placed in view.day.rows:
        orders[placed.row.order_number].append(placed.row)
    doors: dict[tuple[int, bool], list[_Door]] = defaultdict(list)
    steps = (step for vehicle in view.vehicles for step in vehicle.doors)
    for step in sorted(steps, key=lambda step: step.visit.start):
        for row in step.rows:
            doors[row.order_number, step.end_of(row) is not row].append((step, row))
    cells = {
        (number, False): _order_cells(view, parts, doors.get((number, False), []))
        for number, parts in orders.items()
    }
    return cells | {end: cells.get(end, {}) | _door_cells(view, own) for end, own in doors.items()}


def _order_cells(view: DayView, parts: Sequence[Row], doors: Sequence[_Door]) -> dict[str, Cell]:
    """An order that is not split is its own only part."""
    cells: dict[str, Cell] = {}
    costs = view.day.carrier_costs
    if prices := [costs[row.number] for row in parts if row.number in costs]:
        cells["carrier_cost"] = rounded(sum(prices), 2)
    cells["progress"] = view.order_progress[parts[0].order_number] or None
    cells["basis"] = Basis.REPORTED.value if cells["progress"] == "failed" else None
    if parts[0].part:
        served = {
            row.number: f"{row.parcels} by {view.vehicles[step.vehicle].key} "
            f"at {view.time(step.visit.start)}{_picked_up(view, step)}"
            for step, row in doors
        }
        others = (
            f"{row.parcels} {'by carrier' if row.number in costs else 'left out'}"
            for row in parts
            if row.number not in served
        )
        cells["parts"] = "; ".join((*served.values(), *others))
    return cells


def _picked_up(view: DayView, door: StepView) -> str:
    if not door.is_shipment_end:
        return ""
    return f" (picked up at {view.time(view.journey_at(door).first.visit.start)})"


def _door_cells(view: DayView, doors: Sequence[_Door]) -> dict[str, Cell]:
    """A split order has those of its last part, and a window that covers all of them."""
    step, row = doors[-1]
    cells: dict[str, Cell] = {
        "vehicle": view.vehicles[step.vehicle].key,
        "stop": step.stop,
        "time": time_cell(view.day.clock, step.visit.start),
        "walk_metres": step.walk_metres,
        "basis": view.basis(step, row).value,
        "ride_minutes": ride_cell(view.journey_at(step)) if row.pickup else None,
    }
    if quotes := [quote for each, _ in doors if (quote := view.likely(each))]:
        ends = min(each.earliest for each in quotes), max(each.latest for each in quotes)
        cells["quote_from"], cells["quote_until"] = (
            f"{view.day.clock.at(at):%H:%M}" for at in ends
        )
        cells["quote_remark"] = max(each.remark for each in quotes)
    return cells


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
            "row": row.order_number,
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
