"""Tables of text and numbers, as CSV that Excel and scripts both read, or as a workbook."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from io import BytesIO
from pathlib import Path
from typing import Any

import xlsxwriter

from subtours.config.output import OutputConfig
from subtours.geometry import Point

Cell = str | int | Decimal | None

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER_OR_PHONE = re.compile(r"[+-][ (.,]*[0-9][0-9 ().,/-]*")


@dataclass(frozen=True)
class OutputTable:
    """A header and its lines.

    Excel needs a byte-order mark to get accents right, and a plain CSV reader takes that mark for
    a part of the first column's name. So no first column is one that scripts rely on.
    """

    columns: tuple[str, ...]
    lines: tuple[tuple[Cell, ...], ...]


def make_table(
    columns: Sequence[str],
    lines: Iterable[tuple[Mapping[str, Cell], Sequence[str]]],
    extra_columns: Sequence[str] = (),
) -> OutputTable:
    """Each line is our cells by name, and then the user's own. Missing cells stay empty."""
    blanks = (None,) * len(extra_columns)
    return OutputTable(
        (*columns, *names_beside(columns, extra_columns)),
        tuple((*map(ours.get, columns), *extras, *blanks[len(extras) :]) for ours, extras in lines),
    )


def names_beside(ours: Sequence[str], theirs: Sequence[str]) -> tuple[str, ...]:
    """The user's column names, with a suffix on any that is already taken."""
    taken = set(ours)
    names = []
    for typed in theirs:
        name, copies = typed, 0
        while name in taken or (copies and name in theirs):
            copies += 1
            name = f"{typed} (input)" if copies == 1 else f"{typed} (input {copies})"
        taken.add(name)
        names.append(name)
    return tuple(names)


def rounded(value: float, digits: int) -> Decimal:
    return Decimal(f"{value:.{digits}f}")


def coordinate_cells(point: Point | None) -> dict[str, Cell]:
    """Seven decimals are a centimetre, and all that OpenStreetMap keeps."""
    if point is None:
        return {}
    return {"lat": rounded(point.lat, 7).normalize(), "lon": rounded(point.lon, 7).normalize()}


def guard_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run."""
    if _FORMULA.match(text) and not _NUMBER_OR_PHONE.fullmatch(text):
        return f"'{text}"
    return text


def write_csv(table: OutputTable, path: Path, settings: OutputConfig) -> None:
    def spell(cell: Cell) -> Cell:
        if isinstance(cell, str):
            return guard_formula(cell)
        if isinstance(cell, Decimal):
            return f"{cell:f}".replace(".", settings.decimal_mark)
        return cell

    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, delimiter=settings.separator)
        writer.writerows(map(spell, line) for line in (table.columns, *table.lines))


_WIDEST_COLUMN = 44
_FROZEN_COLUMNS = 4


def write_workbook(sheets: Mapping[str, OutputTable], path: Path, created: datetime) -> None:
    """A sheet for each table, because Excel strips the zeros from postcodes in any CSV.

    Text is stored as text, so it needs no guard against formulas.
    """
    content = BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": created})
        heading = book.add_format({"bold": True, "bg_color": "#E8ECF1", "bottom": 1})
        text = book.add_format({"num_format": "@"})
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            _fill(sheet, table, heading, text)
            sheet.freeze_panes(1, _FROZEN_COLUMNS)
            sheet.autofilter(0, 0, len(table.lines), len(table.columns) - 1)
            sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
            sheet.repeat_rows(0)
            sheet.set_footer("&L&A&RPage &P of &N")
    path.write_bytes(content.getvalue())


def _fill(sheet: Any, table: OutputTable, heading: Any, text: Any) -> None:
    """Write column by column, and hide those that are empty on this sheet."""
    for column, (name, *cells) in enumerate(zip(table.columns, *table.lines, strict=True)):
        _write_text(sheet, 0, column, name, heading)
        longest = 0
        for line, cell in enumerate(cells, start=1):
            if cell is None or cell == "":
                continue
            if isinstance(cell, str):
                _write_text(sheet, line, column, cell, text)
            else:
                sheet.write_number(line, column, float(cell))
            longest = max(longest, len(str(cell)))
        width = min(_WIDEST_COLUMN, max(longest + 2, len(name) + 4))
        sheet.set_column(column, column, width, None, {"hidden": not longest})


def _write_text(sheet: Any, line: int, column: int, value: str, style: Any) -> None:
    # XlsxWriter takes text in this tag for its own markup and would store it unescaped.
    if value.startswith("<r>"):
        sheet.write_rich_string(line, column, value[0], value[1], value[2:], style)
    else:
        sheet.write_string(line, column, value, style)
