"""From an instance of version 1 to a tree, by whichever method suits it."""

import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace

from subtours.model.instance import Instance
from subtours.model.plan import LeftOut, Plan, Reason
from subtours.model.rules import Tier
from subtours.model.tree.conversion import make_tree_plan
from subtours.model.tree.steps import Vehicle
from subtours.model.tree.times import lay_out, time_deliveries
from subtours.progress import Progress
from subtours.solver.mirror import as_delivery
from subtours.solver.options import FIRST_METHOD, Algorithm, SolverOptions
from subtours.solver.packing import packed_vehicles
from subtours.solver.paper.approximation.algorithm import cheapest_on_time, paper_plan
from subtours.solver.paper.approximation.lower_bound import paper_bound
from subtours.solver.paper.bound import prove
from subtours.solver.paper.exact import solve as exact
from subtours.solver.paper.exact.fronts import fill_fronts
from subtours.solver.paper.exact.solve import is_small
from subtours.solver.paper.feasibility import fastest_plan, least_delay, unservable
from subtours.solver.paper.search import parallel
from subtours.solver.paper.search.parallel import anneal_tree
from subtours.solver.search_and_bound import search_and_bound
from subtours.solver.solution import Solution, announce_loading, too_late
from subtours.solver.ties import reorder_tree


def solve_tree(instance: Instance, options: SolverOptions, progress: Progress) -> Solution:
    delivery = as_delivery(instance)
    if options.algorithm is not Algorithm.SEARCH:
        solution = Solution(_construct(delivery, options))
    elif not delivery.items:
        solution = Solution(make_tree_plan(delivery, ()))
    elif instance.tier <= Tier.LIMIT and is_small(delivery):
        solution = Solution(_solve_exactly(delivery, progress))
    else:
        solution = _search(delivery, options, progress)
    if solution.plan.left_out and _first_vehicle_is_too_small(instance):
        progress.note(
            "The first vehicle starts with every parcel, but no vehicle type can hold them all. "
            'Set "preloaded" to let each vehicle load at the depot.'
        )
    found = solution.plan
    vehicles = found.tree or ()
    if options.algorithm is Algorithm.SEARCH and options.method > FIRST_METHOD:
        vehicles = reorder_tree(instance, vehicles, options.rounding)
    # In a collection, windows make vehicles wait in other places than in the mirror image.
    plan = make_tree_plan(instance, vehicles, found.left_out)
    return replace(solution, plan=replace(plan, lower_bound=found.lower_bound))


def _first_vehicle_is_too_small(instance: Instance) -> bool:
    load = int(instance.table.loads.sum())
    return not instance.preloaded and all(
        kind.capacity is not None and kind.capacity < load for kind in instance.vehicle_types
    )


def _construct(instance: Instance, options: SolverOptions) -> Plan:
    plan = fastest_plan(instance)
    if plan.delay > instance.deadline:
        proven = least_delay(instance)
        if proven < plan.delay and instance.tier <= Tier.LIMIT and is_small(instance):
            plan = exact.quickest_plan(instance) or plan
            proven = plan.delay
        if plan.delay > instance.deadline:
            raise too_late(instance, plan.delay, proven)
    if options.algorithm is Algorithm.PAPER:
        candidate = paper_plan(instance, options.epsilon)
        if candidate.delay <= (1 + options.epsilon) * instance.deadline:
            plan = candidate
    return replace(plan, lower_bound=paper_bound(instance).cost)


def _solve_exactly(instance: Instance, progress: Progress) -> Plan:
    announce_loading(fill_fronts, progress)
    exact.warm_up()
    progress.start("Solving exactly")
    if plan := exact.cheapest_plan(instance):
        return plan
    earliest = (exact.quickest_plan(instance) or fastest_plan(instance)).delay
    raise too_late(instance, earliest, earliest)


def _search(instance: Instance, options: SolverOptions, progress: Progress) -> Solution:
    announce_loading(anneal_tree, progress)
    prove.warm_up()  # This comes first, since another process may be compiling the search.
    parallel.warm_up()

    progress.start("Searching")
    began = time.monotonic()
    start, proven, out_of_reach = None, 0, {}
    if instance.tier <= Tier.PAPER:
        start = cheapest_on_time(instance) or fastest_plan(instance)
        if (
            start.delay > instance.deadline
            and (proven := least_delay(instance)) > instance.deadline
        ):
            raise too_late(instance, start.delay, proven)
    else:
        out_of_reach = {entry.item: entry.reason for entry in unservable(instance)}
    everything = range(1, instance.items + 1)
    items = [item for item in everything if item not in out_of_reach]
    if not items:
        return Solution(
            make_tree_plan(instance, (), [LeftOut(*entry) for entry in out_of_reach.items()])
        )

    packed = _packed_on_time(instance, items) if options.method > FIRST_METHOD else iter(())
    threads = parallel.ParallelTreeSearch(
        instance, items, start, packed, options.seed, options.threads
    )
    with closing(threads):
        outcome = search_and_bound(instance, items, threads, options, began, progress)
    if not outcome.has_plan:
        raise too_late(instance, fastest_plan(instance).delay, proven)
    served = set(outcome.leader.best_served())
    left_out = [
        LeftOut(item, out_of_reach.get(item, Reason.NO_VEHICLE))
        for item in everything
        if item not in served
    ]
    plan = replace(
        make_tree_plan(instance, outcome.leader.best_vehicles(), left_out),
        lower_bound=outcome.lower_bound,
    )
    return Solution(plan, outcome.effort, outcome.interrupted)


def _packed_on_time(instance: Instance, items: Sequence[int]) -> Iterator[tuple[Vehicle, ...]]:
    for vehicles in packed_vehicles(instance, items) if instance.preloaded else ():
        routes = lay_out(instance, vehicles)
        starts, delay = time_deliveries(instance, routes)
        if delay <= instance.deadline and all(
            instance.table.windows is None or start <= instance.table.windows[step.place, 1]
            for number, route in routes.items()
            for step, start in zip(route.steps, starts[number], strict=True)
        ):
            yield vehicles
