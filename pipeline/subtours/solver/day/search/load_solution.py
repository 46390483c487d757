"""Turns routes of steps into the search's lists of segments. `decode.py` does the opposite."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from subtours.model.custody import StepIndex, on_board
from subtours.model.instance import DEPOT, Instance
from subtours.model.plan import AT_DOOR, COMES_ABOARD, Action, Route, Step, parked_at
from subtours.solver.day.search.state import (
    BREAK,
    DROP,
    FETCH,
    GIVE,
    LOAD,
    NEW_LOOP,
    PARK,
    SAME_LOOP,
    SHIPPING,
    STALE,
    START,
    TAKE,
    Trips,
    TripTotals,
)
from subtours.solver.day.search.trails import link_shipments, shipment_items, with_whole_shipments
from subtours.solver.engine.encoding import Encoding
from subtours.solver.engine.problem import FIRST_HUB, NONE, UNLIMITED, ProblemData
from subtours.solver.engine.records import blank, columns

ACTION_CODES = {
    Action.BREAK: BREAK,
    Action.LOAD: LOAD,
    Action.TAKE: TAKE,
    Action.FETCH: FETCH,
    Action.GIVE: GIVE,
    Action.DROP: DROP,
}
_SUPPLIES = {Action.TAKE: Action.GIVE, Action.FETCH: Action.DROP}


def load_solution(encoding: Encoding, routes: Sequence[Route], plan: Trips) -> None:
    """Write the links of these routes into a new plan. The kernel computes everything else.

    Each trip must use up what its source brings, and a fetch may draw on at most two drops. Steps
    that move inbound items are ignored, since the kernel derives them, except for whether they use
    a hub. Times are used only to choose a stop's window and to match transfers. A shipment that is
    not whole is left out.
    """
    assert not plan.totals.allocated, "The links of an earlier plan would remain."
    problem, nodes, segments = encoding.problem, columns(plan.nodes), columns(plan.segments)
    nodes["segment"][: problem.place_count] = nodes["drop"][: problem.place_count] = NONE
    steps: dict[int, Step] = {}
    numbers: dict[StepIndex, int] = {}
    shipped = shipment_items(encoding)
    whole = with_whole_shipments(encoding, routes)
    routes = [_with_source(encoding.instance, route, shipped) for route in whole]
    place: int | None = DEPOT
    count = 0
    for index, route in enumerate(routes):
        heads = [at for at, step in enumerate(route.steps) if step.action not in AT_DOOR]
        vehicle, count = count, count + 1 + len(heads)
        ring = segments[vehicle:count]
        ring["live"], ring["vehicle"], ring["trip"] = True, vehicle, vehicle
        ring["evaluated_for"] = ring["target"] = STALE
        ring["lots"]["supplier"] = NONE
        ring["delivered"]["last_depot"] = ring["moved"]["last_depot"] = UNLIMITED
        ring["previous"] = [count - 1, *range(vehicle, count - 1)]
        ring["next"] = [*range(vehicle + 1, count), vehicle]
        ring[0]["action"], ring[0]["type_index"], ring[0]["counted"] = START, route.type, NONE
        ring[0]["last_depot"] = _last_depot(encoding, whole[index])
        for number, (head, end) in enumerate(pairwise([*heads, len(route.steps)]), vehicle + 1):
            segment, (step, *stops) = segments[number], route.steps[head:end]
            code = LOAD if step.action is Action.UNLOAD else ACTION_CODES[step.action]
            segment["action"], segment["place"] = code, encoding.numbers[step.place]
            numbers[index, head] = number
            if step.action is Action.UNLOAD:
                segment["depot"] = _unload_entry(encoding, step)
            elif not shipped.isdisjoint(step.items):
                segment["action"] += SHIPPING
            else:
                steps[number] = step
                segment["skips_unload"] = _skips_unload(encoding.instance, whole[index], step)
            if step.action is Action.BREAK and problem.parameters.trips.breaks_on_arrival:
                segment["is_after_drive"] = step.place != place
            place = parked_at([step, *stops])
            if items := encoding.numbers[[stop.place for stop in stops]].tolist():
                segment["first"], segment["last"] = items[0], items[-1]
                nodes["segment"][items] = number
                nodes["window"][items] = [_window(encoding.instance, stop) for stop in stops]
                nodes["mode"][items] = [_mode(*pair) for pair in pairwise([step, *stops])]
                for before, after in pairwise(items):
                    nodes[before]["next"], nodes[after]["previous"] = after, before
    reset_totals(problem, plan, count)
    _link_supplies(encoding, steps, plan)
    link_shipments(encoding, routes, numbers, plan)


def reset_totals(problem: ProblemData, plan: Trips, segments: int) -> None:
    """For a plan of so many segments, none of them free, whose routes are still to be counted."""
    plan.totals = blank(TripTotals)
    plan.totals.free, plan.totals.allocated = NONE, segments
    # The cost of the plan without any vehicle.
    plan.totals.soft_cost = int(columns(problem.jobs)["prize"][: problem.items + 1].sum())
    going_home = -columns(problem.types)["setup"][: problem.type_count].clip(max=0).sum()
    plan.totals.unsynchronised_cost = plan.totals.soft_cost + int(going_home)


def _unload_entry(encoding: Encoding, step: Step) -> int:
    """The entry of `depots` for an unload. The kernel chooses among the real depots itself."""
    hub = encoding.problem.places[encoding.numbers[step.place]].hub
    return FIRST_HUB + hub if hub != NONE and encoding.problem.hubs[hub].keeps_returns else 0


def _last_depot(encoding: Encoding, route: Route) -> int:
    ends_unloading = encoding.instance.hubs and route.steps[-1].action is Action.UNLOAD
    return _unload_entry(encoding, route.steps[-1]) if ends_unloading else NONE


def _skips_unload(instance: Instance, route: Route, fetch: Step) -> bool:
    """Whether the route keeps its pick-ups on board at a hub that would keep them."""
    if fetch.action is not Action.FETCH or not instance.hub(fetch.place).keeps_returns:
        return False
    before = route.steps[: route.steps.index(fetch)]
    has_unloaded = before and before[-1].action is Action.UNLOAD
    return not has_unloaded and bool(on_board(before) & instance.inbound)


def _is_own_call(
    instance: Instance, unload: Step, following: Sequence[Step], shipped: frozenset[int]
) -> bool:
    """Whether it is an unload at a hub between two trips, and no part of the next one's source."""
    is_at_hub = unload.action is Action.UNLOAD and instance.hub(unload.place).keeps_returns
    return is_at_hub and any(
        step.action in AT_DOOR or not shipped.isdisjoint(step.items) for step in following
    )


