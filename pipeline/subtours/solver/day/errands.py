"""Changes the ends of a finished plan's routes, to bring returns to a hub or a depot.

The search lets each vehicle unload its own returns. An *errand* is a further trip after a vehicle's
other work, which fetches what lies at a drop point and takes it to a depot.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

from subtours.model.custody import Holder, Ledger, on_board
from subtours.model.instance import DEPOT, Instance
from subtours.model.plan import Action, Plan, Route, Step, parked_at
from subtours.model.timetable import (
    Whereabouts,
    make_plan,
    route_visits,
    step_seconds,
    travel_along,
)
from subtours.simulation.reliability import with_simulated_figures
from subtours.solver.day.replanning.remainder import Remainder

IsValid = Callable[[Plan], bool]

# Each try is checked in full, so only the cheapest few vehicles are tried for an errand.
_MOST_TRIES = 12
# How many groups of vehicles are tried for leaving their returns at one drop point.
_MOST_GROUPS = 4


def with_returns_at_hubs(instance: Instance, plan: Plan, is_valid: IsValid) -> Plan:
    """A vehicle whose last steps only unload does that at a hub, if that is cheaper."""
    hubs = [hub.place for hub in instance.hubs if hub.keeps_returns]
    for number in range(len(plan.vehicles) if hubs else 0):
        options = (_ending_at(instance, plan, [number], Action.UNLOAD, place) for place in hubs)
        plan = _cheapest((own for own in options if own.cost < plan.cost), is_valid) or plan
    return plan


def with_returns_relayed(instance: Instance, plan: Plan, is_valid: IsValid) -> Plan:
    """Vehicles drop their last returns for one errand, if that is cheaper and keeps the margin."""
    if instance.max_handovers == 0 or instance.collect:
        return plan
    for place, droppers in _best_drop_points(instance, plan).items():
        usual = _cheapest(_errands(instance, plan, place), is_valid) or plan
        options: list[Plan] = []
        # The last vehicles to drop would delay the errand, and their returns may not fit.
        for size in {-(-len(droppers) * n // _MOST_GROUPS) for n in range(1, _MOST_GROUPS + 1)}:
            dropped = _ending_at(instance, plan, droppers[:size], Action.DROP, place)
            cheaper = (own for own in _errands(instance, dropped, place) if own.cost < usual.cost)
            options += filter(None, [_cheapest(cheaper, is_valid)])
        plan = _cheapest(options, partial(_is_no_worse, instance, usual)) or plan
    return plan


def with_leftovers_collected(instance: Instance, plan: Plan, is_valid: IsValid) -> Plan:
    """Sends a vehicle for what would stay at each drop point that does not keep returns.

    It is the cheapest one that the rules allow. If they allow none, the items stay.
    """
    for place in sorted(instance.drop_points):
        if not instance.hub(place).keeps_returns:
            plan = _cheapest(_errands(instance, plan, place), is_valid) or plan
    return plan


def _cheapest(options: Iterable[Plan], is_valid: IsValid) -> Plan | None:
    return next(filter(is_valid, sorted(options, key=lambda own: own.cost)[:_MOST_TRIES]), None)


def _is_no_worse(instance: Instance, usual: Plan, option: Plan) -> bool:
    """Compares them on simulated days, on which an errand may have to wait for late drops."""
    if instance.margin is None:
        return True
    old, new = (with_simulated_figures(instance, plan) for plan in (usual, option))
    is_on_time = (new.on_time or 0) >= min(instance.margin.share, old.on_time or 0)
    return is_on_time and (new.expected_cost or 0) <= (old.expected_cost or 0)


def _best_drop_points(instance: Instance, plan: Plan) -> dict[int, list[int]]:
    """By drop point, the vehicles that would be home soonest by it, in the order of their drops."""
    unloading = [n for n in range(len(plan.vehicles)) if _last_unloads(instance, plan, n)[1]]
    if not (unloading and instance.drop_points):
        return {}
    ends = [visits[-1].end for visits in route_visits(instance, plan.vehicles)]
    best: dict[int, tuple[int, int]] = {}
    for place in instance.drop_points:
        routes = _ending_at(instance, plan, unloading, Action.DROP, place).vehicles
        visits = route_visits(instance, routes)
        for number in unloading:
            is_for_depot = plan.vehicles[number].steps[-1].place in instance.all_depots
            if is_for_depot and visits[number][-1].end < ends[number]:
                ends[number] = visits[number][-1].end
                best[number] = routes[number].steps[-1].start, place
    droppers = defaultdict(list)
    for number in sorted(best, key=best.__getitem__):
        droppers[best[number][1]].append(number)
    return droppers


def _last_unloads(instance: Instance, plan: Plan, number: int) -> tuple[Route, tuple[int, ...]]:
    """The route without the unloads at its end that can still be changed, and their items."""
    route, begun = plan.vehicles[number], Remainder(instance).begun
    steps = route.steps
    while steps[-1].action is Action.UNLOAD and not begun.is_past(number, len(steps) - 1):
        steps = steps[:-1]
    items = (item for step in route.steps[len(steps) :] for item in step.items)
    return replace(route, steps=steps), tuple(sorted(items))


def _ending_at(
    instance: Instance, plan: Plan, numbers: Iterable[int], action: Action, place: int
) -> Plan:
    """These vehicles unload or drop at the hub what they would have unloaded last."""
    routes, opens = list(plan.vehicles), instance.hub(place).hours[0]
    for number in numbers:
        route, items = _last_unloads(instance, plan, number)
        last = [Step(action=action, place=place, start=opens, items=items)] if items else []
        routes[number] = _extended(instance, route, last)
    return make_plan(instance, routes, plan.left_out)


def _errands(instance: Instance, plan: Plan, place: int) -> Iterator[Plan]:
    """The plan with the errand given to each vehicle in turn, and to each spare one."""
    routes = list(plan.vehicles)
    drops = {
        item: own.step
        for item, own in Ledger.of(route.steps for route in routes).custody().items()
        if own.holder is Holder.DROP_POINT and own.step.place == place
    }
    if not drops:
        return
    ends = (drop.start + step_seconds(instance, 0, drop) for drop in drops.values())
    ready = max(instance.hub(place).hours[0], *ends)
    fetch = Step(action=Action.FETCH, place=place, start=ready, items=tuple(sorted(drops)))

    def planned(number: int, route: Route) -> Plan:
        errand = emptied(instance, _extended(instance, route, [fetch]))
        return make_plan(instance, [*routes[:number], errand, *routes[number + 1 :]], plan.left_out)

    for number, route in enumerate(routes):
        if not Remainder(instance).begun.is_broken(number):
            loaded, items = _last_unloads(instance, plan, number)
            yield from (planned(number, own) for own in ([loaded, route] if items else [route]))
    for index, kind in enumerate(instance.vehicle_types):
        if kind.count is None or sum(route.type == index for route in routes) < kind.count:
            yield planned(len(routes), Route((), index))


def emptied(instance: Instance, route: Route) -> Route:
    """The route, with an unload at the nearest depot for whatever is still on board."""
    travel = instance.travel[instance.vehicle_types[route.type].profile]
    here = route.steps[-1].place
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
    kind = instance.vehicle_types[route.type]
    begun = Remainder(instance).begun
    steps = [*route.steps]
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
