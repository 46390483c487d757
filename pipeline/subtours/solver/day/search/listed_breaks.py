"""Keeps each route's listed breaks in order, and at positions where they fit.

A break is a segment at the start of a drive. The vehicle may drive first and rest later, which ends
at the same time as if the break's window had opened earlier by the length of the drive. So that is
the window which the segment gets, and the rest of the search can treat it like any other step.

When a route's breaks no longer fit, a dynamic program over its positions places them all again.
"""

from subtours import limits
from subtours.compiled import inlined, inner, overwrite
from subtours.solver.day.search.cargo import units
from subtours.solver.day.search.constraints import leg, takes_back
from subtours.solver.day.search.durations import (
    DurationSegment,
    earliest_end,
    in_window,
    merge,
    read,
    write,
)
from subtours.solver.day.search.edits import cut, remove_action, set_action
from subtours.solver.day.search.full_state import Position
from subtours.solver.day.search.kernel_kinds import full_only, full_or
from subtours.solver.day.search.loads import action_load_change, load_change
from subtours.solver.day.search.positions import first_position, lay_out
from subtours.solver.day.search.state import (
    BREAK,
    CUT,
    NEW_LOOP,
    Trips,
    TripSearch,
    TripSegment,
    ends_trip,
    first_place,
    is_outflow,
    is_source,
)
from subtours.solver.day.search.timing import place_after_breaks
from subtours.solver.engine.problem import (
    END,
    NONE,
    UNLIMITED,
    BreakData,
    Cargo,
    ProblemData,
    TypeData,
)
from subtours.solver.engine.segments import edit
from subtours.solver.engine.state import coin_flip, rand

_BREAKS = limits.BREAKS


@inlined
def _listed(problem: ProblemData, vehicle_type: TypeData, rank: int) -> BreakData:
    return problem.breaks[vehicle_type.number * _BREAKS + rank]


@full_only
def draw_break_choices(problem: ProblemData, search: TripSearch) -> None:
    """Insertions are priced with the breaks where they are, so some steps move the breaks first."""
    search.plan.shifts_breaks = rand(search) < problem.parameters.breaks.shift_chance
    search.plan.rests_late = coin_flip(search)


@inner
def _opening(
    problem: ProblemData, plan: Trips, vehicle_type: TypeData, segment: TripSegment, rank: int
) -> int:
    """When the true window opens, or NONE if the segment does not have the times of that break."""
    pause, is_empty = _listed(problem, vehicle_type, rank), segment.first == END
    target = place_after_breaks(plan, segment) if is_empty else first_place(plan, segment)
    opens = segment.opens + leg(problem, vehicle_type, segment.place, target)[0]
    for window in range(0 if segment.is_after_drive else pause.windows):
        times = pause.duration, pause.opens[window], pause.closes[window]
        if times == (segment.duration, opens, segment.closes):
            return opens
    return NONE


@inner
def _overload(problem: ProblemData, plan: Trips, vehicle_type: TypeData, vehicle: int) -> int:
    """The load beyond the breaks' limits, or NONE if the route does not have the right breaks."""
    number, level = plan.segments[vehicle].next, plan.tally.level
    rank = overload = free_at = 0
    while number != vehicle:
        segment = plan.segments[number]
        if segment.action == BREAK:
            if rank == vehicle_type.break_count or free_at > segment.closes:
                return NONE
            opens = _opening(problem, plan, vehicle_type, segment, rank)
            if opens == NONE:
                return NONE
            for unit in range(units(problem)):
                most = _listed(problem, vehicle_type, rank).max_load[unit]
                overload += max(0, level[unit] - most)
                if (segment.start_load[unit], segment.peak_load[unit]) != (level[unit], most):
                    edit(plan, number)
                    segment.start_load[unit], segment.peak_load[unit] = level[unit], most
            rank, free_at = rank + 1, max(free_at, opens) + segment.duration
        for unit in range(units(problem)):
            if is_source(segment):
                level[unit] = segment.start_load[unit]
            elif is_outflow(segment):
                level[unit] += action_load_change(plan, segment, unit)
            level[unit] += load_change(segment, unit)
        number = segment.next
    return overload if rank == vehicle_type.break_count else NONE


@full_or(0)
def overload_during(problem: ProblemData, segment: TripSegment, cargo: Cargo) -> int:
    """What the cargo adds beyond the limit of a listed break, if the segment is one."""
    overload = 0
    for unit in range(units(problem) if segment.action == BREAK else 0):
        excess = segment.start_load[unit] + cargo.amounts[unit] - segment.peak_load[unit]
        overload += min(cargo.amounts[unit], max(0, excess))
    return overload


