"""Plans for a day that has begun that need no search: the earlier one continued, and errands."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from subtours.model.custody import Holder, Ledger, StepIndex, on_board
from subtours.model.instance import DEPOT, Instance
from subtours.model.plan import AT_DOOR, Action, LeftOut, Plan, Reason, Route, Step, parked_at
from subtours.model.timetable import (
    Whereabouts,
    make_plan,
    route_visits,
    step_seconds,
    travel_along,
)
from subtours.simulation.follow import as_planned, follow
from subtours.solver.day.feasibility import unproven_reason
from subtours.solver.day.replanning.remainder import Remainder

IsValid = Callable[[Plan], bool]

# Each try is checked in full, so only the cheapest few vehicles are tried for an errand.
_MOST_TRIES = 12


def at_least_as_earlier(instance: Instance, plan: Plan, is_valid: IsValid) -> Plan:
    """The earlier plan, if it is still valid and leaves out less than `plan`.

    The search starts from that plan, but cannot represent every valid one, and may lose rows of it.
    """
    reasons = {entry.item: entry.reason for entry in plan.left_out}
    if Reason.NO_VEHICLE not in reasons.values() or not (routes := _continued(instance, reasons)):
        return plan
    served = {instance.door_item(s) for own in routes for s in own.steps if s.action in AT_DOOR}
    left_out = [
        LeftOut(item, reasons.get(item, unproven_reason(instance, item)))
        for item in instance.jobs
        if item not in served
    ]
    earlier = make_plan(instance, routes, left_out)
    is_better = _missing(instance, earlier) < _missing(instance, plan)
    return earlier if is_better and is_valid(earlier) else plan


def with_leftovers_collected(instance: Instance, plan: Plan, is_valid: IsValid) -> Plan:
    """Sends a vehicle, after its other work, for what would stay at each drop point.

    It is the cheapest one that the rules allow. If they allow none, the items stay. They also do
    at a hub that keeps returns.
    """
    lying = defaultdict(list)
    for item, own in Ledger.of(route.steps for route in plan.vehicles).custody().items():
        if own.holder is Holder.DROP_POINT and not instance.hub(own.step.place).keeps_returns:
            lying[own.step.place].append((item, own.step))
    for place, drops in sorted(lying.items()):
        items = tuple(sorted(item for item, _ in drops))
        ready = max(drop.start + step_seconds(instance, 0, drop) for _, drop in drops)
        ready = max(ready, instance.hub(place).hours[0])
        fetch = Step(action=Action.FETCH, place=place, start=ready, items=items)
        options = (
            make_plan(instance, each, plan.left_out) for each in _errands(instance, plan, fetch)
        )
        cheapest = sorted(options, key=lambda option: option.cost)[:_MOST_TRIES]
        plan = next(filter(is_valid, cheapest), plan)
    return plan


def with_returns_at_hubs(instance: Instance, plan: Plan, is_valid: IsValid) -> Plan:
    """A vehicle whose last steps only unload does that at a hub, if that is cheaper."""
    hubs, begun = [hub for hub in instance.hubs if hub.keeps_returns], Remainder(instance).begun
    for number, route in enumerate(plan.vehicles if hubs else ()):
        steps = route.steps
        while steps[-1].action is Action.UNLOAD and not begun.is_past(number, len(steps) - 1):
            steps = steps[:-1]
        items = tuple(sorted(item for step in route.steps[len(steps) :] for item in step.items))
        options = []
        for hub in hubs if items else ():
            unload = Step(action=Action.UNLOAD, place=hub.place, start=hub.hours[0], items=items)
            routes = list(plan.vehicles)
            routes[number] = _extended(instance, replace(route, steps=steps), [unload])
            options.append(make_plan(instance, routes, plan.left_out))
        cheaper = (option for option in options if option.cost < plan.cost)
        plan = next(filter(is_valid, sorted(cheaper, key=lambda option: option.cost)), plan)
    return plan


def _errands(instance: Instance, plan: Plan, fetch: Step) -> Iterator[list[Route]]:
    """The plan's routes, with the errand given to each vehicle in turn, and to each spare one."""
    routes = list(plan.vehicles)
    for number, route in enumerate(routes):
        if not (instance.begun and instance.begun.is_broken(number)):
            fetched = _extended(instance, route, [fetch])
            yield [*routes[:number], _emptied(instance, fetched), *routes[number + 1 :]]
    for index, kind in enumerate(instance.vehicle_types):
        if kind.count is None or sum(route.type == index for route in routes) < kind.count:
            yield [*routes, _emptied(instance, _extended(instance, Route((), index), [fetch]))]


