"""The limits on how long a shipment may be on its way.

A ride depends on when its pick-up starts, which may be later than the vehicle could be there. So it
cannot be part of a duration segment. An insertion only estimates it from the work between the two
ends, and the schedule then adds the seconds that rides are too long to the plan's lateness.

For that, each stop is timed between the scheduled departures, transfers, breaks and ends.
Stops start as early as they can. The pick-ups of rides that are too long are then delayed, which
may delay other deliveries, and so is repeated a few times. The final times can only be better.
"""

from subtours.compiled import inner
from subtours.solver.day.search.constraints import lists_breaks
from subtours.solver.day.search.kernel_kinds import full_only, full_or
from subtours.solver.day.search.positions import first_position, last_position, lay_out
from subtours.solver.day.search.shipments import position_after
from subtours.solver.day.search.state import BREAK, TAKE, Trips, is_on_foot
from subtours.solver.engine.problem import END, NONE, UNLIMITED, ProblemData

_ROUNDS = 4


@full_or(0)
def ride_overrun(problem: ProblemData, plan: Trips, number: int, after: int, added: int) -> int:
    """An estimate of the seconds by which a detour at this position makes rides too long."""
    lay_out(problem, plan, plan.segments[number].vehicle)
    return max(0, added - plan.positions[position_after(number, after)].ride_slack)


@inner
def _set_bounds(problem: ProblemData, plan: Trips, vehicle: int) -> None:
    """The times between which each step of the route can start without changing the schedule."""
    vehicle_type = problem.types[plan.segments[vehicle].type_index]
    index = last_position(plan, vehicle)
    latest = plan.times[vehicle].arrival - plan.segments[vehicle].closing
    while index != NONE:
        at = plan.positions[index]
        segment, times = plan.segments[at.segment], plan.times[at.segment]
        latest -= at.link + at.step.duration
        if at.after != END:
            at.not_before, latest = at.step.earliest, min(latest, at.step.latest)
        elif segment.action == BREAK and not lists_breaks(problem, vehicle_type):
            at.not_before = latest = min(latest, times.break_start)
        else:
            latest = min(latest, times.latest)
            at.not_before = latest if segment.action >= TAKE else segment.opens
        at.not_after, index = latest, at.previous


@inner
def _start_early(plan: Trips, vehicle: int) -> None:
    index = first_position(plan, vehicle)
    clock = plan.times[vehicle].departure + plan.segments[vehicle].run.duration
    while index != NONE:
        at = plan.positions[index]
        at.start = min(max(clock, at.not_before), at.not_after)
        clock, index = at.start + at.step.duration + at.link, at.next


@inner
def _ride(plan: Trips, pickup: int, goods: int) -> int:
    """A step on foot includes the walks from the vehicle and back."""
    begins = plan.positions[pickup].start + plan.positions[pickup].step.duration
    begins -= plan.walks[pickup].back if is_on_foot(plan, pickup) else 0
    walk = plan.walks[goods].out if is_on_foot(plan, goods) else 0
    return plan.positions[goods].start + walk - begins


@full_only
def add_ride_excess(problem: ProblemData, plan: Trips) -> None:
    """After `schedule`, which has all routes on a day with such limits."""
    vehicles, least = plan.scheduled, UNLIMITED
    for entry in range(vehicles.count):
        lay_out(problem, plan, vehicles.numbers[entry])
        _set_bounds(problem, plan, vehicles.numbers[entry])
    for _ in range(_ROUNDS):
        for entry in range(vehicles.count):
            _start_early(plan, vehicles.numbers[entry])
        excess, has_delayed = 0, False
        for goods in range(1, problem.items + 1):
            job = problem.jobs[goods]
            if plan.nodes[goods].is_shipped and job.max_ride < UNLIMITED:
                over, at = _ride(plan, job.pickup, goods) - job.max_ride, plan.positions[job.pickup]
                if over > 0:
                    excess, at.not_before = excess + over, at.start + over
                    has_delayed |= at.start < at.not_after
        least = min(least, excess)
        if not has_delayed:
            break
    plan.totals.lateness += least
