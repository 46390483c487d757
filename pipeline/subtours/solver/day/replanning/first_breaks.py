"""A break that is overdue must be a vehicle's next step.

The search only keeps it from starting any later, and so lets steps that take no time come before.
"""

from dataclasses import replace

from subtours.model.instance import Instance
from subtours.model.plan import Action, Route
from subtours.model.route_visits import step_seconds
from subtours.solver.day.draft import Draft, StepIndex


def with_breaks_first(instance: Instance, draft: Draft) -> Draft:
    """Move each break that a vehicle reaches in no time to the front of its new steps."""
    positions = [_instant_break(instance, route) for route in draft.routes]
    routes = (
        replace(route, steps=(route.steps[at], *route.steps[:at], *route.steps[at + 1 :]))
        if at
        else route
        for route, at in zip(draft.routes, positions, strict=True)
    )

    def moved(vehicle: int, position: int) -> StepIndex:
        return vehicle, position + (position < positions[vehicle])

    return Draft(tuple(routes), tuple((moved(*off), moved(*on)) for off, on in draft.transfers))


def _instant_break(instance: Instance, route: Route) -> int:
    """Its position, or 0 if there is none."""
    vehicle = instance.begun.of_type(route.type) if instance.begun else None
    if vehicle is None or not vehicle.steps:
        return 0
    kind = instance.vehicle_types[route.type]
    for position, step in enumerate(route.steps):
        if instance.travel_times[kind.profile][vehicle.place, step.place]:
            break
        if step.action is Action.BREAK:
            return position
        if step_seconds(instance, kind, step):
            break
    return 0