def _continued(instance: Instance, reasons: dict[int, Reason]) -> list[Route]:
    """The executed steps, and the earlier plan's steps for the items that can still go that way."""
    begun = Remainder(instance).begun
    routes = [Route(own.steps, own.type) for own in begun.vehicles if own.steps]
    pasts, numbers = [len(route.steps) for route in routes], []
    by_type = {route.type: number for number, route in enumerate(routes)}
    for route in instance.earlier_plan:
        numbers.append(by_type.get(route.type, len(routes)))
        if route.type not in by_type:
            routes.append(Route((), route.type))
            pasts.append(0)
    others = dict(enumerate(numbers))
    for number, route in zip(numbers, instance.earlier_plan, strict=True):
        steps = (
            s if s.other is None else replace(s, other=others.get(s.other, -1)) for s in route.steps
        )
        routes[number] = replace(route, steps=(*routes[number].steps, *steps))

    ledger = Ledger.of(route.steps for route in routes)
    lost = {gap.item for gap in ledger.gaps}
    lost |= {
        item for item, why in reasons.items() if why not in (Reason.NO_VEHICLE, Reason.OPTIONAL)
    }
    for item, own in ledger.custody().items():
        if own.holder is not (Holder.DEPOT if item in instance.inbound else Holder.CUSTOMER):
            lost.add(item)
    for number, (route, past) in enumerate(zip(routes, pasts, strict=True)):
        ahead = (
            replace(s, items=tuple(i for i in s.items if i not in lost)) for s in route.steps[past:]
        )
        kept = [step for step in ahead if step.items or step.action is Action.BREAK]
        routes[number] = replace(route, steps=(*route.steps[:past], *kept))

    used = [at for at, route in enumerate(routes) if any(step.items for step in route.steps)]
    result = []
    for number in used:
        own_steps = routes[number].steps
        if any(step.other is not None and step.other not in used for step in own_steps):
            return []
        steps = (s if s.other is None else replace(s, other=used.index(s.other)) for s in own_steps)
        route = replace(routes[number], steps=tuple(steps))
        result.append(route if begun.is_broken(number) else _emptied(instance, route))
    return _delayed(instance, result)


def _delayed(instance: Instance, routes: Sequence[Route]) -> list[Route]:
    """Each step keeps its start, unless its vehicle or its parcels now arrive later."""
    visits, types = route_visits(instance, routes), [route.type for route in routes]
    arrival = as_planned(instance, types, visits)

    def drive(index: StepIndex, departure: int) -> int:
        return max(int(arrival(index, departure)), visits[index[0]][index[1]].start)

    try:
        all_starts = follow(instance, types, visits, drive)
    except ValueError:
        return []
    timed = []
    for route, own, starts in zip(routes, visits, all_starts, strict=True):
        pairs = zip(route.steps, starts[own[0].action is Action.LEAVE :], strict=False)
        timed.append(replace(route, steps=tuple(replace(s, start=int(at)) for s, at in pairs)))
    return timed


def _emptied(instance: Instance, route: Route) -> Route:
    """With an unload at the nearest depot for whatever is still on board."""
    travel, here = (
        instance.travel[instance.vehicle_types[route.type].profile],
        route.steps[-1].place,
    )
    by_depot = defaultdict(list)
    begun = Remainder(instance).begun.of_type(route.type)
    for item in sorted(on_board(route.steps).difference(begun.keeps if begun else ())):
        depots = instance.depots_of(item) if item in instance.inbound else instance.all_depots
        by_depot[min(depots, key=lambda depot: travel.seconds(here, depot))].append(item)
    unloads = (
        Step(action=Action.UNLOAD, place=depot, start=0, items=tuple(items))
        for depot, items in by_depot.items()
    )
    return _extended(instance, route, unloads)


def _extended(instance: Instance, route: Route, more: Iterable[Step]) -> Route:
    """Each further step starts as soon as the vehicle can be there, and not before its `start`."""
    kind, begun, steps = (
        instance.vehicle_types[route.type],
        Remainder(instance).begun,
        [*route.steps],
    )
    own = begun.of_type(route.type)
    for step in more:
        if own and len(steps) == len(own.steps):
            where, clock = Whereabouts(own.place, own.place), own.free_at
        elif steps:
            where = Whereabouts(steps[-1].place, parked_at(steps) or DEPOT, steps[-1].loop)
            clock = steps[-1].start + step_seconds(instance, route.type, steps[-1])
        else:
            place = step.place if kind.base is None else kind.base
            where, clock = Whereabouts(place, place), max(begun.now, kind.shift[0] or 0)
        arrival = clock + sum(travel_along(instance, where.moves(kind, step.place, None), clock))
        steps.append(replace(step, start=max(step.start, arrival)))
    return replace(route, steps=tuple(steps))


def _missing(instance: Instance, plan: Plan) -> list[int]:
    """The priorities of the required items that are left out, the highest first."""
    required = (entry.item for entry in plan.left_out if entry.reason is Reason.NO_VEHICLE)
    goods = set(map(instance.jobs.goods, required))
    return sorted(map(Remainder(instance).priority, goods), reverse=True)
