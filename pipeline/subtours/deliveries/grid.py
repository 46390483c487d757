"""A table's cells before anything is known about their meaning."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from subtours import limits
from subtours.errors import InputError


class Cell(NamedTuple):
    """`text` is what the user sees. `number` and `is_date` are set only for workbooks and GeoJSON.

    A cell that `is_merged` with the one above has a copy of its value.
    """

    text: str = ""
    number: float | None = None
    is_date: bool = False
    is_merged: bool = False


class Line(NamedTuple):
    """A row that is not empty, with the `number` that a spreadsheet program shows for it."""

    number: int
    cells: tuple[Cell, ...]
    doubt: str = ""

    def cell(self, column: int | None) -> Cell:
        return self.cells[column] if column is not None and column < len(self.cells) else Cell()

    def is_wider_than(self, header: "Line") -> bool:
        return any(cell.text for cell in self.cells[len(header.cells) :])

    def texts(self) -> list[str]:
        return [cell.text for cell in self.cells]


@dataclass(frozen=True, kw_only=True)
class Grid:
    """One way to read a file: a sheet of a workbook, or a text split at one separator.

    Attributes:
        ends_abruptly: Whether a text file has no line feed after its last line.
    """

    lines: Sequence[Line]
    sheet: str = ""
    separator: str = ""
    hidden_rows: frozenset[int] = frozenset()
    ends_abruptly: bool = False


def column_letters(column: int) -> str:
    """A spreadsheet's name for a column, where 0 is `A`."""
    leading, last = divmod(column, 26)
    return (column_letters(leading - 1) if leading else "") + chr(ord("A") + last)


def require_row_count(path: Path, rows: int) -> None:
    if rows > limits.ROWS:
        raise InputError(f"{path} has more than {limits.ROWS:,} rows. Split it into several days.")


def require_within_limits(path: Path, line: Line, lines_before: int) -> None:
    """Refuses a table that has too many rows or columns, or too long a cell."""
    require_row_count(path, lines_before)
    if any(cell.text for cell in line.cells[limits.COLUMNS :]):
        raise InputError(
            f"{path}, row {line.number}, has more than {limits.COLUMNS} columns. "
            "Delete those that the drivers do not need."
        )
    for column, cell in enumerate(line.cells):
        if len(cell.text) > limits.CELL_CHARACTERS:
            raise InputError(
                f"{path}, row {line.number}, column {column_letters(column)}, has more than "
                f"{limits.CELL_CHARACTERS:,} characters. Shorten that cell."
            )
