"""Opens a file of any usual kind and finds the table of addresses in it, or refuses the file."""

from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import islice
from pathlib import Path

from subtours import limits
from subtours.config.columns import ColumnsConfig
from subtours.deliveries.files.delimited import (
    NO_SEPARATOR,
    SEPARATORS,
    split_lines,
    take_declared_separator,
)
from subtours.deliveries.files.geojson import is_geojson, read_features
from subtours.deliveries.files.workbook import Worksheet, is_workbook, read_worksheets
from subtours.deliveries.grid import Grid, Line, require_within_limits
from subtours.deliveries.headings.assignment import find_layout, named_headings
from subtours.deliveries.layout import Layout, duplicate_heading, find_heading
from subtours.deliveries.roles import ColumnRole
from subtours.deliveries.sheet_use import PLAIN_USE, SheetUse
from subtours.errors import InputError
from subtours.messages import quoted, some
from subtours.text_files import decode, read_bytes

_SAMPLE_LINES = 250
_OTHER_KINDS = {
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "a compressed file",
    b"<": "an HTML or XML page",
    b"{": "a JSON or RTF file",
    b"[{": "a JSON file",
}


@dataclass(frozen=True)
class InputTable:
    """A grid with its layout, and `notes` on how the file was read."""

    grid: Grid
    layout: Layout
    notes: tuple[str, ...] = ()

    @property
    def body(self) -> list[Line]:
        return [line for line in self.grid.lines if line.number > self.layout.header.number]


def open_table(
    path: Path, settings: ColumnsConfig, use: SheetUse = PLAIN_USE, *, checked: bool = True
) -> InputTable:
    """The table in a CSV, TSV, xlsx, xls, ods or GeoJSON file.

    With `checked=False`, a table without a known address column is returned too, so that the desk
    can ask the user to name its columns.

    Raises:
        InputError: If the file cannot be read, or no column says where the rows are.
    """
    content = read_bytes(path, limits.SHEET_BYTES)
    if is_geojson(content):
        table = InputTable(*read_features(path, content, settings, use))
        _require_usable(path, table, settings, b"")
        return table
    read = _read_workbook if is_workbook(content) else _read_text
    grid, notes = read(path, content, settings, use)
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
    table = InputTable(grid, layout, tuple(notes))
    if checked:
        _require_usable(path, table, settings, content)
    elif not layout.locates_rows:
        _refuse_other_kind(path, content)
    return table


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


def _read_text(
    path: Path, content: bytes, settings: ColumnsConfig, use: SheetUse
) -> tuple[Grid, list[str]]:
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
    return _split(path, rest, separator), notes


def _split(path: Path, text: str, separator: str) -> Grid:
    lines: list[Line] = []
    for line in split_lines(text, separator):
        require_within_limits(path, line, len(lines))
        lines.append(line)
    return Grid(lines=lines, separator=separator, ends_abruptly=not text.endswith("\n"))


def _likeliest_separator(text: str, settings: ColumnsConfig, use: SheetUse) -> str:
    """The separator that gives the most known headings, and among those the most columns."""
    start = text[: limits.MEGABYTE]

    def score(separator: str) -> tuple[tuple[bool, int], int]:
        lines = list(islice(split_lines(start, separator), _SAMPLE_LINES))
        layout = find_layout(Grid(lines=lines), settings, use)
        return (layout.score, len(layout.header.cells)) if layout else ((False, 0), 0)

    return max([NO_SEPARATOR, *(each for each in SEPARATORS if each in start)], key=score)


def _read_workbook(
    path: Path, content: bytes, settings: ColumnsConfig, use: SheetUse
) -> tuple[Grid, list[str]]:
    sheets = read_worksheets(path, content)
    if not sheets:
        raise InputError(f"{path} has no worksheet. Check that it is the right file.")
    if settings.sheet is None:
        scores = {sheet.grid.sheet: _sheet_score(sheet, settings, use) for sheet in sheets}
        chosen = max(sheets, key=lambda sheet: scores[sheet.grid.sheet])
    else:
        chosen = _named_sheet(path, sheets, settings.sheet)
    if chosen.refusal:
        raise InputError(chosen.refusal)
    note = f"Read the {'' if chosen.visible else 'hidden '}sheet {quoted(chosen.grid.sheet)}"
    if others := [quoted(each.grid.sheet) for each in sheets if each is not chosen]:
        note += f", and not {', '.join(others)}; columns.sheet chooses another"
    if not chosen.formatting_known:
        note += (
            ". Its formatting cannot be read, so check for hidden rows, merged cells, error "
            "values and lost leading zeros"
        )
    return chosen.grid, [f"{note}."]


def _sheet_score(sheet: Worksheet, settings: ColumnsConfig, use: SheetUse) -> tuple[bool, ...]:
    """Ignores the number of rows, so that today's empty worksheet is preferred to yesterday's."""
    layout = find_layout(sheet.grid, settings, use)
    if layout is None:
        return (False,)
    return layout.locates_rows, sheet.visible, len(layout.columns) > 1


def _named_sheet(path: Path, sheets: list[Worksheet], name: str) -> Worksheet:
    for sheet in sheets:
        if sheet.grid.sheet.strip().casefold() == name.strip().casefold():
            return sheet
    names = ", ".join(quoted(sheet.grid.sheet) for sheet in sheets)
    raise InputError(f"columns.sheet: {path} has no sheet {quoted(name)}. Choose from {names}.")


def _require_usable(path: Path, table: InputTable, settings: ColumnsConfig, content: bytes) -> None:
    layout = table.layout
    headings = [text for text in layout.header.texts() if text]
    where = f"row {layout.header.number}" if layout.header.number else "it"
    seen = f"{where} has {', '.join(map(quoted, headings[:20]))}"
    for key, name in named_headings(settings):
        if find_heading(name, headings) is None:
            nearest = get_close_matches(name, headings, n=1)
            advice = f"Did you mean {quoted(nearest[0])}?" if nearest else "Name one of these."
            raise InputError(
                f"columns.{key}: {path} has no column {quoted(name)}; {seen}. {advice}"
            )
    if not layout.locates_rows:
        _refuse_other_kind(path, content)
        if others := [layout.title(column) for column in layout.elsewhere]:
            raise InputError(
                f"{path} does not say where to deliver: {some(others)} seems to be the place of "
                f"the sender or the bill, and {seen}. Which columns are to be driven to? Name them "
                "in the config's [columns] table, as address, or as lat and lon."
            )
        raise InputError(
            f"{path} has no column for the address, nor two for latitude and longitude; {seen}. "
            "Head the columns address, or lat and lon, or name yours in the config's [columns] "
            'table, for example address = "Ship to".'
        )
    if (ColumnRole.LAT in layout.columns) != (ColumnRole.LON in layout.columns):
        raise InputError(f"columns.lat and columns.lon go together; name both. In {path}, {seen}.")
    for role in (ColumnRole.ADDRESS, ColumnRole.LAT, ColumnRole.LON, ColumnRole.COORDINATES):
        if role in layout.columns and (duplicate := duplicate_heading(layout, role, table.body)):
            raise InputError(f"In {path}, {duplicate}. Rename the one that is not to be driven to.")


def _refuse_other_kind(path: Path, content: bytes) -> None:
    for start, kind in _OTHER_KINDS.items():
        if b"".join(content[:100].split()).removeprefix(b"\xef\xbb\xbf").startswith(start):
            raise InputError(f"{path} is {kind}, not a table. Save the table as CSV or xlsx.")
