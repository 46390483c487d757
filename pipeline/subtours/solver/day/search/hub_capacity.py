"""The load of each hub over time, in the schedule of `schedule.py`.

Goods take up room from the start of the step that leaves them until the end of their fetch. A drop
that finds no room waits for earlier goods to be fetched, and the forward pass is then repeated.
Whatever still does not fit counts as overload.
"""

from subtours.compiled import inner
from subtours.solver.day.search.cargo import units
from subtours.solver.day.search.hubs import hub_cargo, hub_of
from subtours.solver.day.search.kernel_kinds import full_only, full_or
from subtours.solver.day.search.state import (
    DROP,
    START,
    IndexStack,
    Trips,
    action_kind,
    first_drop,
    push,
)
from subtours.solver.engine.problem import NONE, UNLIMITED, Amounts, ProblemData
from subtours.solver.engine.segments import edit


@inner
def _start_of(plan: Trips, number: int) -> int:
    """When the segment's action starts. For a START, that is the final unload."""
    segment, times = plan.segments[number], plan.times[number]
    return times.arrival - segment.closing if segment.action == START else times.start


@inner
def _time_of(plan: Trips, number: int, is_taking: bool) -> int:
    """When the segment begins to take up room, or frees it. Goods need room for at least 1 s."""
    return _start_of(plan, number) + (max(1, plan.segments[number].duration) if is_taking else 0)


@inner
def _insert_by_time(plan: Trips, visits: IndexStack, number: int, is_taking: bool) -> None:
    time, position = _time_of(plan, number, is_taking), visits.count
    push(visits, number)
    while position > 0 and _time_of(plan, visits.numbers[position - 1], is_taking) > time:
        visits.numbers[position] = visits.numbers[position - 1]
        position -= 1
    visits.numbers[position] = number


@inner
def _list_visits(problem: ProblemData, plan: Trips, hub: int) -> None:
    """Fill `plan.leaving` and `plan.taking` for the hub."""
    plan.leaving.count = plan.taking.count = 0
    for position in range(plan.order.count + plan.scheduled.count):
        rest = position - plan.order.count
        number = plan.order.numbers[position] if rest < 0 else plan.scheduled.numbers[rest]
        if hub_of(problem, plan.segments[number]) != hub:
            continue
        left = taken = 0
        for unit in range(units(problem)):
            amounts = hub_cargo(problem, plan.segments[number], unit)
            left, taken = left + amounts[0], taken + amounts[1]
        if left > 0:
            _insert_by_time(plan, plan.leaving, number, False)
        if taken > 0:
            _insert_by_time(plan, plan.taking, number, True)


@inner
def _add(problem: ProblemData, plan: Trips, load: Amounts, number: int, is_taking: bool) -> None:
    for unit in range(units(problem)):
        left, taken = hub_cargo(problem, plan.segments[number], unit)
        load[unit] += -taken if is_taking else left


@inner
def _excess(problem: ProblemData, hub: int, load: Amounts) -> int:
    excess = 0
    for unit in range(units(problem)):
        excess += max(0, load[unit] - problem.hubs[hub].capacities[unit])
    return excess


@inner
def _draws_on(plan: Trips, fetch: int, drop: int) -> bool:
    segment, index = plan.segments[fetch], first_drop(plan, fetch)
    while index != NONE and plan.precedences[index].drop != drop:
        index = plan.precedences[index].next
    return index != NONE or drop in (segment.lots[0].supplier, segment.lots[1].supplier)


