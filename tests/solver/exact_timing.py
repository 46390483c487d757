"""The cheapest start times and breaks for given routes, for the brute force on working days.

Every rule on time says that one start is at least so much after another. The longest paths among
these rules tell whether they can be met, and a linear program finds the cheapest way.
"""

from dataclasses import replace
from itertools import combinations_with_replacement, pairwise
from math import inf
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from subtours.model.plan import AT_DEPOT, AT_DOOR, AT_DROP_POINT, Action, Route, Step

MOST_BREAKS = 2
TIME_ZERO = 0


class Untimed(NamedTuple):
    """A step. Its `event` is a number from 1 that only the other side of a meeting shares."""

    event: int
    step: Step


def duration(day, kind, action, place, parcels):
    if action in AT_DOOR:
        return int(day.table.service_times[place]) + kind.parking_time
    if action in AT_DEPOT:
        return day.loading_time
    if action is Action.BREAK:
        return kind.break_rule.duration
    return day.meeting_time + day.handover_time * parcels


def start_span(day, kind, action, items, seconds, place=None):
    """The earliest and the latest start that a step's own rules allow."""
    if action in AT_DOOR:
        door = place or items[0]
        opens, closes = (0, inf) if day.table.windows is None else day.table.windows[door].tolist()
        return opens, min(closes, day.deadline - seconds)
    if action in AT_DROP_POINT and day.hubs:
        opens, closes = day.hub(place).hours
        return opens, closes - seconds
    if action is Action.LOAD:
        return day.jobs.ready(items), inf
    if action is Action.UNLOAD:
        return 0, day.deadline - seconds if day.collect else inf
    if action is Action.BREAK and kind.break_rule.window:
        return kind.break_rule.window
    return -inf, inf


def cheapest_timing(day, routes, waits, limit=inf):
    """Return the cost in thousandths and the timed routes, or None if none costs less than `limit`.

    `routes` are pairs of a type and its `Untimed` steps. `waits` are pairs of events, of which the
    second starts after the first has ended.
    """
    pending = [n for n, (kind, _) in enumerate(routes) if day.vehicle_types[kind].break_rule]
    return _with_breaks(day, routes, waits, pending, limit)


def _with_breaks(day, routes, waits, pending, limit):
    """The vehicles in `pending` are excused from their breaks so far, which gives a bound."""
    program = _Program(day, routes, waits, pending)
    if program.bound >= limit:
        return None
    if not pending:
        found = program.solve()
        return found if found[0] < limit else None
    best, number = None, pending[0]
    kind, steps = routes[number]
    work, after = program.work[number], day.vehicle_types[kind].break_rule.after
    for count in range(MOST_BREAKS + 1):
        for gaps in combinations_with_replacement(range(len(steps)), count):
            cuts = [0, *(gap + 1 for gap in gaps), len(work)]
            if any(sum(work[begin:end]) > after for begin, end in pairwise(cuts)):
                continue
            rested = list(steps)
            for event, gap in enumerate(reversed(gaps), program.events):
                pause = Step(action=Action.BREAK, place=steps[gap].step.place, start=0)
                rested.insert(gap + 1, Untimed(event, pause))
            changed = [*routes[:number], (kind, rested), *routes[number + 1 :]]
            if found := _with_breaks(day, changed, waits, pending[1:], limit):
                best, limit = found, found[0]
                if limit <= program.bound:
                    return best
    return best


