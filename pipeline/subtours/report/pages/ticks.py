"""The boxes that people tick on the pages, and the keys under which their browser stores them.

A key names a fact, such as "this parcel was loaded into Van 2 today", and not a position on a page.
So a tick outlasts a re-plan, and pages that list the same fact share it. `ticks.js` stores it.
"""

import hashlib
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from subtours.deliveries.rows import Row
from subtours.model.instance import DEPOT
from subtours.model.plan import AT_DEPOT, Action
from subtours.replan.names import location_key
from subtours.replan.saved_day import Basis, SavedDay, SavedVehicle
from subtours.report.view.day_view import DayView
from subtours.report.view.handovers import Handover
from subtours.report.view.itinerary import Itinerary
from subtours.report.view.steps import StepView, natural_order


class Tick(NamedTuple):
    """One box. `address` is a digest of its row's address; see `Ticks.round`."""

    key: str
    address: str
    basis: Basis


class _OldStep(NamedTuple):
    """A step on a page that stored its ticks in version 1. `boxes` is their order, if known."""

    action: Action
    labels: list[str]
    boxes: list[str] | None
    is_done: bool


@dataclass(frozen=True)
class Ticks:
    view: DayView

    def at(self, step: StepView, row: Row) -> Tick:
        address = short_digest(location_key(row))
        return Tick(self._keys[step, row.number], address, self.view.basis(step, row))

    @property
    def round(self) -> str:
        """Tells two plans of one date apart, since an evening round may reuse the morning's ids.

        A stored tick counts if either its round or its row's address is the same as on the page.
        """
        day = self.view.day
        return short_digest(day.clock.start.isoformat(), *map(float, day.places[DEPOT].point))

    def in_version_1(self, vehicle: Itinerary) -> dict[str, list[tuple[str, int, int]]]:
        """Where this page's ticks are among those that an older page of this vehicle stored.

        Version 1 had one string for each page, with a digit for each box. By that string's name,
        this gives a key, and the range of digits that must all be 1 for its box to be ticked.
        """
        keys: dict[tuple[Action, str], str] = {}
        for step in vehicle.steps:
            for row in step.rows:
                keys.setdefault((step.action, row.label), self._keys[step, row.number])
        revision = self.view.day.revision
        earlier = revision.published or revision.before
        pages = [
            list(_saved_steps(earlier, own))
            for own in (earlier.vehicles if earlier else ())
            if earlier and own.key == vehicle.key
        ]
        pages.append(list(_shown_steps(self.view, vehicle)))
        date = self.view.time.date
        return {
            short_digest(date, vehicle.key, [step.labels for step in steps]): [
                (keys[action, label], start, end)
                for action, label, start, end in _digit_ranges(steps)
                if (action, label) in keys
            ]
            for steps in pages
        }

    @cached_property
    def _keys(self) -> dict[tuple[StepView, int], str]:
        """By step and row number. A parcel that is sent out twice has a key for each time."""
        steps = (step for vehicle in self.view.vehicles for step in vehicle.steps)
        keys, seen, date = {}, Counter[Hashable](), self.view.time.date
        for step in sorted(steps, key=lambda step: step.visit.start):
            for row in step.rows:
                # Without an id, another sheet gives the same label to another address.
                parcel = row.label if row.has_id else (row.label, location_key(row))
                fact = date, step.action.value, parcel, self._scope(step)
                seen[fact] += 1
                keys[step, row.number] = short_digest(*fact, seen[fact])
        return keys

    def _scope(self, step: StepView) -> str | int:
        """A parcel that was loaded into one van is not in another, if the plan moves it there."""
        if step.stop:
            return ""
        if step.action in (Action.DROP, Action.FETCH):
            return step.where
        vehicle = self.view.vehicles[step.vehicle]
        return vehicle.driver or vehicle.number


def short_digest(*values: object) -> str:
    """Keeps users' text out of the browser's storage. Changing it would lose all stored ticks."""
    return hashlib.sha256(repr(values).encode()).hexdigest()[:16]


def _shown_steps(view: DayView, vehicle: Itinerary) -> Iterator[_OldStep]:
    for step in vehicle.steps:
        lists = [TickList(step.rows)] if step.stop else tick_lists(view, step)
        boxes = [row.label for each in lists for row in each.rows]
        yield _OldStep(step.action, [row.label for row in step.rows], boxes, step.is_done)


def _saved_steps(day: SavedDay, vehicle: SavedVehicle) -> Iterator[_OldStep]:
    """A saved day does not have the order of a list that was split into bags."""
    bags = Counter(
        (bag.place, time)
        for bag in day.handovers
        for side, time in ((bag.giver, bag.start), (bag.taker, bag.taken))
        if side == vehicle.number
    )
    for step in vehicle.all_steps:
        rows = sorted((day.rows[row].row for row in step.rows), key=natural_order)
        labels = [row.label for row in rows]
        is_split = step.action in AT_DEPOT or bags[step.place, step.start] > 1
        yield _OldStep(step.action, labels, None if is_split else labels, step in vehicle.executed)


def _digit_ranges(steps: Iterable[_OldStep]) -> Iterator[tuple[Action, str, int, int]]:
    """The old page ticked the steps that had begun by itself, so those digits say nothing."""
    start = 0
    for action, labels, boxes, is_done in steps:
        end = start + len(labels)
        if boxes and not is_done:
            yield from ((action, label, at, at + 1) for at, label in enumerate(boxes, start))
        elif not is_done:
            yield from ((action, label, start, end) for label in labels)
        start = end


@dataclass(frozen=True)
class TickList:
    rows: Sequence[Row]
    heading: str = ""
    handover: Handover | None = None


def tick_lists(view: DayView, step: StepView) -> list[TickList]:
    """At the depot as on the loading list, and elsewhere as on the other driver's page."""
    if step in view.batches:
        lists, batches = [], view.batches[step]
        for batch in batches:
            if batch.handover:
                heading = _heading(view, batch.handover, batch.step)
            else:
                heading = view.batch_title(step, batch) if len(batches) > 1 else ""
            lists.append(TickList([row for row, _ in batch.entries], heading, batch.handover))
        return lists
    handovers = view.handovers_at(step)
    if len(handovers) == 1:
        return [TickList(step.rows)]
    return [TickList(each.rows, _heading(view, each, step), each) for each in handovers]


def _heading(view: DayView, handover: Handover, step: StepView) -> str:
    if step is handover.given:
        side, verb, other = "For", ", who fetches it", handover.taken
    else:
        side, verb, other = "From", ", who leaves it", handover.given
    who = handover.partner(step).name + ("" if handover.is_meeting else verb)
    return f"{side} {who} at {view.time(other.visit.start)}"
