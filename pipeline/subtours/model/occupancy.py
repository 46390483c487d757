"""What lies in the hubs that have a capacity, and which fetches make room for which drops."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from subtours import limits
from subtours.model.custody import Ledger, StepIndex
from subtours.model.instance import Instance
from subtours.model.job import Column
from subtours.model.plan import Action, Step
from subtours.model.timetable import hub_of, step_seconds

Routes = Sequence[Sequence[Step]]

_NEVER = 100 * limits.FIGURE


class Stay(NamedTuple):
    """Goods that one step leaves at a hub, and that one `fetch` takes away, if any does."""

    start: int
    end: int
    drop: StepIndex
    fetch: StepIndex | None
    load: Column


def first_overflow(instance: Instance, routes: Routes, least_fetch: int = 0) -> list[Stay]:
    """The stays that overfill a hub at the start of a planned step. Empty if that never happens.

    A fetch counts as taking at least `least_fetch` seconds.
    """
    for room, stays in _stays_by_hub(instance, routes, least_fetch):
        starts, ends = np.array([stay[:2] for stay in stays]).T
        loads = np.array([stay.load for stay in stays])
        for stay in stays:
            if instance.begun and instance.begun.is_past(*stay.drop):
                continue
            present = (starts <= stay.start) & (stay.start < ends)
            if ((loads[present].sum(axis=0) > room) & (stay.load > 0)).any():
                return [stays[index] for index in np.flatnonzero(present)]
    return []


def room_waits(
    instance: Instance, routes: Routes, least_fetch: int = 0
) -> Iterator[tuple[StepIndex, StepIndex]]:
    """Pairs of a fetch, and a drop or unload that needs its room, in the order of these times.

    If no hub overflows at the planned times, none does at other times that keep each pair's order.
    """
    for room, stays in _stays_by_hub(instance, routes, least_fetch):
        present: list[Stay] = []
        needed: dict[StepIndex, None] = {}
        for stay in stays:
            present = sorted([*present, stay], key=lambda each: each.end)
            while present and present[0].end <= stay.start:
                if (sum(each.load for each in present) <= room).all():
                    break
                if (gone := present.pop(0)).fetch and gone is not stay:
                    needed[gone.fetch] = None
            yield from ((fetch, stay.drop) for fetch in needed)


def _stays_by_hub(
    instance: Instance, routes: Routes, least_fetch: int
) -> Iterator[tuple[Column, list[Stay]]]:
    """Each hub's capacity by unit, with its stays in the order of their starts."""
    hubs = [hub for hub in instance.hubs if any(most is not None for most in hub.capacities)]
    ledger, units = Ledger.of(routes if hubs else ()), instance.jobs.units
    for hub in hubs:
        goods: dict[tuple[StepIndex, StepIndex | None], list[int]] = defaultdict(list)
        for index, step in ledger.steps.items():
            leaves = step.action is not Action.FETCH and hub_of(instance, step) is hub
            for item in step.items if leaves else ():
                goods[index, next(iter(ledger.onward(index, item)[1:]), None)].append(item)
        stays = []
        for (drop, fetch), items in goods.items():
            last = fetch and ledger.steps[fetch]
            end = last.start + max(least_fetch, step_seconds(instance, 0, last)) if last else _NEVER
            load = np.array(instance.jobs.load(items))
            stays.append(Stay(ledger.steps[drop].start, end, drop, fetch, load))
        capacities = (*hub.capacities, *[None] * units)[:units]
        room = np.array([_NEVER if most is None else most for most in capacities])
        if stays:
            yield room, sorted(stays, key=lambda stay: stay[:3])