class _Program:
    """`gaps[a, b]` is the least time from the start of event a to that of event b.

    `work` has, for each route, the seconds to drive to each step and do it, and last to its end.
    """

    def __init__(self, day, routes, waits, excused):
        self.day, self.routes = day, routes
        self.events = 1 + max(each.event for _, steps in routes for each in steps)
        self.gaps = np.full((self.events, self.events), -inf)
        self.seconds, self.work, self.wages, self.fixed = {}, [], [], 0
        for number, (kind, steps) in enumerate(routes):
            self._add_route(day.vehicle_types[kind], steps, number not in excused)
        for before, after in waits:
            self._require(before, after, self.seconds[before])
        doors = {s.place: at for _, steps in routes for at, s in steps if s.action in AT_DOOR}
        for pickup, goods in day.jobs.shipments.items():
            if goods in doors and (most := day.jobs[goods].max_ride) is not None:
                self._require(doors[goods], doors[pickup], -most - self.seconds[doors[pickup]])
        np.fill_diagonal(self.gaps, np.maximum(self.gaps.diagonal(), 0))
        for via in range(self.events):
            np.maximum(self.gaps, self.gaps[:, via, None] + self.gaps[via], out=self.gaps)
        self.bound = inf
        if self.gaps.diagonal().max() == 0:
            self.bound = self.fixed + sum(rate * self.gaps[a, b] for rate, a, b in self.wages)

    def solve(self):
        starts = self.gaps[TIME_ZERO]
        if self._cost(starts) > self.bound:
            rates = np.zeros(self.events)
            for rate, first, last in self.wages:
                rates[first] -= rate
                rates[last] += rate
            before, after = np.nonzero(np.isfinite(self.gaps))
            unit = np.eye(self.events)
            bounds = [(0, 0)] + [(None, None)] * (self.events - 1)
            gaps = self.gaps[before, after]
            starts = linprog(rates, unit[before] - unit[after], -gaps, bounds=bounds).x.round()
        routes = [
            Route(tuple(replace(step, start=int(starts[event])) for event, step in steps), kind)
            for kind, steps in self.routes
        ]
        return self._cost(starts), routes

    def _cost(self, starts):
        return self.fixed + sum(rate * int(starts[b] - starts[a]) for rate, a, b in self.wages)

    def _require(self, before, after, gap):
        self.gaps[before, after] = max(self.gaps[before, after], gap)

    def _add_route(self, kind, steps, needs_breaks):
        day = self.day
        for event, step in steps:
            parcels = sum(day.table.parcels.item(item) for item in step.items)
            seconds = self.seconds[event] = duration(day, kind, step.action, step.place, parcels)
            opens, closes = start_span(day, kind, step.action, step.items, seconds, step.place)
            self._require(TIME_ZERO, event, opens)
            self._require(event, TIME_ZERO, -closes)
        places = [each.step.place for each in steps]
        home = places[0] if kind.base is None else kind.base
        end = kind.end if kind.end is not None else home if kind.returns else places[-1]
        legs = list(pairwise([home, *places, end]))
        drives = [day.travel[kind.profile].durations.item(leg) for leg in legs]
        for (before, after), drive in zip(pairwise(steps), drives[1:-1], strict=True):
            self._require(before.event, after.event, self.seconds[before.event] + drive)
        durations = [*(self.seconds[event] for event, _ in steps), 0]
        self.work.append([*map(sum, zip(drives, durations, strict=True))])

        first, last = steps[0].event, steps[-1].event
        head, tail = drives[0], self.seconds[last] + drives[-1]
        if kind.shift[0] is not None:
            self._require(TIME_ZERO, first, kind.shift[0] + head)
        if kind.shift[1] is not None:
            self._require(last, TIME_ZERO, tail - kind.shift[1])
        if kind.max_duty is not None:
            self._require(last, first, head + tail - kind.max_duty)
        if needs_breaks and kind.break_rule:
            breaks = [event for event, step in steps if step.action is Action.BREAK]
            begins = [(first, -head), *((event, self.seconds[event]) for event in breaks)]
            ends = [*((event, 0) for event in breaks), (last, tail)]
            for (begin, offset), (stop, extra) in zip(begins, ends, strict=True):
                self._require(stop, begin, extra - offset - kind.break_rule.after)

        metres = day.travel[kind.profile].metres([home, *places, end])
        self.fixed += 1000 * kind.setup_cost + kind.driving_rate * sum(drives)
        self.fixed += kind.distance_rate * metres + kind.duty_rate * (head + tail)
        self.wages.append((kind.duty_rate, first, last))
