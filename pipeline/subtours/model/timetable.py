"""A plan as it is driven: each vehicle's visits in order, with their times, and what they cost."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise, repeat
from typing import NamedTuple

from subtours.model.executed import VehicleProgress
from subtours.model.instance import FULL_RATE, Hub, Instance, VehicleType, whole_cost
from subtours.model.plan import (
    AT_DEPOT,
    AT_DOOR,
    AT_DROP_POINT,
    Action,
    LeftOut,
    Plan,
    Reason,
    Route,
    Step,
    Visit,
    Visits,
    passing,
)
from subtours.model.tree.conversion import tree_visits


@dataclass(frozen=True, kw_only=True)
class Timetable:
    """Visits and types by vehicle, numbered as in the plan. A `LEAVE` may have a negative time."""

    visits: Visits
    types: tuple[int, ...]
    cost: int
    delay: int


class TimedPlan(NamedTuple):
    """A plan with its timetable, for callers that would otherwise work that out again."""

    plan: Plan
    timetable: Timetable


def optimality_gap(instance: Instance, plan: Plan) -> float | None:
    """The most by which the cost lies above the optimum. The bound says nothing of a late plan."""
    has_bound = plan.lower_bound > 0 and plan.delay <= instance.deadline
    return plan.cost / plan.lower_bound - 1 if has_bound else None


def make_timetable(instance: Instance, plan: Plan) -> Timetable:
    if plan.tree is not None:
        visits = tree_visits(instance, plan.tree)
    else:
        visits = route_visits(instance, plan.vehicles)
    types = tuple(vehicle.type for vehicle in plan.vehicles)
    return Timetable(visits=visits, types=types, cost=plan.cost, delay=plan.delay)


def make_plan(
    instance: Instance, routes: Sequence[Route], left_out: Iterable[LeftOut] = ()
) -> Plan:
    """Work out the cost and delay of these routes."""
    return make_timed_plan(instance, routes, left_out).plan


def make_timed_plan(
    instance: Instance, routes: Sequence[Route], left_out: Iterable[LeftOut] = ()
) -> TimedPlan:
    visits = route_visits(instance, routes)
    cost = sum(
        _thousandths(instance, route.type, its_visits)
        for route, its_visits in zip(routes, visits, strict=True)
    )
    due = instance.deadline_actions
    delay = max((visit.end for visit in chain(*visits) if visit.action in due), default=0)
    left_out = tuple(left_out)
    cost = whole_cost(cost) + penalties_of(instance, left_out)
    cost += sum(hub.cost for hub in used_hubs(instance, (route.steps for route in routes)))
    return TimedPlan(
        Plan(vehicles=tuple(routes), cost=cost, delay=delay, left_out=left_out),
        Timetable(visits=visits, types=tuple(own.type for own in routes), cost=cost, delay=delay),
    )


def hub_of(instance: Instance, step: Step) -> Hub | None:
    """The hub that the step uses. A meeting there does not, and neither does a depot's unload."""
    if not instance.hubs:
        return None
    unloads = step.action is Action.UNLOAD and step.place not in instance.all_depots
    hubs = instance.hubs if unloads or step.action in AT_DROP_POINT else ()
    return next((hub for hub in hubs if hub.place == step.place), None)


def used_hubs(instance: Instance, routes: Iterable[Iterable[Step]]) -> list[Hub]:
    used = {hub_of(instance, step) for step in chain(*routes)} if instance.hubs else set()
    return [hub for hub in instance.hubs if hub in used]


def penalties_of(instance: Instance, left_out: Iterable[LeftOut]) -> int:
    charged = (entry.item for entry in left_out if entry.reason is not Reason.CANCELLED)
    return sum(instance.jobs[item].penalty or 0 for item in charged)


def route_visits(instance: Instance, routes: Sequence[Route]) -> Visits:
    begun = instance.begun.vehicles if instance.begun else ()
    with_steps = chain((vehicle for vehicle in begun if vehicle.steps), repeat(None))
    visits = (tuple(_visits(instance, *parts)) for parts in zip(routes, with_steps, strict=False))
    return tuple(
        _with_drives_interrupted(own) if instance.vehicle_types[route.type].breaks else own
        for route, own in zip(routes, visits, strict=True)
    )


