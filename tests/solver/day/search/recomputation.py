"""A plan's cost, lateness and overload, from driving its steps one by one.

The checker cannot give these for a late plan, which has no valid times. Like the search, this moves
a vehicle that is too late back to the end of the window, and counts those seconds as lateness.
"""

import math
from bisect import bisect_right
from itertools import accumulate, pairwise

from subtours.model.instance import FULL_RATE
from subtours.model.plan import AT_DOOR, COMES_ABOARD, Action, loops_in
from subtours.model.timetable import hub_of, step_seconds

LONG = 10**8


def places_of(day, route):
    """Where the vehicle starts, where it stands at each step, and where it ends."""
    kind = day.vehicle_types[route.type]
    places = [route.steps[0].place if kind.base is None else kind.base]
    for step in route.steps:
        places.append(step.place if step.loop is None else places[-1])
    last = places[0] if kind.returns else places[-1]
    return [*places, last if kind.end is None else kind.end]


def walks(day, route):
    """The seconds on foot before each step and before the end, and those of each loop."""
    walking, places = day.vehicle_types[route.type].walking, places_of(day, route)
    before, lengths = [0] * (len(route.steps) + 1), []
    for loop in loops_in(route.steps):
        parked = places[loop.start]
        way = [parked, *(route.steps[at].place for at in loop), parked]
        seconds = [day.travel[walking.profile].seconds(*leg) for leg in pairwise(way)]
        seconds[0] += walking.start_time(parked)
        for position, own in enumerate(seconds, loop.start):
            before[position] += own
        lengths.append(sum(seconds))
    return before, lengths


def too_much_walking(day, route):
    walking, lengths = day.vehicle_types[route.type].walking, walks(day, route)[1]
    limited = [(own, walking.max_loop) for own in lengths]
    limited += [(sum(lengths), walking.max_time)] if walking else []
    return sum(max(0, seconds - most) for seconds, most in limited if most is not None)


def too_much_in_hand(day, route, unit):
    walking, loads, excess = day.vehicle_types[route.type].walking, day.table.all_loads[unit], 0
    for loop in loops_in(route.steps) if walking and walking.capacities[unit:] else ():
        steps = [route.steps[at] for at in loop]
        picked = {step.items[0] for step in steps if step.action is Action.PICK_UP}
        changes = [loads[s.items[0]] * (1 if s.action is Action.PICK_UP else -1) for s in steps]
        taken = sum(loads[step.items[0]] for step in steps if step.items[0] not in picked)
        excess += max(0, max(accumulate(changes, initial=taken)) - walking.capacities[unit])
    return excess


def legs(day, route, unit):
    """`unit` is "durations" or "distances"."""
    matrix = getattr(day.travel[day.vehicle_types[route.type].profile], unit)
    return [0 if matrix is None else int(matrix[leg]) for leg in pairwise(places_of(day, route))]


def duration_and_window(day, route, index):
    kind, step = day.vehicle_types[route.type], route.steps[index]
    if step.action in AT_DOOR:
        duration = day.service_time(step.place, route.type, step.loop is not None)
        opens, closes = (
            (0, LONG) if day.table.windows is None else day.task(step.place).window_at(step.start)
        )
        return duration, opens, min(closes, day.deadline - duration)
    if step.action is Action.BREAK:
        return kind.break_rule.duration, *(kind.break_rule.window or (-LONG, LONG))
    if hub := hub_of(day, step):
        duration = step_seconds(day, route.type, step)
        return duration, hub.hours[0], min(LONG, hub.hours[1] - duration)
    if step.action not in (Action.LOAD, Action.UNLOAD):
        return step_seconds(day, route.type, step), 0, LONG
    # The search takes an unload and the load after it as one action.
    visit = [each for each in route.steps[index : index + 2] if each.place == step.place]
    load = step if step.action is Action.LOAD else visit[-1]
    return day.loading_time, day.jobs.ready(load.items) if load.action is Action.LOAD else 0, LONG