@full_or(0)
def break_overload(problem: ProblemData, plan: Trips, item: int, number: int) -> int:
    """What an item in this segment adds during its trip's breaks, if those stay where they are."""
    job, walker = problem.jobs[item], plan.segments[number].trip
    overload, is_served = 0, False
    while True:
        segment = plan.segments[walker]
        if is_served == job.is_inbound:
            overload += overload_during(problem, segment, job.cargo)
        elif takes_back(problem, item):
            overload += overload_during(problem, segment, job.taken_back)
        if ends_trip(plan, segment):
            return overload
        is_served, walker = is_served or walker == number, segment.next


@inner
def _score(problem: ProblemData, timing: DurationSegment, overload: int) -> tuple[float, int]:
    return timing.time_warp + overload / problem.overload_per_second, earliest_end(timing)


@inner
def _try_break(
    problem: ProblemData, plan: Trips, vehicle_type: TypeData, rank: int, index: int, at: Position
) -> None:
    """Extend the label with `rank` breaks by the next one, and keep that if it is the best."""
    old, new = plan.break_labels[rank], plan.break_labels[rank + 1]
    pause, source = _listed(problem, vehicle_type, rank), plan.segments[at.segment].trip
    overload = old.overload
    for unit in range(units(problem)):
        most = max(vehicle_type.capacities[unit], plan.segments[source].peak_load[unit])
        overload += max(0, most - at.room[unit] - pause.max_load[unit])
    for window in range(pause.windows):
        opens, closes = pause.opens[window], pause.closes[window]
        timing = merge(read(old.timing), 0, in_window(pause.duration, opens - at.link, closes))
        score = _score(problem, timing, overload)
        best = _score(problem, read(new.timing), new.overload)
        if old.free_at <= closes and (score < best or (score == best and plan.rests_late)):
            overwrite(new, old)
            write(new.timing, timing)
            new.overload, new.free_at = overload, max(old.free_at, opens) + pause.duration
            new.positions[rank], new.opens[rank], new.closes[rank] = index, opens - at.link, closes


@inner
def _choose_positions(
    problem: ProblemData, plan: Trips, vehicle_type: TypeData, vehicle: int
) -> None:
    """Fill the labels. The last one then has all breaks, and the least lateness and overload."""
    labels, count = plan.break_labels, vehicle_type.break_count
    lay_out(problem, plan, vehicle)
    index = first_position(plan, vehicle)
    for rank in range(count + 1):
        write(labels[rank].timing, read(plan.positions[index].before))
        labels[rank].overload, labels[rank].free_at = UNLIMITED if rank else 0, 0
    while index != NONE:
        # The old breaks are skipped. The drive belongs to the position after the last of them.
        at = plan.positions[index]
        while not at.may_park:
            at = plan.positions[at.next]
        # A break is taken at the vehicle, so it can come between loops but not within one.
        may_rest = at.is_drive or plan.nodes[at.next].mode == NEW_LOOP
        for rank in range(count if may_rest and plan.positions[index].origin != NONE else 0):
            _try_break(problem, plan, vehicle_type, rank, index, at)
        index = at.next
        for rank in range(0 if index == NONE else count + 1):
            timing = labels[rank].timing
            write(timing, merge(read(timing), at.link, read(plan.positions[index].step)))


@inner
def _replace_breaks(
    problem: ProblemData, plan: Trips, vehicle_type: TypeData, vehicle: int
) -> None:
    best, start = plan.break_labels[vehicle_type.break_count], plan.segments[vehicle]
    # The caller updates the route anyway, so these edits must not list it as dirty.
    was_dirty, plan.is_dirty[vehicle] = plan.is_dirty[vehicle], True
    number = start.next
    while number != vehicle:
        if plan.segments[number].action == BREAK:
            set_action(plan, number, CUT, NONE)
        number = plan.segments[number].next
    for rank in range(vehicle_type.break_count - 1, -1, -1):
        at = plan.positions[best.positions[rank]]
        number = cut(problem, plan, at.segment, at.after)
        pause = plan.segments[number]
        pause.action, pause.is_after_drive = BREAK, False
        pause.duration = _listed(problem, vehicle_type, rank).duration
        pause.opens, pause.closes = best.opens[rank], best.closes[rank]
    number = start.previous
    while number != vehicle:
        earlier = plan.segments[number].previous
        if plan.segments[number].action == CUT:
            remove_action(problem, plan, number)
        number = earlier
    plan.timed[vehicle], plan.is_dirty[vehicle] = 0, was_dirty


@full_or(False)
def update_breaks(problem: ProblemData, plan: Trips, vehicle: int, may_move: bool) -> bool:
    """For a route that has just been timed. True if its breaks moved, so it needs new times."""
    start = plan.segments[vehicle]
    vehicle_type = problem.types[start.type_index]
    overload = _overload(problem, plan, vehicle_type, vehicle)
    if may_move and (overload != 0 or start.lateness > 0 or plan.shifts_breaks):
        _choose_positions(problem, plan, vehicle_type, vehicle)
        _replace_breaks(problem, plan, vehicle_type, vehicle)
        return True
    start.hard_violations += 1 if overload == NONE else 0
    start.overload += max(0, overload)
    return False
