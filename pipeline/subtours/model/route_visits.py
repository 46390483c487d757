"""What timed routes cost, and their visits."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, repeat

from subtours.model.begun import BegunVehicle
from subtours.model.instance import FULL_RATE, Instance, VehicleType, whole_cost
from subtours.model.plan import AT_DEPOT, AT_DOOR, Action, LeftOut, Plan, Reason, Route, Step
from subtours.model.visit import Visit, Visits, passing


def make_plan(
    instance: Instance, routes: Sequence[Route], left_out: Iterable[LeftOut] = ()
) -> Plan:
    """Work out the cost and delay of these routes."""
    visits = route_visits(instance, routes)
    cost = sum(
        _thousandths(instance, instance.vehicle_types[route.type], its_visits)
        for route, its_visits in zip(routes, visits, strict=True)
    )
    ends = (visit.end for visit in chain(*visits) if visit.action in instance.deadline_actions)
    delay = max(ends, default=0)
    left_out = tuple(left_out)
    cost = whole_cost(cost) + penalties_of(instance, left_out)
    return Plan(vehicles=tuple(routes), cost=cost, delay=delay, left_out=left_out)


def penalties_of(instance: Instance, left_out: Iterable[LeftOut]) -> int:
    charged = (entry.item for entry in left_out if entry.reason is not Reason.CANCELLED)
    return sum(instance.penalty(item) or 0 for item in charged)


def route_visits(instance: Instance, routes: Sequence[Route]) -> Visits:
    begun = instance.begun.vehicles if instance.begun else ()
    with_steps = chain((vehicle for vehicle in begun if vehicle.steps), repeat(None))
    return tuple(
        tuple(_visits(instance, *parts))
        for parts in zip(routes, _meeting_numbers(routes), with_steps, strict=False)
    )


def step_seconds(instance: Instance, vehicle_type: VehicleType, step: Step) -> int:
    if step.action in AT_DOOR:
        return instance.delivery_times.item(step.place) + vehicle_type.parking_time
    if step.action in AT_DEPOT:
        return instance.loading_time
    if step.action is Action.BREAK:
        return vehicle_type.break_rule.duration if vehicle_type.break_rule else 0
    parcels = int(instance.parcels[list(step.items)].sum())
    return instance.meeting_time + instance.handover_time * parcels


def route_ends(vehicle_type: VehicleType, route: Route) -> tuple[int | None, int | None]:
    """Where it drives from before its first step, and to after its last, if it does."""
    home = route.steps[0].place if vehicle_type.base is None else vehicle_type.base
    if vehicle_type.end is not None:
        return vehicle_type.base, vehicle_type.end
    return vehicle_type.base, home if vehicle_type.returns else None


def _meeting_numbers(routes: Sequence[Route]) -> Iterator[dict[int, int]]:
    """For each route, by the position of a give or take.

    Where meetings take no time, the same items may change hands at one place and time more than
    once, even between the same vehicles. Such meetings pair off in order.
    """
    numbers: dict[object, int] = {}
    for vehicle, route in enumerate(routes):
        seen: Counter[object] = Counter()
        by_position = {}
        for position, step in enumerate(route.steps):
            if step.other is not None:
                pair = (
                    (vehicle, step.other) if step.action is Action.GIVE else (step.other, vehicle)
                )
                meeting = pair, step.place, step.start, frozenset(step.items)
                seen[meeting] += 1
                by_position[position] = numbers.setdefault((meeting, seen[meeting]), len(numbers))
        yield by_position


def _visits(
    instance: Instance,
    route: Route,
    meetings: dict[int, int],
    begun: BegunVehicle | None,
) -> Iterator[Visit]:
    """A broken vehicle drives no further, and its duty ends with its last step."""
    vehicle_type = instance.vehicle_types[route.type]
    profile, first = vehicle_type.profile, route.steps[0]
    base, end = route_ends(vehicle_type, route)
    place = first.place if base is None else base
    clock = instance.departure(profile, place, first.place, first.start)
    if base is not None:
        yield passing(Action.LEAVE, base, 0, clock)
    for position, step in enumerate(route.steps):
        arrival = instance.arrival(profile, place, step.place, clock) if position else step.start
        driven = arrival - clock
        if begun and position and position == len(begun.steps):
            arrival = instance.arrival(profile, begun.place, step.place, begun.free_at)
        if begun and (position < len(begun.steps) or begun.broken):
            arrival = min(arrival, step.start)
        visit = Visit(
            action=step.action,
            place=step.place,
            driven=driven,
            arrival=arrival,
            start=step.start,
            end=step.start + step_seconds(instance, vehicle_type, step),
            items=step.items,
            other=step.other,
            meeting=meetings.get(position),
        )
        place, clock = visit.place, visit.end
        yield visit
    if end is not None and not (begun and begun.broken):
        arrival = instance.arrival(profile, place, end, clock)
        yield passing(Action.RETURN, end, arrival - clock, arrival)


def _thousandths(instance: Instance, vehicle_type: VehicleType, visits: Sequence[Visit]) -> int:
    cost = vehicle_type.setup_cost * FULL_RATE
    cost += vehicle_type.driving_rate * sum(visit.driven for visit in visits)
    cost += vehicle_type.duty_rate * (visits[-1].end - visits[0].start)
    metres = instance.metres_along(vehicle_type.profile, (visit.place for visit in visits))
    return cost + vehicle_type.distance_rate * metres
