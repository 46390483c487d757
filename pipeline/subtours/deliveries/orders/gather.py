"""Gathers the lines of one order, which shops export with a line for each product."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

from subtours.deliveries.cells.text import has_value, is_blank
from subtours.deliveries.grid import Cell, Line
from subtours.deliveries.headings.words import meanings_in
from subtours.deliveries.layout import Layout
from subtours.deliveries.roles import (
    AMOUNT_ROLES,
    LOCATING_ROLES,
    PLACE_ROLES,
    PRODUCT_ROLES,
    WINDOW_ROLES,
    ColumnRole,
)
from subtours.deliveries.rows import Product
from subtours.spelling import fold

# Lines that differ in one of these are deliveries of their own, whatever their id.
_DECISIVE_ROLES = (
    PLACE_ROLES
    | WINDOW_ROLES
    | {ColumnRole.READY, ColumnRole.DEPOT, ColumnRole.VEHICLE, ColumnRole.IS_PICKUP}
)
# An id that all rows share must not make the search for a line's order endless.
_MOST_DELIVERIES_TRIED = 20
# Plug-ins for WooCommerce write "name:Tea|product_id:12|quantity:2|total:9.00".
_PACKED_PRODUCT = re.compile(r"(?:^|[|;])name:([^|]*)(?:\|(?!name:)[^|]*)*?\|quantity:([^|;]*)")


@dataclass(frozen=True)
class Order:
    """The lines of one delivery. In most sheets that is a single one."""

    lines: tuple[Line, ...]

    @cached_property
    def head(self) -> Line:
        """One line with the first value of each column."""
        if len(self.lines) == 1:
            return self.lines[0]
        columns = zip_longest(*(line.cells for line in self.lines), fillvalue=Cell())
        cells = (
            next(filter(has_value, own), None) or max(own, key=lambda cell: not is_blank(cell))
            for own in columns
        )
        return Line(self.lines[0].number, tuple(cells))

    def joined(self, column: int, *, repeats: bool) -> str:
        """The lines' cells in one text. Without `repeats`, what all of them say stands once."""
        texts = [text for line in self.lines if (text := line.cell(column).text)]
        return "; ".join(texts if repeats or len(set(texts)) > 1 else texts[:1])

    def products(self, layout: Layout) -> tuple[Product, ...]:
        found: list[Product] = []
        quantities = layout.numbered(ColumnRole.QUANTITY)
        for line in self.lines:
            for number, column in layout.numbered(ColumnRole.PRODUCT).items():
                name, quantity = line.cell(column), line.cell(quantities.get(number))
                if packed := _PACKED_PRODUCT.findall(name.text):
                    found += (Product(*each) for each in packed)
                elif name.text and not (name.is_merged and quantity.is_merged and found):
                    found.append(Product(name.text, quantity.text))
        return tuple(found)


def gather_orders(lines: Sequence[Line], layout: Layout) -> list[Order]:
    """In the order of their first lines. In doubt a line stays a delivery of its own."""
    decisive = [at for role in _DECISIVE_ROLES for at in layout.numbered(role).values()]
    orders: list[list[Line]] = []
    by_id: dict[str, list[tuple[list[Line], dict[int, str]]]] = defaultdict(list)
    uses = Counter(layout.cell(line, ColumnRole.ID).text for line in lines)
    latest: list[Line] = []
    for line in lines:
        name = layout.cell(line, ColumnRole.ID)
        if line.is_wider_than(layout.header):
            orders.append([line])
            latest = []
            continue
        if latest and not name.text and _lists_only_a_product(line, layout):
            latest.append(line)
            continue
        if uses[name.text] == 1 or not has_value(name):
            orders.append(latest := [line])
            continue
        own = {at: _compared(line.cell(at)) for at in decisive if has_value(line.cell(at))}
        earlier = by_id[name.text]
        tried = earlier[: -_MOST_DELIVERIES_TRIED - 1 : -1] if _may_continue(line, layout) else []
        for order, said in tried:
            if all(said.get(at, text) == text for at, text in own.items()):
                latest = order
                said.update(own)
                break
        else:
            orders.append(latest := [])
            earlier.append((latest, own))
        latest.append(line)
    return [Order(tuple(order)) for order in orders]


def is_said_once(orders: Sequence[Order], column: int) -> bool:
    """Whether no order has two different figures in a column, which may then be the order's."""
    return all(
        len({cell.text for line in order.lines if has_value(cell := line.cell(column))}) < 2
        for order in orders
    )


def _compared(cell: Cell) -> str:
    return " ".join(fold(cell.text).split())


def _has_place(line: Line, layout: Layout) -> bool:
    return any(layout.cell(line, role).text for role in LOCATING_ROLES)


def _may_continue(line: Line, layout: Layout) -> bool:
    """Without products, an id that comes again may as well be a slip."""
    if ColumnRole.PRODUCT in layout.columns or layout.cell(line, ColumnRole.ID).is_merged:
        return True
    return ColumnRole.QUANTITY in layout.columns and not _has_place(line, layout)


def _lists_only_a_product(line: Line, layout: Layout) -> bool:
    """A word in any other column may be a customer whose address was forgotten."""
    if _has_place(line, layout) or not layout.cell(line, ColumnRole.PRODUCT).text:
        return False
    own = {layout.columns.get(role) for role in PRODUCT_ROLES | AMOUNT_ROLES}
    return all(
        column in own or meanings_in(layout.header.cell(column).text) & {"product", "sku", "price"}
        for column, cell in enumerate(line.cells)
        if any(map(str.isalpha, cell.text))
    )
