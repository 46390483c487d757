"""Who is at each door. A shipment has two such people, and a split order has one for all parts."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from subtours.deliveries.rows import Row, whole_order
from subtours.replan.names import location_key
from subtours.replan.outcomes import DayProgress, Outcome, Status
from subtours.replan.saved_day import SavedDay, SavedRow


class Customer(NamedTuple):
    """`row` is the whole order, with only this person's end. `parts` are its rows in the plan."""

    row: Row
    parts: tuple[SavedRow, ...]
    is_sender: bool = False

    @property
    def person(self) -> str:
        return customer_of(self.row, is_sender=self.is_sender)

    def outcomes(self, progress: DayProgress) -> list[Outcome]:
        return [progress.at(part.row.label, self.is_sender) for part in self.parts]

    def result(self, progress: DayProgress) -> Outcome | None:
        """Once no part is open. The order has failed if any of its parts has."""
        outcomes = self.outcomes(progress)
        if any(each.status is Status.OPEN for each in outcomes):
            return None
        return max(outcomes, key=lambda each: (each.status is Status.FAILED, each.end or 0))

    def parcels_done(self, progress: DayProgress) -> int:
        parts = zip(self.parts, self.outcomes(progress), strict=True)
        return sum(part.row.parcels for part, own in parts if own.status is Status.DONE)

    @property
    def is_cancelled(self) -> bool:
        return any(part.is_cancelled for part in self.parts)


def customer_of(row: Row, *, is_sender: bool = False) -> str:
    """Who holds the link for this order's door. For a sender, `row` is a shipment's pick-up.

    Another order may get the label of a row without an id, so its address counts too.
    """
    person = f"{'sender' if is_sender else 'customer'}:{row.order_label}"
    if row.has_id:
        return person
    return f"{person}@{hashlib.sha256(ascii(location_key(row)).encode()).hexdigest()[:12]}"


def customers_of(day: SavedDay) -> Iterator[Customer]:
    for parts in by_order(day.rows):
        row = whole_order([part.row for part in parts])
        if row.pickup:
            end = replace(row.pickup, label=row.label, has_id=row.has_id, parcels=row.parcels)
            yield Customer(end, parts, is_sender=True)
        yield Customer(row, parts)


def by_order(rows: Iterable[SavedRow]) -> list[tuple[SavedRow, ...]]:
    """The parts of a split order are together, and any other row is by itself."""
    orders = defaultdict[tuple[bool, str], list[SavedRow]](list)
    for saved in rows:
        orders[bool(saved.row.part), saved.row.order_label].append(saved)
    return [*map(tuple, orders.values())]
