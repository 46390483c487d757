"""Tells the user how the sheet was read."""

from collections.abc import Iterable, Iterator, Sequence

from subtours.deliveries.layout import Layout
from subtours.deliveries.orders.demands import DemandReader
from subtours.deliveries.roles import ColumnRole
from subtours.deliveries.rows import Row
from subtours.deliveries.table import InputTable
from subtours.messages import quoted, row_numbers, some


def columns_note(layout: Layout, demands: DemandReader, extras: Iterable[str]) -> str:
    meanings = {column: f"the load {quoted(unit)}" for unit, column in layout.loads.items()}
    meanings |= {column: str(role) for role, column in layout.columns.items()}
    meanings |= {
        column: f"more of {role}"
        for (role, number), column in layout.further.items()
        # An export may have columns for sixty products.
        if number <= 3
    }
    taken = (
        f"{quoted(layout.header.cell(column).text)} as {meanings[column]}"
        + (f" in {unit}" if (unit := demands.unit_of(column)) else "")
        for column in sorted(meanings)
    )
    note = f"Took {', '.join(taken)}."
    if ColumnRole.ID not in layout.columns:
        note += " The row numbers serve as ids."
    if passed_on := some(map(quoted, extras)):
        note += f" Passed on as typed: {passed_on}."
    return note


def row_notes(table: InputTable, rows: Sequence[Row]) -> Iterator[str]:
    header = table.layout.header.number
    kept = {line.number for row in rows for line in row.input_lines}
    if any(line.number < header for line in table.grid.lines):
        yield f"The headings are in row {header}; what stands above them was passed over."
    if skipped := [line.number for line in table.body if line.number not in kept]:
        yield f"Passed over as headings, units, totals or comments: {row_numbers(skipped)}."
    if hidden := sorted(kept & table.grid.hidden_rows):
        yield f"Hidden in the sheet, and read all the same: {row_numbers(hidden)}."
    if merged := [line.number for line in table.body if any(cell.is_merged for cell in line.cells)]:
        yield f"A cell that is merged from above holds for these too: {row_numbers(merged)}."
    if orders := [quoted(row.id) for row in rows if row.lines]:
        yield (
            f"The lines of an order are one delivery, so {len(kept):,} rows make {len(rows):,}. "
            f"Of several lines: {some(orders)}."
        )
    if repeated := [row.number for row in rows if row.label != row.id]:
        yield f"The same id stands in several rows, which are all kept: {row_numbers(repeated)}."
