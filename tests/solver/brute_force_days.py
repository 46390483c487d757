"""The best plan for a tiny working day, by trying every order of events.

It shares no arithmetic with the solver or the checker. It tries each plan with a limited number of
vehicles, hand-overs and breaks in which only an empty vehicle gets items; `is_tried` says whether a
plan is among these. A collection is searched backwards in time, as a day of deliveries.
"""

from collections import Counter
from functools import cache
from itertools import combinations, pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from subtours.model.instance import DEPOT
from subtours.model.plan import COMES_ABOARD, Action, Step
from tests.solver.brute_force_bounds import Bounds
from tests.solver.exact_timing import MOST_BREAKS, Untimed, cheapest_timing, duration, start_span

VEHICLES = 3

OPPOSITE_ACTIONS = {
    Action.LOAD: Action.UNLOAD,
    Action.DELIVER: Action.PICK_UP,
    Action.GIVE: Action.TAKE,
    Action.TAKE: Action.GIVE,
    Action.DROP: Action.FETCH,
    Action.FETCH: Action.DROP,
}


class Best(NamedTuple):
    """The most items that can be served, the least cost of that, and routes that have it."""

    served: int
    cost: int
    routes: list


def usual_handovers(day):
    """As many as take a fraction of a second on most days."""
    return 2 if day.items <= 3 else 1


