"""Collection as the mirror image of delivery: the same day, run backwards from the deadline."""

from dataclasses import replace
from itertools import pairwise

from subtours.model.instance import Hub, Instance, VehicleType
from subtours.model.job import Job
from subtours.model.plan import Action, Route, Step
from subtours.model.timetable import hub_of, step_seconds
from subtours.solver.day.draft import Draft

_MIRRORED = {
    Action.LOAD: Action.UNLOAD,
    Action.UNLOAD: Action.LOAD,
    Action.DELIVER: Action.PICK_UP,
    Action.PICK_UP: Action.DELIVER,
    Action.GIVE: Action.TAKE,
    Action.TAKE: Action.GIVE,
    Action.DROP: Action.FETCH,
    Action.FETCH: Action.DROP,
    Action.BREAK: Action.BREAK,
}


def as_delivery(instance: Instance) -> Instance:
    """Return the delivery instance that has the same valid plans, at the same costs.

    Only a plan's delay can differ, and only with windows: work it out on the real instance.
    The mirrored windows depend on the deadline, so change a deadline before mirroring, not after.
    They assume the shortest service time and no parking, since both differ by type.
    """
    if not instance.collect:
        return instance
    if instance.is_working_day:
        types = tuple(_mirrored_type(each, instance.deadline) for each in instance.vehicle_types)
        routes = tuple(_mirrored_route(instance, route) for route in instance.earlier_plan)
        hubs = tuple(_mirrored_hub(hub, instance.deadline) for hub in instance.hubs)
        instance = replace(instance, vehicle_types=types, earlier_plan=routes, hubs=hubs)
    return replace(
        instance,
        jobs=instance.jobs.changed(lambda job: _mirrored_job(job, instance.deadline)),
        travel=tuple(travel.transposed() for travel in instance.travel),
        collect=False,
    )


def as_collection(instance: Instance, draft: Draft) -> Draft:
    """Drive the routes of the working day's mirror image backwards."""
    routes = tuple(_mirrored_route(instance, route) for route in draft.routes)

    def backwards(vehicle: int, position: int) -> tuple[int, int]:
        return vehicle, len(routes[vehicle].steps) - 1 - position

    return Draft(routes, tuple((backwards(*on), backwards(*off)) for off, on in draft.transfers))


def _mirrored_route(instance: Instance, route: Route) -> Route:
    """Reverse the route. Each task still starts within its mirrored window.

    Loops on foot still follow the step at which the vehicle parks.
    """
    parks = [at for at, step in enumerate(route.steps) if at == 0 or step.loop is None]
    stays = [route.steps[first:end] for first, end in pairwise([*parks, len(route.steps)])]

    def end(step: Step) -> int:
        if hub_of(instance, step):
            return step.start + step_seconds(instance, route.type, step)
        return step.start + int(instance.table.service_times[step.place])

    steps = (
        replace(step, action=_MIRRORED[step.action], start=instance.deadline - end(step))
        for parking, *on_foot in stays[::-1]
        for step in (parking, *on_foot[::-1])
    )
    return replace(route, steps=tuple(steps))


def _mirrored_job(job: Job, deadline: int) -> Job:
    """A pick-up that starts at t ends at t + δ, and that end is its start in the mirror image."""
    last = deadline - job.task.shortest_service_time
    windows = ((max(0, last - closes), last - opens) for opens, closes in job.task.windows[::-1])
    return replace(job, pickup=None, delivery=replace(job.task, windows=tuple(windows)), ready=0)


def _mirrored_hub(hub: Hub, deadline: int) -> Hub:
    opens, closes = hub.hours
    return replace(hub, hours=(max(0, deadline - closes), deadline - opens), keeps_returns=False)


def _mirrored_type(vehicle_type: VehicleType, deadline: int) -> VehicleType:
    latest, earliest = (None if time is None else deadline - time for time in vehicle_type.shift)
    rule = vehicle_type.break_rule
    if rule and rule.window:
        last_start = deadline - rule.duration
        rule = replace(rule, window=(last_start - rule.window[1], last_start - rule.window[0]))
    return replace(
        vehicle_type,
        base=vehicle_type.fixed_end,
        end=vehicle_type.base,
        returns=False,
        shift=(earliest, latest),
        break_rule=rule,
    )
