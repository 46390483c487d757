"""Opens a sheet of orders, and refuses a file that is something else or has no addresses."""

import re
from collections import Counter
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from subtours.config.columns import ColumnsConfig
from subtours.deliveries.grid import Line
from subtours.deliveries.headings.assignment import named_headings
from subtours.deliveries.headings.header_row import rows_above_header
from subtours.deliveries.layout import duplicate_heading, find_heading, named_roles
from subtours.deliveries.orders.gather import data_lines
from subtours.deliveries.roles import LOCATING_ROLES, PICKUP_ROLES, ColumnRole
from subtours.deliveries.sheet_use import PLAIN_USE, SheetUse
from subtours.deliveries.table import InputTable, TablePreview, find_table
from subtours.errors import InputError
from subtours.messages import in_quotes, quoted, row_numbers, some

_SAMPLE_LINES = 250
# The lists that a plan writes have addresses too. These headings tell them from a sheet of orders.
_OWN_OUTPUT = {
    "a driver's manifest": {"step", "action", "stop", "leg_km"},
    "the loading list": {"position", "handover", "other_vehicle"},
    "the list of hand-overs": {"handover", "from_vehicle", "to_vehicle"},
    "the list of vehicles": {"vehicle", "vehicle_type", "duty_minutes"},
    "the list of changes": {"change", "other_vehicle", "time_before"},
}


class UnclearTableError(InputError):
    """The file is a table, but the user has to say where its deliveries are."""

    def __init__(self, message: str, preview: TablePreview) -> None:
        super().__init__(message)
        self.preview = preview


def open_table(path: Path, settings: ColumnsConfig, use: SheetUse = PLAIN_USE) -> InputTable:
    """The table in a CSV, TSV, xlsx, xls, ods or GeoJSON file.

    Raises:
        UnclearTableError: If the worksheet, the headings or the address column is unclear.
        InputError: If the file cannot be read.
    """
    table = find_table(path, settings, use)
    _require_usable(path, table, settings)
    if use.collects and table.layout.pickup:
        raise InputError(
            f"columns: {table.layout.title(table.layout.pickup.place_column)} is set as the "
            "pick-up of shipments, but a collection day cannot have shipments. Remove day.mode."
        )
    return table


def preview_upload(path: Path, settings: ColumnsConfig, use: SheetUse) -> TablePreview:
    """Checks a file before it replaces the deliveries, and says what has to be asked about it.

    Raises:
        InputError: If it is not a sheet of orders: unreadable, a letter, a plan's list, or empty.
    """
    table = _open_despite_settings(path, settings, use)
    for grid in (table.grid, *table.worksheets):
        _refuse_own_output(path, grid.lines[0])
    if _is_prose(table):
        raise InputError(
            f"{path} looks like a letter or a note. Give a table with a row for each order."
        )
    if not data_lines(table.body, table.layout) and not table.rivals:
        raise InputError(f"{path} has headings, but no orders below them. Check the export.")
    preview = table.preview
    taken = {"sheet": preview.sheet.strip().casefold(), "header_row": preview.header_row or "none"}
    stated = {"sheet": settings.sheet, "header_row": settings.header_row}
    stale = [
        key
        for key, value in stated.items()
        if value and taken[key] and str(value).strip().casefold() != str(taken[key])
    ]
    keys = ("sheet", "header_row", "address")
    return replace(preview, ask=tuple(key for key in keys if key in (*stale, *preview.ask)))


def _open_despite_settings(path: Path, settings: ColumnsConfig, use: SheetUse) -> InputTable:
    """The settings were made for an earlier file, so the row of headings may be another now."""
    plain = ColumnsConfig(sheet=settings.sheet)
    try:
        table = find_table(path, settings, use)
    except InputError:
        return find_table(path, plain, use)
    if table.layout.locates_rows and table.layout.has_headings:
        return table
    detected = find_table(path, plain, use)
    return detected if detected.layout.locates_rows else table