def route_seconds(instance: Instance, route: Route) -> Iterator[int]:
    """How long each step takes. Setups and listed breaks depend on the steps before them."""
    kind = instance.vehicle_types[route.type]
    breaks, previous = iter(kind.breaks), kind.base
    has_setups = not instance.rules.keys().isdisjoint(("setup_time", "setup_time_by_type"))
    for step in route.steps:
        seconds = step_seconds(instance, route.type, step)
        if step.action is Action.BREAK and kind.breaks:
            seconds = next(breaks).duration
        elif has_setups and step.action in AT_DOOR:
            is_there = previous is not None and instance.site(previous) == instance.site(step.place)
            seconds += 0 if is_there else instance.task_at(step).setup_time_for(route.type)
        previous = step.place
        yield seconds


def step_seconds(instance: Instance, type_index: int, step: Step) -> int:
    """How long the step takes, on a day without setup times and listed breaks."""
    if step.action in AT_DOOR:
        return instance.service_time(instance.door_item(step), type_index, step.loop is not None)
    if step.action in AT_DEPOT:
        return instance.loading_time
    if step.action in (Action.LEAVE, Action.RETURN):
        return 0
    if step.action is Action.BREAK:
        rule = instance.vehicle_types[type_index].break_rule
        return rule.duration if rule else 0
    return instance.meeting_time + instance.handover_time * instance.jobs.parcels(step.items)


def route_ends(vehicle_type: VehicleType, route: Route) -> tuple[int | None, int | None]:
    """Where it drives from before its first step, and to after its last, if it does."""
    home = route.steps[0].place if vehicle_type.base is None else vehicle_type.base
    if vehicle_type.end is not None:
        return vehicle_type.base, vehicle_type.end
    return vehicle_type.base, home if vehicle_type.returns else None


class Move(NamedTuple):
    """A drive or a walk between two places. The first of a loop may have a `start_time`."""

    profile: int
    origin: int
    target: int
    on_foot: bool
    start_time: int = 0


class Whereabouts(NamedTuple):
    """Where the driver is, where the vehicle stands, and the loop that the driver is on."""

    place: int
    parked: int
    loop: int | None = None

    def after(self, place: int, loop: int | None, parked: int | None = None) -> "Whereabouts":
        stands = place if loop is None else self.parked if parked is None else parked
        return Whereabouts(place, stands, loop)

    def moves(
        self, vehicle_type: VehicleType, place: int, loop: int | None, parked: int | None = None
    ) -> list[Move]:
        """The way to the next step. A loop that ends leads back to the vehicle first."""
        if loop is None and self.loop is None:
            return [Move(vehicle_type.profile, self.parked, place, False)]
        walking, stands = vehicle_type.walking, self.after(place, loop, parked).parked
        on_foot = vehicle_type.profile_on_foot
        if loop is not None and (loop, stands) == (self.loop, self.parked):
            return [Move(on_foot, self.place, place, True)]
        moves = [] if self.loop is None else [Move(on_foot, self.place, self.parked, True)]
        if loop is None or stands != self.parked:
            moves.append(Move(vehicle_type.profile, self.parked, stands, False))
        if loop is not None:
            start_time = walking.start_time(stands) if walking else 0
            moves.append(Move(on_foot, stands, place, True, start_time))
        return moves


def travel_along(instance: Instance, moves: Iterable[Move], departure: int) -> tuple[int, int]:
    """The seconds of driving and of walking, if the first move starts at `departure`."""
    driven = walked = 0
    for profile, origin, target, on_foot, start_time in moves:
        clock = departure + driven + walked
        seconds = instance.travel[profile].arrival(origin, target, clock + start_time) - clock
        driven, walked = (driven, walked + seconds) if on_foot else (driven + seconds, walked)
    return driven, walked


