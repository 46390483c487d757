"""The rules of hubs for single steps: their hours, their price, and where returns are unloaded.

A hub that keeps returns has an entry in `ProblemData.depots`, at which nothing can be loaded. The
capacity depends on the times of all routes, and is in `hub_capacity.py`.
"""

from subtours.compiled import inlined, inner, overwrite
from subtours.solver.day.search.cargo import add_amounts, units
from subtours.solver.day.search.constraints import detour
from subtours.solver.day.search.kernel_kinds import full_only, full_or, full_rules
from subtours.solver.day.search.state import (
    DROP,
    EVERY_HUB,
    FETCH,
    LOAD,
    START,
    Trips,
    TripSearch,
    TripSegment,
    action_kind,
    last_of_trip,
)
from subtours.solver.engine.problem import FIRST_HUB, NONE, UNLIMITED, Cargo, ProblemData, TypeData
from subtours.solver.engine.state import FORBIDDEN, rand


@inlined
def has_hubs(problem: ProblemData) -> bool:
    return full_rules(problem) and problem.hub_count > 0


@inlined
def has_hub_capacities(problem: ProblemData) -> bool:
    return full_rules(problem) and problem.has_hub_capacities


@full_or(NONE)
def hub_of(problem: ProblemData, segment: TripSegment) -> int:
    """The hub that the segment's action uses, or NONE. For a START, that of the final unload."""
    if action_kind(segment) in (DROP, FETCH):
        return problem.places[segment.place].hub
    depot = segment.last_depot if segment.action == START else segment.depot
    return problem.depots[depot].hub if segment.action in (START, LOAD) and depot >= 0 else NONE


@inner
def hub_cargo(problem: ProblemData, segment: TripSegment, unit: int) -> tuple[int, int]:
    """The load that a segment leaves at its hub, and the load that it takes from there."""
    moved, returned = segment.moved.amounts[unit], segment.returned.amounts[unit]
    # A load at a satellite counts as a drop, because its feeder has not been added yet.
    is_satellite = segment.action == LOAD and problem.first_satellite <= segment.depot < FIRST_HUB
    return (moved, 0) if action_kind(segment) == DROP or is_satellite else (returned, moved)


@full_or(False)
def uses_hub_capacity(problem: ProblemData, segment: TripSegment) -> bool:
    hub = hub_of(problem, segment)
    return hub != NONE and problem.hubs[hub].is_limited


@full_or((0, UNLIMITED))
def hub_window(problem: ProblemData, hub: int, duration: int) -> tuple[int, int]:
    """When a step of this duration may start at the hub, which may be NONE."""
    if hub == NONE:
        return -UNLIMITED, UNLIMITED
    return problem.hubs[hub].opens, problem.hubs[hub].closes - duration


@full_only
def count_hub_uses(problem: ProblemData, plan: Trips) -> None:
    """Update what the plan leaves at each hub, and the prices of the hubs that it uses."""
    for hub in range(problem.hub_count):
        state = plan.hub_states[hub]
        state.uses = 0
        for unit in range(units(problem)):
            state.received[unit] = 0
    for number in range(plan.totals.allocated):
        segment = plan.segments[number]
        hub = hub_of(problem, segment) if segment.live else NONE
        if hub != NONE:
            plan.hub_states[hub].uses += 1
            for unit in range(units(problem)):
                plan.hub_states[hub].received[unit] += hub_cargo(problem, segment, unit)[0]
    cost = 0
    for hub in range(problem.hub_count):
        cost += problem.hubs[hub].price if plan.hub_states[hub].uses > 0 else 0
    plan.totals.unsynchronised_cost += cost - plan.totals.hub_cost
    plan.totals.hub_cost = cost


@inner
def expected_excess(problem: ProblemData, plan: Trips, hub: int, cargo: Cargo) -> int:
    """An estimate of how much of the cargo would not fit into the hub."""
    state, excess = plan.hub_states[hub], 0
    for unit in range(units(problem) if problem.hubs[hub].is_limited else 0):
        over = state.received[unit] + cargo.amounts[unit] - state.most[unit]
        excess += min(cargo.amounts[unit], max(0, over))
    return 0 if plan.hubs_seem_free else excess


@full_or(0)
def opening_price(problem: ProblemData, plan: Trips, hub: int) -> int:
    """What an estimate adds for a first use of the hub, which may be NONE."""
    is_free = hub == NONE or plan.hub_states[hub].uses > 0 or plan.hubs_seem_free
    return 0 if is_free else problem.hubs[hub].price


