"""Opens a file of any usual kind and finds the table of addresses in it, or refuses the file."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import islice
from pathlib import Path

from subtours import limits
from subtours.config.columns import ColumnsConfig
from subtours.deliveries.cells.clock import ANY_DAY
from subtours.deliveries.cells.days import day_headings
from subtours.deliveries.files.delimited import (
    NO_SEPARATOR,
    SEPARATORS,
    split_lines,
    take_declared_separator,
)
from subtours.deliveries.files.geojson import is_geojson, read_features
from subtours.deliveries.files.workbook import Worksheet, is_workbook, read_worksheets
from subtours.deliveries.grid import Grid, Line, require_within_limits
from subtours.deliveries.headings.assignment import named_headings
from subtours.deliveries.headings.header_row import (
    find_layout,
    likely_address_column,
    rows_above_header,
)
from subtours.deliveries.layout import Layout, duplicate_heading, find_heading, named_heading
from subtours.deliveries.orders.gather import data_lines
from subtours.deliveries.roles import LOCATING_ROLES, ColumnRole
from subtours.deliveries.sheet_use import PLAIN_USE, SheetUse
from subtours.errors import InputError
from subtours.messages import in_quotes, quoted, row_numbers, some
from subtours.text_files import decode, read_bytes

_SAMPLE_LINES = 250
_PREVIEW_ROWS, _PREVIEW_COLUMNS, _PREVIEW_CHARACTERS = 8, 30, 60
# The lists that a plan writes have addresses too. These headings tell them from a sheet of orders.
_OWN_OUTPUT = {
    "a driver's manifest": {"step", "action", "stop", "leg_km"},
    "the loading list": {"position", "handover", "other_vehicle"},
    "the list of hand-overs": {"handover", "from_vehicle", "to_vehicle"},
    "the list of vehicles": {"vehicle", "vehicle_type", "duty_minutes"},
    "the list of changes": {"change", "other_vehicle", "time_before"},
}
_OTHER_KINDS = {
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "a compressed file",
    b"<": "an HTML or XML page",
    b"{": "a JSON or RTF file",
    b"[{": "a JSON file",
}


@dataclass(frozen=True)
class WorksheetPreview:
    """`first_rows` has the number and the texts of each. A text file is one without a name."""

    name: str
    rows: int
    first_rows: tuple[tuple[int, tuple[str, ...]], ...]


@dataclass(frozen=True, kw_only=True)
class TablePreview:
    """What a page needs to ask the user how a file is to be read.

    Attributes:
        ask: The keys of `[columns]` that are in doubt: "sheet", "header_row" and "address".
        sheet, header_row: Those that were taken. The row is None if there seem to be no headings.
        address: The heading of the column that has the addresses or seems to, if any.
    """

    ask: tuple[str, ...]
    sheet: str
    header_row: int | None
    address: str
    worksheets: tuple[WorksheetPreview, ...]


class UnclearTableError(InputError):
    """The file is a table, but the user has to say where its deliveries are."""

    def __init__(self, message: str, preview: TablePreview) -> None:
        super().__init__(message)
        self.preview = preview


@dataclass(frozen=True)
class InputTable:
    """A grid with its layout, and `notes` on how the file was read.

    Attributes:
        worksheets: All visible ones that are not empty, if the file is a workbook.
        rivals: The names of other worksheets that could be meant as well.
        refusal: Why the worksheet that was taken must not be planned without the user's word.
    """

    grid: Grid
    layout: Layout
    notes: tuple[str, ...] = ()
    worksheets: tuple[Grid, ...] = ()
    rivals: tuple[str, ...] = ()
    refusal: str = ""

    @property
    def body(self) -> list[Line]:
        return [line for line in self.grid.lines if line.number > self.layout.header.number]

    @property
    def preview(self) -> TablePreview:
        layout, body = self.layout, self.body
        address = layout.columns.get(ColumnRole.ADDRESS, likely_address_column(layout, body))
        doubts = {
            "sheet": self.rivals or self.refusal,
            "header_row": not layout.locates_rows and layout.score[1] < 2,
            "address": not layout.locates_rows,
        }
        return TablePreview(
            ask=tuple(key for key, is_in_doubt in doubts.items() if is_in_doubt),
            sheet=self.grid.sheet,
            header_row=layout.header.number if layout.has_headings else None,
            address=layout.header.cell(address).text,
            worksheets=tuple(map(_first_rows, self.worksheets or (self.grid,))),
        )


def open_table(
    path: Path, settings: ColumnsConfig, use: SheetUse = PLAIN_USE, *, checked: bool = True
) -> InputTable:
    """The table in a CSV, TSV, xlsx, xls, ods or GeoJSON file.

    With `checked=False`, a table without a known address column is returned too, so that the desk
    can ask the user to name its columns.

    Raises:
        UnclearTableError: If the worksheet, the headings or the address cannot be told.
        InputError: If the file cannot be read.
    """
    content = read_bytes(path, limits.SHEET_BYTES)
    if is_geojson(content):
        table = InputTable(*read_features(path, content, settings, use))
        _require_usable(path, table, settings)
        return table
    read = _read_workbook if is_workbook(content) else _read_text
    table = read(path, content, settings, use)
    if not table.layout.locates_rows:
        _refuse_other_kind(path, content)
    if checked:
        _require_usable(path, table, settings)
    return table


def preview_upload(path: Path, settings: ColumnsConfig, use: SheetUse) -> TablePreview:
    """Checks a file before it replaces the deliveries, and says what has to be asked about it.

    Raises:
        InputError: If it is no sheet of orders: unreadable, a letter, a plan's list, or empty.
    """
    table = _open_despite_settings(path, settings, use)
    for grid in (table.grid, *table.worksheets):
        _refuse_own_output(path, grid.lines[0])
    if _is_prose(table):
        raise InputError(
            f"{path} reads like a letter or a note. Give a table with a row for each order."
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
        table = open_table(path, settings, use, checked=False)
    except InputError:
        return open_table(path, plain, use, checked=False)
    if table.layout.locates_rows and table.layout.has_headings:
        return table
    detected = open_table(path, plain, use, checked=False)
    return detected if detected.layout.locates_rows else table


def possible_grids(path: Path) -> tuple[list[Grid], list[str]]:
    """A small file's visible sheets, or its text split at each separator; and notes on it."""
    content = read_bytes(path, limits.SHEET_BYTES)
    if is_workbook(content):
        sheets = [sheet for sheet in read_worksheets(path, content) if sheet.visible]
        if refusal := next((sheet.refusal for sheet in sheets if sheet.refusal), ""):
            raise InputError(refusal)
        return [sheet.grid for sheet in sheets], []
    _refuse_other_kind(path, content)
    text = decode(content, path, None)
    declared, rest = take_declared_separator(text.content)
    separators = [declared] if declared else [each for each in SEPARATORS if each in rest]
    guess = f"{path.name} is not UTF-8 and was read as {text.encoding}. Check its accents."
    return [_split(path, rest, each) for each in separators or ","], [guess] * text.guessed


