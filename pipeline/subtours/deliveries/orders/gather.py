"""Finds a table's lines of data, groups them into orders, and reads each order's status.

Shops export an order with one line for each product.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

from subtours.deliveries.cells.text import YES, has_value, is_blank
from subtours.deliveries.grid import Cell, Line
from subtours.deliveries.headings.guesses import is_word_for, meanings_in, readings
from subtours.deliveries.layout import Layout
from subtours.deliveries.orders.location import read_point
from subtours.deliveries.roles import (
    AMOUNT_ROLES,
    LOCATING_ROLES,
    PICKUP_ROLES,
    PLACE_ROLES,
    PRODUCT_ROLES,
    WINDOW_ROLES,
    ColumnRole,
)
from subtours.deliveries.rows import ORDER_CANCELLED, Product
from subtours.messages import quoted
from subtours.spelling import fold, plain_letters

# Lines that differ in one of these are separate deliveries, even if they have the same id.
_SPLITTING_ROLES = (
    PLACE_ROLES
    | WINDOW_ROLES
    | PICKUP_ROLES.keys() - {ColumnRole.PICKUP_SERVICE_TIME}
    | {
        ColumnRole.SHIPMENT,
        ColumnRole.DATE,
        ColumnRole.READY,
        ColumnRole.DEPOT,
        ColumnRole.VEHICLE,
        ColumnRole.IS_PICKUP,
    }
)
# Keeps the search for a line's order linear when all rows share one id.
_MOST_DELIVERIES_TRIED = 20
# Plug-ins for WooCommerce write "name:Tea|product_id:12|quantity:2|total:9.00".
_PACKED_PRODUCT = re.compile(r"(?:^|[|;])name:([^|]*)(?:\|(?!name:)[^|]*)*?\|quantity:([^|;]*)")
# Databases write 0000-00-00 or the first day of their calendar for "never".
_REAL_DATE = re.compile(r"(?<![0-9])20[0-9]{2}|[1-9][0-9]?[./][0-9]{1,2}[./][2-6][0-9](?![0-9])")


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
        """The lines' cells in one text. Without `repeats`, a value common to all appears once."""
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
    """The orders, sorted by their first lines. If in doubt, a line is a separate delivery."""
    splitting = [at for role in _SPLITTING_ROLES for at in layout.numbered(role).values()]
    splitting += layout.day_columns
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
        own = {at: _compared(line.cell(at)) for at in splitting if has_value(line.cell(at))}
        earlier = by_id[name.text]
        tried = earlier[: -_MOST_DELIVERIES_TRIED - 1 : -1] if _may_continue(line, layout) else []
        for order, known in tried:
            if all(known.get(at, text) == text for at, text in own.items()):
                latest = order
                known.update(own)
                break
        else:
            orders.append(latest := [])
            earlier.append((latest, own))
        latest.append(line)
    return [Order(tuple(order)) for order in orders]


def is_constant_per_order(orders: Sequence[Order], column: int) -> bool:
    """Whether each order has at most one value in a column, which may then be its total."""
    return all(
        len({cell.text for line in order.lines if has_value(cell := line.cell(column))}) < 2
        for order in orders
    )


def _compared(cell: Cell) -> str:
    return " ".join(fold(cell.text).split())


def _has_any_place(line: Line, layout: Layout) -> bool:
    return any(end.cell(line, role).text for end in layout.ends for role in LOCATING_ROLES)


def _may_continue(line: Line, layout: Layout) -> bool:
    """In a sheet without products, a repeated id may be a typing mistake."""
    if ColumnRole.PRODUCT in layout.columns or layout.cell(line, ColumnRole.ID).is_merged:
        return True
    return ColumnRole.QUANTITY in layout.columns and not _has_any_place(line, layout)


