"""The best start for each step of routes that are otherwise chosen, by a linear program.

Every rule bounds one start or the difference of two, so the optimal vertices are integral. A
hub's capacity becomes such a rule once it is decided which drops wait for which fetches.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import milp
from scipy.sparse import coo_array

from subtours import limits
from subtours.model.custody import StepIndex
from subtours.model.instance import FULL_RATE, Instance
from subtours.model.job import window_at
from subtours.model.occupancy import first_overflow, room_waits
from subtours.model.plan import AT_DOOR, Action, Route, Step
from subtours.model.timetable import Whereabouts, hub_of, route_ends, route_seconds, travel_along
from subtours.solver.day.draft import Draft
from subtours.solver.day.replanning.remainder import Remainder

# Two steps and a limit: the first starts at most this many seconds after the second.
Lag = tuple[int, int, int]

# How many orders of drops and fetches are tried, if that of the draft overfills a hub.
_MOST_ORDERS = 40
# A drop starts at least this long after a fetch that makes room for it. Their times then show their
# order even if the fetch takes no time, so that the order can be kept when the drives change.
_LEAST_FETCH = 1
_ENDS = (Action.LEAVE, Action.RETURN)


def best_times(
    instance: Instance, draft: Draft, departures: Sequence[int] = ()
) -> tuple[Route, ...] | None:
    """The cheapest timing, then the one with the shortest duties, and then the earliest.

    `None` if no timing keeps the rules. The starts that the routes have only select each stop's
    time window, and suggest an order for the steps at a full hub. No vehicle sets off after its
    time in `departures`.
    """
    routes = draft.routes
    if not routes:
        return ()
    program = _LinearProgram(instance, _with_ends(instance, draft))
    for (first, _), before, latest in zip(
        program.ends, program.drives_from_base, departures, strict=False
    ):
        program.narrow(first, -np.inf, latest + before)
    weights = np.zeros(len(program.bounds))
    for route, (first, last), paid in zip(routes, program.ends, program.paid_ends, strict=True):
        # Without a wage, a short duty is still the better one.
        wage = instance.vehicle_types[route.type].duty_rate
        weights[paid] += wage
        weights[last] += 1 / FULL_RATE
        weights[first] -= wage + 1 / FULL_RATE
    starts = program.solve(weights)
    if starts is None:
        return None
    # Now that the duties have their lengths, all steps move as early as they can.
    program.lags += [(last, first, starts[last] - starts[first]) for first, last in program.ends]
    timed = program.timed(program.solve(np.ones(len(starts))) or starts)
    return tuple(
        replace(route, steps=tuple(step for step in steps if step.action not in _ENDS))
        for route, steps in zip(routes, timed, strict=True)
    )


def _with_ends(instance: Instance, draft: Draft) -> Draft:
    """A listed break may interrupt the first or the last drive, whose ends then need a time too."""
    routes, shifts = [], []
    for route in draft.routes:
        kind, steps = instance.vehicle_types[route.type], [*route.steps]
        base, end = route_ends(kind, route) if kind.breaks else (None, None)
        steps[:0] = [] if base is None else [Step(action=Action.LEAVE, place=base, start=0)]
        steps += [] if end is None else [Step(action=Action.RETURN, place=end, start=0)]
        routes.append(replace(route, steps=tuple(steps)))
        shifts.append(int(base is not None))
    transfers = (((a, i + shifts[a]), (b, j + shifts[b])) for (a, i), (b, j) in draft.transfers)
    return Draft(tuple(routes), tuple(transfers))


def latest_departures(instance: Instance, draft: Draft) -> list[int] | None:
    """The latest time at which each vehicle can set off, so that all of them keep the rules."""
    program = _LinearProgram(instance, draft)
    is_step = np.arange(len(program.bounds)) < len(program.steps)
    starts = program.solve(-is_step.astype(np.float64)) if draft.routes else []
    if starts is None:
        return None
    pairs = zip(program.ends, program.drives_from_base, strict=True)
    return [starts[first] - before for (first, _), before in pairs]


class _LinearProgram:
    """Steps are numbered through all routes. `ends` has each route's first and last.

    `paid_ends` has the start of its last step as the wages count it. With `min_paid`, that is a
    further variable, after those of the steps.
    """

    def __init__(self, instance: Instance, draft: Draft) -> None:
        self.instance = instance
        self.steps: list[Step] = []
        self.seconds: list[int] = []
        self.bounds: list[list[float]] = []
        self.lags: list[Lag] = []
        self.ends: list[tuple[int, int]] = []
        self.drives_from_base: list[int] = []
        self.remainder = Remainder(instance)
        spans = [self._add_route(route) for route in draft.routes]
        self.paid_ends = [self._paid_end(*own) for own in zip(self.ends, spans, strict=True)]
        self.lags += self._transfer_lags(draft)
        self.lags += self._ride_lags()
        self._suggested = [step.start for step in self.steps]

    def solve(self, weights: NDArray[np.float64]) -> list[int] | None:
        """Where a hub overflows, one of its drops has to wait for one of its fetches."""
        # Each entry holds the further lags of one order. The last is tried next.
        orders: list[list[Lag]] = [[]]
        for tried in range(_MOST_ORDERS):
            if not orders:
                break
            if (starts := self._optimum(weights, order := orders.pop())) is None:
                continue
            if (choices := self._ways_to_make_room(starts)) is None:
                self._suggested = starts
                return starts
            orders += ([*order, lag] for lag in choices)
            if not tried:
                waits = room_waits(self.instance, self.timed(self._suggested), _LEAST_FETCH)
                orders.append([self._after(*pair, _LEAST_FETCH) for pair in waits])
        return None

    def timed(self, starts: Sequence[int]) -> list[tuple[Step, ...]]:
        return [
            tuple(replace(self.steps[at], start=starts[at]) for at in range(first, last + 1))
            for first, last in self.ends
        ]

    def _ways_to_make_room(self, starts: Sequence[int]) -> list[Lag] | None:
        """Lags that each let one drop wait, with the shortest last. `None` if no hub overflows."""
        has_limits = any(hub.capacities for hub in self.instance.hubs)
        stays = has_limits and first_overflow(self.instance, self.timed(starts), _LEAST_FETCH)
        if not stays:
            return None
        waits = {
            self._after(one.fetch, other.drop, _LEAST_FETCH): one.end - other.start
            for one, other in permutations(stays, 2)
            if one.fetch and one.fetch != other.fetch and one.drop != other.drop
        }
        return sorted(waits, key=waits.__getitem__, reverse=True)

    def _after(self, earlier: StepIndex, later: StepIndex, least: int = 0) -> Lag:
        """The later step starts once the earlier one has ended."""
        first, second = (self.ends[vehicle][0] + at for vehicle, at in (earlier, later))
        return first, second, -max(least, self.seconds[first])

    def _optimum(self, weights: NDArray[np.float64], order: list[Lag]) -> list[int] | None:
        lags = np.array([*self.lags, *order], np.int64).reshape(-1, 3)
        # SciPy 1.13 accepts only 32-bit indices here.
        rows = np.repeat(np.arange(len(lags), dtype=np.int32), 2)
        cells = np.tile([1, -1], len(lags)), (rows, lags[:, :2].ravel().astype(np.int32))
        matrix = coo_array(cells, shape=(len(lags), len(weights)))
        # Without integer variables, `milp` runs the dual simplex method. It starts faster than
        # `linprog`, and starting takes most of the time for a small day.
        bounds = tuple(np.transpose(self.bounds))
        result = milp(weights, constraints=(matrix, -np.inf, lags[:, 2]), bounds=bounds)
        return np.rint(result.x).astype(np.int64).tolist() if result.success else None

    def _paid_end(self, ends: tuple[int, int], least_span: int) -> int:
        first, last = ends
        if least_span <= 0:
            return last
        paid = len(self.bounds)
        self.bounds.append([-np.inf, np.inf])
        self.lags += [(last, paid, 0), (first, paid, -least_span)]
        return paid

    def _add_route(self, route: Route) -> int:
        """Returns the time from its first start to its last that is paid in any case."""
        vehicle_type = self.instance.vehicle_types[route.type]
        drive = self.instance.travel[vehicle_type.profile].seconds
        first, last = len(self.steps), len(self.steps) + len(route.steps) - 1
        self.ends.append((first, last))
        begun = self.remainder.begun.of_type(route.type)
        new = first + (len(begun.steps) if begun else 0)

        def way(origin: Whereabouts, place: int, loop: int | None = None) -> int:
            return sum(travel_along(self.instance, origin.moves(vehicle_type, place, loop), 0))

        where = Whereabouts(route.steps[0].place, route.steps[0].place)
        self.steps += route.steps
        self.seconds += route_seconds(self.instance, route)
        # A listed break may interrupt a drive, so that is timed from the step before the break.
        breaks, left_at, since = iter(vehicle_type.breaks), first, 0
        for number, step in enumerate(route.steps, first):
            is_past = number < new
            self.bounds.append(
                [step.start] * 2 if is_past else self._window(step, self.seconds[number])
            )
            if number > new:
                since += self.seconds[number - 1] + way(where, step.place, step.loop)
                self.lags.append((left_at, number, -since))
                if left_at < number - 1:
                    walk = 0 if step.loop is None else way(where, step.place, step.loop)
                    self.lags.append((number - 1, number, -self.seconds[number - 1] - walk))
            elif begun and number == new:
                where = Whereabouts(begun.place, begun.place)
                self.narrow(new, begun.free_at + way(where, step.place, step.loop), np.inf)
            if step.action is Action.BREAK and vehicle_type.breaks:
                self.narrow(number, *window_at(next(breaks).open_times, step.start))
            else:
                left_at, since = number, 0
            where = where.after(step.place, step.loop, step.parked)

        # A duty begins this long before the first start, and ends this long after the last.
        base, end = route_ends(vehicle_type, route)
        before = 0 if base is None else drive(base, route.steps[0].place)
        after = self.seconds[last] + way(where, where.parked if end is None else end)
        self.drives_from_base.append(before)
        if self.instance.begun and not begun:
            self.narrow(first, self.instance.begun.now + before, np.inf)
        # A vehicle that only unloads and drives home is allowed to be late.
        if any(step.action is not Action.UNLOAD for step in self.steps[new:]):
            self._add_hours(route.type, (first, new, last), before, after)
        return vehicle_type.min_paid - before - after

    def _add_hours(
        self, type_index: int, steps: tuple[int, int, int], before: int, after: int
    ) -> None:
        """`steps` are the route's first, its first that is not executed yet, and its last."""
        first, new, last = steps
        vehicle_type = self.instance.vehicle_types[type_index]
        earliest, latest = vehicle_type.shift
        if earliest is not None and new == first:
            self.narrow(first, earliest + before, np.inf)
        self.narrow(last, -np.inf, np.inf if latest is None else latest - after)
        if vehicle_type.max_duty is not None:
            self.lags.append((last, first, vehicle_type.max_duty - before - after))
        if rule := vehicle_type.break_rule:
            last_break, since = first, -before
            for number in range(first, last + 1):
                if self.steps[number].action is not Action.BREAK:
                    continue
                if number >= new:
                    self.narrow(number, *(rule.window or (-np.inf, np.inf)))
                if number >= new + self.remainder.is_break_overdue(type_index):
                    self.lags.append((number, last_break, rule.after + since))
                last_break, since = number, rule.duration
            self.lags.append((last, last_break, rule.after + since - after))

    def narrow(self, number: int, earliest: float, latest: float) -> None:
        low, high = self.bounds[number]
        self.bounds[number] = [max(low, earliest), min(high, latest)]

    def _window(self, step: Step, seconds: int) -> list[float]:
        instance = self.instance
        if step.action in AT_DOOR:
            opens, closes = instance.task(step.place).window_at(step.start)
            return [opens, min(closes, instance.deadline - seconds)]
        if step.action in _ENDS:
            return [-np.inf, np.inf]
        if step.action is Action.UNLOAD and instance.collect:
            return [0, instance.deadline - seconds]
        if step.action is Action.LOAD:
            return [instance.jobs.ready(step.items), limits.FIGURE]
        hub = hub_of(instance, step)
        opens, closes = (hub.hours[0], hub.hours[1] - seconds) if hub else (0, limits.FIGURE)
        if step.action in (Action.TAKE, Action.FETCH):
            stocks = filter(None, map(self.remainder.stock_of.get, step.items))
            opens = max([opens, *(stock.opens for stock in stocks)])
        return [opens, closes]

    def _ride_lags(self) -> Iterator[Lag]:
        doors = {step.place: at for at, step in enumerate(self.steps) if step.action in AT_DOOR}
        for item in self.remainder.items if "max_ride" in self.instance.rules else ():
            if (most := self.instance.jobs[item].max_ride) is not None and item in doors:
                pickup = doors[self.instance.jobs.pickup_of[item]]
                yield doors[item], pickup, most + self.seconds[pickup]

    def _transfer_lags(self, draft: Draft) -> Iterator[Lag]:
        for sides in draft.transfers:
            off, on = (self.ends[vehicle][0] + position for vehicle, position in sides)
            if self.steps[off].action is Action.DROP:
                yield self._after(*sides)
            else:
                yield from ((off, on, 0), (on, off, 0))
