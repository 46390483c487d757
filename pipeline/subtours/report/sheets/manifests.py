"""The tables of steps: each vehicle's manifest, `handovers.csv`, and the depot's lists."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from subtours.deliveries.rows import Row
from subtours.prepare.horizon import Clock
from subtours.prepare.on_roads.road_notes import stay_text
from subtours.report.sheets.tables import Cell, OutputTable, coordinate_cells, make_table, rounded
from subtours.report.view.day_view import DayView
from subtours.report.view.handovers import Journey
from subtours.report.view.itinerary import Itinerary
from subtours.report.view.steps import StepView, load_of, parcels_of
from subtours.report.wording import full_address, window_text
from subtours.units import MINUTE

# Excel holds 32,767 characters in a cell, but older versions show only the first 1,024.
_IDS_CHARACTERS = 1000


_NEEDS_QUOTES = re.compile(r"""[,"\r\n]|^[\s'=+\-@]|\s$""")


CellsAndExtras = tuple[dict[str, Cell], Sequence[str]]


def time_cell(clock: Clock, seconds: int) -> str:
    return f"{clock.at(seconds):%H:%M:%S}"


def when_and_where(clock: Clock, step: StepView) -> dict[str, Cell]:
    return {
        "start": time_cell(clock, step.visit.start),
        "timestamp": clock.at(step.visit.start).isoformat(),
        "address": step.where,
        **coordinate_cells(step.point),
    }


def range_cells(view: DayView, step: StepView, name: str) -> dict[str, Cell]:
    """`NAME_from` and `NAME_until`, to the minute, if the step has a likely range."""
    if (own := view.likely(step)) is None:
        return {}
    earliest, latest = (
        f"{view.day.clock.at(seconds):%H:%M}" for seconds in (own.earliest, own.latest)
    )
    return {f"{name}_from": earliest, f"{name}_until": latest}


def ride_cell(journey: Journey) -> Cell:
    return None if journey.ride is None else rounded(journey.ride / MINUTE, 1)


def parcel_cells(view: DayView, rows: Sequence[Row]) -> Iterator[dict[str, Cell]]:
    """The parcels that change hands, over as many lines as their ids need."""
    batches: list[list[Row]] = [[]]
    length = 0
    for row in rows:
        entry = len(id_entry(row)) + len(", ")
        if batches[-1] and length + entry > _IDS_CHARACTERS:
            batches.append([])
            length = 0
        batches[-1].append(row)
        length += entry
    for batch in batches:
        yield {
            "ids": ", ".join(map(id_entry, batch)),
            "parcels": parcels_of(batch) if batch else None,
            "load": load_of(batch) if batch and view.has_loads else None,
            **view.loads.cells(batch),
        }


def id_entry(row: Row) -> str:
    """A label as an entry of `ids`, which is itself a line of CSV.

    Quotes also go round a label that looks like a formula, so the cell never needs an apostrophe.
    """
    if _NEEDS_QUOTES.search(row.label):
        return '"' + row.label.replace('"', '""') + '"'
    return row.label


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
    "step_id",
    "likely_from",
    "likely_until",
)


# On days when a driver may walk.
LOOP_COLUMNS = ("loop", "park_for_loops", "take_along", "walk_km", "vehicle_lat", "vehicle_lon")
# On days with shipments.
SHIPMENT_COLUMNS = ("door_contact", "other_end", "ride_minutes")


def manifest_table(view: DayView, vehicle: Itinerary) -> OutputTable:
    """A line for each step; at a door for each input row, and elsewhere for each hand-over."""
    columns = (*MANIFEST_COLUMNS, *view.loads.columns(on_board=True))
    columns += LOOP_COLUMNS if view.has_walking else ()
    columns += SHIPMENT_COLUMNS if view.has_shipments else ()
    columns += ("progress", "change", "basis") if view.has_progress else ()
    return make_table(columns, _manifest_lines(view, vehicle), view.day.extra_columns)


