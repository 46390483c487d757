"""A deliveries file, read into rows. A bad row gets a `fault`, and never stops the others."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from subtours.config.columns import ColumnsConfig
from subtours.deliveries.carried import columns_for
from subtours.deliveries.cells.text import is_error
from subtours.deliveries.grid import Line, column_letters
from subtours.deliveries.headings.ends import pickup_twins
from subtours.deliveries.headings.guesses import guesses_for, looks_like_address
from subtours.deliveries.headings.sides import at_pickup
from subtours.deliveries.layout import Layout
from subtours.deliveries.opening import open_table
from subtours.deliveries.orders.demands import DemandReader
from subtours.deliveries.orders.gather import Order, data_lines, gather_orders, read_status
from subtours.deliveries.orders.location import read_location
from subtours.deliveries.orders.pairs import Pairing
from subtours.deliveries.orders.schedule import Schedule
from subtours.deliveries.orders.shipments import PickupReader, has_place
from subtours.deliveries.questions import unread_columns
from subtours.deliveries.roles import PLACE_ROLES, PLANNING_ROLES, PRODUCT_ROLES, ColumnRole
from subtours.deliveries.rows import OrderLine, Row, Sheet
from subtours.deliveries.sheet_use import PLAIN_USE, SheetUse
from subtours.deliveries.table import InputTable
from subtours.messages import joined, quoted, row_numbers, some

# `Row` has a field for each of these, so they are not repeated among its extra columns.
_STORED_IN_ROW = (PLACE_ROLES | {ColumnRole.ID}) - {
    ColumnRole.ADDRESS_LINE_2,
    ColumnRole.HOUSE_NUMBER_SUFFIX,
}
_STORED_UNDER_OWN_NAME = PLANNING_ROLES | {ColumnRole.ADDRESS_LINE_2}


def read_sheet(path: Path, settings: ColumnsConfig, use: SheetUse = PLAIN_USE) -> Sheet:
    """Reads a CSV, TSV, xlsx, xls, ods or GeoJSON file.

    Raises:
        InputError: If the file as a whole cannot be read, is ambiguous or passes a limit.
    """
    settings = columns_for(path, settings)
    return sheet_of(open_table(path, settings, use), settings, use)


def sheet_of(table: InputTable, settings: ColumnsConfig, use: SheetUse) -> Sheet:
    layout = table.layout
    lines = data_lines(table.body, layout)
    orders = gather_orders(lines, layout)
    demands = DemandReader(layout, orders, settings, use.day)
    extras = _extra_columns(layout, lines)
    widths = Counter(len(line.cells) for line in lines)
    schedule = Schedule(layout, lines, settings, use.day)
    findings = list(unread_columns(layout, lines, settings, use))
    pickups = (
        PickupReader(layout, orders, extras, schedule, settings, use) if layout.pickup else None
    )
    rows = []
    for order in orders:
        is_return = pickups is not None and pickups.is_return(order.head)
        row = _read_row(order, layout, demands, extras, is_return=is_return)
        doubts = (each.doubts.get(line.number, "") for each in findings for line in order.lines)
        row = row.with_doubt(*doubts)
        if not order.head.is_wider_than(layout.header):
            row = pickups.apply(row, order) if pickups else schedule.apply(row, order.head)
        for line in order.lines:
            row = _check_shape(row, line, table, widths)
        rows.append(row)
    line_notes = list(_line_notes(table, rows))
    pairing = Pairing(rows, [order.head for order in orders], layout, tuple(extras.values()), use)
    if settings.shipment is not False:
        rows = pairing.doubted_rows() if use.collects else pairing.joined_rows()
    rows = _with_unique_labels(rows)
    notes = (
        *table.notes,
        _columns_note(layout, demands, pickups, extras.values()),
        *layout.notes,
        *(pickups.notes() if pickups else ()),
        *pairing.notes(),
        *demands.notes(),
        *schedule.notes(len(lines)),
        *(each.question.text for each in findings),
        *line_notes,
        *_row_notes(rows),
    )
    rows = [replace(row, max_ride=None) if row.max_ride and not row.pickup else row for row in rows]
    return Sheet(
        rows=tuple(rows),
        extra_columns=tuple(extras.values()),
        notes=notes,
        load_symbols={unit: demands.unit_of(column) for unit, column in layout.loads.items()},
        service_time_unit=demands.service_time_unit,
        questions=tuple(each.question for each in findings),
    )


def _extra_columns(layout: Layout, lines: Sequence[Line]) -> dict[int, str]:
    """The columns that are copied to the manifests as typed, each under a unique name."""
    pickup = layout.pickup
    has_pickups = pickup is not None and any(has_place(line, pickup) for line in lines)
    absorbed = {
        column
        for end in (layout.ends if has_pickups else (layout,))
        for role, column in end.columns.items()
        if role in _STORED_IN_ROW or (role in _STORED_UNDER_OWN_NAME and end.has_own_heading(role))
    }
    if ColumnRole.SHIPMENT in layout.columns:
        # A shipment has the id of its delivery, and that of its pick-up row must not be lost.
        absorbed.discard(layout.columns.get(ColumnRole.ID, -1))
    headings, twins = layout.header.texts(), set()
    if pickup:
        twins = pickup_twins(headings, pickup.place_column, layout.place_column)
    extras: dict[int, str] = {}
    for column, heading in enumerate(headings):
        if column not in absorbed and (heading or any(line.cell(column).text for line in lines)):
            name = at_pickup(heading) if column in twins else layout.name(column)
            while name in extras.values():
                name = f"{name} ({column_letters(column)})"
            extras[column] = name
    return extras


def _read_row(
    order: Order, layout: Layout, demands: DemandReader, extras: Collection[int], *, is_return: bool
) -> Row:
    """A return has no delivery address, and gets that of its pick-up later."""
    head = order.head
    location, status = read_location(head, layout), read_status(order, layout)
    asked, reader = demands.read(order)
    typed = layout.cell(head, ColumnRole.ID)
    name = typed.text or str(head.number)
    doubts = [layout.doubt, *(line.doubt for line in order.lines), location.doubt, status.doubt]
    if is_error(typed):
        doubts.append(f"{layout.error_text(head, layout.columns[ColumnRole.ID])}. Correct it.")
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
        fault=status.fault or joined("" if is_return else location.fault, *reader.faults),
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
    """Flags a row that has too many or too few cells, or that is hidden in the workbook."""
    width, expected = len(line.cells), len(table.layout.header.cells)
    surplus = (
        f"Row {line.number} has {width} cells under {expected} headings: "
        f"{quoted(table.grid.separator.join(line.texts()))}. Put quotation marks around a cell "
        f"that contains {table.grid.separator!r}."
    )
    if line.is_wider_than(table.layout.header):
        # The cells after the extra separator are under the wrong headings, so none is copied.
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
        doubt = "This row is hidden in the sheet; delete it if it should not be planned."
    return row.with_doubt(doubt)


def _with_unique_labels(rows: Sequence[Row]) -> list[Row]:
    """A row keeps its id as its label if only rows of other days have the same id."""
    uses = Counter(row.id for row in rows)
    uses_today = Counter(row.id for row in rows if not row.is_for_another_day)
    labelled = []
    for row in rows:
        label = row.id
        is_only_today = uses_today[label] == 1 and not row.is_for_another_day
        while uses[label] > (label == row.id) and not is_only_today:
            label = f"{label} (row {row.number})"
        pickup = row.pickup and replace(row.pickup, label=label)
        is_same = label == row.id and pickup == row.pickup
        labelled.append(row if is_same else replace(row, label=label, pickup=pickup))
    return labelled


def _columns_note(
    layout: Layout, demands: DemandReader, pickups: PickupReader | None, extras: Iterable[str]
) -> str:
    meanings = {column: f"the load {quoted(unit)}" for unit, column in layout.loads.items()}
    meanings |= {column: str(role) for role, column in layout.columns.items()}
    meanings |= {
        column: f"another {role}"
        for (role, number), column in layout.further.items()
        # An export may have columns for sixty products.
        if number <= 3
    }
    meanings = dict.fromkeys(layout.day_columns, "a day") | meanings

    def unit_of(column: int) -> str:
        return demands.unit_of(column) or (pickups.demands.unit_of(column) if pickups else "")

    taken = (
        f"{layout.title(column)} as {meanings[column]}"
        + (f" in {unit}" if (unit := unit_of(column)) else "")
        for column in sorted(meanings)
    )
    note = f"The columns were read like this: {', '.join(taken)}."
    if ColumnRole.ID not in layout.columns:
        note += " The row numbers serve as ids."
    if passed_on := some(map(quoted, extras)):
        note += f" These columns are copied to the manifests: {passed_on}."
    return note


def _line_notes(table: InputTable, rows: Sequence[Row]) -> Iterator[str]:
    header = table.layout.header.number
    kept = {line.number for row in rows for line in row.input_lines}
    if not table.layout.has_headings:
        yield f"The table has no headings, so its rows are read from row {header + 1} on."
    elif any(line.number < header for line in table.grid.lines):
        yield f"The headings are in row {header}; the rows above them were ignored."
    heading = table.layout.heading(ColumnRole.ADDRESS)
    if looks_like_address(heading) and not guesses_for(heading):
        yield (
            f"Row {header} is used as the headings, although {quoted(heading)} looks like an "
            'address. If it is a delivery, set columns.header_row = "none".'
        )
    if skipped := [line.number for line in table.body if line.number not in kept]:
        yield (
            "These rows look like headings, units, totals or comments, and were ignored: "
            f"{row_numbers(skipped)}."
        )
    if hidden := sorted(kept & table.grid.hidden_rows):
        yield f"These rows are hidden in the sheet, but were still read: {row_numbers(hidden)}."
    if merged := [line.number for line in table.body if any(cell.is_merged for cell in line.cells)]:
        yield (
            "These rows share a merged cell with the row above, and get its value: "
            f"{row_numbers(merged)}."
        )
    if orders := [quoted(row.id) for row in rows if row.lines]:
        yield (
            f"All lines of an order are one delivery, so {len(kept):,} rows were combined into "
            f"{len(rows):,}. These orders have several lines: {some(orders)}."
        )


def _row_notes(rows: Sequence[Row]) -> Iterator[str]:
    if unlimited := [row.number for row in rows if row.max_ride and not row.pickup]:
        yield (
            "A limit on the ride time applies only to shipments, so it is ignored in "
            f"{row_numbers(unlimited)}."
        )
    today = (row for row in rows if not row.is_for_another_day)
    if repeated := [row.number for row in today if row.label != row.id]:
        yield f"Several rows have the same id, and all of them are kept: {row_numbers(repeated)}."