def _read_text(path: Path, content: bytes, settings: ColumnsConfig, use: SheetUse) -> InputTable:
    if content.startswith((b"%PDF", b"\x1f\x8b")):
        _refuse_other_kind(path, content)
    text = decode(content, path, settings.encoding)
    declared, rest = take_declared_separator(text.content)
    separator = settings.separator or declared or _likeliest_separator(rest, settings, use)
    notes = []
    if text.guessed:
        notes.append(
            f"{path.name} is not UTF-8 and was read as {text.encoding}. "
            "If accents look wrong, set columns.encoding."
        )
    return replace(
        _table_in(path, _split(path, rest, separator), settings, use), notes=tuple(notes)
    )


def _split(path: Path, text: str, separator: str) -> Grid:
    lines: list[Line] = []
    for line in split_lines(text, separator):
        require_within_limits(path, line, len(lines))
        lines.append(line)
    return Grid(lines=lines, separator=separator, ends_abruptly=not text.endswith("\n"))


def _likeliest_separator(text: str, settings: ColumnsConfig, use: SheetUse) -> str:
    """The separator that gives the most known headings, and among those the most columns."""
    start = text[: limits.MEGABYTE]

    def score(separator: str) -> tuple[tuple[bool, int], bool, int]:
        lines = list(islice(split_lines(start, separator), _SAMPLE_LINES))
        layout = find_layout(Grid(lines=lines), settings, use)
        if layout is None:
            return (False, 0), False, 0
        # Without headings to go by, commas are more often part of an address or a number.
        is_regular = separator != "," and all(len(line.cells) > 1 for line in lines[1:] or lines)
        return layout.score, is_regular and not layout.has_headings, len(layout.header.cells)

    return max([NO_SEPARATOR, *(each for each in SEPARATORS if each in start)], key=score)


