"""Simulated annealing: the cooling schedule, and the loop of steps.

A step may apply one move, then ruins and recreates part of the plan, and is accepted or rolled
back.
"""

import math
from collections.abc import Sequence

from subtours.compiled import inner
from subtours.solver.engine.interface import (
    apply_move,
    commit,
    draw_centre,
    draw_move,
    estimate_delta,
    evaluate_delta,
    initialise,
    is_repairable,
)
from subtours.solver.engine.problem import NONE, ProblemData
from subtours.solver.engine.records import columns
from subtours.solver.engine.ruin_recreate import order_pool, recreate, ruin
from subtours.solver.engine.segments import begin, roll_back, snapshot_before_step
from subtours.solver.engine.state import (
    FORBIDDEN,
    Search,
    leave_pool_unassigned,
    pool_weight,
    rand,
    randint,
)


def exploration_progress(problem: ProblemData, fraction: float) -> float:
    """The share of the exploration phase that is over. At 1, the search only improves its plan."""
    return min(1.0, fraction / float(problem.parameters.cooling.exploration_until))


def cool(problem: ProblemData, search: Search, fraction: float, steps: int, vehicles: int) -> None:
    """Set the temperature for a round of `steps` steps, at this `fraction` of the search."""
    cooling, params = search.cooling, problem.parameters.cooling
    size = params.reference_items / max(params.min_scaled_items, problem.items)
    first, last = params.start_temperature * size**params.size_exponent, params.end_temperature
    heat, exponent = float(problem.heat), float(problem.parameters.shipments.final_heat_exponent)
    first, last = first * heat, last * heat**exponent
    cooling.temperature = problem.typical_drive_cost * first * (last / first) ** fraction
    fading = (1 - exploration_progress(problem, fraction)) ** float(params.refund_exponent)
    cooling.spare_time_refund = params.spare_time_refund * fading
    cooling.short_route_refund = params.short_route_refund * fading
    penalties, ruin = problem.parameters.penalties, problem.parameters.ruin
    cooling.adaptation = min(penalties.change_per_step, penalties.change_per_round / max(1, steps))
    route = problem.items / max(1, vehicles)
    cooling.items_removed = min(ruin.max_removed, ruin.extra_removed + route)


def first_overload_penalty(problem: ProblemData) -> float:
    loads = columns(problem.places)["load"][1 : problem.items + 1]
    drives = problem.parameters.penalties.first_for_overload
    return float(drives * problem.typical_drive_cost / max(1.0, loads.mean(), problem.typical_load))


@inner
def _attempt(problem: ProblemData, search: Search, retried: int) -> bool:
    """Change the plan, and return whether the annealing accepts the result.

    `retried` is the weight of the unassigned items that are in the pool.
    """
    parameters, temperature = problem.parameters, search.cooling.temperature
    # The threshold is drawn first, so that a step can be abandoned as soon as it exceeds it.
    threshold = retried * problem.unassigned_penalty - temperature * math.log(1.0 - rand(search))
    centre = draw_centre(problem, search)
    move = draw_move(problem, search)
    if move != NONE and search.plan.nodes[centre].segment != NONE:
        tolerance = threshold + parameters.cooling.move_tolerance * temperature
        tolerance += problem.typical_drive_cost
        centre = apply_move(problem, search, move, centre, tolerance)
        if centre == NONE:
            return False
        if evaluate_delta(problem, search) < threshold and search.pool_size == 0:
            return True
        if not is_repairable(problem, search, tolerance):
            return False
    elif retried > 0 and rand(search) < parameters.ruin.ruin_near_retried_chance:
        centre = search.pool[0]

    search.is_wide_step = rand(search) < parameters.recreate.wide_step_chance
    ruin(problem, search, centre)
    order_pool(problem, search, centre)
    budget = threshold - estimate_delta(problem, search)
    loss = search.cooling.max_loss if retried > 0 else 0
    if budget <= 0 or not recreate(problem, search, budget + loss * problem.unassigned_penalty):
        return False
    left = pool_weight(problem, search)
    penalty = min(left, retried) * problem.unassigned_penalty
    penalty += max(0, left - retried) * search.cooling.loss_price
    return left <= retried + loss and evaluate_delta(problem, search) + penalty < threshold


@inner
def _retry_unassigned(problem: ProblemData, search: Search) -> int:
    """Fill the pool with a few unassigned items, which move to the end of their list."""
    parameters, unassigned, retried = problem.parameters.ruin, search.unassigned, 0
    if search.unassigned_count > 0 and rand(search) < parameters.retry_chance:
        retried = min(search.unassigned_count, 1 + randint(search, parameters.max_retried))
    for taken in range(retried):
        last = search.unassigned_count - 1 - taken
        chosen = randint(search, last + 1)
        unassigned[last], unassigned[chosen] = unassigned[chosen], unassigned[last]
        search.pool[taken] = unassigned[last]
    search.pool_size, search.gap_count = retried, 0
    return retried


@inner
def _track_best(problem: ProblemData, search: Search) -> None:
    totals = search.plan.totals
    feasible = totals.lateness == 0 and totals.overload == 0
    search.was_feasible |= feasible
    if feasible and (search.unassigned_weight, totals.cost) < (
        search.best_unassigned,
        search.best_cost,
    ):
        search.best_unassigned, search.best_cost = search.unassigned_weight, totals.cost
        search.at_best = True
    elif search.at_best:
        snapshot_before_step(search.plan, problem.items, search.best)
        search.at_best = False


@inner
def _adapt_penalties(problem: ProblemData, search: Search) -> None:
    """Adapt each penalty so that its constraint is satisfied about half of the time."""
    totals, penalties, rate = search.plan.totals, search.penalties, search.cooling.adaptation
    least, most = search.min_penalties, problem.max_penalty
    if penalties.lateness < FORBIDDEN:
        penalties.lateness *= 1 + rate if totals.lateness > 0 else 1 - rate
        penalties.lateness = min(max(penalties.lateness, least.lateness), most)
    if penalties.overload < FORBIDDEN:
        penalties.overload *= 1 + rate if totals.overload > 0 else 1 - rate
        lowest = max(least.overload, search.cooling.min_overload_penalty)
        penalties.overload = min(max(penalties.overload, lowest), most)


def anneal(problems: Sequence[ProblemData], searches: Sequence[Search], steps: int) -> None:
    """Evaluate the plan that Python has loaded, and take `steps` steps.

    This is the only kernel of each search, because a second one would compile all the code again.
    """
    problem, search = problems[0], searches[0]
    plan = search.plan
    initialise(problem, search)
    search.unassigned_weight = 0
    for position in range(search.unassigned_count):
        search.unassigned_weight += problem.places[search.unassigned[position]].weight
    _track_best(problem, search)
    for _ in range(steps):
        begin(plan)
        retried = _retry_unassigned(problem, search)
        weight = pool_weight(problem, search)
        if _attempt(problem, search, weight):
            commit(problem, search)
            search.unassigned_weight += pool_weight(problem, search) - weight
            search.unassigned_count -= retried
            leave_pool_unassigned(search)
            _track_best(problem, search)
        else:
            roll_back(plan)
        _adapt_penalties(problem, search)
    if search.at_best:
        begin(plan)
        snapshot_before_step(plan, problem.items, search.best)
        search.at_best = False
