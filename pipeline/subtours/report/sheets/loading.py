"""The depot's lists: what goes into each vehicle, last out first, or what comes out of it."""

from collections import Counter

from subtours.report.sheets.tables import Cell, OutputTable, make_table
from subtours.report.view.day_view import DayView

COLUMNS = (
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
                    "other_vehicle": handover.partner(batch.call).key if handover else None,
                    "id": row.id,
                    "row": row.number,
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
                    **view.loads.cells([row]),
                }
                lines.append((cells, row.extras))
    return make_table((*COLUMNS, *view.loads.columns()), lines, view.day.extra_columns)