def _require_usable(path: Path, table: InputTable, settings: ColumnsConfig) -> None:
    layout = table.layout
    if LOCATING_ROLES.isdisjoint(named_roles(settings)):
        _refuse_own_output(path, layout.header)
    if problem := table.refusal or _unclear_columns(path, table, settings):
        raise UnclearTableError(problem, table.preview)
    is_settled = settings.header_row is not None and table.body
    above = [] if is_settled else rows_above_header(layout, table.grid)
    if len(above) > bool(table.body):
        raise UnclearTableError(
            f"{path} has its headings in row {layout.header.number}, but there seem to be "
            f"deliveries above them, in {row_numbers(above)}. Move the headings to the top, or set "
            f"columns.header_row = {layout.header.number} to skip those rows.",
            replace(table.preview, ask=("header_row",)),
        )
    places = LOCATING_ROLES | {ColumnRole.LON}
    for role in (role for role in ColumnRole if PICKUP_ROLES.get(role, role) in places):
        if role in layout.columns and (duplicate := duplicate_heading(layout, role, table.body)):
            raise InputError(
                f"In {path}, {duplicate}. Rename the one that the vehicles should not drive to. "
                "If the rows are shipments, begin the heading of the pick-up's column with "
                '"Pickup".'
            )


def _unclear_columns(path: Path, table: InputTable, settings: ColumnsConfig) -> str:
    """Why the columns do not say where the rows are, if they do not."""
    layout = table.layout
    headings = [text for text in layout.header.texts() if text]
    shown = layout.header if layout.has_headings else table.body[0]
    where = f"row {shown.number}" if shown.number else "it"
    seen = f"{where} has {in_quotes([text for text in shown.texts() if text][:20])}"
    if not layout.has_headings:
        seen += ', which do not look like headings, so the columns are called "Column A" and so on'
    for key, name in named_headings(settings):
        if find_heading(name, layout.header.texts()) is None:
            nearest = get_close_matches(name, headings, n=1)
            advice = f"Did you mean {quoted(nearest[0])}?" if nearest else "Name one of these."
            return f"columns.{key}: {path} has no column {quoted(name)}; {seen}. {advice}"
    if not layout.locates_rows and layout.elsewhere:
        return (
            f"{path} does not say where to deliver: {some(map(layout.title, layout.elsewhere))} "
            f"seems to be the sender's address or the billing address, and {seen}. Which columns "
            "should the vehicles drive to? Name them in the config's [columns] table, as address, "
            "or as lat and lon."
        )
    if not layout.locates_rows:
        return (
            f"{path} has no column for the address, and no columns for latitude and longitude; "
            f"{seen}. Use the heading address, or the headings lat and lon. You can also name "
            "your own columns in the config's [columns] table, for example address = "
            f"{quoted(table.preview.address or 'Ship to')}. If the rows go from one place to "
            "another, name the first as pickup_address, or as pickup_lat and pickup_lon."
        )
    for lat, lon in (("lat", "lon"), ("pickup_lat", "pickup_lon")):
        if (lat in layout.columns) != (lon in layout.columns):
            return f"columns.{lat} and columns.{lon} go together; name both. In {path}, {seen}."
    if not layout.pickup and (parts := sorted(layout.columns.keys() & PICKUP_ROLES.keys())):
        return (
            f"columns.{parts[0]} is about the pick-up of a shipment, but no column has the "
            f"pick-up address. Name one in columns.pickup_address, or remove the key. In {path}, "
            f"{seen}."
        )
    return ""


def _refuse_own_output(path: Path, header: Line) -> None:
    for kind, headings in _OWN_OUTPUT.items():
        if headings <= set(header.texts()):
            raise InputError(f"{path} is {kind} of a plan. Give the sheet of orders instead.")


def _is_prose(table: InputTable) -> bool:
    """Whether the lines are sentences, and neither the rows of a table nor a list of addresses."""
    layout, lines = table.layout, table.body[:_SAMPLE_LINES]
    if len(table.grid.lines) == 1 or (layout.locates_rows and layout.score[1] > 1):
        return False
    texts = [" ".join(line.texts()) for line in lines]
    numbered = sum(
        bool(re.search("[0-9]", text)) and not text.endswith((".", "!", "?")) for text in texts
    )
    widths = Counter(sum(map(bool, line.texts())) for line in lines)
    in_columns = sum(count for width, count in widths.items() if width > 1)
    is_table = 4 * in_columns > 3 * len(lines) and (layout.locates_rows or numbered > 0)
    is_sentence = any(
        len(cell.text.split()) > 5 for line in table.grid.lines[:20] for cell in line.cells
    )
    return not is_table and 2 * numbered <= len(lines) and (is_sentence or not layout.locates_rows)
