"""Breaks ties between plans of equal cost, which the search cannot tell apart.

Each route's stops are reordered at no cost, first for less waiting and then for earlier service. So
a stop is served when the vehicle first passes it, together with its neighbours.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subtours.model.instance import Instance, VehicleType
from subtours.model.plan import AT_DOOR, Action, Route, Visit, loops_in
from subtours.model.timetable import hub_of, route_visits
from subtours.model.tree.conversion import tree_visits
from subtours.model.tree.steps import Deliver, Vehicle

Order = NDArray[np.int64]

_NEVER = 2**50

# Consecutive stops within this many seconds of each other form a block, which moves as a whole.
_BLOCK_SECONDS = 5
_POSITIONS_TRIED = 3
# Longer runs of stops are reordered piece by piece.
_LONGEST_RUN = 300


class Score(NamedTuple):
    """`cost` is in thousandths. `latency` sums the times from the route's start to each stop."""

    cost: int
    waiting: int
    latency: int


class RouteEvaluator:
    """Evaluates orders of one route's visits. Transfers and breaks keep their start times."""

    def __init__(self, instance: Instance, vehicle_type: VehicleType, visits: Sequence[Visit]):
        self.type = vehicle_type
        self.seconds = instance.travel[vehicle_type.profile].durations
        self.metres = instance.travel[vehicle_type.profile].distances
        self.places = np.array([visit.place for visit in visits])
        self.durations = np.array([visit.end - visit.start for visit in visits])
        self.is_task = np.array([visit.action in AT_DOOR for visit in visits])
        self.opens, self.closes = np.array([_window(instance, visit) for visit in visits]).T
        # A break is taken where the vehicle is, so the stop before it may not move.
        before_break = [visit.action is Action.BREAK for visit in visits[1:]]
        self.may_move = self.is_task & ~np.array([*before_break, False])
        # The load peaks just after a pick-up. If no stop moves past one, the peaks do not change.
        self.may_move &= ~np.isin(self.places, [*instance.inbound, *instance.jobs.shipments])

        earliest, latest = vehicle_type.shift
        self.earliest_start = -_NEVER if earliest is None else earliest
        self.latest_end = _NEVER if latest is None else latest
        self.max_duty = _NEVER if vehicle_type.max_duty is None else vehicle_type.max_duty
        breaks = [visit for visit in visits if visit.action is Action.BREAK]
        if (rule := vehicle_type.break_rule) and breaks:
            self.earliest_start = max(self.earliest_start, breaks[0].start - rule.after)
            self.latest_end = min(self.latest_end, breaks[-1].end + rule.after)
        elif rule:
            self.max_duty = min(self.max_duty, rule.after)

    def leg_costs(self, origins: Order, targets: Order) -> Order:
        """The cost of each drive from an origin to its target, including the wage."""
        rate = self.type.driving_rate + self.type.duty_rate
        costs = rate * self.seconds[origins, targets].astype(np.int64)
        if self.metres is not None:
            costs += self.type.distance_rate * self.metres[origins, targets].astype(np.int64)
        return costs

    def score(self, order: Order) -> Score | None:
        """Evaluate the order with its shortest duty. Return `None` if it is infeasible."""
        places, durations = self.places[order], self.durations[order]
        offsets = np.cumsum(np.append(0, durations[:-1] + self.seconds[places[:-1], places[1:]]))
        # Without its offset, a start can only rise along the route, by waiting.
        starts = np.maximum.accumulate(np.maximum(self.opens[order] - offsets, self.earliest_start))
        closes, work = self.closes[order] - offsets, offsets[-1] + durations[-1]
        start_time = min(closes.min(), starts[-1])
        waiting = starts[-1] - start_time
        if (starts > closes).any() or starts[-1] + work > self.latest_end:
            return None
        if work + waiting > self.max_duty:
            return None
        metres = 0 if self.metres is None else self.metres[places[:-1], places[1:]].sum()
        if self.type.max_distance is not None and metres > self.type.max_distance:
            return None
        latencies = offsets + np.maximum(starts - start_time, 0)
        cost = self.leg_costs(places[:-1], places[1:]).sum() + self.type.duty_rate * waiting
        return Score(int(cost), int(waiting), int(latencies[self.is_task[order]].sum()))


def _window(instance: Instance, visit: Visit) -> tuple[int, int]:
    last = instance.deadline - (visit.end - visit.start)
    if visit.action in AT_DOOR:
        opens, closes = instance.task(visit.place).window_at(visit.start)
        if instance.jobs[visit.items[0]].max_ride is not None:
            # A ride gets no longer if it begins no sooner and ends no later.
            picks_up = visit.action is Action.PICK_UP
            opens, closes = (visit.start, closes) if picks_up else (opens, visit.start)
        return opens, min(closes, last)
    if visit.action is Action.LOAD:
        return instance.jobs.ready(visit.items), _NEVER
    if visit.action is Action.UNLOAD and not hub_of(instance, visit):
        return 0, last if instance.collect else _NEVER
    if visit.action in (Action.LEAVE, Action.RETURN):
        return -_NEVER, _NEVER
    return visit.start, visit.start