def _lists_only_a_product(line: Line, layout: Layout) -> bool:
    """A word in any other column may be a customer whose address was forgotten."""
    if _has_any_place(line, layout) or not layout.cell(line, ColumnRole.PRODUCT).text:
        return False
    own = {layout.columns.get(role) for role in PRODUCT_ROLES | AMOUNT_ROLES}
    return all(
        column in own or meanings_in(layout.header.cell(column).text) & {"product", "sku", "price"}
        for column, cell in enumerate(line.cells)
        if any(map(str.isalpha, cell.text))
    )


def data_lines(body: list[Line], layout: Layout) -> list[Line]:
    """The lines without repeated headings, units, rulers, comments and totals.

    If in doubt, a line is kept, and is later reported as a bad row.
    """
    lines = [line for line in body if not _is_not_data(line, layout)]
    if lines and _gives_units(lines[0], layout):
        del lines[0]
    if len(lines) > 2 and _sums_up_coordinates(lines[-1], lines[-2], layout):
        del lines[-1]
    return lines


def _filled(line: Line) -> list[str]:
    return [text.casefold() for text in line.texts() if text]


def _is_not_data(line: Line, layout: Layout) -> bool:
    filled = _filled(line)
    if filled == _filled(layout.header):
        return True
    if not "".join(filled).strip("-=_`"):
        return True
    if len(line.cells) == 1 < len(layout.header.cells) and filled[0].startswith("# "):
        return True
    where = {layout.cell(line, role).text.casefold() for role in LOCATING_ROLES}
    return where <= {"", filled[0]} and is_word_for("total", filled[0])


def _gives_units(line: Line, layout: Layout) -> bool:
    is_nameless = not any(
        layout.cell(line, role).text for role in (ColumnRole.ID, ColumnRole.ADDRESS)
    )
    return is_nameless and all(text[0] + text[-1] in ("()", "[]") for text in _filled(line))


def _sums_up_coordinates(line: Line, before: Line, layout: Layout) -> bool:
    """A customer may be called Total too, but then lies near the others."""
    if not is_word_for("total", _filled(line)[0]) or layout.cell(line, ColumnRole.ADDRESS).text:
        return False
    try:
        point, other = read_point(line, layout), read_point(before, layout)
    except ValueError:
        return True
    return point is not None and other is not None and abs(point.lat) > 1.5 * abs(other.lat)


class OrderStatus(NamedTuple):
    fault: str = ""
    doubt: str = ""


def read_status(order: Order, layout: Layout) -> OrderStatus:
    """A refund, a request to cancel, or a cancelled payment or line is only a doubt.

    Goods may still be due in those cases.
    """
    doubt = ""
    for column in layout.numbered(ColumnRole.STATUS).values():
        heading = layout.header.cell(column).text
        meanings = _meanings(heading)
        cells = [line.cell(column) for line in order.lines]
        # The status of a whole order is often given on its first line only.
        if meanings.isdisjoint({"product", "line"}):
            cells = list(filter(has_value, cells))
        cancelled = [cell for cell in cells if _is_cancelled(cell, meanings)]
        refunded = [cell for cell in cells if is_word_for("refunded", cell.text)]
        if not (cancelled or refunded):
            continue
        says = f"column {quoted(heading)} has {quoted((cancelled or refunded)[0].text)}"
        if cancelled == cells and meanings.isdisjoint({"payment_status", "requested"}):
            return OrderStatus(
                fault=f"{ORDER_CANCELLED}: {says}. To plan it anyway, clear that cell or set "
                "columns.status = false."
            )
        doubt = doubt or f"Check what must still be delivered: {says}."
    return OrderStatus(doubt=doubt)


def _meanings(heading: str) -> frozenset[str]:
    return meanings_in(heading).union(*(reading.meanings for reading in readings(heading)))


def _is_cancelled(cell: Cell, meanings: frozenset[str]) -> bool:
    """Under a heading such as "Cancelled at", any date or tick means cancelled too."""
    is_marked = plain_letters(cell.text) in YES or _REAL_DATE.search(cell.text) is not None
    return is_word_for("cancelled", cell.text) or (is_marked and "cancelled" in meanings)
