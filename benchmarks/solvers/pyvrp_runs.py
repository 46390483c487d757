"""PyVRP on as many cores as we take. It has one thread, so each core gets a run of its own."""

import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context

import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.stop import MaxRuntime

from benchmarks.solvers.feeding import with_feeders
from benchmarks.solvers.pyvrp_model import MOST_PENALTY, Model, is_based_away
from benchmarks.solvers.runs import replayed
from benchmarks.solvers.tours import customers_of, draft_of, plan_of
from benchmarks.solvers.warm_start import packed_trips
from subtours.model.instance import Instance
from subtours.model.plan import Plan

# A guess, to weigh the rides from a hub against the one to it.
TRIPS_A_DUTY = 3


def settings(instance: Instance, seconds: float, seed: int) -> pyvrp.SolveParams:
    """Its defaults suit long runs. In seconds, on large problems, these do some percent better.

    It accepts what beats the plan of some iterations ago. That history is as long as the time for
    each pair of customers allows. In every other run it is short, and penalties adapt quickly.
    """
    penalty = pyvrp.PenaltyParams(max_penalty=MOST_PENALTY)
    history = min(max(round(150_000 * seconds / len(customers_of(instance)) ** 2), 10), 300)
    if seed % 2:
        history = 5
        penalty = replace(
            penalty, solutions_between_updates=50, penalty_decrease=0.7, target_feasible=0.4
        )
    return pyvrp.SolveParams(pyvrp.IteratedLocalSearchParams(history_length=history), penalty)


def run_pyvrp(instance: Instance, seconds: float, seed: int, cores: int) -> Plan | None:
    """The cheapest plan without hand-overs, or `None` if no run finds a valid one."""
    return _on_all_cores(instance, seconds, seed, [()] * cores)


def run_pyvrp_with_hubs(instance: Instance, seconds: float, seed: int, cores: int) -> Plan | None:
    """The same with reloads at fixed hubs, and feeders. Each further core tries one hub more.

    The exact model and the cautious one each get the whole time, and the cheaper plan counts.
    """
    hubs = hubs_in_order(instance)
    by_core = [hubs[: core + 1] for core in range(cores)]
    return cheapest(
        _on_all_cores(instance, seconds, seed, by_core, cautious) for cautious in (False, True)
    )


def hubs_in_order(instance: Instance) -> list[int]:
    """Meeting and drop points. Each shortens the rides most, given those before it."""
    kinds = [kind for kind in instance.vehicle_types if is_based_away(instance, kind)]
    if not kinds:
        return []
    times, bases = instance.travel[kinds[0].profile].durations, [kind.base or 0 for kind in kinds]

    def ride(hubs: list[int]) -> float:
        to_doors = times[hubs][:, customers_of(instance)].min(axis=0).mean()
        return float(TRIPS_A_DUTY * to_doors + times[bases][:, hubs].min(axis=1).mean())

    left, hubs = {*instance.meeting_points, *instance.drop_points}, list[int]()
    while left:
        hubs.append(min(sorted(left), key=lambda hub: ride([*hubs, hub])))
        left.remove(hubs[-1])
    return hubs


def _on_all_cores(
    instance: Instance,
    seconds: float,
    seed: int,
    hubs_by_core: Sequence[Sequence[int]],
    cautious: bool = False,
) -> Plan | None:
    # A peer's routes are a working day's, which cost the same in the paper's model.
    day, cores = replace(instance, is_working_day=True), len(hubs_by_core)
    seeds = range(seed * cores, (seed + 1) * cores)
    with ProcessPoolExecutor(cores, get_context("spawn")) as pool:
        plans = list(
            filter(None, pool.map(partial(_solve, day, seconds, cautious), seeds, hubs_by_core))
        )
    for plan in plans:
        replayed("PyVRP", day, plan)
    return cheapest(plans)


def _solve(
    instance: Instance, seconds: float, cautious: bool, seed: int, hubs: Sequence[int]
) -> Plan | None:
    """Its clock starts once it has a first plan, and stops before the feeders are added."""
    warnings.simplefilter("ignore", PenaltyBoundWarning)
    model, params = Model(instance, hubs, cautious), settings(instance, seconds, seed)
    problem, first = model.problem(), None
    if (hubs or seed % 2) and all(
        kind.reloads and kind.max_duty for kind in instance.vehicle_types
    ):
        seconds /= 2
        first = packed_trips(model, problem, seconds, seed, params)
    best = pyvrp.solve(problem, MaxRuntime(seconds), seed, False, False, params, first).best
    if not best.is_feasible():
        return None
    drafts = with_feeders(instance, draft_of(instance, map(model.tour, best.routes())))
    return cheapest(plan_of(instance, draft) for draft in drafts)


def cheapest(plans: Iterable[Plan | None]) -> Plan | None:
    return min(filter(None, plans), key=lambda plan: plan.cost, default=None)
