"""`carrier.csv`: the rows that are left to a parcel carrier, with all that a booking needs."""

from subtours.deliveries.rows import Row
from subtours.report.sheets.tables import Cell, OutputTable, coordinate_cells, make_table, rounded
from subtours.report.view.day_view import DayView
from subtours.report.wording import window_text

COLUMNS = (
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
    return make_table((*COLUMNS, *view.loads.columns()), lines, view.day.extra_columns)
