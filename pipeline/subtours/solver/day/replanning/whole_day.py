"""Joins the routes that the search has found to what has already happened."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from subtours.model.custody import StepIndex
from subtours.model.executed import VehicleProgress
from subtours.model.instance import Instance
from subtours.model.plan import Action, Route, Step
from subtours.model.timetable import step_seconds
from subtours.solver.day.draft import Draft
from subtours.solver.day.replanning.remainder import Remainder


def whole_day(instance: Instance, draft: Draft) -> Draft:
    """The search loads from a stock as from a depot. Here that becomes a fetch or a take.

    A broken vehicle's side of such a take is left to `with_rescues`, since it constrains no times.
    """
    if instance.begun is None:
        return draft
    remainder, draft = Remainder(instance), _with_breaks_first(instance, draft)
    begun = [vehicle for vehicle in instance.begun.vehicles if vehicle.steps]
    numbers = {vehicle.type: number for number, vehicle in enumerate(begun)}
    others = iter(range(len(begun), len(begun) + len(draft.routes)))
    renumbered = [
        numbers[route.type] if route.type in numbers else next(others) for route in draft.routes
    ]
    ahead = {
        number: [_in_whole_day(remainder, step, renumbered) for step in route.steps]
        for number, route in zip(renumbered, draft.routes, strict=True)
    }
    routes = [
        Route((*vehicle.steps, *_emptied(remainder, vehicle, ahead.get(number, []))), vehicle.type)
        for number, vehicle in enumerate(begun)
    ]
    routes += [
        Route(tuple(ahead[number]), route.type)
        for number, route in zip(renumbered, draft.routes, strict=True)
        if number >= len(begun)
    ]

    def moved(vehicle: int, position: int) -> tuple[int, int]:
        number = renumbered[vehicle]
        return number, position + (len(begun[number].steps) if number < len(begun) else 0)

    return Draft(tuple(routes), tuple((moved(*off), moved(*on)) for off, on in draft.transfers))


def with_rescues(instance: Instance, routes: Sequence[Route]) -> tuple[Route, ...]:
    """Give each broken vehicle its side of the takes from it."""
    begun = instance.begun
    gives = defaultdict(list)
    for number, route in enumerate(routes):
        for position, step in enumerate(route.steps):
            is_new = begun and step.action is Action.TAKE and not begun.is_past(number, position)
            if begun and is_new and begun.is_broken(step.other):
                gives[step.other].append(replace(step, action=Action.GIVE, other=number))
    return tuple(
        replace(route, steps=(*route.steps, *sorted(gives[number], key=lambda step: step.start)))
        for number, route in enumerate(routes)
    )


def _in_whole_day(remainder: Remainder, step: Step, renumbered: Sequence[int]) -> Step:
    if step.other is not None:
        return replace(step, other=renumbered[step.other])
    if step.action is Action.LOAD and (stock := remainder.stock_of.get(step.items[0])):
        action = Action.FETCH if stock.holder is None else Action.TAKE
        return replace(step, action=action, other=stock.holder)
    return step


def _emptied(remainder: Remainder, vehicle: VehicleProgress, steps: list[Step]) -> Iterator[Step]:
    """Adds its earlier pick-ups to the first unload, and its undelivered items to the last."""
    instance = remainder.instance
    picked = vehicle.aboard & instance.inbound
    steps = _with_new_loop_numbers(vehicle, steps)
    undelivered = vehicle.aboard - picked - {item for step in steps for item in step.items}
    unloads = [position for position, step in enumerate(steps) if step.action is Action.UNLOAD]
    for position, step in enumerate(steps):
        more = picked if position in unloads[:1] else frozenset()
        more |= undelivered if position in unloads[-1:] else frozenset()
        yield replace(step, items=tuple(sorted({*step.items, *more}))) if more else step
    if not (steps or vehicle.broken):
        yield from _going_home(remainder, vehicle)


def _with_new_loop_numbers(vehicle: VehicleProgress, steps: list[Step]) -> list[Step]:
    last = max((step.loop or 0 for step in vehicle.steps), default=0)
    return [step if step.loop is None else replace(step, loop=last + step.loop) for step in steps]


def _going_home(remainder: Remainder, vehicle: VehicleProgress) -> Iterator[Step]:
    instance = remainder.instance
    drive = instance.travel[instance.vehicle_types[vehicle.type].profile].seconds
    end = remainder.spent(vehicle).end

    def detour(depot: int) -> int:
        return int(drive(vehicle.place, depot) + (0 if end is None else drive(depot, end)))

    required = {item: instance.depots_of(item) for item in vehicle.aboard & instance.inbound}
    needed = {depots[0] for depots in required.values() if len(depots) == 1}
    usual = min(needed or instance.all_depots, key=detour)
    by_depot = defaultdict(list)
    for item in sorted(vehicle.aboard):
        depots = required.get(item, ())
        by_depot[depots[0] if len(depots) == 1 else usual].append(item)
    for depot, items in by_depot.items():
        yield Step(action=Action.UNLOAD, place=depot, start=0, items=tuple(items))


def _with_breaks_first(instance: Instance, draft: Draft) -> Draft:
    """Move each break that a vehicle reaches in no time to the front of its new steps.

    An overdue break must be the next step. The search only limits when it starts, and so may put
    steps that take no time before it.
    """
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
    """The position of a break that the vehicle reaches in no time, or 0 if there is none."""
    vehicle = instance.begun.of_type(route.type) if instance.begun else None
    if vehicle is None or not vehicle.steps:
        return 0
    kind = instance.vehicle_types[route.type]
    for position, step in enumerate(route.steps):
        if step.loop or instance.travel[kind.profile].seconds(vehicle.place, step.place):
            break
        if step.action is Action.BREAK:
            return position
        if step_seconds(instance, route.type, step):
            break
    return 0