def _mode(previous: Step, stop: Step) -> int:
    return PARK if stop.loop is None else SAME_LOOP if stop.loop == previous.loop else NEW_LOOP


def _window(instance: Instance, stop: Step) -> int:
    task = instance.task(stop.place)
    return task.open_times.index(task.window_at(stop.start))


def _with_source(instance: Instance, route: Route, shipped: frozenset[int]) -> Route:
    """The stops and the actions that are segments. The first is always a source, even if empty."""
    # The kernel places listed breaks itself, and holds a visit with a pick-up as one item.
    kept = AT_DOOR if instance.vehicle_types[route.type].breaks else {*AT_DOOR, Action.BREAK}
    steps = [
        step
        for at, step in enumerate(route.steps)
        if (step.action in kept and instance.jobs.delivery_with.keys().isdisjoint(step.items))
        or _is_own_call(instance, step, route.steps[at + 1 : at + 2], shipped)
        or (step.action in ACTION_CODES and not instance.inbound.issuperset(step.items))
    ]
    if not steps or steps[0].action not in COMES_ABOARD - AT_DOOR or shipped & {*steps[0].items}:
        steps.insert(0, Step(action=Action.LOAD, place=DEPOT, start=0))
    return Route(tuple(steps), route.type)


def _link_supplies(encoding: Encoding, steps: dict[int, Step], plan: Trips) -> None:
    nodes, segments = columns(plan.nodes), columns(plan.segments)
    outflows = defaultdict(list)
    for number, step in steps.items():
        for item in step.items:
            outflows[step.action, step.place, item].append(number)

    def supplier_of(item: int, source: int) -> int:
        """A parcel may change hands twice at one place, so the time decides."""
        step, vehicle = steps[source], segments[source]["vehicle"]
        others = (
            outflow
            for outflow in outflows[_SUPPLIES[step.action], step.place, item]
            if segments[outflow]["vehicle"] != vehicle
        )
        return min(others, key=lambda outflow: abs(steps[outflow].start - step.start), default=NONE)

    for number, step in steps.items():
        if step.action not in _SUPPLIES:
            continue
        suppliers = [supplier_of(item, number) for item in step.items]
        lots = [*dict.fromkeys(suppliers)][: 1 if step.action is Action.TAKE else 2]
        if NONE in suppliers or (step.action is Action.TAKE and segments[lots[0]]["users"]):
            segments[number]["action"] = LOAD  # It has no supplier, so it must load from a stock.
            continue
        nodes["drop"][encoding.numbers[list(step.items)]] = suppliers
        for which, supplier in enumerate(lots):
            segments[number]["lots"][which]["supplier"] = supplier
            segments[supplier]["users"] += 1
            segments[supplier]["taker"] = number
