"""The process that `workbook.py` starts: a workbook on standard input, its cells out as JSON.

calamine gives the values. Number formats, errors, hidden rows and merged cells are read here.
"""

import contextlib
import io
import json
import posixpath
import re
import sys
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from itertools import islice
from xml.etree import ElementTree

from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from subtours import limits
from subtours.deliveries.cells.text import is_error
from subtours.deliveries.files.workbook import UNREADABLE, show_number
from subtours.deliveries.grid import Cell

_MEMORY_BYTES = 2_000 * limits.MEGABYTE
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_AREA = re.compile(r"([A-Za-z]+)([0-9]+):[A-Za-z]+([0-9]+)")
_ANY_ERROR = "#VALUE!"
_BUILT_IN_FORMATS = {"2": "0.00", "9": "0%", "10": "0.00%"}


@dataclass
class Formatting:
    """The formatting of one sheet. Cells are keyed by (row from 1, column from 0).

    `texts` are cells whose text the file itself holds: errors, formulas that were never
    calculated, and the padded numbers of an OpenDocument file. `merged` has the last row of each
    cell that reaches down over several.
    """

    hidden_rows: set[int] = field(default_factory=set)
    formats: dict[tuple[int, int], str] = field(default_factory=dict)
    texts: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: dict[tuple[int, int], int] = field(default_factory=dict)


def main() -> None:
    _limit_memory()
    answer: dict[str, object]
    try:
        answer = {"sheets": _read_sheets(sys.stdin.buffer.read())}
    except PasswordError:
        answer = {"error": "it is protected by a password"}
    except Exception:
        # The readers of four formats raise errors of every kind, and none helps a user.
        answer = {"error": UNREADABLE}
    sys.stdout.write(json.dumps(answer))


def _limit_memory() -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        # macOS does not take this limit, and a lower one may already be in force.
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))


def _read_sheets(content: bytes) -> list[dict[str, object]]:
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    formatting_by_name = {}
    # calamine accepts some workbooks from other programs whose formatting cannot be read.
    with contextlib.suppress(Exception):
        formatting_by_name = _read_formatting(content)
    sheets: list[dict[str, object]] = []
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            formatting = formatting_by_name.get(about.name, Formatting())
            lines = _lines(workbook.get_sheet_by_name(about.name), formatting)
            sheets.append(
                {
                    "name": about.name,
                    "visible": about.visible == SheetVisibleEnum.Visible,
                    "lines": lines,
                    "formatting_known": about.name in formatting_by_name,
                    "hidden_rows": [
                        number for number, _ in lines if number in formatting.hidden_rows
                    ],
                }
            )
    return sheets


def _lines(sheet: CalamineSheet, formatting: Formatting) -> list[tuple[int, list[Cell]]]:
    """The rows that are not empty, up to the first that passes the limit."""
    rows = enumerate(sheet.to_python(skip_empty_area=False), start=1)
    with_text = {row for row, _ in formatting.texts}
    lines = (
        (row, [_cell(value, formatting, (row, column)) for column, value in enumerate(values)])
        for row, values in rows
        if values.count("") < len(values) or row in with_text
    )
    filled = (line for line in lines if any(cell.text for cell in line[1]))
    return _with_merged_cells(list(islice(filled, limits.ROWS + 2)), formatting)


def _with_merged_cells(
    lines: list[tuple[int, list[Cell]]], formatting: Formatting
) -> list[tuple[int, list[Cell]]]:
    """Copies each merged cell's value to the rows below. A row with no other value is dropped."""
    reaching: dict[int, tuple[Cell, int]] = {}
    for row, cells in lines:
        for column, cell in enumerate(cells if formatting.merged else ()):
            if column in reaching and row <= reaching[column][1]:
                cells[column] = reaching[column][0]
            elif cell.text and (last := formatting.merged.get((row, column))):
                reaching[column] = cell._replace(is_merged=True), last
    return [line for line in lines if any(cell.text and not cell.is_merged for cell in line[1])]


def _cell(value: object, formatting: Formatting, position: tuple[int, int]) -> Cell:
    if is_error(shown_error := Cell(formatting.texts.get(position, ""))):
        return shown_error
    match value:
        case bool():
            return Cell(str(value).upper())
        case int() | float():
            shown = show_number(value, formatting.formats.get(position, ""))
            return Cell(formatting.texts.get(position, shown), value)
        case datetime() if value.time() != time():
            return Cell(f"{value.date()} {_clock_text(value.time())}", is_date=True)
        case date():
            return Cell(value.isoformat()[:10], is_date=True)
        case time():
            return Cell(_clock_text(value))
        case timedelta():
            return Cell(_span_text(value))
    return Cell(str(value).strip() or formatting.texts.get(position, ""))


def _clock_text(clock: time) -> str:
    span = datetime.combine(date.min, clock) - datetime.min
    return _span_text(span).removesuffix(":00")


