"""Checks that timed routes can be replayed: each step is complete, and all it refers to exists."""

from collections import Counter
from collections.abc import Iterator, Sequence

from subtours.checker.duty import is_inbound
from subtours.checker.verdict import Rule, Violation
from subtours.model.instance import Instance
from subtours.model.plan import AT_DEPOT, AT_DOOR, AT_MEETING, Action, Route, Step


def route_violations(instance: Instance, routes: Sequence[Route]) -> Iterator[Violation]:
    prefixes = [vehicle.steps for vehicle in instance.begun.vehicles] if instance.begun else []
    for number, route in enumerate(routes):
        executed = len(prefixes[number]) if number < len(prefixes) else 0
        for fault in _route_faults(instance, route, executed):
            yield Violation(Rule.STRUCTURE, 1, f"Vehicle {number} {fault}.")
        for index, step in enumerate(route.steps):
            faults = [*_step_faults(instance, step)]
            if step.action in AT_MEETING and (
                step.other is None or step.other == number or not 0 <= step.other < len(routes)
            ):
                faults.append(
                    f"is with vehicle {step.other}, which is not another vehicle of the plan"
                )
            for fault in faults:
                text = f"Step {index} of vehicle {number} ({step.action}) {fault}."
                yield Violation(Rule.STRUCTURE, 1, text)


def _route_faults(instance: Instance, route: Route, executed: int) -> Iterator[str]:
    types, actions = instance.vehicle_types, [step.action for step in route.steps]
    if not 0 <= route.type < len(types):
        yield f"is of type {route.type}, but the types are 0 to {len(types) - 1}"
    elif types[route.type].breaks and set(actions) - {Action.BREAK}:
        return
    elif Action.BREAK in actions[executed:] and types[route.type].break_rule is None:
        yield f"takes a break, but its type {route.type} has none"
    if not actions:
        yield "has no steps"
    elif actions[0] is Action.BREAK:
        yield "begins with a break, which is not allowed"


def _step_faults(instance: Instance, step: Step) -> Iterator[str]:
    yield from _direction_faults(instance, step)
    for verb, place in ("is", step.place), ("has parked", step.parked or 0):
        if not 0 <= place < instance.places:
            yield f"{verb} at place {place}, but the places are 0 to {instance.places - 1}"
    if step.action in AT_DOOR and len(step.items) == 1:
        door = instance.door_item(step)
        if (job := instance.jobs.get(door)) and job.task.place != step.place:
            whose = "item" if door == step.items[0] else "the shipment's pick-up, item"
            yield f"is at place {step.place}, but {whose} {door} is at {job.task.place}"
    elif step.action in AT_DOOR:
        yield "must move exactly one item"
    elif bool(step.items) == (step.action is Action.BREAK):
        yield "moves items" if step.items else "moves no item"
    for item, times in Counter(step.items).items():
        if item not in instance.jobs:
            yield f"names {item}, which is not one of the {instance.items} items"
        elif item in instance.jobs.shipments:
            goods = instance.jobs.goods(item)
            yield f"moves item {item}, but a shipment is named by its delivery, item {goods}"
        elif times > 1:
            yield f"names item {item} {times} times"


def _direction_faults(instance: Instance, step: Step) -> Iterator[str]:
    if step.action in (Action.LEAVE, Action.RETURN):
        yield "is not allowed in a plan"
    # In a day that has begun, what is not delivered comes back.
    if step.action not in AT_DOOR | AT_DEPOT or (step.action is Action.UNLOAD and instance.begun):
        return
    inwards = step.action in (Action.PICK_UP, Action.UNLOAD)
    shipped = [item for item in step.items if len(instance.jobs.ends(item)) > 1]
    if shipped and step.action in AT_DEPOT and not instance.begun:
        yield f"moves item {shipped[0]}, which is a shipment and goes from door to door"
    others = (item for item in step.items if item not in shipped)
    wrong = [item for item in others if is_inbound(instance, item) != inwards]
    if wrong and instance.collected:
        yield f"moves item {wrong[0]}, which is{' not' * inwards} inbound"
    elif wrong:
        yield f"is not allowed on a day of {'collection' if instance.collect else 'deliveries'}"
