"""When each visit starts if the vehicles set off as planned, and then wait only where they must.

This is the core of the simulation. It needs no instance, so it also runs on a saved day.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any, NamedTuple, Protocol

import numpy as np

from subtours.model.custody import Ledger, StepIndex
from subtours.model.plan import Action, Visit
from subtours.model.scatter import Scatter

# One time, or an array with one for each of many days.
Time = Any

NO_SCATTER = Scatter(day=0, hour=0, leg=0, falloff=0)

_UNREPORTED = frozenset({Action.LEAVE, Action.RETURN})


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """One vehicle's planned day.

    Attributes:
        earliest: By position, the time before which that visit cannot start, such as the opening
            of its window. A break is never taken sooner than planned, so it needs no entry.
        walking: The scatter of its walks. By default, they have only a leg's own error.
        driver: Drivers with the same name have the same pace on the same simulated day.
    """

    visits: Sequence[Visit]
    scatter: Scatter = NO_SCATTER
    earliest: Mapping[int, int] = field(default_factory=dict)
    walking: Scatter | None = None
    driver: str = ""

    def opens(self, position: int) -> int | None:
        visit = self.visits[position]
        if visit.action is Action.BREAK:
            return max(visit.start, self.earliest.get(position, visit.start))
        return self.earliest.get(position)


@dataclass(frozen=True, kw_only=True)
class Facts:
    """What is known to have happened.

    Attributes:
        ends: Of the visits that are over. `None` stands for a time that is not known. Visits that
            a driver has skipped are taken to follow the latest of these, in their planned order.
        now: No other step has ended before this. Setting off and returning are exempt, since
            drivers do not report them.
    """

    ends: Mapping[StepIndex, int | None] = field(default_factory=dict)
    arrivals: Mapping[StepIndex, int] = field(default_factory=dict)
    now: int | None = None


class Times(NamedTuple):
    arrival: Time
    start: Time
    end: Time


class Durations(Protocol):
    """How long the drives and the visits take."""

    def arrival(self, index: StepIndex, departure: Time) -> Time:
        """At that visit, for a vehicle that leaves the previous one at `departure`."""

    def end(self, index: StepIndex, start: Time) -> Time: ...

    def ending_after(self, index: StepIndex, times: Times, now: int) -> Times:
        """The times of a visit, given that it has not ended by `now`."""


class Network:
    """The vehicles' schedules, and which of their visits wait for each other.

    `schedules` is by vehicle, in the numbering that each visit's `other` uses.

    Attributes:
        partners: The other side of each give and take. A take from a broken-down vehicle has none
            until the solver is done.
        predecessors: The visits that must have ended before one can start. Those of a fetch are its
            drops, and `waits` has further pairs of an earlier and a later visit.
    """

    def __init__(
        self,
        schedules: Mapping[int, Schedule],
        facts: Facts | None = None,
        waits: Iterable[tuple[StepIndex, StepIndex]] = (),
    ) -> None:
        self.schedules, self.facts = schedules, facts or Facts()
        ledger = Ledger({vehicle: own.visits for vehicle, own in schedules.items()})
        self.partners = ledger.partners
        self.predecessors: dict[StepIndex, set[StepIndex]] = defaultdict(set)
        for earlier, later in (*ledger.transfers(), *waits):
            if later not in self.partners:
                self.predecessors[later].add(earlier)

    def visit(self, index: StepIndex) -> Visit:
        return self.schedules[index[0]].visits[index[1]]

    @cached_property
    def known(self) -> dict[StepIndex, Times]:
        """The times of the visits that are over. Those that nobody reported are as planned."""
        known, facts = {}, self.facts
        next_end: dict[int, int | None] = {}
        for index in sorted(facts.ends, reverse=True):
            visit, end = self.visit(index), facts.ends[index]
            if end is None:
                bounds = visit.end, next_end.get(index[0]), facts.now
                end = min(bound for bound in bounds if bound is not None)
            next_end[index[0]] = end
            start = end - (visit.end - visit.start)
            arrival = min(facts.arrivals.get(index, start), end)
            known[index] = Times(arrival, max(arrival, start), end)
        return known

    def order(self) -> Iterator[tuple[StepIndex, ...]]:
        """The visits that are not over, each after all that it waits for.

        A visit comes once alone, when its vehicle arrives. A meeting then comes again with both of
        its sides, as soon as the second has arrived.
        """
        done, arrived = set[StepIndex](), set[StepIndex]()
        positions = dict.fromkeys(self.schedules, 0)
        before = -1
        while before < (before := len(arrived) + sum(positions.values())):
            for vehicle, own in self.schedules.items():
                for position in range(positions[vehicle], len(own.visits)):
                    index = vehicle, position
                    if not done.issuperset(self.predecessors.get(index, ())):
                        break
                    if index not in arrived and index not in self.known:
                        yield (index,)
                    arrived.add(index)
                    if (partner := self.partners.get(index, index)) not in arrived:
                        break
                    if index not in done and index not in self.known and self.awaited(index):
                        yield index, partner
                    done.update((index, partner))
                    positions[vehicle] += 1
        if any(positions[vehicle] < len(own.visits) for vehicle, own in self.schedules.items()):
            raise ValueError("the vehicles of this timetable wait for each other")

    def awaited(self, index: StepIndex) -> StepIndex | None:
        """The other side of a meeting, unless that is over."""
        partner = self.partners.get(index)
        return None if partner in self.known else partner

    def follow(self, durations: Durations) -> dict[StepIndex, Times]:
        times, now = dict(self.known), self.facts.now
        # By vehicle, when it has finished its latest visit.
        clocks: dict[int, Time] = {}
        for (vehicle, _), known in sorted(times.items(), key=lambda each: each[1].end):
            clocks[vehicle] = known.end
        for sides in self.order():
            index = sides[0]
            if len(sides) == 1:
                times[index] = self._ready(index, clocks.get(index[0]), times, durations)
                if self.awaited(index):
                    continue
            start = reduce(np.maximum, (times[side].start for side in sides))
            for side in sides:
                own = Times(times[side].arrival, start, durations.end(side, start))
                if now is not None and self.visit(side).action not in _UNREPORTED:
                    own = durations.ending_after(side, own, now)
                times[side], clocks[side[0]] = own, own.end
        return times

    def _ready(
        self, index: StepIndex, clock: Time, times: Mapping[StepIndex, Times], durations: Durations
    ) -> Times:
        """Its arrival, and its start if no partner has to be waited for."""
        arrival = self.visit(index).start if clock is None else durations.arrival(index, clock)
        arrival = self.facts.arrivals.get(index, arrival)
        bounds = [times[earlier].end for earlier in self.predecessors.get(index, ())]
        if (opens := self.schedules[index[0]].opens(index[1])) is not None:
            bounds.append(opens)
        if (partner := self.partners.get(index)) and partner in self.known:
            bounds.append(self.known[partner].start)
        return Times(arrival, reduce(np.maximum, bounds, arrival), None)
