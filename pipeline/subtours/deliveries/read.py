"""A deliveries file, read into rows. A bad row gets a `fault`, and never stops the others."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from subtours.config.columns import ColumnsConfig
from subtours.deliveries.cells.text import is_error
from subtours.deliveries.grid import Line, column_letters
from subtours.deliveries.layout import Layout
from subtours.deliveries.notes import columns_note, row_notes
from subtours.deliveries.orders.cell_reader import error_text
from subtours.deliveries.orders.data_lines import data_lines
from subtours.deliveries.orders.demands import DemandReader
from subtours.deliveries.orders.gather import Order, gather_orders
from subtours.deliveries.orders.location import read_location
from subtours.deliveries.orders.order_status import read_status
from subtours.deliveries.roles import PLACE_ROLES, PLANNING_ROLES, PRODUCT_ROLES, ColumnRole
from subtours.deliveries.rows import OrderLine, Row, Sheet
from subtours.deliveries.sheet_use import PLAIN_USE, SheetUse
from subtours.deliveries.table import InputTable, open_table
from subtours.messages import joined, quoted
from subtours.spelling import plain_letters

# A row has these as they were typed, so the manifests need no second copy.
_KEPT_WHOLE = (PLACE_ROLES | {ColumnRole.ID}) - {
    ColumnRole.ADDRESS_LINE_2,
    ColumnRole.HOUSE_NUMBER_SUFFIX,
}


def read_sheet(path: Path, settings: ColumnsConfig, use: SheetUse = PLAIN_USE) -> Sheet:
    """Reads a CSV, TSV, xlsx, xls, ods or GeoJSON file.

    Raises:
        InputError: If the file as a whole cannot be read, is ambiguous or passes a limit.
    """
    return sheet_of(open_table(path, settings, use), settings, use)


def sheet_of(table: InputTable, settings: ColumnsConfig, use: SheetUse) -> Sheet:
    layout = table.layout
    lines = data_lines(table.body, layout)
    orders = gather_orders(lines, layout)
    demands = DemandReader(layout, orders, settings, use.day)
    extras = _extra_columns(layout, lines)
    widths = Counter(len(line.cells) for line in lines)
    rows = []
    for order in orders:
        row = _read_row(order, layout, demands, extras)
        for line in order.lines:
            row = _check_shape(row, line, table, widths)
        rows.append(row)
    rows = _tell_apart(rows)
    notes = (
        *table.notes,
        columns_note(layout, demands, extras.values()),
        *layout.notes,
        *demands.notes(),
        *row_notes(table, rows),
    )
    return Sheet(
        rows=tuple(rows),
        extra_columns=tuple(extras.values()),
        notes=notes,
        load_symbols={unit: demands.unit_of(column) for unit, column in layout.loads.items()},
    )


def _extra_columns(layout: Layout, lines: Sequence[Line]) -> dict[int, str]:
    """The columns that go on to the manifests as typed, each with a name of its own."""
    absorbed = {
        column
        for role, column in layout.columns.items()
        if role in _KEPT_WHOLE
        or (
            role in PLANNING_ROLES | {ColumnRole.ADDRESS_LINE_2}
            and plain_letters(layout.heading(role)) == plain_letters(role)
        )
    }
    extras: dict[int, str] = {}
    for column, heading in enumerate(layout.header.texts()):
        if column not in absorbed and (heading or any(line.cell(column).text for line in lines)):
            name = heading or f"Column {column_letters(column)}"
            while name in extras.values():
                name = f"{name} ({column_letters(column)})"
            extras[column] = name
    return extras


def _read_row(order: Order, layout: Layout, demands: DemandReader, extras: Collection[int]) -> Row:
    head = order.head
    location, status = read_location(head, layout), read_status(order, layout)
    asked, reader = demands.read(order)
    typed = layout.cell(head, ColumnRole.ID)
    name = typed.text or str(head.number)
    doubts = [layout.doubt, *(line.doubt for line in order.lines), location.doubt, status.doubt]
    if is_error(typed):
        doubts.append(f"{error_text(layout, head, layout.columns[ColumnRole.ID])}. Correct it.")
    row = Row(
        number=head.number,
        id=name,
        label=name,
        has_id=bool(typed.text),
        address=location.address,
        postcode=location.postcode,
        city=location.city,
        point=location.point,
        products=order.products(layout),
        extras=_cells(head, extras),
        fault=status.fault or joined(location.fault, *reader.faults),
        doubt=joined(*doubts, *reader.doubts),
        **asked,
    )
    if len(order.lines) == 1:
        return row
    listing = {layout.columns.get(role) for role in PRODUCT_ROLES}
    return replace(
        row,
        lines=tuple(OrderLine(line.number, _cells(line, extras)) for line in order.lines),
        extras=tuple(order.joined(column, repeats=column in listing) for column in extras),
    )


def _cells(line: Line, columns: Collection[int]) -> tuple[str, ...]:
    return tuple(line.cell(column).text for column in columns)


def _check_shape(row: Row, line: Line, table: InputTable, widths: Counter[int]) -> Row:
    """Names a row that has too many cells or too few, or that the sheet does not show."""
    width, expected = len(line.cells), len(table.layout.header.cells)
    surplus = (
        f"Row {line.number} has {width} cells under {expected} headings: "
        f"{quoted(table.grid.separator.join(line.texts()))}. "
        f"Put quotation marks around a cell that holds {table.grid.separator!r}."
    )
    if line.is_wider_than(table.layout.header):
        # No cell after the stray separator is under its own heading, so none is passed on.
        name = row.id if table.layout.columns.get(ColumnRole.ID) == 0 else str(line.number)
        blanks = ("",) * len(row.extras)
        return Row(number=row.number, id=name, label=name, extras=blanks, fault=surplus)
    is_rare = 2 * widths[width] < widths.total()
    is_cut = table.grid.ends_abruptly and line is table.grid.lines[-1] and width < expected
    doubt = ""
    if width > expected and is_rare:
        doubt = surplus
    elif is_cut and is_rare:
        doubt = "The file ends in the middle of this row; check that it is not cut off."
    elif line.number in table.grid.hidden_rows:
        doubt = "This row is hidden in the sheet; delete it if it is not to be planned."
    return replace(row, doubt=joined(row.doubt, doubt)) if doubt else row


def _tell_apart(rows: Sequence[Row]) -> list[Row]:
    uses = Counter(row.id for row in rows)
    labelled = []
    for row in rows:
        label = row.id
        while uses[label] > (label == row.id):
            label = f"{label} (row {row.number})"
        labelled.append(row if label == row.id else replace(row, label=label))
    return labelled
