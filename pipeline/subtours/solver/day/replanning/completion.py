"""Keeps the earlier plan, or its next stops, where the search gains too little by a change."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from subtours.model.custody import Holder, Ledger, StepIndex
from subtours.model.executed import VehicleProgress
from subtours.model.instance import Instance, whole_cost
from subtours.model.plan import (
    AT_DOOR,
    Action,
    LeftOut,
    Plan,
    Reason,
    Route,
    parked_at,
    renumber_partners,
    select_routes,
)
from subtours.model.timetable import make_plan, route_visits
from subtours.simulation.follow import as_planned, follow
from subtours.simulation.reliability import with_simulated_figures
from subtours.solver.day.errands import IsValid, emptied
from subtours.solver.day.feasibility import unproven_reason
from subtours.solver.day.replanning.remainder import Remainder


def at_least_as_earlier(instance: Instance, plan: Plan, is_valid: IsValid) -> Plan:
    """The earlier plan, if it is still valid and `plan` serves less or gains too little.

    The search starts from that plan, but cannot represent every valid one, and may lose rows of it.
    It also reorders stops for any saving, however small, which drivers would have to be told.
    """
    reasons = {entry.item: entry.reason for entry in plan.left_out}
    may_stay = instance.change_cost or Reason.NO_VEHICLE in reasons.values()
    if not (may_stay and (routes := _continued(instance, reasons))):
        return plan
    served = {instance.door_item(s) for own in routes for s in own.steps if s.action in AT_DOOR}
    left_out = [
        LeftOut(item, reasons.get(item, unproven_reason(instance, item)))
        for item in instance.jobs
        if item not in served
    ]
    earlier = make_plan(instance, routes, left_out)
    is_better = _missing(instance, earlier) < _missing(instance, plan)
    if not (is_better or earlier.left_out == plan.left_out) or not is_valid(earlier):
        return plan
    return earlier if is_better or not _is_worth_changing(instance, earlier, plan) else plan


def with_next_stops_first(instance: Instance, plan: Plan, is_valid: IsValid) -> Plan:
    """A vehicle serves the stop that it is heading for, unless a later visit saves enough.

    The search lets the vehicle start from that stop. If its route passes there again, the search
    sees no difference between the two visits, although the customer expects the first.
    """
    for number, vehicle in enumerate(Remainder(instance).begun.vehicles):
        if not (routes := _next_stop_first(instance, plan, number, vehicle)):
            continue
        sooner = make_plan(instance, routes, plan.left_out)
        extra = sooner.cost - plan.cost - _unpriced_detour(instance, plan.vehicles[number], vehicle)
        if extra > instance.change_cost or not is_valid(sooner):
            continue
        old, new = (with_simulated_figures(instance, each).on_time or 0 for each in (plan, sooner))
        if not instance.margin or new >= min(instance.margin.share, old):
            plan = sooner
    return plan


def _next_stop_first(
    instance: Instance, plan: Plan, number: int, vehicle: VehicleProgress
) -> list[Route]:
    """No routes if that stop is first already, or is no longer this vehicle's."""
    planned = (own.steps for own in instance.earlier_plan if own.type == vehicle.type)
    due = next(chain(*planned), None)
    if not (vehicle.steps and due and due.action in AT_DOOR and due.place == vehicle.place):
        return []
    routes = list(plan.vehicles)
    ahead = list(routes[number].steps[len(vehicle.steps) :])
    stop = next((s for s in ahead if (s.action, s.items) == (due.action, due.items)), None)
    if stop is None or ahead[0].place == vehicle.place:
        return []
    ahead.remove(stop)
    first = replace(stop, start=max(due.start, vehicle.free_at), loop=None)
    routes[number] = replace(routes[number], steps=(*vehicle.steps, first, *ahead))
    return _delayed(instance, routes)


def _unpriced_detour(instance: Instance, route: Route, vehicle: VehicleProgress) -> int:
    """A plan's cost has the drives from step to step, and so lacks the detour to `place`."""
    kind = instance.vehicle_types[vehicle.type]
    travel, last = instance.travel[kind.profile], parked_at(vehicle.steps) or 0
    via, target = vehicle.place, route.steps[len(vehicle.steps)].place
    seconds = travel.seconds(last, via) + travel.seconds(via, target) - travel.seconds(last, target)
    metres = travel.metres((last, via, target)) - travel.metres((last, target))
    return whole_cost(kind.driving_rate * seconds + kind.distance_rate * metres)


def _is_worth_changing(instance: Instance, earlier: Plan, plan: Plan) -> bool:
    """For two plans that serve the same items."""
    # A plan's cost does not show what it gains in fairness or in work for all drivers.
    if not instance.change_cost or instance.rules.keys() & {"fairness", "min_count"}:
        return True
    before, after = (with_simulated_figures(instance, each) for each in (earlier, plan))
    if instance.margin and (before.on_time or 0) < instance.margin.share:
        return True
    saving = (before.expected_cost or before.cost) - (after.expected_cost or after.cost)
    return saving > instance.change_cost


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
        steps = renumber_partners(route.steps, lambda at: others.get(at, -1))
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
    if not {step.other for at in used for step in routes[at].steps} <= {None, *used}:
        return []
    result = [
        route if begun.is_broken(number) else emptied(instance, route)
        for number, route in zip(used, select_routes(routes, used), strict=True)
    ]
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


def _missing(instance: Instance, plan: Plan) -> list[int]:
    """The priorities of the required items that are left out, the highest first."""
    required = (entry.item for entry in plan.left_out if entry.reason is Reason.NO_VEHICLE)
    goods = set(map(instance.jobs.goods, required))
    return sorted(map(Remainder(instance).priority, goods), reverse=True)
