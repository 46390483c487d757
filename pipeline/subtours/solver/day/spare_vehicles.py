"""Gives the items that the search has left out to unused vehicles, wherever that is feasible.

The search works with one fixed time for each drive, so it cannot see that an item is within reach
at the hours when the roads are quick. The single trips here are timed with the real travel times.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, combinations, islice
from typing import NamedTuple

from subtours import limits
from subtours.model.instance import Instance
from subtours.model.job import ALWAYS, Window
from subtours.model.plan import AT_DOOR, Action, Route, Step
from subtours.model.timetable import make_plan, route_ends, step_seconds
from subtours.solver.day.replanning.remainder import Remainder

# A trip is tried with this many end times, and with this many ways to place its breaks.
_END_TIMES, _BREAK_PATTERNS = 24, 40
# After this many steps have been timed, an item is tried only once on each vehicle type, and at the
# end of the latest trip.
_FULL_EFFORT = 100_000


class _Trip(NamedTuple):
    """Its items are all deliveries from the depot, all pick-ups for it, or all shipments.

    Each shipment is delivered before the next one is picked up.
    """

    type: int
    depot: int
    items: tuple[int, ...]


def with_spare_vehicles(
    instance: Instance, routes: Sequence[Route], items: Iterable[int]
) -> tuple[Route, ...]:
    """The routes, and further ones for those of the `items` that they lack and that must be served.

    Higher priorities come first. An item joins one of the further routes if that is cheaper.
    """
    remainder, timer = Remainder(instance), _TripTimer(instance)
    served = {step.place for route in routes for step in route.steps if step.action in AT_DOOR}
    missing = [item for item in items if item not in served and item not in remainder.stock_of]
    goods = (item for item in missing if item not in instance.jobs.shipments)
    required = [item for item in goods if instance.jobs[item].penalty is None]
    used = Counter(route.type for route in routes)
    added: dict[_Trip, tuple[int, Route]] = {}
    for item in sorted(required, key=lambda item: -instance.jobs[item].priority):
        empty = (
            _Trip(index, depot, ())
            for index, kind in enumerate(instance.vehicle_types)
            if used[index] != kind.count and not remainder.begun.of_type(index)
            for depot in instance.depots_of(item)
        )
        best: tuple[int, _Trip, _Trip, Route] | None = None
        tried = slice(None if timer.has_effort_left else -1, None)
        for old in chain([*added][tried], empty):
            for trip in [*_insertions(instance, old, item)][tried]:
                if route := timer.route(trip):
                    extra = timer.cost(route) - (added[old][0] if old.items else 0)
                    best = (extra, old, trip, route) if not best or extra < best[0] else best
        if best:
            _, old, trip, route = best
            used[trip.type] += added.pop(old, None) is None
            added[trip] = timer.cost(route), route
    return (*routes, *(route for _, route in added.values()))


def _insertions(instance: Instance, trip: _Trip, item: int) -> Iterator[_Trip]:
    """The trip with the item at each position. There are none if a limit on its load is passed."""
    kind, items = instance.vehicle_types[trip.type], (*trip.items, item)
    jobs, ends = instance.jobs, instance.jobs.ends(item)
    loads = zip(
        jobs.load(items if len(ends) == 1 else [item]), instance.capacities(kind), strict=True
    )
    if (
        all(instance.task(end).allows(trip.type) for end in ends)
        and trip.depot in instance.depots_of(item)
        and all((item in own) == (items[0] in own) for own in (jobs.inbound, jobs.pickup_of))
        and all(capacity is None or load <= capacity for load, capacity in loads)
        and (kind.max_stops is None or len(items) * len(ends) <= kind.max_stops)
    ):
        for position in range(len(items)):
            yield trip._replace(items=(*trip.items[:position], item, *trip.items[position:]))


def _steps_of(instance: Instance, trip: _Trip) -> list[Step]:
    def at_door(end: int) -> Step:
        action = Action.PICK_UP if instance.jobs[end].pickup else Action.DELIVER
        return Step(action=action, place=end, start=0, items=(instance.jobs.goods(end),))

    steps = [at_door(end) for item in trip.items for end in instance.jobs.ends(item)]
    load = Step(action=Action.LOAD, place=trip.depot, start=0, items=tuple(sorted(trip.items)))
    if trip.items[0] in instance.jobs.inbound:
        return [*steps, replace(load, action=Action.UNLOAD)]
    return steps if trip.items[0] in instance.jobs.pickup_of else [load, *steps]


class _TripTimer:
    def __init__(self, instance: Instance) -> None:
        self._now = instance.begun.now if instance.begun else -limits.FIGURE
        self._instance, self._effort = replace(instance, begun=None), 0

    @property
    def has_effort_left(self) -> bool:
        return self._effort < _FULL_EFFORT

    def cost(self, route: Route) -> int:
        return make_plan(self._instance, [route]).cost

    def route(self, trip: _Trip) -> Route | None:
        """A timed route with as few breaks as possible, or `None` if none was found."""
        instance, kind = self._instance, self._instance.vehicle_types[trip.type]
        steps = _steps_of(instance, trip)
        unbroken = _Timing(instance, Route(tuple(steps), trip.type), self._now)
        if kind.max_distance is not None and unbroken.metres > kind.max_distance:
            return None
        route = self._first_feasible(unbroken, respects_breaks=False)
        if route is None or kind.break_rule is None:
            return route
        for pattern in islice(
            _with_breaks(steps, drives_home=unbroken.end is not None), _BREAK_PATTERNS
        ):
            timing = _Timing(instance, Route(pattern, trip.type), self._now)
            if (
                route := self._first_feasible(timing, respects_breaks=True)
            ) or not self.has_effort_left:
                return route
        return None

    def _first_feasible(self, timing: "_Timing", *, respects_breaks: bool) -> Route | None:
        self._effort += len(timing.route.steps)
        for end in timing.end_times():
            self._effort += 2 * len(timing.route.steps)
            if (route := timing.ending_by(end, respects_breaks)) or not self.has_effort_left:
                return route
        return None


def _with_breaks(steps: Sequence[Step], *, drives_home: bool) -> Iterator[tuple[Step, ...]]:
    """The steps with ever more breaks, each at the start or at the end of a drive."""
    slots = [(after, at) for after in range(len(steps) - 1) for at in (after, after + 1)]
    slots += [(len(steps) - 1, len(steps) - 1)] * drives_home
    for count in range(len(slots) + 1):
        for chosen in combinations(slots, count):
            pattern = list(steps)
            for after, at in reversed(chosen):
                pattern.insert(after + 1, Step(action=Action.BREAK, place=steps[at].place, start=0))
            yield tuple(pattern)


class _Timing:
    """Start times for a route without transfers. Leaving later never arrives sooner."""

    def __init__(self, instance: Instance, route: Route, now: int) -> None:
        self.route, self.kind = route, instance.vehicle_types[route.type]
        self.travel = instance.travel[self.kind.profile]
        base, self.end = route_ends(self.kind, route)
        first, last = route.steps[0].place, route.steps[-1].place
        self.places = [first if base is None else base, *(step.place for step in route.steps)]
        self.places.append(last if self.end is None else self.end)
        self.metres = self.travel.metres(self.places)
        self.seconds = [step_seconds(instance, route.type, step) for step in route.steps]
        self.windows = [
            self._windows(instance, step, seconds)
            for step, seconds in zip(route.steps, self.seconds, strict=True)
        ]
        self.max_rides = [
            instance.jobs[step.items[0]].max_ride if step.action in AT_DOOR else None
            for step in route.steps
        ]
        self.earliest = now if self.kind.shift[0] is None else max(now, self.kind.shift[0])

    def _windows(self, instance: Instance, step: Step, seconds: int) -> list[Window]:
        windows = instance.task(step.place).open_times if step.action in AT_DOOR else (ALWAYS,)
        if step.action is Action.LOAD:
            windows = ((instance.jobs.ready(step.items), limits.FIGURE),)
        elif step.action is Action.BREAK and self.kind.break_rule and self.kind.break_rule.window:
            windows = (self.kind.break_rule.window,)
        has_deadline = step.action in instance.deadline_actions
        last = instance.deadline - seconds if has_deadline else limits.FIGURE
        return [
            (opens, min(closes, last)) for opens, closes in windows if opens <= min(closes, last)
        ]

    def end_times(self) -> list[int]:
        """The earliest end of the route, and then later ones, which may give a shorter duty."""
        if (first := self._end_after(self.earliest)) is None:
            return []
        latest = self._latest_starts(limits.FIGURE)[0]
        last = self._end_after(self.travel.departure(self.places[0], self.places[1], latest))
        last = min(
            last or first, limits.FIGURE if self.kind.shift[1] is None else self.kind.shift[1]
        )
        ends = (first + (last - first) * share // (_END_TIMES - 1) for share in range(_END_TIMES))
        return list(dict.fromkeys(ends)) if first <= last else []

    def ending_by(self, end: int, respects_breaks: bool) -> Route | None:
        """The route that departs as late as `end` allows, if it respects the limits on its duty."""
        latest, rule = self._latest_starts(end), self.kind.break_rule
        longest = rule.after if rule and respects_breaks else limits.FIGURE
        departure = self.travel.departure(self.places[0], self.places[1], latest[0])
        clock, last_break, steps = departure, departure, []
        picked_up = 0
        for index, step in enumerate(self.route.steps):
            start = self._start_after(index, self._arrival(index, clock) if index else latest[0])
            if start is None or (step.action is Action.BREAK and start > last_break + longest):
                return None
            if step.action is Action.BREAK:
                start = min(latest[index], last_break + longest)
                last_break = start + self.seconds[index]
            elif (max_ride := self.max_rides[index]) is not None:
                if step.action is Action.PICK_UP:
                    start, picked_up = latest[index], latest[index] + self.seconds[index]
                elif start > picked_up + max_ride:
                    return None
            steps.append(replace(step, start=start))
            clock = start + self.seconds[index]
        done = self._arrival(len(steps), clock)
        is_too_long = self.kind.max_duty is not None and done - departure > self.kind.max_duty
        if is_too_long or done > last_break + longest:
            return None
        return replace(self.route, steps=tuple(steps))

    def _arrival(self, index: int, clock: int) -> int:
        return self.travel.arrival(self.places[index], self.places[index + 1], clock)

    def _start_after(self, index: int, arrival: int) -> int | None:
        starts = (max(opens, arrival) for opens, closes in self.windows[index] if arrival <= closes)
        return next(starts, None)

    def _end_after(self, clock: int) -> int | None:
        """The earliest end for this departure, or `None` if a window is missed."""
        for index, seconds in enumerate(self.seconds):
            if (start := self._start_after(index, self._arrival(index, clock))) is None:
                return None
            clock = start + seconds
        return self._arrival(len(self.seconds), clock)

    def _latest_starts(self, end: int) -> list[int]:
        """`end` must be no sooner than the earliest one."""
        starts = [end]
        for index in reversed(range(len(self.seconds))):
            leaves = self.travel.departure(
                self.places[index + 1], self.places[index + 2], starts[0]
            )
            due = leaves - self.seconds[index]
            starts.insert(
                0, max(min(closes, due) for opens, closes in self.windows[index] if opens <= due)
            )
        return starts[:-1]
