"""Follows each item of a working day from vehicle to vehicle.

Steps may take no time, so their stated times do not prove an order. There must also be an order in
which each route runs forwards, both sides of a meeting are one event, and a fetch follows its drop.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence, Set
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise, product, zip_longest
from typing import NamedTuple

from subtours.checker.duty import Duty, TimedStep, is_inbound
from subtours.checker.verdict import Rule, Violation, numbered
from subtours.messages import counted
from subtours.model.instance import Instance
from subtours.model.plan import AT_DROP_POINT, AT_MEETING, COMES_ABOARD, Action, Route

TRANSFERS = AT_MEETING | AT_DROP_POINT


class StepEvent(NamedTuple):
    """A step, and its position in the plan."""

    vehicle: int
    position: int
    step: TimedStep
    is_executed: bool

    def __str__(self) -> str:
        return f"Vehicle {self.vehicle}'s {self.step}"


class Ride(NamedTuple):
    """An item's time on one vehicle. It has no `off` if it stays on one that has broken down."""

    on: StepEvent
    off: StepEvent | None

    @property
    def is_first(self) -> bool:
        return self.on.step.action not in TRANSFERS


def _item_violations(
    instance: Instance, item: int, rides: Sequence[Ride], *, is_left_out: bool
) -> Iterator[Violation]:
    ready = instance.jobs[item].ready
    loads = [on for on, _ in rides if on.step.action is Action.LOAD]
    for on in loads:
        if not on.is_executed and (early := ready - on.step.start) > 0:
            yield Violation(Rule.READY, early, f"{on} is {early} s before item {item} is ready.")
    changes = [ride.on for ride in rides if not ride.is_first and not ride.on.step.is_rescue]
    limit = instance.max_handovers
    if limit is not None and len(changes) > limit and not all(on.is_executed for on in changes):
        over = len(changes) - limit
        text = f"Item {item} passes through {counted(len(changes), 'hand-over')}, {over} more"
        yield Violation(Rule.MAX_HANDOVERS, over, f"{text} than the {limit} allowed.")
    if instance.begun and not is_inbound(instance, item):
        yield from _return_violations(instance, item, rides, is_left_out=is_left_out)