def reorder_routes(instance: Instance, routes: Sequence[Route], rounding: int) -> tuple[Route, ...]:
    """The new routes are feasible, but their steps must be timed again.

    A route with loops on foot keeps its order.
    """
    reordered = []
    for route, visits in zip(routes, route_visits(instance, routes), strict=True):
        if loops_in(route.steps):
            reordered.append(route)
            continue
        tasks = {step.place: step for step in route.steps if step.action in AT_DOOR}
        items = iter(_task_order(instance, route.type, visits, rounding))
        steps = (tasks[next(items)] if step.action in AT_DOOR else step for step in route.steps)
        reordered.append(replace(route, steps=tuple(steps)))
    return tuple(reordered)


def reorder_tree(
    instance: Instance, vehicles: Sequence[Vehicle], rounding: int
) -> tuple[Vehicle, ...]:
    reordered = []
    for vehicle, visits in zip(vehicles, tree_visits(instance, vehicles), strict=True):
        tasks = _task_order(instance, vehicle.type, visits, rounding)
        items = iter(tasks[::-1] if instance.collect else tasks)
        steps = (Deliver(next(items)) if isinstance(s, Deliver) else s for s in vehicle.steps)
        reordered.append(replace(vehicle, steps=tuple(steps)))
    return tuple(reordered)


def _task_order(
    instance: Instance, type_index: int, visits: Sequence[Visit], rounding: int
) -> list[int]:
    route = RouteEvaluator(instance, instance.vehicle_types[type_index], visits)
    order = _best_order(route, rounding)
    return list(route.places[order[route.is_task[order]]].tolist())


def _best_order(route: RouteEvaluator, rounding: int) -> Order:
    """A change that costs at most `rounding` seconds of driving counts as free."""
    order = np.arange(len(route.places))
    best = route.score(order)
    rates = route.type
    tolerance = rounding * (rates.driving_rate + rates.duty_rate + rates.distance_rate)
    for begin, end in _runs(route):
        for _ in range(2 * (end - begin)):
            for changed in _free_moves(route, order, begin, end, tolerance):
                new = route.score(changed)
                if best and new and new.cost <= best.cost + tolerance and new[1:] < best[1:]:
                    order, best = changed, new
                    break
            else:
                break
    return order


def _runs(route: RouteEvaluator) -> Iterator[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(route.may_move, prepend=False, append=False))
    for begin, end in edges.reshape(-1, 2).tolist():
        for first in range(begin, end - 1, _LONGEST_RUN):
            yield first, min(end, first + _LONGEST_RUN)


def _free_moves(
    route: RouteEvaluator, order: Order, begin: int, end: int, tolerance: int
) -> Iterator[Order]:
    """Orders with the run reversed, with a block reversed, or with a block moved within the run."""
    places = route.places[order]
    is_gap = route.seconds[places[begin : end - 1], places[begin + 1 : end]] > _BLOCK_SECONDS
    cuts = np.concatenate(([begin], begin + 1 + np.flatnonzero(is_gap), [end]))
    heads, tails = cuts[:-1], cuts[1:] - 1
    for first, last in ((begin, end - 1), *zip(heads, tails, strict=True)):
        if first < last:
            yield np.concatenate((order[:first], order[first : last + 1][::-1], order[last + 1 :]))

    def leg(origins: Order, targets: Order) -> Order:
        """The cost between positions, which is 0 before the first visit and after the last."""
        costs = route.leg_costs(places[origins], places[targets % len(places)])
        return np.where((origins >= 0) & (targets < len(places)), costs, 0)

    saved = leg(heads - 1, heads) + leg(tails, tails + 1) - leg(heads - 1, tails + 1)
    is_elsewhere = (cuts < heads[:, None]) | (cuts > tails[:, None] + 1)
    for direction, entries, exits in ((1, heads, tails), (-1, tails, heads)):
        added = leg(cuts - 1, entries[:, None]) + leg(exits[:, None], cuts) - leg(cuts - 1, cuts)
        is_free = (added <= saved[:, None] + tolerance) & is_elsewhere
        for index in np.flatnonzero(is_free.any(axis=1) & (direction > 0 or heads < tails)):
            first, behind, free = cuts[index], cuts[index + 1], cuts[is_free[index]].tolist()
            rest = np.concatenate((order[:first], order[behind:]))
            for cut in dict.fromkeys(free[:_POSITIONS_TRIED] + free[-1:]):
                position = cut if cut < first else cut - (behind - first)
                yield np.insert(rest, position, order[first:behind][::direction])