@inner
def _wait_for_room(problem: ProblemData, plan: Trips, hub: int, drop: int, fetched: int) -> bool:
    """Delay the drop until there is room, if the fetches of earlier goods can make enough.

    `fetched` is the position in `plan.taking` of the first fetch that has not ended yet.
    """
    state, times = plan.hub_states[hub], plan.times[drop]
    for unit in range(units(problem)):
        state.later_load[unit] = state.load[unit]
    for position in range(fetched, plan.taking.count):
        number = plan.taking.numbers[position]
        end = _time_of(plan, number, True)
        if plan.times[number].supplied > times.start or _draws_on(plan, number, drop):
            continue
        _add(problem, plan, state.later_load, number, True)
        if _excess(problem, hub, state.later_load) == 0:
            can_wait = end <= plan.segments[drop].closes
            times.room_from = end if can_wait else times.room_from
            return can_wait
    return False


@inner
def _follow_load(problem: ProblemData, plan: Trips, hub: int, may_wait: bool) -> int:
    """The hub's highest overload, or NONE if a drop has been delayed instead.

    A fetch is subtracted from `state.load` only when a drop needs its room, and the backward pass
    must then keep it before that drop. `state.exact_load` has all fetches subtracted.
    """
    state, taking = plan.hub_states[hub], plan.taking
    _list_visits(problem, plan, hub)
    for unit in range(units(problem)):
        stocked = problem.hubs[hub].stocked[unit]
        state.load[unit] = state.exact_load[unit] = state.peak_load[unit] = stocked
    overload = ended = needed = 0
    for position in range(plan.leaving.count):
        number = plan.leaving.numbers[position]
        time = _start_of(plan, number)
        _add(problem, plan, state.load, number, False)
        _add(problem, plan, state.exact_load, number, False)
        while ended < taking.count and _time_of(plan, taking.numbers[ended], True) <= time:
            _add(problem, plan, state.exact_load, taking.numbers[ended], True)
            ended += 1
        while needed < ended and _excess(problem, hub, state.load) > 0:
            fetch = taking.numbers[needed]
            _add(problem, plan, state.load, fetch, True)
            latest = time - max(1, plan.segments[fetch].duration)
            plan.times[fetch].latest = min(plan.times[fetch].latest, latest)
            needed += 1
        for unit in range(units(problem)):
            state.peak_load[unit] = max(state.peak_load[unit], state.exact_load[unit])
        excess = _excess(problem, hub, state.load)
        is_stuck = excess > 0 and may_wait and action_kind(plan.segments[number]) == DROP
        if is_stuck and _wait_for_room(problem, plan, hub, number, ended):
            return NONE
        overload = max(overload, excess)
    return overload


@full_only
def forget_waits(problem: ProblemData, plan: Trips) -> None:
    for number in range(plan.totals.allocated):
        plan.times[number].room_from = -UNLIMITED


@full_or(False)
def delays_a_drop(problem: ProblemData, plan: Trips, passes: int) -> bool:
    """After a forward pass, either delay a drop at each full hub or set the hubs' overload."""
    may_wait, has_delayed, total = passes <= problem.parameters.hubs.max_waits, False, 0
    for hub in range(problem.hub_count):
        if problem.hubs[hub].is_limited:
            overload = _follow_load(problem, plan, hub, may_wait)
            has_delayed, total = has_delayed or overload == NONE, total + max(0, overload)
    plan.totals.overload += total - plan.totals.hub_overload
    plan.totals.hub_overload = total
    return has_delayed


@full_only
def note_hub_loads(problem: ProblemData, plan: Trips) -> None:
    """For an accepted schedule: the room that is left, and the times that `decode` needs."""
    for hub in range(problem.hub_count):
        if not problem.hubs[hub].is_limited:
            continue
        state = plan.hub_states[hub]
        for unit in range(units(problem)):
            room = problem.hubs[hub].capacities[unit] - state.peak_load[unit]
            state.most[unit] = state.received[unit] + room
        _list_visits(problem, plan, hub)
        for visits in (plan.leaving, plan.taking):
            for position in range(visits.count):
                number = visits.numbers[position]
                times = plan.times[number]
                times.opens = max(times.opens, times.room_from)
                if plan.segments[number].hub_start != _start_of(plan, number):
                    edit(plan, number).hub_start = _start_of(plan, number)