def _visits(
    instance: Instance,
    route: Route,
    begun: VehicleProgress | None,
) -> Iterator[Visit]:
    """The route's visits. A broken vehicle drives no further, so its last step ends its duty."""
    vehicle_type = instance.vehicle_types[route.type]
    profile, first = vehicle_type.profile, route.steps[0]
    base, end = route_ends(vehicle_type, route)
    home = first.place if base is None else base
    clock = instance.travel[profile].departure(home, first.place, first.start)
    where = Whereabouts(home, home)
    if base is not None:
        yield passing(Action.LEAVE, base, 0, clock)
    for position, seconds in enumerate(route_seconds(instance, route)):
        step = route.steps[position]
        moves = where.moves(vehicle_type, step.place, step.loop, step.parked)
        driven, walked = (
            travel_along(instance, moves, clock) if position else (step.start - clock, 0)
        )
        arrival = clock + driven + walked
        if begun and position and position == len(begun.steps):
            moves = Whereabouts(begun.place, begun.place).moves(vehicle_type, step.place, step.loop)
            arrival = begun.free_at + sum(travel_along(instance, moves, begun.free_at))
        if begun and (position < len(begun.steps) or begun.broken):
            arrival = min(arrival, step.start)
        where = where.after(step.place, step.loop, step.parked)
        visit = Visit(
            action=step.action,
            place=step.place,
            driven=driven,
            walked=walked,
            arrival=arrival,
            start=step.start,
            end=step.start + seconds,
            items=step.items,
            other=step.other,
            loop=step.loop,
            parked=None if step.loop is None else where.parked,
        )
        clock = visit.end
        yield visit
    if end is None and where.loop is not None:
        end = where.parked
    if end is not None and not (begun and begun.broken):
        driven, walked = travel_along(instance, where.moves(vehicle_type, end, None), clock)
        yield passing(Action.RETURN, end, driven, clock + driven + walked, walked)


def _with_drives_interrupted(original: Sequence[Visit]) -> tuple[Visit, ...]:
    """The vehicle drives on until each listed break starts, and then drives the rest."""
    visits = list(original)
    ends = [at for at, visit in enumerate(visits) if visit.action is not Action.BREAK]
    for first, last in pairwise(ends):
        pauses, target = range(first + 1, last), visits[last]
        if pauses and visits[first].action is Action.LEAVE:
            # It sets off before its first break, if there is too little time afterwards.
            waits = sum(visits[at].start - visits[at].arrival for at in pauses)
            departure = visits[first].start - max(0, target.arrival - waits - target.start)
            visits[first] = passing(Action.LEAVE, visits[first].place, 0, departure)
            visits[first + 1] = replace(visits[first + 1], arrival=departure)
        left = target.driven
        for at, pause in zip(pauses, visits[first + 1 : last], strict=True):
            part = min(left, pause.start - pause.arrival)
            visits[at], left = (
                replace(pause, driven=part, arrival=pause.arrival + part),
                left - part,
            )
        arrival = target.arrival - target.driven + left
        visits[last] = replace(target, driven=left, arrival=arrival)
        if target.action is Action.RETURN:
            visits[last] = passing(Action.RETURN, target.place, left, arrival, target.walked)
    return tuple(visits)


def _thousandths(instance: Instance, type_index: int, visits: Sequence[Visit]) -> int:
    vehicle_type = instance.vehicle_types[type_index]
    travel, driving = instance.travel[vehicle_type.profile], sum(visit.driven for visit in visits)
    if travel.costs is not None:
        driving = sum(map(travel.costs.item, pairwise(vehicle_places(visits))))
    cost = vehicle_type.setup_cost * FULL_RATE + vehicle_type.driving_rate * driving
    cost += vehicle_type.duty_rate * max(visits[-1].end - visits[0].start, vehicle_type.min_paid)
    for visit in visits if vehicle_type.task_rate else ():
        if visit.action in AT_DOOR and instance.door_item(visit) not in instance.jobs.delivery_with:
            parking = vehicle_type.parking_time if visit.loop is None else 0
            cost += vehicle_type.task_rate * (visit.end - visit.start - parking)
    return cost + vehicle_type.distance_rate * travel.metres(vehicle_places(visits))


def vehicle_places(visits: Iterable[Visit]) -> Iterator[int]:
    """Where the vehicle itself is at each visit."""
    return (visit.place if visit.parked is None else visit.parked for visit in visits)
