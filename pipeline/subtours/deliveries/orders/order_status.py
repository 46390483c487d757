"""The columns in which a shop says that an order is cancelled or refunded."""

import re
from typing import NamedTuple

from subtours.deliveries.cells.text import YES, has_value
from subtours.deliveries.grid import Cell
from subtours.deliveries.headings.words import cell_says, meanings_in, readings
from subtours.deliveries.layout import Layout
from subtours.deliveries.orders.gather import Order
from subtours.deliveries.roles import ColumnRole
from subtours.messages import quoted
from subtours.spelling import plain_letters

# Databases write 0000-00-00 or the first day of their calendar for "never".
_DATE = re.compile(r"(?<![0-9])20[0-9]{2}|[1-9][0-9]?[./][0-9]{1,2}[./][2-6][0-9](?![0-9])")


class OrderStatus(NamedTuple):
    fault: str = ""
    doubt: str = ""


def read_status(order: Order, layout: Layout) -> OrderStatus:
    """A refund, or a cancelled payment or line, is only a doubt: goods may still be due."""
    doubt = ""
    for column in layout.numbered(ColumnRole.STATUS).values():
        heading = layout.header.cell(column).text
        meanings = _meanings(heading)
        cells = [line.cell(column) for line in order.lines]
        # What concerns the whole order often stands on its first line only.
        if meanings.isdisjoint({"product", "line"}):
            cells = list(filter(has_value, cells))
        cancelled = [cell for cell in cells if _is_cancelled(cell, meanings)]
        refunded = [cell for cell in cells if cell_says("refunded", cell.text)]
        if not (cancelled or refunded):
            continue
        says = f"column {quoted(heading)} has {quoted((cancelled or refunded)[0].text)}"
        if cancelled == cells and "payment_status" not in meanings:
            return OrderStatus(
                fault=f"The order is cancelled: {says}. To plan it all the same, clear that cell "
                "or set columns.status = false."
            )
        doubt = doubt or f"Check what is still to be delivered: {says}."
    return OrderStatus(doubt=doubt)


def _meanings(heading: str) -> frozenset[str]:
    return meanings_in(heading).union(*(reading.meanings for reading in readings(heading)))


def _is_cancelled(cell: Cell, meanings: frozenset[str]) -> bool:
    """Under a heading such as "Cancelled at", so is any date or tick."""
    is_marked = plain_letters(cell.text) in YES or _DATE.search(cell.text) is not None
    return cell_says("cancelled", cell.text) or (is_marked and "cancelled" in meanings)
