"""The part of an earlier plan that the search can start from."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from subtours.model.custody import Ledger, StepIndex
from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, Action, Route, Step
from subtours.solver.day.replanning.remainder import Remainder


def previous_types(instance: Instance) -> dict[int, int]:
    """By item, the type that served it in the earlier plan."""
    steps = ((step, route.type) for route in instance.earlier_plan for step in route.steps)
    return {instance.door_item(step): kind for step, kind in steps if step.action in AT_DOOR}


def previous_parkings(instance: Instance) -> dict[int, int]:
    """By item, where its vehicle stood for it in the earlier plan."""
    places, begun = {}, Remainder(instance).begun
    for route in instance.earlier_plan:
        vehicle = begun.of_type(route.type)
        parked = vehicle.place if vehicle else None
        for step in route.steps:
            parked = step.place if step.loop is None else parked
            if step.action in AT_DOOR and parked is not None:
                places[instance.door_item(step)] = parked
    return places


def previous_transfers(instance: Instance) -> dict[int, int]:
    """By item, the place at which the vehicle that served it took or fetched it."""
    steps = (step for route in instance.earlier_plan for step in route.steps)
    transfers = (step for step in steps if step.action in (Action.TAKE, Action.FETCH))
    return {
        item: step.place
        for step in sorted(transfers, key=lambda step: step.start)
        for item in step.items
    }


def usable_routes(instance: Instance, items: Sequence[int]) -> tuple[Route, ...]:
    """The earlier routes, without lost vehicles and items that can no longer go the same way.

    The result may still be late or overloaded.
    """
    remainder = Remainder(instance)
    available = _available_routes(instance, remainder)
    ledger = Ledger({number: route.steps for number, route in available.items()})
    moved: dict[StepIndex, list[int]] = defaultdict(list)
    wanted = set(items)
    for index, step in ledger.steps.items():
        # A shipment is followed back from its delivery.
        is_last = step.action in AT_DOOR and instance.door_item(step) not in instance.jobs.shipments
        for item in wanted.intersection(step.items) if is_last else ():
            trail = ledger.back(index, item)
            first, first_type = ledger.steps[trail[-1]], available[trail[-1][0]].type
            if instance.task(item).allows(available[index[0]].type) and (
                item in instance.inbound or _can_start(remainder, item, first, first_type)
            ):
                wanted.remove(item)
                for each in trail:
                    moved[each].append(item)
    routes = (
        Route(
            tuple(
                replace(step, items=tuple(moved[number, position]))
                for position, step in enumerate(route.steps)
                if moved[number, position] or step.action is Action.BREAK
            ),
            route.type,
        )
        for number, route in available.items()
    )
    return tuple(route for route in routes if any(step.items for step in route.steps))


def _available_routes(instance: Instance, remainder: Remainder) -> dict[int, Route]:
    """By position in the earlier plan, the routes for which the fleet still has a vehicle."""
    routes = {}
    used = Counter(vehicle.type for vehicle in remainder.begun.vehicles if vehicle.broken)
    for number, route in enumerate(instance.earlier_plan):
        used[route.type] += 1
        count = instance.vehicle_types[route.type].count
        if count is None or used[route.type] <= count:
            routes[number] = route
    return routes


def _can_start(remainder: Remainder, item: int, first: Step, type_index: int) -> bool:
    """Whether the item is now where the first of its remaining steps expects it."""
    stock = remainder.stock_of.get(item)
    instance = remainder.instance
    if item in instance.jobs.pickup_of and (stock is None or first.action is Action.PICK_UP):
        pickup = instance.task(instance.jobs.pickup_of[item])
        is_due = stock is None and (first.action, first.place) == (Action.PICK_UP, pickup.place)
        return is_due and pickup.allows(type_index)
    if first.action is Action.LOAD:
        return stock is None and (first.place in instance.depots_of(item) or not instance.has_depot)
    if first.action in (Action.TAKE, Action.FETCH):
        return stock is not None and stock.place == first.place and remainder.owner(stock) is None
    return remainder.owner(stock) == type_index