def _manifest_lines(view: DayView, vehicle: Itinerary) -> Iterator[CellsAndExtras]:
    clock = view.day.clock
    for number, step in enumerate(vehicle.steps, start=1):
        shared: dict[str, Cell] = {
            "step": number,
            "action": step.action.value,
            "stop": step.stop,
            "arrival": time_cell(clock, step.visit.arrival),
            "departure": time_cell(clock, step.visit.end),
            "on_board": step.on_board,
            "load_on_board": step.load_on_board if view.has_loads else None,
            "vehicle": vehicle.key,
            "vehicle_type": vehicle.type.name,
            "trip": step.trip,
            "driver": vehicle.driver,
            "road_hours": stay_text(step.approach.stay, clock) if step.approach.stay else None,
            **when_and_where(clock, step),
            **range_cells(view, step, "likely"),
            **view.loads.cells_on_board(step),
            "progress": "done" if step.is_done else None,
            "change": view.mark(step),
            "basis": view.basis(step).value,
            "step_id": view.step_id(step),
        }
        # Only a step's first line has these, so that the columns add up.
        once: dict[str, Cell] = {
            "leg_km": rounded(step.metres / 1000, 2),
            "wait_minutes": rounded(step.wait / 60, 1) if step.wait else None,
            "walk_metres": step.walk_metres,
            "park_for_loops": len(vehicle.loops_from(step)) or None,
        }
        if loop := vehicle.loop_of(step):
            parked = {f"vehicle_{key}": at for key, at in coordinate_cells(loop.kerb).items()}
            shared |= {"loop": loop.number, **parked}
            metres = step.metres_on_foot + loop.metres_back * (step is loop.steps[-1])
            once["walk_km"] = rounded(metres / 1000, 2)
            if step is loop.steps[0]:
                once["take_along"] = ", ".join(map(id_entry, loop.rows))
        for cells, extras in (_door_lines if step.stop else _transfer_lines)(view, step):
            yield shared | once | cells, extras
            once = {}


def _door_lines(view: DayView, step: StepView) -> Iterator[CellsAndExtras]:
    for row in step.rows:
        end = step.end_of(row)
        cells: dict[str, Cell] = {
            "id": row.id,
            "ids": id_entry(row),
            "window": window_text(end),
            "address": end.address or step.where,
            "postcode": end.postcode,
            "city": end.city,
            "parcels": row.parcels,
            "load": row.load if view.has_loads else None,
            "review": view.doubt_at(step, row),
            "change": view.mark(step, row),
            "basis": view.basis(step, row).value,
            **view.loads.cells([row]),
        }
        if view.has_shipments:
            cells |= _shipment_cells(view, step, row)
        yield cells, end.extras


def _shipment_cells(view: DayView, step: StepView, row: Row) -> dict[str, Cell]:
    end = step.end_of(row)
    phones = (field.text for field in view.columns.fields(end) if field.link)
    cells: dict[str, Cell] = {
        "door_contact": ", ".join(filter(None, (view.columns.recipient(end), *phones)))
    }
    if row.pickup:
        journey = view.journey_at(step)
        other, its_step = (row.pickup, journey.first) if end is row else (row, journey.last)
        cells["other_end"] = full_address(other) or its_step.where
        cells["ride_minutes"] = ride_cell(journey)
    return cells


def _transfer_lines(view: DayView, step: StepView) -> Iterator[CellsAndExtras]:
    handovers = view.handovers_at(step)
    if not handovers:
        yield from ((cells, ()) for cells in parcel_cells(view, step.rows))
    for handover in handovers:
        other = handover.partner(step)
        shared: dict[str, Cell] = {
            "handover": handover.name,
            "other_vehicle": other.key,
            "other_driver": other.driver,
        }
        yield from ((shared | cells, ()) for cells in parcel_cells(view, handover.rows))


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
    "likely_from",
    "likely_until",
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
            **range_cells(view, handover.given, "likely"),
        }
        lines += [(shared | cells, ()) for cells in parcel_cells(view, handover.rows)]
    return make_table((*HANDOVER_COLUMNS, *view.loads.columns()), lines)


LOADING_COLUMNS = (
    "position",
    "vehicle",
    "handover",
    "other_vehicle",
    "id",
    "row",
    "parcels",
    "load",
    "door_vehicle",
    "stop",
    "address",
    "postcode",
    "city",
    "trip",
    "driver",
    "contents",
    "depot_name",
)


def loading_table(view: DayView, name: str) -> OutputTable:
    """`name` is that of one of the view's `depot_lists`."""
    lines = []
    positions: Counter[int] = Counter()
    for at_depot in view.depot_lists[name]:
        vehicle = view.vehicles[at_depot.vehicle]
        for batch in view.batches[at_depot]:
            handover = batch.handover
            for row, door in batch.entries:
                positions[vehicle.index] += 1
                cells: dict[str, Cell] = {
                    "position": positions[vehicle.index],
                    "vehicle": vehicle.key,
                    "handover": handover.name if handover else None,
                    "other_vehicle": handover.partner(batch.step).key if handover else None,
                    "id": row.id,
                    "row": row.order_number,
                    "parcels": row.parcels,
                    "load": row.load or None,
                    "door_vehicle": view.vehicles[door.vehicle].key if door.stop else None,
                    "stop": door.stop,
                    "address": row.address or door.where,
                    "postcode": row.postcode,
                    "city": row.city,
                    "trip": at_depot.trip,
                    "driver": vehicle.driver,
                    "contents": "; ".join(map(str, row.products)),
                    "depot_name": at_depot.where,
                    "loop": door.visit.loop,
                    **view.loads.cells([row]),
                }
                lines.append((cells, row.extras))
    columns = (*LOADING_COLUMNS, *view.loads.columns(), *["loop"] * view.has_walking)
    return make_table(columns, lines, view.day.extra_columns)