def best_day(day, vehicles=VEHICLES, handovers=None):
    handovers = usual_handovers(day) if handovers is None else handovers
    search = _Search(day, vehicles)
    for served in range(day.items, 0, -1):
        # Simple plans come first, so that their cost cuts the search for the others short.
        for count in range(1 if day.max_handovers == 0 else handovers + 1):
            for items in combinations(range(1, day.items + 1), served):
                search.serve(frozenset(items), count)
        if search.routes:
            return Best(served, (search.cost + 500) // 1000, search.routes)
    return Best(0, 0, [])


def is_tried(day, routes, vehicles=VEHICLES, handovers=None):
    """Whether `best_day` considers these routes, which then cannot be better than its own."""
    handovers = usual_handovers(day) if handovers is None else handovers
    actions = Counter(step.action for route in routes for step in route.steps)
    drops = max(actions[Action.DROP], actions[Action.FETCH])
    if len(routes) > vehicles or actions[Action.GIVE] + drops > handovers:
        return False
    for route in routes:
        breaks = [pair for pair in pairwise(route.steps) if pair[1].action is Action.BREAK]
        if len(breaks) > MOST_BREAKS or any(a.place != b.place for a, b in breaks):
            return False
        aboard = 0
        for step in route.steps[:: -1 if day.collect else 1]:
            boards = (step.action in COMES_ABOARD) != day.collect
            if boards and aboard and step.items:
                return False
            aboard += len(step.items) if boards else -len(step.items)
    return True


class _Vehicle(NamedTuple):
    """A route so far. `clock` is the earliest that it can go on, and `busy` leaves out waiting."""

    type: int
    place: int | None
    end: int | None
    clock: float
    busy: int = 0
    cost: int = 0
    trips: int = 0
    aboard: frozenset = frozenset()
    steps: tuple = ()


class _State(NamedTuple):
    """`lying` has each dropped item's place, event and time. `history` has each event's parts."""

    fleet: tuple
    at_depot: frozenset
    handovers: int
    drops: int = 0
    lying: dict = {}  # noqa: RUF012
    changes: tuple = ()
    waits: tuple = ()
    history: tuple = ()


@cache
def _parts(items):
    sizes = range(len(items), 0, -1)
    return [frozenset(part) for size in sizes for part in combinations(sorted(items), size)]


class _Search:
    def __init__(self, day, vehicles):
        self.day, self.vehicles, self.kinds = day, vehicles, day.vehicle_types
        self.cost, self.routes = inf, []
        self.terms = cache(self._terms)
        doors = range(1, day.items + 1)
        self.meeting_places = {DEPOT, *day.meeting_points, *(doors if day.meet_at_items else ())}
        drives, prices, self.unused, self.shift_ends = [], [], [], []
        for index, kind in enumerate(self.kinds):
            seconds = day.travel[kind.profile].durations.astype(np.int64)
            metres = (
                day.distance_matrices[kind.profile].astype(np.int64) if day.distance_matrices else 0
            )
            price = (kind.driving_rate + kind.duty_rate) * seconds + kind.distance_rate * metres
            drives.append(seconds.T if day.collect else seconds)
            prices.append(price.T if day.collect else price)
            ends = kind.base, kind.base if kind.end is None and kind.returns else kind.end
            begins, over = kind.shift
            shift = -inf if begins is None else begins, inf if over is None else over
            if day.collect:
                ends, shift = ends[::-1], (-shift[1], -shift[0])
            self.unused.append(_Vehicle(index, *ends, shift[0], cost=1000 * kind.setup_cost))
            self.shift_ends.append(shift[1])
        self.drives, self.prices = np.array(drives).tolist(), np.array(prices).tolist()

        self.bounds = Bounds(day, drives, prices, self.terms)

    def serve(self, items, handovers):
        self._extend(_State((), items, handovers))

    def _real(self, action):
        return OPPOSITE_ACTIONS[action] if self.day.collect else action

    def _terms(self, index, action, items):
        """How long a step lasts and when it may start, or None if the type cannot do it."""
        day, kind, members = self.day, self.kinds[index], sorted(items)
        too_heavy = kind.capacity is not None and day.table.loads[members].sum() > kind.capacity
        barred = action is Action.DELIVER and not day.task(members[0]).allows(index)
        if too_heavy or barred or kind.count == 0:
            return None
        parcels = int(day.table.parcels[members].sum())
        seconds = duration(day, kind, self._real(action), members[0], parcels)
        opens, closes = start_span(day, kind, self._real(action), members, seconds)
        if day.collect:
            opens, closes = -closes - seconds, -opens - seconds
        return seconds, opens, closes

    def _extend(self, state):
        if self.bounds.least_cost(state) >= self.cost:
            return
        if not (state.at_depot or state.lying or any(each.aboard for each in state.fleet)):
            # Plans with fewer hand-overs were tried before.
            if not state.handovers:
                self._finish(state)
            return
        empty = [
            (number, vehicle)
            for number, vehicle in enumerate(state.fleet)
            if not vehicle.aboard and vehicle.trips <= self.kinds[vehicle.type].reloads
        ]
        if len(state.fleet) < self.vehicles:
            used = [vehicle.type for vehicle in state.fleet]
            empty += [
                (len(used), vehicle)
                for vehicle in self.unused
                if used.count(vehicle.type) != self.kinds[vehicle.type].count
            ]
        for following in self._events(state, empty):
            if following:
                self._extend(following)

    def _events(self, state, empty):
        """Every event that may come next, as the state after it, or None if it breaks a rule."""
        places = {place for place, _, _ in state.lying.values()}
        for number, vehicle in enumerate(state.fleet):
            for item in vehicle.aboard:
                if self._is_in_turn(state, {number}, items := frozenset([item])):
                    yield self._after(state, item, items, [(number, vehicle, Action.DELIVER)])
            for items in _parts(vehicle.aboard) if state.handovers else ():
                yield from self._passing_on(state, number, items, empty)
        for number, vehicle in empty:
            for items in _parts(state.at_depot):
                if self._is_in_turn(state, {number}, items):
                    yield self._after(state, DEPOT, items, [(number, vehicle, Action.LOAD)])
            for place in places if state.handovers else ():
                there = frozenset(item for item, drop in state.lying.items() if drop[0] == place)
                for items in _parts(there):
                    if self._is_in_turn(state, {number}, items):
                        yield self._after(state, place, items, [(number, vehicle, Action.FETCH)])

    def _passing_on(self, state, number, items, empty):
        if any(state.changes.count(item) == self.day.max_handovers for item in items):
            return
        giver = state.fleet[number]
        if state.drops < state.handovers and self._is_in_turn(state, {number}, items):
            for place in self.day.drop_points:
                yield self._after(state, place, items, [(number, giver, Action.DROP)])
        for other, taker in empty if max(state.drops, bool(state.lying)) < state.handovers else ():
            fits = self.terms(taker.type, Action.TAKE, items)
            if fits and self._is_in_turn(state, {number, other}, items):
                sides = [(number, giver, Action.GIVE), (other, taker, Action.TAKE)]
                for place in self.meeting_places:
                    yield self._after(state, place, items, sides)

    def _is_in_turn(self, state, numbers, items):
        """Of events that share no vehicle and no item, only the order by lowest item is tried."""
        for their_numbers, their_items in reversed(state.history):
            if numbers & their_numbers or items & their_items:
                return True
            if min(their_items) > min(items):
                return False
        return True

    def _after(self, state, place, items, sides):
        action, event = sides[-1][2], len(state.history) + 1
        if not (terms := self.terms(sides[-1][1].type, action, items)):
            return None
        seconds, start, latest = terms
        if action is Action.FETCH:
            start = max(state.lying[item][2] for item in items)
        for _, vehicle, _ in sides:
            drive = 0 if vehicle.place is None else self.drives[vehicle.type][vehicle.place][place]
            start = max(start, vehicle.clock + drive)
        if start > latest:
            return None
        end = start + seconds
        if action is not Action.DELIVER and self.bounds.is_late(items, place, end):
            return None
        fleet = list(state.fleet)
        for (number, vehicle, own), (other, _, _) in zip(sides, reversed(sides), strict=True):
            step = event, own, place, items, None if other == number else other
            if not (moved := self._moved(vehicle, step, seconds, end)):
                return None
            fleet[number : number + 1] = [moved]

        _, at_depot, handovers, drops, lying, changes, waits, history = state
        if action is Action.LOAD:
            at_depot -= items
        elif action is Action.DROP:
            lying, drops = lying | dict.fromkeys(items, (place, event, end)), drops + 1
        elif action is not Action.DELIVER:
            handovers, changes = handovers - 1, (*changes, *items)
        if action is Action.FETCH:
            waits += tuple((lying[item][1], event) for item in items)
            lying, drops = {key: at for key, at in lying.items() if key not in items}, drops - 1
        history += (({side[0] for side in sides}, items),)
        return _State(tuple(fleet), at_depot, handovers, drops, lying, changes, waits, history)

    def _moved(self, vehicle, step, seconds, clock):
        index, before, end, _, busy, cost, trips, aboard, steps = vehicle
        _, action, place, items, _ = step
        kind, boards = self.kinds[index], action in COMES_ABOARD
        if before is None:
            before = place
            if kind.returns and end is None and not self.day.collect:
                end = place
        busy += self.drives[index][before][place] + seconds
        home = 0 if end is None else self.bounds.least_drives[index][place][end]
        aboard = items if boards else aboard - items
        too_long = kind.max_duty is not None and busy + home > kind.max_duty
        if (
            too_long
            or clock + home > self.shift_ends[index]
            or self.bounds.is_late(aboard, place, clock)
        ):
            return None
        cost += self.prices[index][before][place] + kind.duty_rate * seconds
        return _Vehicle(
            index, place, end, clock, busy, cost, trips + boards, aboard, (*steps, step)
        )

    def _finish(self, state):
        order = -1 if self.day.collect else 1
        routes = [
            (vehicle.type, [self._untimed(*step) for step in vehicle.steps[::order]])
            for vehicle in state.fleet
        ]
        waits = [pair[::order] for pair in state.waits]
        if found := cheapest_timing(self.day, routes, waits, self.cost):
            self.cost, self.routes = found

    def _untimed(self, event, action, place, items, other):
        items = tuple(sorted(items))
        step = Step(action=self._real(action), place=place, start=0, items=items, other=other)
        return Untimed(event, step)