class Course:
    """A route's drives and steps, to be driven from any time of departure."""

    def __init__(self, day, route):
        opens, self.shift_end = day.vehicle_types[route.type].shift
        self.earliest = -LONG if opens is None else opens
        ways = zip(legs(day, route, "durations"), walks(day, route)[0], strict=True)
        self.drives = [*map(sum, ways)]
        self.steps = [duration_and_window(day, route, index) for index in range(len(route.steps))]

    def drive(self, departure, not_before=None):
        """The time warp, the end of the route, and the start and end of each step."""
        clock, warp, times, not_before = departure, 0, [], not_before or {}
        for index, (duration, opens, closes) in enumerate(self.steps):
            start = max(clock + self.drives[index], opens, not_before.get(index, -LONG))
            warp += max(0, start - closes)
            start = min(start, max(opens, closes))
            clock = start + duration
            times.append((start, clock))
        end = clock + self.drives[-1]
        too_late = 0 if self.shift_end is None else max(0, end - self.shift_end)
        return warp + too_late, end - too_late, times


def alone(day, route):
    """The cost in thousandths and the lateness, if no other vehicle keeps this one waiting."""
    kind, course = day.vehicle_types[route.type], Course(day, route)
    departures, least = range(course.earliest, LONG // 2), course.drive(course.earliest)[0]
    latest = departures[bisect_right(departures, least, key=lambda at: course.drive(at)[0]) - 1]
    # A window that opens too late for the deadline counts as lateness, but takes no time.
    empty = sum(max(0, opens - closes) for _, opens, closes in course.steps)
    duty = course.drive(latest)[1] - latest + least - empty
    cost = FULL_RATE * kind.setup_cost + kind.duty_rate * max(duty, kind.min_paid)
    cost += kind.driving_rate * sum(legs(day, route, "durations"))
    cost += kind.distance_rate * sum(legs(day, route, "distances"))
    least += too_much_walking(day, route)
    return cost, least + (0 if kind.max_duty is None else max(0, duty - kind.max_duty))


def time_warp_together(day, draft):
    """If all depart as early as they may, and wait for their partners."""
    courses, waits = [Course(day, route) for route in draft.routes], [{} for _ in draft.routes]
    while True:
        driven = [own.drive(own.earliest, wait) for own, wait in zip(courses, waits, strict=True)]
        before = [dict(each) for each in waits]
        for (giver, off), (taker, on) in draft.transfers:
            start, end = driven[giver][2][off]
            is_drop = draft.routes[giver].steps[off].action is Action.DROP
            waits[taker][on] = max(waits[taker].get(on, 0), end if is_drop else start)
            if not is_drop:
                waits[giver][off] = driven[taker][2][on][0]
        if waits == before:
            walking = sum(too_much_walking(day, route) for route in draft.routes)
            return walking + sum(warp for warp, _, _ in driven)


def overload(day, problem, route):
    """Each trip's peak load beyond the capacity, and the stops and metres beyond their limits."""
    kind, total = day.vehicle_types[route.type], 0
    for unit, (loads, capacity) in enumerate(
        zip(day.table.all_loads, day.capacities(kind), strict=True)
    ):
        jobs = [problem.jobs[number] for number in range(1, day.items + 1)]
        scale = sum(job.cargo.amounts[unit] for job in jobs if not (job.goods and job.is_pickup))
        scale //= max(1, loads.sum())
        level, peaks, was_emptying = 0, [0], False
        for step in route.steps:
            is_inbound = day.inbound.issuperset(step.items)
            level += int(loads[list(step.items)].sum()) * (1 if step.action in COMES_ABOARD else -1)
            is_emptying = is_inbound and step.action in (Action.UNLOAD, Action.GIVE)
            is_loading = not day.collected.issuperset(step.items) and step.action in COMES_ABOARD
            if is_emptying or (is_loading and not was_emptying):
                peaks.append(0)
            peaks[-1], was_emptying = max(peaks[-1], level), is_emptying
        total += sum(scale * max(0, peak - capacity) for peak in peaks if capacity is not None)
        total += scale * too_much_in_hand(day, route, unit)
    stops = sum(step.action in AT_DOOR for step in route.steps)
    metres = sum(legs(day, route, "distances"))
    too_many = 0 if kind.max_stops is None else max(0, stops - kind.max_stops)
    too_far = 0 if kind.max_distance is None else max(0, metres - kind.max_distance)
    return total + math.ceil(too_many * problem.typical_load + too_far * problem.overload_per_metre)