def _table_in(path: Path, grid: Grid, settings: ColumnsConfig, use: SheetUse) -> InputTable:
    layout = find_layout(grid, settings, use)
    if layout and not layout.locates_rows and all(len(line.cells) == 1 for line in grid.lines):
        # Excel puts a CSV file with another country's separator into its first column.
        text = "".join(line.cells[0].text + "\n" for line in grid.lines)
        numbers = [line.number for line in grid.lines]
        inner = _split(path, text, _likeliest_separator(text, settings, use))
        if len(inner.lines) == len(numbers):
            lines = [line._replace(number=n) for line, n in zip(inner.lines, numbers, strict=True)]
            grid = replace(grid, lines=lines, separator=inner.separator)
            layout = find_layout(grid, settings, use)
    if layout is None:
        missing = "is empty" if not grid.lines else f"has nothing in row {settings.header_row}"
        raise InputError(f"{path} {missing}. It needs a row of headings, such as id,address.")
    return InputTable(grid, layout)


def _read_workbook(
    path: Path, content: bytes, settings: ColumnsConfig, use: SheetUse
) -> InputTable:
    sheets = read_worksheets(path, content)
    if not sheets:
        raise InputError(f"{path} has no worksheet. Check that it is the right file.")
    wanted = (settings.sheet or "").strip().casefold()
    named = [each for each in sheets if each.grid.sheet.strip().casefold() == wanted]
    chosen, rivals, refusal = (named[0], [], "") if named else _choose(sheets, settings, use)
    names = in_quotes(each.grid.sheet for each in sheets)
    if settings.sheet is not None and not named:
        refusal = f"has no sheet {quoted(settings.sheet)}"
    if chosen.refusal:
        raise InputError(chosen.refusal)
    note = f"Read the {'' if chosen.visible else 'hidden '}sheet {quoted(chosen.grid.sheet)}"
    if others := [each.grid.sheet for each in sheets if each is not chosen]:
        note += f", and not {in_quotes(others)}; columns.sheet chooses another"
    if not chosen.formatting_known:
        note += (
            ". Its formatting cannot be read, so check for hidden rows, merged cells, error "
            "values and lost leading zeros"
        )
    return replace(
        _table_in(path, chosen.grid, settings, use),
        notes=(f"{note}.",),
        worksheets=tuple(each.grid for each in sheets if each.visible and each.grid.lines),
        rivals=tuple(rivals),
        refusal=refusal and f"columns.sheet: {path} {refusal}. Choose from {names}.",
    )


def _choose(
    sheets: Sequence[Worksheet], settings: ColumnsConfig, use: SheetUse
) -> tuple[Worksheet, list[str], str]:
    """The likeliest worksheet, the others that may be meant, and any reason to refuse it.

    The number of rows does not decide, or yesterday's sheet would be preferred to an empty day.
    """
    scores, with_orders = [], []
    for sheet in sheets:
        layout = find_layout(sheet.grid, settings, use)
        if layout is None:
            scores.append((False, False, False, False))
            continue
        body = InputTable(sheet.grid, layout).body
        has_places = layout.locates_rows or likely_address_column(layout, body) is not None
        scores.append((layout.locates_rows, sheet.visible, has_places, len(layout.columns) > 1))
        if has_places and body and sheet.visible:
            with_orders.append(sheet)
    best = [sheet for sheet, score in zip(sheets, scores, strict=True) if score == max(scores)]
    days = day_headings([sheet.grid.sheet for sheet in best], use.day)
    if use.day != ANY_DAY and 0 in days:
        today = [best[at] for at, own in days.items() if own.includes(use.day.date)]
        if len(today) == 1:
            return today[0], [], ""
        if not today:
            return (
                best[0],
                [],
                f"has a sheet for each day, but none for {use.day.date:%A, %Y-%m-%d}",
            )
    rivals = [sheet.grid.sheet for sheet in with_orders if sheet is not best[0]]
    if rivals and best[0].visible and not any(sheet is best[0] for sheet in with_orders):
        return best[0], rivals, f"has no rows in {quoted(best[0].grid.sheet)}, but in another sheet"
    return best[0], rivals, ""