@full_or(0.0)
def hub_price(problem: ProblemData, search: TripSearch, hub: int, cargo: Cargo) -> float:
    """What an estimate adds for leaving the cargo at the hub, which may be NONE."""
    if hub == NONE:
        return 0.0
    if search.plan.avoided_hub == hub:
        return FORBIDDEN
    excess = expected_excess(problem, search.plan, hub, cargo)
    return opening_price(problem, search.plan, hub) + search.penalties.overload * excess


@full_or(False)
def unloads_at_hub(problem: ProblemData, source: TripSegment) -> bool:
    """Whether the source begins by unloading the returns on board at a hub."""
    if source.action == LOAD:
        return source.depot >= FIRST_HUB
    hub = problem.places[source.place].hub if source.action == FETCH else NONE
    return hub != NONE and problem.hubs[hub].keeps_returns and not source.skips_unload


@full_or(0)
def insertion_excess(problem: ProblemData, plan: Trips, number: int, item: int) -> int:
    """`expected_excess` for an item in this segment, at the hub that it would pass through."""
    job, passed = problem.jobs[item], plan.segments[plan.segments[number].trip]
    if job.is_inbound:
        passed = plan.segments[plan.segments[last_of_trip(plan, number)].next]
        if passed.action == FETCH and not unloads_at_hub(problem, passed):
            passed = plan.segments[passed.vehicle]
    elif job.cargo.first_depot >= problem.real_depots and passed.action == LOAD:
        return 0  # It comes from a stock, and so is there already.
    hub = hub_of(problem, passed)
    return 0 if hub == NONE else expected_excess(problem, plan, hub, job.cargo)


@full_or(0)
def cheapest_unload(
    problem: ProblemData,
    plan: Trips,
    vehicle_type: TypeData,
    cargo: Cargo,
    way: tuple[int, int, int],
    depot: int,
) -> int:
    """The entry of `depots` for a route's final unload: a hub, unless `depot` is cheaper.

    `way` has the last place of the route, the earliest time to leave it, and the end of the route.
    """
    origin, clock, end = way
    best, least = depot, UNLIMITED
    for hub in range(-1, 0 if plan.avoided_hub == EVERY_HUB else problem.hub_count):
        index = depot if hub < 0 else FIRST_HUB + hub
        if index == NONE or not (hub < 0 or problem.hubs[hub].keeps_returns):
            continue
        entry = problem.depots[index]
        arriving, _, seconds, cost = detour(problem, vehicle_type, origin, entry.place, end)
        price = cost + vehicle_type.duty_rate * seconds + opening_price(problem, plan, hub)
        is_open = hub < 0 or (
            hub != plan.avoided_hub
            and clock + arriving <= entry.closes
            and expected_excess(problem, plan, hub, cargo) == 0
        )
        if is_open and price < least:
            best, least = index, price
    return best


@full_or(0)
def final_unload(
    problem: ProblemData, plan: Trips, vehicle: int, way: tuple[int, int, int], depot: int
) -> int:
    """Where the route unloads the cargo in `plan.tally`. `depot` is the best real one.

    A route keeps its choice between a hub and the depots, because the cost of a change is known
    only at the end of the step. It chooses again if its type changes, or with `chooses_unloads`.
    """
    start, tally = plan.segments[vehicle], plan.tally
    previous, cargo = start.last_depot, start.returned
    if previous >= FIRST_HUB:
        for unit in range(units(problem)):
            plan.hub_states[previous - FIRST_HUB].received[unit] -= cargo.amounts[unit]
    overwrite(cargo, tally.inbound)
    add_amounts(problem, cargo, tally.held, 1)
    chosen = previous if previous >= FIRST_HUB else depot
    if previous == NONE or plan.chooses_unloads or start.counted not in (NONE, start.type_index):
        vehicle_type = problem.types[start.type_index]
        chosen = cheapest_unload(problem, plan, vehicle_type, cargo, way, depot)
    if chosen >= FIRST_HUB:
        for unit in range(units(problem)):
            plan.hub_states[chosen - FIRST_HUB].received[unit] += cargo.amounts[unit]
    return chosen


@full_or((0, UNLIMITED))
def final_unload_window(problem: ProblemData, start: TripSegment) -> tuple[int, int]:
    return hub_window(problem, hub_of(problem, start), problem.depots[0].seconds)


@full_only
def draw_hub_choices(problem: ProblemData, search: TripSearch) -> None:
    """Decide how this step's estimates treat hubs. The step is judged by its true cost."""
    plan, params = search.plan, problem.parameters.hubs
    count_hub_uses(problem, plan)
    plan.hubs_seem_free = rand(search) < params.seem_free_chance
    plan.avoided_hub = EVERY_HUB if rand(search) < params.avoid_chance else NONE
    plan.chooses_unloads = rand(search) < params.choose_unloads_chance
