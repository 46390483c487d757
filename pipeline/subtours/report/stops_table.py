"""`stops.csv`: what became of every input row."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from subtours.config.output import OutputConfig
from subtours.report.tables import Cell, coordinate_cells, make_table, write_csv
from subtours.stops.day import PlacedRow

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
)


def write_stops(
    rows: Sequence[PlacedRow],
    extra_columns: Sequence[str],
    path: Path,
    settings: OutputConfig,
    served: Mapping[int, Mapping[str, Cell]] | None = None,
) -> None:
    """Write every row once. `served` has the vehicle, stop and time by item, once planned."""
    by_item = served or {}
    lines = (
        ({**stop_cells(placed), **by_item.get(placed.item or 0, {})}, placed.row.extras)
        for placed in rows
    )
    write_csv(make_table(COLUMNS, lines, extra_columns), path, settings)


def stop_cells(placed: PlacedRow) -> dict[str, Cell]:
    row, placement = placed.row, placed.placement
    return {
        "row": row.number,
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
    }
