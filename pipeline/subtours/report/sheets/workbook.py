"""The manifests as one workbook, because Excel strips the zeros from postcodes in any CSV."""

from collections.abc import Mapping
from datetime import datetime
from io import BytesIO
from pathlib import Path
from typing import Any

import xlsxwriter

from subtours.report.sheets.tables import OutputTable

_WIDEST_COLUMN = 44
_FROZEN_COLUMNS = 4


def write_workbook(sheets: Mapping[str, OutputTable], path: Path, created: datetime) -> None:
    """A sheet for each table. Text is stored as text, so it needs no guard against formulas."""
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
