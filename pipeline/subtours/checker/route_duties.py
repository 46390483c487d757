"""Drives a timed route at the times that it states."""

from subtours.checker.duty import Duty, TimedStep
from subtours.model.executed import VehicleProgress
from subtours.model.instance import Instance
from subtours.model.plan import AT_DEPOT, AT_DOOR, Action, Route, Step


def duty_of(instance: Instance, number: int, route: Route) -> Duty:
    kind = instance.vehicle_types[route.type]
    begun = _begun(instance, number, route.type)
    set_off = instance.begun.vehicles if instance.begun else ()
    broken = {
        (other, vehicle.place)
        for other, vehicle in enumerate(set_off)
        if vehicle.broken and vehicle.steps
    }
    steps = [
        TimedStep(
            step.action,
            step.place,
            step.start,
            step.start + seconds_for(instance, route.type, step),
            instance.jobs.load(step.items),
            frozenset(step.items),
            step.action is Action.TAKE and (step.other, step.place) in broken,
        )
        for step in route.steps
    ]
    origin = steps[0].place if kind.base is None else kind.base
    destination = origin if kind.returns else steps[-1].place
    if kind.end is not None:
        destination = kind.end
    if begun and begun.broken:
        destination = steps[-1].place
    return Duty(instance, number, route.type, steps, (origin, destination), begun)


def _begun(instance: Instance, number: int, type_index: int) -> VehicleProgress | None:
    """A vehicle with steps is known by its position, and one without by its type."""
    for position, vehicle in enumerate(instance.begun.vehicles if instance.begun else ()):
        if position == number if vehicle.steps else vehicle.type == type_index:
            return vehicle
    return None


def seconds_for(instance: Instance, type_index: int, step: Step) -> int:
    kind = instance.vehicle_types[type_index]
    if step.action in AT_DOOR:
        return instance.task(step.items[0]).service_time_for(type_index) + kind.parking_time
    if step.action in AT_DEPOT:
        return instance.loading_time
    if step.action is Action.BREAK:
        return kind.break_rule.duration if kind.break_rule else 0
    parcels = sum(instance.jobs[item].parcels for item in step.items)
    return instance.meeting_time + parcels * instance.handover_time