def _return_violations(
    instance: Instance, item: int, rides: Sequence[Ride], *, is_left_out: bool
) -> Iterator[Violation]:
    """Only left-out items may be unloaded. One that is already back at a depot may be loaded."""
    unloads = [off for _, off in rides if off and off.step.action is Action.UNLOAD]
    hubs = {*instance.drop_points}.difference(instance.all_depots)
    executed = sorted((off.step for off in unloads if off.is_executed), key=lambda off: off.start)
    back_at = [step.place for step in executed if step.place not in hubs]
    starts = sorted((ride.on for ride in rides if ride.is_first), key=lambda on: not on.is_executed)
    for number, on in enumerate(starts, 1):
        is_shipped = on.step.action is Action.LOAD and item in instance.jobs.pickup_of
        if on.is_executed:
            continue
        if number > 1 + len(back_at) - is_left_out:
            is_collected = item in instance.collected
            state = "is already on its way" if is_collected else "has already been loaded"
            text = f"{on} moves item {item}, which {'is left out' if is_left_out else state}."
            yield Violation(Rule.CUSTODY, 1, text)
        elif is_shipped and on.step.place not in back_at[-1:]:
            yield Violation(Rule.CUSTODY, 1, f"{on} moves item {item}, which is not there.")
    for off in unloads:
        if not off.is_executed and not is_left_out:
            yield Violation(Rule.CUSTODY, 1, f"{off} moves item {item}, which is not left out.")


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
            [
                StepEvent(duty.number, at, step, at < duty.executed)
                for at, step in enumerate(duty.steps)
            ]
            for duty in duties
        ]
        self.rides: dict[int, list[Ride]] = defaultdict(list)
        self.takes: dict[StepEvent, StepEvent] = {}
        self.waits: list[tuple[StepEvent, StepEvent]] = []

    def violations(self) -> Iterator[Violation]:
        """Each check uses the results of those before it."""
        for number in range(len(self.routes)):
            yield from self._check_route(number)
        yield from self._check_meetings()
        for item in sorted(self.rides):
            yield from self._check_item(item)
        yield from self._check_deadlock()

    def _items(self, event: StepEvent) -> tuple[int, ...]:
        return self.routes[event.vehicle].steps[event.position].items

    def _may_stay(self, item: int) -> bool:
        """Whether it may remain on a vehicle that is broken or keeps it, or at its drop point."""
        return item in self.left_out or is_inbound(self.instance, item)

    def _check_route(self, number: int) -> Iterator[Violation]:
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
                items, verb = numbered("item", wrong), "is" if len(wrong) == 1 else "are"
                text = f"{event} moves {items}, which {verb} {state} on board."
                yield Violation(Rule.CUSTODY, len(wrong), text)
        duty = self.duties[number]
        kept = aboard.keys() & (duty.progress.keeps if duty.progress else ())
        for item in [*filter(self._may_stay, aboard if duty.broken else kept)]:
            self.rides[item].append(Ride(aboard.pop(item), None))
        if aboard:
            text = f"Vehicle {number} ends with {numbered('item', [*aboard])} on board."
            yield Violation(Rule.CUSTODY, len(aboard), text)

    def _check_meetings(self) -> Iterator[Violation]:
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
                _match_order(gives, takes)
            for give, take in zip_longest(gives, takes):
                if give and take:
                    self.takes[give] = take
                    yield from self._disagreements(give, take)
                else:
                    side, absent = (give, taker) if give else (take, giver)
                    text = f"{side} has no matching step in the route of vehicle {absent}."
                    yield Violation(Rule.MEETING, 1, text)

    def _disagreements(self, give: StepEvent, take: StepEvent) -> Iterator[Violation]:
        differing = [*set(self._items(give)) ^ set(self._items(take))]
        apart = abs(give.step.start - take.step.start)
        for size, fault in (
            (int(give.step.place != take.step.place), "are at different places"),
            (apart, f"are {apart} s apart"),
            (len(differing), f"disagree on {numbered('item', differing)}"),
        ):
            if size:
                text = f"{give} and vehicle {take.vehicle}'s {take.step} {fault}."
                yield Violation(Rule.MEETING, size, text)

    def _check_item(self, item: int) -> Iterator[Violation]:
        rides = self.rides[item]
        taken = {ride.on: ride for ride in rides}
        fetched: dict[int, deque[Ride]] = defaultdict(deque)
        for ride in sorted(rides, key=_fetch_order):
            if ride.on.step.action is Action.FETCH:
                fetched[ride.on.step.place].append(ride)
        yield from _item_violations(self.instance, item, rides, is_left_out=item in self.left_out)

        # An item that is sent out again may pass a drop point twice. Follow one journey at a time.
        reached = sorted((ride for ride in rides if ride.is_first), key=_fetch_order, reverse=True)
        while reached:
            if (off := reached.pop().off) is None:
                continue
            if self.takes.get(off) in taken:
                reached.append(taken[self.takes[off]])
            elif off.step.action is Action.DROP and fetched[off.step.place]:
                reached.append(fetched[off.step.place].popleft())
                fetch = reached[-1].on
                self.waits.append((off, fetch))
                if not fetch.is_executed and (early := off.step.end - fetch.step.start) > 0:
                    text = f"{fetch} is {early} s before the drop of item {item} has ended."
                    yield Violation(Rule.TOO_SOON, early, text)
            elif off.step.action is Action.DROP and not (off.is_executed and self._may_stay(item)):
                text = f"{off} leaves item {item}, and nobody fetches it."
                yield Violation(Rule.CUSTODY, 1, text)
        for ride in (ride for rides in fetched.values() for ride in rides):
            yield Violation(Rule.CUSTODY, 1, f"{ride.on} moves item {item}, which is not there.")

    def _check_deadlock(self) -> Iterator[Violation]:
        order: TopologicalSorter[StepEvent] = TopologicalSorter()
        precedences: list[tuple[StepEvent, StepEvent]] = []
        for duty, events in zip(self.duties, self.events, strict=True):
            ordered = duty.executed if duty.broken else len(events)
            precedences += pairwise(events[:ordered])
            precedences += product(events[:ordered][-1:], events[ordered:])
        for before, after in (*precedences, *self.waits):
            order.add(self.takes.get(after, after), self.takes.get(before, before))
        try:
            order.prepare()
        except CycleError as error:
            cycle = set(error.args[1])
            givers = (give for give, take in self.takes.items() if take in cycle)
            vehicles = [*{event.vehicle for event in (*cycle, *givers)}]
            text = f"The steps of {numbered('vehicle', vehicles)} wait for each other in a circle."
            yield Violation(Rule.DEADLOCK, len(vehicles), text)


def _match_order(gives: list[StepEvent], takes: Sequence[StepEvent]) -> None:
    """A broken vehicle's hand-overs run in parallel, so the planned ones may be in any order."""
    positions = {(take.step.start, take.step.items): take.position for take in takes}
    executed = sum(give.is_executed for give in gives)
    gives[executed:] = sorted(
        gives[executed:], key=lambda give: positions.get((give.step.start, give.step.items), 0)
    )


def _fetch_order(ride: Ride) -> tuple[bool, int, float, bool]:
    """Of two fetches at one moment, the one that can bring the item back must be the first."""
    on, off = ride
    arrives = off is None or off.step.action not in TRANSFERS
    return not on.is_executed, on.step.start, off.step.start if off else math.inf, arrives
