"""Finds the table in a file of any usual kind: its worksheet, its separator and its headings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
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
from subtours.deliveries.headings.header_row import find_layout, likely_address_column
from subtours.deliveries.layout import Layout
from subtours.deliveries.orders.pairs import with_pair_columns
from subtours.deliveries.roles import ColumnRole
from subtours.deliveries.sheet_use import SheetUse
from subtours.errors import InputError
from subtours.messages import in_quotes, quoted
from subtours.text_files import decode, read_bytes

_SAMPLE_LINES = 250
_PREVIEW_ROWS, _PREVIEW_COLUMNS, _PREVIEW_CHARACTERS = 8, 30, 60
_OTHER_KINDS = {
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "a compressed file",
    b"<": "an HTML or XML page",
    b"{": "a JSON or RTF file",
    b"[{": "a JSON file",
}


@dataclass(frozen=True)
class WorksheetPreview:
    """`first_rows` has the number and the texts of each. A text file has no `name`."""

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


@dataclass(frozen=True)
class InputTable:
    """A grid with its layout, and `notes` on how the file was read.

    Attributes:
        worksheets: All visible ones that are not empty, if the file is a workbook.
        rivals: The names of other worksheets that could be meant as well.
        refusal: Why the chosen worksheet must not be planned until the user confirms it.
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


def find_table(path: Path, settings: ColumnsConfig, use: SheetUse) -> InputTable:
    """The likeliest table in the file, even if it has no address.

    Raises:
        InputError: If the file cannot be read.
    """
    content = read_bytes(path, limits.SHEET_BYTES)
    if is_geojson(content):
        table = InputTable(*read_features(path, content, settings, use))
    else:
        read = _read_workbook if is_workbook(content) else _read_text
        table = read(path, content, settings, use)
        if not table.layout.locates_rows:
            _refuse_other_kind(path, content)
    if use.collects:
        return table
    return replace(table, layout=with_pair_columns(table.layout, table.body, settings))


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
        return (
            best[0],
            rivals,
            (f"has no rows in {quoted(best[0].grid.sheet)}, but another sheet has some"),
        )
    return best[0], rivals, ""


def _first_rows(grid: Grid) -> WorksheetPreview:
    rows = (
        (line.number, tuple(text[:_PREVIEW_CHARACTERS] for text in line.texts()[:_PREVIEW_COLUMNS]))
        for line in grid.lines[:_PREVIEW_ROWS]
    )
    return WorksheetPreview(grid.sheet, len(grid.lines), tuple(rows))


def _refuse_other_kind(path: Path, content: bytes) -> None:
    for start, kind in _OTHER_KINDS.items():
        if b"".join(content[:100].split()).removeprefix(b"\xef\xbb\xbf").startswith(start):
            raise InputError(f"{path} is {kind}, not a table. Save the table as CSV or xlsx.")
