"""The cells that several sheets share: times, places and the parcels of a hand-over."""

import re
from collections.abc import Iterator, Sequence

from subtours.deliveries.rows import Row
from subtours.prepare.horizon import Clock
from subtours.report.sheets.tables import Cell, coordinate_cells
from subtours.report.view.calls import Call, load_of, parcels_of
from subtours.report.view.day_view import DayView

# Excel holds 32,767 characters in a cell, but older versions show only the first 1,024.
_IDS_CHARACTERS = 1000


_NEEDS_QUOTES = re.compile(r"""[,"\r\n]|^[\s'=+\-@]|\s$""")


CellsAndExtras = tuple[dict[str, Cell], Sequence[str]]


def time_cell(clock: Clock, seconds: int) -> str:
    return f"{clock.at(seconds):%H:%M:%S}"


def when_and_where(clock: Clock, call: Call) -> dict[str, Cell]:
    return {
        "start": time_cell(clock, call.visit.start),
        "timestamp": clock.at(call.visit.start).isoformat(),
        "address": call.where,
        **coordinate_cells(call.point),
    }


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
