"""A column of weights or volumes: its unit, and what an order's lines add up to."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal

from subtours.deliveries.cells.amounts import parse_amount, parse_load
from subtours.deliveries.grid import Cell, Line
from subtours.deliveries.headings.guesses import unit_in
from subtours.deliveries.headings.words import meanings_in
from subtours.deliveries.layout import Layout
from subtours.deliveries.orders.cell_reader import CellReader
from subtours.deliveries.orders.gather import Order, is_said_once
from subtours.deliveries.roles import ColumnRole
from subtours.messages import quoted

# What follows the unit in "Weight (g per item)".
_PER_PIECE = re.compile(r" ?(?:/|\b(?:per|pro|je|each)\b).*")
_MEANINGS = {
    "piece": "that of one piece, and multiplied by the quantity",
    "line": "that of the whole line, whatever its quantity",
    "order": "that of the whole order, and counted once",
}


class LoadColumn:
    """`unit` is that of most cells. `per` is what a figure stands for: piece, line or order."""

    def __init__(
        self,
        layout: Layout,
        column: int,
        orders: Sequence[Order],
        decimal_mark: str | None,
        per: str | None,
    ) -> None:
        self.column = column
        self._layout, self._orders, self._decimal_mark = layout, orders, decimal_mark
        self._heading = layout.header.cell(column).text
        self._heading_unit = _PER_PIECE.sub("", unit_in(self._heading))
        self._quantity = layout.columns.get(ColumnRole.QUANTITY)
        self._is_guessed = per is None
        self.per = per or self._guess_per()
        units: Counter[str] = Counter()
        for line in (line for order in orders for line in order.lines):
            with suppress(ValueError):
                units[self._figure(line.cell(column))[1]] += 1
        self.unit = next((unit for unit, _ in units.most_common() if unit), "")

    def total(self, order: Order, reader: CellReader, key: str) -> tuple[Decimal, bool]:
        """The sum of the figures that are there, and whether it is the order's whole load."""
        first, *others = order.lines
        lines = [first] + [
            line for line in others if self.per == "piece" or not line.cell(self.column).is_merged
        ]
        figures = [self._of_line(line, reader, key) for line in lines]
        known = [figure for figure in figures if figure is not None]
        if self.per == "order":
            return max(known, default=Decimal(0)), bool(known)
        return sum(known, Decimal(0)), len(known) == len(figures)

    def note(self) -> str:
        """What the figures were taken for, if another meaning would give other loads."""
        counts = (line.cell(self._quantity).text for each in self._orders for line in each.lines)
        matters = set(counts) - {"", "1"} or any(len(each.lines) > 1 for each in self._orders)
        if not (matters and self._is_guessed):
            return ""
        others = " or ".join(f'"{per}"' for per in _MEANINGS if per != self.per)
        return (
            f"{quoted(self._heading)} is taken as {_MEANINGS[self.per]}. "
            f"If it is not, set columns.load_per to {others}."
        )

    def _guess_per(self) -> str:
        meanings = meanings_in(self._heading)
        is_of_product = bool(meanings & {"piece", "product"})
        if is_of_product and "total" not in meanings and self._quantity is not None:
            return "piece"
        if is_of_product or "line" in meanings:
            return "line"
        if meanings & {"order", "shipment"}:
            return "order"
        return (
            "order" if "total" in meanings and is_said_once(self._orders, self.column) else "line"
        )

    def _of_line(self, line: Line, reader: CellReader, key: str) -> Decimal | None:
        load = reader.value(line, self.column, key, self._load)
        if load is None or self.per != "piece" or self._quantity is None:
            return load
        count = reader.value(line, self._quantity, ColumnRole.QUANTITY, self._count)
        return None if count is None else load * count

    def _figure(self, cell: Cell) -> tuple[Decimal, str]:
        return parse_load(cell, self._decimal_mark, self._heading_unit)

    def _load(self, cell: Cell) -> Decimal:
        load, unit = self._figure(cell)
        if unit and unit != self.unit:
            raise ValueError(f"{quoted(cell.text)} is not in {self.unit} like the other rows")
        return load

    def _count(self, cell: Cell) -> Decimal:
        return parse_amount(cell, self._decimal_mark)[0]