def _span_text(span: timedelta) -> str:
    minutes, seconds = divmod(round(span.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def _read_formatting(content: bytes) -> dict[str, Formatting]:
    """By sheet name. Empty for `.xlsb`."""
    if not content.startswith(b"PK"):
        return _xls_formatting(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" in archive.namelist():
            return _xlsx_formatting(archive)
        return _ods_formatting(archive) if "content.xml" in archive.namelist() else {}


def _xls_formatting(content: bytes) -> dict[str, Formatting]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
        logfile=io.StringIO(),
    )
    by_name = {}
    for sheet in book.sheets():
        formatting = by_name[sheet.name] = Formatting()
        formatting.hidden_rows = {
            row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden
        }
        formatting.merged = {(top + 1, left): end for top, end, left, _ in sheet.merged_cells}
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_NUMBER:
                    number_format = book.format_map[book.xf_list[cell.xf_index].format_key]
                    formatting.formats[row + 1, column] = number_format.format_str or ""
                elif cell.ctype == xlrd.XL_CELL_ERROR:
                    formatting.texts[row + 1, column] = xlrd.error_text_from_code.get(
                        cell.value, _ANY_ERROR
                    )
    return by_name


def _xlsx_formatting(archive: zipfile.ZipFile) -> dict[str, Formatting]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    members = {
        link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))[1:]
        for link in links
    }
    formats = _xlsx_formats(archive)
    by_name = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if members.get(link) in archive.namelist():
            by_name[sheet.get("name", "")] = _xlsx_sheet_formatting(archive, members[link], formats)
    return by_name


def _xlsx_formats(archive: zipfile.ZipFile) -> dict[str, str]:
    """The number format of each cell style that has one."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = _BUILT_IN_FORMATS | {
        code.get("numFmtId", ""): code.get("formatCode", "")
        for code in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (style.get("numFmtId", "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(index): codes[code] for index, code in enumerate(used) if code in codes}


def _xlsx_sheet_formatting(
    archive: zipfile.ZipFile, member: str, formats: dict[str, str]
) -> Formatting:
    formatting = Formatting()
    row = 0
    for _, element in ElementTree.iterparse(archive.open(member)):
        if element.tag.endswith("}mergeCell") and (area := _AREA.fullmatch(element.get("ref", ""))):
            formatting.merged[int(area[2]), _column_of(area[1])] = int(area[3])
        if not element.tag.endswith("}row"):
            continue
        row = int(element.get("r", row + 1))
        if element.get("hidden") in ("1", "true"):
            formatting.hidden_rows.add(row)
        namespace = element.tag.removesuffix("row")
        column = -1
        for cell in element:
            column = _column_of(cell.get("r", "")) if cell.get("r") else column + 1
            if style := formats.get(cell.get("s", "")):
                formatting.formats[row, column] = style
            value, formula = cell.findtext(namespace + "v"), cell.findtext(namespace + "f")
            if cell.get("t") == "e":
                formatting.texts[row, column] = value or _ANY_ERROR
            elif formula and not value and cell.get("t") != "str":
                formatting.texts[row, column] = f"={formula}"
        element.clear()
    return formatting


def _column_of(reference: str) -> int:
    column = 0
    for letter in reference.rstrip("0123456789").upper():
        column = column * 26 + ord(letter) - ord("A") + 1
    return column - 1


def _ods_formatting(archive: zipfile.ZipFile) -> dict[str, Formatting]:
    by_name = {}
    formatting, row = Formatting(), 1
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table":
            by_name[element.get(f"{_TABLE}name", "")] = formatting
            formatting, row = Formatting(), 1
        elif element.tag == f"{_TABLE}table-row":
            repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
            rows = range(row, row + min(repeats, limits.ROWS))
            if element.get(f"{_TABLE}visibility") in ("collapse", "filter"):
                formatting.hidden_rows.update(rows)
            for column, cell in _ods_cells(element):
                if text := _ods_own_text(cell):
                    formatting.texts.update({(each, column): text for each in rows})
                if (height := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                    formatting.merged[row, column] = row + height - 1
            row += repeats
            element.clear()
    return by_name


def _ods_cells(row: ElementTree.Element) -> Iterator[tuple[int, ElementTree.Element]]:
    """The cells that are not empty, with their columns."""
    column = 0
    for cell in row:
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if len(cell):
            yield from ((column + each, cell) for each in range(min(repeats, limits.COLUMNS)))
        column += repeats


def _ods_own_text(cell: ElementTree.Element) -> str:
    """An error, whose stored value is 0 or empty, or a number that is padded."""
    shown = "".join(part for line in cell.iterfind("{*}p") for part in line.itertext())
    if is_error(Cell(shown)):
        return shown
    if cell.get(f"{_CALC}value-type") == "error":
        return _ANY_ERROR
    return shown if cell.get(f"{_OFFICE}value") and re.fullmatch(r"0[0-9 -]+|.*%", shown) else ""


if __name__ == "__main__":
    main()