def _first_rows(grid: Grid) -> WorksheetPreview:
    rows = (
        (line.number, tuple(text[:_PREVIEW_CHARACTERS] for text in line.texts()[:_PREVIEW_COLUMNS]))
        for line in grid.lines[:_PREVIEW_ROWS]
    )
    return WorksheetPreview(grid.sheet, len(grid.lines), tuple(rows))


def _require_usable(path: Path, table: InputTable, settings: ColumnsConfig) -> None:
    layout = table.layout
    if not any(named_heading(settings, role) for role in LOCATING_ROLES):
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
    for role in (ColumnRole.ADDRESS, ColumnRole.LAT, ColumnRole.LON, ColumnRole.COORDINATES):
        if role in layout.columns and (duplicate := duplicate_heading(layout, role, table.body)):
            raise InputError(f"In {path}, {duplicate}. Rename the one that is not to be driven to.")


def _unclear_columns(path: Path, table: InputTable, settings: ColumnsConfig) -> str:
    """Why the columns do not say where the rows are, if they do not."""
    layout = table.layout
    headings = [text for text in layout.header.texts() if text]
    shown = layout.header if layout.has_headings else table.body[0]
    where = f"row {shown.number}" if shown.number else "it"
    seen = f"{where} has {in_quotes([text for text in shown.texts() if text][:20])}"
    if not layout.has_headings:
        seen += ', which are no headings, so the columns are called "Column A" and so on'
    for key, name in named_headings(settings):
        if find_heading(name, layout.header.texts()) is None:
            nearest = get_close_matches(name, headings, n=1)
            advice = f"Did you mean {quoted(nearest[0])}?" if nearest else "Name one of these."
            return f"columns.{key}: {path} has no column {quoted(name)}; {seen}. {advice}"
    if not layout.locates_rows and layout.elsewhere:
        return (
            f"{path} does not say where to deliver: {some(map(layout.title, layout.elsewhere))} "
            f"seems to be the place of the sender or the bill, and {seen}. Which columns are to be "
            "driven to? Name them in the config's [columns] table, as address, or as lat and lon."
        )
    if not layout.locates_rows:
        return (
            f"{path} has no column for the address, nor two for latitude and longitude; {seen}. "
            "Head the columns address, or lat and lon, or name yours in the config's [columns] "
            f"table, for example address = {quoted(table.preview.address or 'Ship to')}."
        )
    if (ColumnRole.LAT in layout.columns) != (ColumnRole.LON in layout.columns):
        return f"columns.lat and columns.lon go together; name both. In {path}, {seen}."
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
    widths = Counter(sum(map(bool, line.texts())) for line in table.body[:_SAMPLE_LINES])
    in_columns = sum(count for width, count in widths.items() if width > 1)
    is_table = 4 * in_columns > 3 * len(lines) and (layout.locates_rows or numbered > 0)
    is_sentence = any(
        len(cell.text.split()) > 5 for line in table.grid.lines[:20] for cell in line.cells
    )
    return not is_table and 2 * numbered <= len(lines) and (is_sentence or not layout.locates_rows)


def _refuse_other_kind(path: Path, content: bytes) -> None:
    for start, kind in _OTHER_KINDS.items():
        if b"".join(content[:100].split()).removeprefix(b"\xef\xbb\xbf").startswith(start):
            raise InputError(f"{path} is {kind}, not a table. Save the table as CSV or xlsx.")
