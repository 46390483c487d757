"""The process that `sheets.py` starts: a workbook on standard input, its cells out as JSON."""

import contextlib
import io
import json
import sys
from datetime import date, datetime, time, timedelta
from itertools import islice

from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from subtours import limits
from subtours.deliveries.cells.text import is_error
from subtours.deliveries.files.workbook.formatting import Formatting, read_formatting
from subtours.deliveries.files.workbook.number_formats import show_number
from subtours.deliveries.files.workbook.sheets import UNREADABLE
from subtours.deliveries.grid import Cell

_MEMORY_BYTES = 2_000 * limits.MEGABYTE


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
    # calamine forgives more in a workbook from another program than the reader of formatting does.
    with contextlib.suppress(Exception):
        formatting_by_name = read_formatting(content)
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
    """Hands each merged cell's value down. A row with nothing of its own stays empty."""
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


if __name__ == "__main__":
    main()
