"""Follows each item of a working day from hand to hand.

Stated times alone prove nothing where steps take no time. So the steps must also have an order in
which each route runs forwards, both sides of a meeting are one event, and a fetch follows its drop.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence, Set
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise, product, zip_longest

from subtours.checker.duty import Duty, is_inbound
from subtours.checker.rides import ON_THE_WAY, Ride, StepEvent, ride_violations
from subtours.checker.verdict import Rule, Violation, listed
from subtours.model.instance import Instance
from subtours.model.plan import COMES_ABOARD, Action, Route


class Custody:
    """The items' rides in a plan whose structure is sound. `duties` are those of the `routes`.

    Attributes:
        takes: The other side of each give.
        waits: Each drop, with a fetch that needs it.
    """

    def __init__(
        self,
        instance: Instance,
        routes: Sequence[Route],
        duties: Sequence[Duty],
        left_out: Set[int],
    ) -> None:
        self.instance = instance
        self.routes = routes
        self.duties = duties
        self.left_out = left_out
        self.events = [
            [StepEvent(duty.number, at, step, at < duty.past) for at, step in enumerate(duty.steps)]
            for duty in duties
        ]
        self.rides: dict[int, list[Ride]] = defaultdict(list)
        self.takes: dict[StepEvent, StepEvent] = {}
        self.waits: list[tuple[StepEvent, StepEvent]] = []

    def violations(self) -> Iterator[Violation]:
        """Each part builds on what the ones before it have found."""
        for number in range(len(self.routes)):
            yield from self._carry(number)
        yield from self._meet()
        for item in sorted(self.rides):
            yield from self._follow(item)
        yield from self._order()

    def _items(self, event: StepEvent) -> tuple[int, ...]:
        return self.routes[event.vehicle].steps[event.position].items

    def _may_stay(self, item: int) -> bool:
        """On a broken vehicle, or at the drop point where it already lies."""
        return item in self.left_out or is_inbound(self.instance, item)

    def _carry(self, number: int) -> Iterator[Violation]:
        aboard: dict[int, StepEvent] = {}
        for event in self.events[number]:
            boards, wrong = event.step.action in COMES_ABOARD, []
            for item in self._items(event):
                if boards == (item in aboard):
                    wrong.append(item)
                elif boards:
                    aboard[item] = event
                else:
                    self.rides[item].append(Ride(aboard.pop(item), event))
            if wrong:
                state = "already" if boards else "not"
                text = f"{event} moves {listed('item', wrong)}, {state} on board."
                yield Violation(Rule.CUSTODY, len(wrong), text)
        for item in [*filter(self._may_stay, aboard)] if self.duties[number].broken else ():
            self.rides[item].append(Ride(aboard.pop(item), None))
        if aboard:
            text = f"Vehicle {number} ends with {listed('item', [*aboard])} on board."
            yield Violation(Rule.CUSTODY, len(aboard), text)

    def _meet(self) -> Iterator[Violation]:
        """Two vehicles must pass through their meetings in the same order, which pairs them."""
        sides: dict[tuple[int | None, int | None], tuple[list[StepEvent], list[StepEvent]]] = {}
        for route, events in zip(self.routes, self.events, strict=True):
            for step, event in zip(route.steps, events, strict=True):
                if step.action is Action.GIVE:
                    sides.setdefault((event.vehicle, step.other), ([], []))[0].append(event)
                elif step.action is Action.TAKE:
                    sides.setdefault((step.other, event.vehicle), ([], []))[1].append(event)
        for (giver, taker), (gives, takes) in sides.items():
            if giver is not None and self.duties[giver].broken:
                _line_up(gives, takes)
            for give, take in zip_longest(gives, takes):
                if give and take:
                    self.takes[give] = take
                    yield from self._disagreements(give, take)
                else:
                    side, absent = (give, taker) if give else (take, giver)
                    text = f"{side} has no other side in the route of vehicle {absent}."
                    yield Violation(Rule.MEETING, 1, text)

    def _disagreements(self, give: StepEvent, take: StepEvent) -> Iterator[Violation]:
        odd = [*set(self._items(give)) ^ set(self._items(take))]
        apart = abs(give.step.start - take.step.start)
        for size, fault in (
            (int(give.step.place != take.step.place), "are at different places"),
            (apart, f"are {apart} s apart"),
            (len(odd), f"disagree on {listed('item', odd)}"),
        ):
            if size:
                text = f"{give} and vehicle {take.vehicle}'s {take.step} {fault}."
                yield Violation(Rule.MEETING, size, text)

    def _follow(self, item: int) -> Iterator[Violation]:
        rides = self.rides[item]
        taken = {ride.on: ride for ride in rides}
        fetched: dict[int, deque[Ride]] = defaultdict(deque)
        for each in sorted(rides, key=_turn):
            if each.on.step.action is Action.FETCH:
                fetched[each.on.step.place].append(each)
        yield from ride_violations(self.instance, item, rides, is_left_out=item in self.left_out)

        reached = [ride for ride in rides if ride.is_first]
        for _, off in reached:
            if off is None:
                continue
            if self.takes.get(off) in taken:
                reached.append(taken[self.takes[off]])
            elif off.step.action is Action.DROP and fetched[off.step.place]:
                reached.append(fetched[off.step.place].popleft())
                fetch = reached[-1].on
                self.waits.append((off, fetch))
                if not fetch.is_past and (early := off.step.end - fetch.step.start) > 0:
                    text = f"{fetch} is {early} s before the drop of item {item} has ended."
                    yield Violation(Rule.TOO_SOON, early, text)
            elif off.step.action is Action.DROP and not (off.is_past and self._may_stay(item)):
                text = f"{off} leaves item {item}, and nobody fetches it."
                yield Violation(Rule.CUSTODY, 1, text)
        for ride in (ride for rides in fetched.values() for ride in rides):
            yield Violation(Rule.CUSTODY, 1, f"{ride.on} moves item {item}, which is not there.")

    def _order(self) -> Iterator[Violation]:
        order: TopologicalSorter[StepEvent] = TopologicalSorter()
        onwards: list[tuple[StepEvent, StepEvent]] = []
        for duty, events in zip(self.duties, self.events, strict=True):
            in_turn = duty.past if duty.broken else len(events)
            onwards += pairwise(events[:in_turn])
            onwards += product(events[:in_turn][-1:], events[in_turn:])
        for before, after in (*onwards, *self.waits):
            order.add(self.takes.get(after, after), self.takes.get(before, before))
        try:
            order.prepare()
        except CycleError as error:
            circle = set(error.args[1])
            givers = (give for give, take in self.takes.items() if take in circle)
            vehicles = [*{event.vehicle for event in (*circle, *givers)}]
            text = f"The steps of {listed('vehicle', vehicles)} wait for each other in a circle."
            yield Violation(Rule.DEADLOCK, len(vehicles), text)


def _line_up(gives: list[StepEvent], takes: Sequence[StepEvent]) -> None:
    """A broken vehicle gives side by side, so its new steps may be listed in any order."""
    turns = {(take.step.start, take.step.items): take.position for take in takes}
    past = sum(give.is_past for give in gives)
    gives[past:] = sorted(
        gives[past:], key=lambda give: turns.get((give.step.start, give.step.items), 0)
    )


def _turn(ride: Ride) -> tuple[bool, int, float, bool]:
    """Of two fetches at one moment, the one that can bring the item back must be the first."""
    on, off = ride
    arrives = off is None or off.step.action not in ON_THE_WAY
    return not on.is_past, on.step.start, off.step.start if off else math.inf, arrives
