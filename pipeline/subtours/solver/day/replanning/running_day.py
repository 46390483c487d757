"""What a day with reports from the road adds to a re-plan: slow drivers, and stops that are late.

The search knows only limits that must hold. But a stop that a customer has been promised is better
served late than not at all, so its limits are extended as little as possible.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from subtours.model.instance import Instance, VehicleType
from subtours.model.job import Job, Jobs
from subtours.model.plan import AT_DOOR, Plan, Reason, Route, select_routes
from subtours.model.timetable import make_plan
from subtours.solver.day.replanning.remainder import Remainder
from subtours.solver.options import SolverOptions
from subtours.solver.solution import Solution
from subtours.units import HOUR, MINUTE

# By how much a window or a `max_ride` may be missed, in the order in which these are tried.
_DELAYS = (15 * MINUTE, HOUR, 3 * HOUR)
# The most by which the deadline and a shift may be exceeded. `max_duty` is never exceeded.
_MOST_OVERRUN = HOUR
# A repair has fixed steps and one thread, so that a replay can repeat it without a record.
_REPAIR: dict[str, Any] = {"only_repair": True, "steps": 600, "threads": 1, "repeat": None}

Solver = Callable[[Instance, SolverOptions], Solution]


@dataclass(frozen=True, kw_only=True)
class RunningDay:
    """A day on which drivers report by phone.

    Attributes:
        paces: By type, the factor on its time at each stop.
        promised: The items that the earlier plan served.
        may_overrun: The types whose drivers are out, and have not been told to stop.
    """

    paces: Mapping[int, float] = field(default_factory=dict)
    promised: frozenset[int] = frozenset()
    may_overrun: frozenset[int] = frozenset()

    def solve(
        self, instance: Instance, options: SolverOptions, search: Solver, repair: Solver
    ) -> Solution:
        """Searches at the drivers' real paces, and then adds the stops that can only be late.

        The result has `limits` if those of the instance had to be extended.
        """
        solution = search(self.at_real_paces(instance), options)
        brief = replace(options, **_REPAIR, padding_level=solution.padding_level)
        limits, plan = self.with_late_stops(
            instance, solution.plan, lambda own: repair(own, brief).plan
        )
        if self.paces or limits is not instance:
            plan = make_plan(instance, plan.vehicles, plan.left_out)
        return replace(solution, plan=plan, limits=None if limits is instance else limits)

    def at_real_paces(self, instance: Instance) -> Instance:
        """With longer service times for slow drivers. Its plans are valid for `instance` too."""
        if not self.paces:
            return instance
        jobs = dict(instance.jobs)
        for item in Remainder(instance).items:
            task = instance.task(item)
            slower = {
                kind: task.service_time_for(kind)
                + round((pace - 1) * instance.service_time(item, kind))
                for kind, pace in self.paces.items()
            }
            times = {**(task.service_time_by_type or {}), **slower}
            jobs[item] = jobs[item].with_task(service_time_by_type=times)
            goods = instance.jobs.goods(item)
            if goods != item and (max_ride := jobs[goods].max_ride) is not None:
                # At the usual pace, the pick-up ends sooner and the ride is that much longer.
                extra = max(0, *(own - task.service_time_for(kind) for kind, own in slower.items()))
                jobs[goods] = replace(jobs[goods], max_ride=max(0, max_ride - extra))
        return replace(instance, jobs=Jobs(jobs.values()))

    def with_late_stops(
        self, instance: Instance, plan: Plan, repair: Callable[[Instance], Plan]
    ) -> tuple[Instance, Plan]:
        """Adds the promised stops that the plan leaves out. Returns the limits that it then keeps.

        `repair` fits what is missing into the earlier plan of its instance.
        """
        limits, delays = instance, dict[int, int]()
        for delay in _DELAYS:
            if not (missing := self._missing(plan)):
                break
            tried = delays | {end: delay for item in missing for end in instance.jobs.ends(item)}
            extended = self._extended(instance, plan, tried)
            start = replace(self.at_real_paces(extended), earlier_plan=_ahead(instance, plan))
            repaired = repair(start)
            if len(self._missing(repaired)) < len(missing):
                limits, plan, delays = extended, repaired, tried
        return limits, plan

    def _missing(self, plan: Plan) -> set[int]:
        unwanted = Reason.CANCELLED, Reason.OPTIONAL
        return {own.item for own in plan.left_out if own.reason not in unwanted} & self.promised

    def _extended(self, instance: Instance, plan: Plan, delays: Mapping[int, int]) -> Instance:
        """The deadline moves for all, so each other stop gets a window that ends at the old one."""
        overrun = min(max(delays.values()), _MOST_OVERRUN)
        slowed = self.at_real_paces(instance)
        servers = {
            instance.door_item(step): route.type
            for route in plan.vehicles
            for step in route.steps
            if step.action in AT_DOOR
        }

        def extended(item: int, job: Job) -> Job:
            *first, (opens, closes) = job.task.open_times
            delay = delays.get(item, 0)
            service = slowed.service_time(item, servers[item]) if item in servers else 0
            last = max(instance.deadline + min(delay, overrun) - service, 0)
            windows = [(a, min(b, last)) for a, b in (*first, (opens, closes + delay)) if a <= last]
            if job.max_ride is not None:
                job = replace(job, max_ride=job.max_ride + delay)
            return job.with_task(windows=tuple(windows)) if windows else job

        def overrunning(kind: VehicleType) -> VehicleType:
            opens, closes = kind.shift
            return kind if closes is None else replace(kind, shift=(opens, closes + overrun))

        jobs = {item: extended(item, instance.jobs[item]) for item in Remainder(instance).items}
        return replace(
            instance,
            jobs=Jobs((dict(instance.jobs) | jobs).values()),
            deadline=instance.deadline + overrun,
            vehicle_types=tuple(
                overrunning(kind) if index in self.may_overrun else kind
                for index, kind in enumerate(instance.vehicle_types)
            ),
        )


def _ahead(instance: Instance, plan: Plan) -> tuple[Route, ...]:
    """The steps that are not fixed, in the form of an earlier plan."""
    begun = Remainder(instance).begun
    routes = [
        Route(tuple(s for at, s in enumerate(own.steps) if not begun.is_past(number, at)), own.type)
        for number, own in enumerate(plan.vehicles)
    ]
    return select_routes(routes, [number for number, own in enumerate(routes) if own.steps])
