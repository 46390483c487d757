"""Writes small sheets of every kind, and reads them back."""

import datetime as dt
import io

import openpyxl
import xlwt
from odf import opendocument, table, text

from subtours.config.columns import ColumnsConfig
from subtours.deliveries.cells.clock import LocalDay
from subtours.deliveries.read import read_sheet
from subtours.deliveries.sheet_use import PLAIN_USE, SheetUse
from subtours.units import HOUR

TUESDAY = SheetUse(
    guesses_rules=True, day=LocalDay(dt.date(2027, 1, 12), "America/Chicago", 8 * HOUR, 17 * HOUR)
)


def read(folder, content, name="day.csv", use=PLAIN_USE, **settings):
    path = folder / name
    # Some file systems wait for the disk if a file is overwritten.
    path.unlink(missing_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_sheet(path, ColumnsConfig(**settings), use)


class Padded(int):
    """A number that the sheet shows with five digits."""


class Merged(str):
    """A text whose cell reaches down over several rows."""

    def __new__(cls, value, rows):
        merged = super().__new__(cls, value)
        merged.rows = rows
        return merged


ERRORS = ("#N/A", "#DIV/0!", "#REF!")


def xlsx(sheets, hidden_rows=(), hidden_sheets=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden_sheets else "visible"
        for number, row in enumerate(rows, start=1):
            sheet.row_dimensions[number].hidden = number in hidden_rows
            for column, value in enumerate(row, start=1):
                cell = sheet.cell(number, column, value)
                if isinstance(value, Padded):
                    cell.number_format = "00000"
                if isinstance(value, Merged):
                    sheet.merge_cells(None, number, column, number + value.rows - 1, column)
    return saved(book.save)


def xls(sheets, hidden_rows=()):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for index, row in enumerate(rows):
            sheet.row(index).hidden = index + 1 in hidden_rows
            for column, value in enumerate(row):
                shown = "00000" if isinstance(value, Padded) else "General"
                if isinstance(value, Merged):
                    sheet.write_merge(index, index + value.rows - 1, column, column, str(value))
                elif value in ERRORS:
                    sheet.row(index).set_cell_error(column, "#N/A!" if value == "#N/A" else value)
                else:
                    sheet.write(index, column, value, xlwt.easyxf(num_format_str=shown))
    return saved(book.save)


def ods(sheets, hidden_rows=()):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for number, row in enumerate(rows, start=1):
            line = table.TableRow(visibility="collapse" if number in hidden_rows else "visible")
            for value in row or [""]:
                kind = {} if isinstance(value, str) else {"valuetype": "float", "value": value}
                if value in ERRORS:
                    kind = {"valuetype": "float", "value": 0, "formula": "of:=NA()"}
                cell = table.TableCell(**kind or {"valuetype": "string"})
                if isinstance(value, Merged):
                    cell.setAttribute("numberrowsspanned", value.rows)
                cell.addElement(text.P(text=f"{value:05}" if isinstance(value, Padded) else value))
                line.addElement(cell)
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    return saved(book.write)


def saved(save):
    buffer = io.BytesIO()
    save(buffer)
    return buffer.getvalue()


def fates(sheet):
    """The status that each row gets from the sheet alone."""
    return " ".join(
        "left_out" if row.fault else "review" if row.doubt else "ok" for row in sheet.rows
    )


def with_column(folder, heading, cells, use=TUESDAY, **settings):
    lines = "".join(f"R{at};Ring {at};{cell}\n" for at, cell in enumerate(cells, start=1))
    return read(folder, f"id;address;{heading}\n{lines}", use=use, **settings)
