"""Reads one order's cells, and keeps what is wrong with them."""

from collections.abc import Callable, Collection
from typing import TypeVar

from subtours.deliveries.cells.text import is_blank, is_error
from subtours.deliveries.grid import Cell, Line
from subtours.deliveries.layout import Layout
from subtours.messages import quoted

Value = TypeVar("Value")


def error_text(layout: Layout, line: Line, column: int) -> str:
    """For a cell whose formula has failed."""
    return (
        f"In column {quoted(layout.header.cell(column).text)}, {quoted(line.cell(column).text)} "
        "is a spreadsheet's error, so the value is unknown"
    )


class CellReader:
    """A bad cell is a fault in the `strict_columns`. In one that was guessed it is a doubt."""

    def __init__(self, layout: Layout, strict_columns: Collection[int]) -> None:
        self._layout = layout
        self._strict_columns = strict_columns
        self.faults: list[str] = []
        self.doubts: list[str] = []

    def value(
        self, line: Line, column: int | None, key: str, parse: Callable[[Cell], Value]
    ) -> Value | None:
        """None for a cell that is empty or bad. `key` in `[columns]` switches the column off."""
        cell = line.cell(column)
        if column is None or is_blank(cell):
            return None
        if is_error(cell):
            complaint = error_text(self._layout, line, column)
        else:
            try:
                return parse(cell)
            except ValueError as error:
                complaint = f"In column {quoted(self._layout.header.cell(column).text)}, {error}"
        if column in self._strict_columns:
            self.faults.append(f"{complaint}.")
        else:
            self.doubts.append(
                f"{complaint}. It was passed over; correct it, or set columns.{key} = false."
            )
        return None
