"""The custody ledger: who holds each item after each step, and which step brought it there.

Re-planning, the simulation and the report all read it. The checker keeps its own.
"""

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import StrEnum
from functools import partial
from typing import NamedTuple

from subtours.model.plan import COMES_ABOARD, Action, Step

# A vehicle, and the position of a step in its route.
StepIndex = tuple[int, int]

# An item's journey starts with one of these. Any other step continues a journey.
_FIRST_ACTIONS = frozenset({Action.LOAD, Action.PICK_UP})


class Holder(StrEnum):
    DEPOT = "depot"
    VEHICLE = "vehicle"
    DROP_POINT = "drop point"
    CUSTOMER = "customer"


_HOLDER_AFTER = {
    Action.DELIVER: Holder.CUSTOMER,
    Action.UNLOAD: Holder.DEPOT,
    Action.DROP: Holder.DROP_POINT,
}


class Custody(NamedTuple):
    """Who holds an item, since which step. That step has the place, and `at` the vehicle."""

    holder: Holder
    at: StepIndex
    step: Step


class Gap(NamedTuple):
    """A step that moves an item which the steps before it do not put there."""

    at: StepIndex
    item: int
    problem: str


class Ledger:
    """Links each movement of an item to the one before it.

    `routes` is by vehicle, in the numbering that each step's `other` uses. An item may be any
    whole number, such as a job or a row. The routes may be incomplete, as when a day's executed
    steps are missing; `gaps` then lists what could not be linked.

    Attributes:
        sources: By step and item, the step that brought the item there: the one at which it came
            aboard, the other side of a take, or the drop before a fetch.
        partners: For each give or take, the other side of its meeting.
    """

    def __init__(self, routes: Mapping[int, Sequence[Step]]) -> None:
        self.steps = {
            (vehicle, position): step
            for vehicle, route in routes.items()
            for position, step in enumerate(route)
        }
        self.sources: dict[StepIndex, dict[int, StepIndex]] = {index: {} for index in self.steps}
        self.partners: dict[StepIndex, StepIndex] = {}
        self.gaps: list[Gap] = []
        self._next: dict[tuple[StepIndex, int], StepIndex] = {}
        self._link_rides()
        self._link_transfers()

    @classmethod
    def of(cls, routes: Iterable[Sequence[Step]]) -> "Ledger":
        """For vehicles that are numbered by their position."""
        return cls(dict(enumerate(routes)))

    def back(self, index: StepIndex, item: int) -> list[StepIndex]:
        """This step, and those that brought the item to it, the latest first."""
        trail = [index]
        while (source := self.sources[trail[-1]].get(item)) and source not in trail:
            trail.append(source)
        return trail

    def onward(self, index: StepIndex, item: int) -> list[StepIndex]:
        """This step, and those that move the item after it."""
        trail = [index]
        while (following := self._next.get((trail[-1], item))) and following not in trail:
            trail.append(following)
        return trail

    def journeys(self) -> Iterator[tuple[int, list[StepIndex]]]:
        """Each item with its steps from a load or pick-up onwards. A second load starts another."""
        for index, step in self.steps.items():
            if step.action in _FIRST_ACTIONS:
                yield from ((item, self.onward(index, item)) for item in step.items)

    def transfers(self) -> dict[tuple[StepIndex, StepIndex], list[int]]:
        """The items that pass from one give or drop to one take or fetch."""
        passed = defaultdict(list)
        for index, step in self.steps.items():
            if step.action in (Action.TAKE, Action.FETCH):
                for item in filter(self.sources[index].__contains__, step.items):
                    passed[self.sources[index][item], index].append(item)
        return dict(passed)

    def custody(self) -> dict[int, Custody]:
        """Who holds each item that has been moved, after all the steps."""
        held = {}
        for index in self._by_time():
            step = self.steps[index]
            for item in step.items:
                if (index, item) not in self._next:
                    held[item] = Custody(
                        _HOLDER_AFTER.get(step.action, Holder.VEHICLE), index, step
                    )
        return held

    def prerequisites(self, index: StepIndex) -> set[StepIndex]:
        """The steps without which this one cannot happen. A meeting's sides need each other."""
        return {*self.sources[index].values(), self.partners.get(index, index)} - {index}

    def with_prerequisites(self, indices: Iterable[StepIndex]) -> set[StepIndex]:
        found, waiting = set(), list(indices)
        while waiting:
            if (index := waiting.pop()) not in found:
                found.add(index)
                waiting += self.prerequisites(index)
        return found

    def _link(self, source: StepIndex, index: StepIndex, item: int) -> None:
        self.sources[index][item] = source
        self._next[source, item] = index

    def _link_rides(self) -> None:
        boarded: dict[tuple[int, int], StepIndex] = {}
        for index, step in self.steps.items():
            boards = step.action in COMES_ABOARD
            for item in step.items:
                source = boarded.pop((index[0], item), None)
                if boards:
                    boarded[index[0], item] = index
                if source and not boards:
                    self._link(source, index, item)
                elif source or not boards:
                    state = "already" if boards else "not"
                    self.gaps.append(Gap(index, item, f"is {state} on board"))

    def _link_transfers(self) -> None:
        """Where an item passes the same way several times, the two sides pair off in order."""
        # By giver and taker, place and item. A drop is for no particular vehicle.
        left: dict[object, list[StepIndex]] = defaultdict(list)
        taken: dict[tuple[object, int, int], list[StepIndex]] = defaultdict(list)
        for index in self._by_time():
            step = self.steps[index]
            if step.action in (Action.GIVE, Action.DROP):
                pair = None if step.other is None else (index[0], step.other)
                for item in step.items:
                    left[pair, step.place, item].append(index)
            elif step.action in (Action.TAKE, Action.FETCH):
                pair = None if step.other is None else (step.other, index[0])
                for item in step.items:
                    taken[pair, step.place, item].append(index)
        for key, takers in taken.items():
            (is_meeting, _, item), givers = key, left[key]
            if not is_meeting and len(takers) > 1:
                givers.sort(key=partial(self._drop_order, item))
                takers.sort(key=partial(self._fetch_order, item))
            # A surplus fetch is of an item that lay there from the start, so it is the first.
            first = 0 if is_meeting else max(len(takers) - len(givers), 0)
            for giver, taker in zip(givers, takers[first:], strict=False):
                self._link(giver, taker, item)
                if is_meeting:
                    self.partners |= {giver: taker, taker: giver}
            problem = "is not given to it there" if is_meeting else "has not been dropped there"
            self.gaps += (Gap(at, item, problem) for at in takers if item not in self.sources[at])

    def _drop_order(self, item: int, drop: StepIndex) -> tuple[int, int, bool]:
        """Of two drops in the same second, the first is by the vehicle that had the item first."""
        on = self.steps[self.sources[drop].get(item, drop)]
        return self.steps[drop].start, on.start, on.action not in _FIRST_ACTIONS

    def _fetch_order(self, item: int, fetch: StepIndex) -> tuple[int, int, bool]:
        """Of two fetches in the same second, the first is the one that can bring the item back."""
        start, off = self.steps[fetch].start, self._next.get((fetch, item))
        if off is None:
            return start, sys.maxsize, True
        passes_on = self.steps[off].action in (Action.DROP, Action.GIVE)
        return start, self.steps[off].start, not passes_on

    def _by_time(self) -> list[StepIndex]:
        return sorted(self.steps, key=lambda index: self.steps[index].start)


def on_board(steps: Iterable[Step]) -> frozenset[int]:
    """What one vehicle holds after these steps."""
    items: set[int] = set()
    for step in steps:
        if step.action in COMES_ABOARD:
            items.update(step.items)
        else:
            items.difference_update(step.items)
    return frozenset(items)
