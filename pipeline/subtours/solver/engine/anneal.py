"""The search's steps: change the shape, ruin, recreate, and keep the result or take it back."""

import math
from collections.abc import Sequence

from subtours.compiled import inner
from subtours.solver.engine.layout import (
    assess,
    commit,
    draw_move,
    estimate,
    is_mendable,
    reshape,
    settle_all,
)
from subtours.solver.engine.problem import NONE, ProblemData
from subtours.solver.engine.recreate import order_pool, recreate
from subtours.solver.engine.ruin import ruin
from subtours.solver.engine.segments import begin, roll_back, snapshot_before_step
from subtours.solver.engine.state import (
    FORBIDDEN,
    Search,
    chance,
    leave_pool_absent,
    pick,
    pool_weight,
)


@inner
def _attempt(problem: ProblemData, search: Search, retried: int) -> bool:
    """Change the plan, and say whether the annealing accepts it. `retried` is the pool's weight."""
    parameters, temperature = problem.parameters, search.cooling.temperature
    # Drawn first, so that a step can be given up as soon as it is too dear.
    threshold = retried * problem.absence - temperature * math.log(1.0 - chance(search))
    centre = 1 + pick(search, problem.items)
    move = draw_move(problem, search)
    if move != NONE and search.plan.nodes[centre].segment != NONE:
        tolerance = threshold + parameters.cooling.move_leeway * temperature + problem.spacing_price
        centre = reshape(problem, search, move, centre, tolerance)
        if centre == NONE:
            return False
        if assess(problem, search) < threshold and search.pool_size == 0:
            return True
        if not is_mendable(problem, search, tolerance):
            return False
    elif retried > 0 and chance(search) < parameters.ruin.ruining_near_retried:
        centre = search.pool[0]

    search.looks_further = chance(search) < parameters.recreate.looking_further
    ruin(problem, search, centre)
    order_pool(problem, search, centre)
    budget = threshold - estimate(problem, search)
    if budget <= 0 or not recreate(problem, search, budget):
        return False
    left = pool_weight(problem, search)
    return left <= retried and assess(problem, search) + left * problem.absence < threshold


@inner
def _retry_absent(problem: ProblemData, search: Search) -> int:
    """Move a few absent items to the end of their list, and make them the pool."""
    parameters, retried = problem.parameters.ruin, 0
    if search.absent_count > 0 and chance(search) < parameters.retrying:
        retried = min(search.absent_count, 1 + pick(search, parameters.most_retried))
    for taken in range(retried):
        last = search.absent_count - 1 - taken
        chosen = pick(search, last + 1)
        search.absent[last], search.absent[chosen] = search.absent[chosen], search.absent[last]
        search.pool[taken] = search.absent[last]
    search.pool_size, search.gap_count = retried, 0
    return retried


@inner
def _track_best(problem: ProblemData, search: Search) -> None:
    totals = search.plan.totals
    valid = totals.lateness == 0 and totals.overload == 0
    search.was_valid |= valid
    if valid and (search.absent_weight, totals.cost) < (search.best_absent, search.best_cost):
        search.best_absent, search.best_cost = search.absent_weight, totals.cost
        search.at_best = True
    elif search.at_best:
        snapshot_before_step(search.plan, problem.items, search.best)
        search.at_best = False


@inner
def _adapt_penalties(problem: ProblemData, search: Search) -> None:
    """Steer each penalty so that its rule is kept about half of the time."""
    totals, penalties, rate = search.plan.totals, search.penalties, search.cooling.adaptation
    least, most = search.least_penalties, problem.most_penalty
    if penalties.lateness < FORBIDDEN:
        penalties.lateness *= 1 + rate if totals.lateness > 0 else 1 - rate
        penalties.lateness = min(max(penalties.lateness, least.lateness), most)
    if penalties.overload < FORBIDDEN:
        penalties.overload *= 1 + rate if totals.overload > 0 else 1 - rate
        penalties.overload = min(max(penalties.overload, least.overload), most)


def anneal(problems: Sequence[ProblemData], searches: Sequence[Search], steps: int) -> None:
    """Settle the plan as Python left it, and take `steps` steps.

    Each layout makes this its one kernel, because a second would compile the whole search anew.
    """
    problem, search = problems[0], searches[0]
    plan = search.plan
    settle_all(problem, search)
    search.absent_weight = 0
    for position in range(search.absent_count):
        search.absent_weight += problem.places[search.absent[position]].weight
    _track_best(problem, search)
    for _ in range(steps):
        begin(plan)
        retried = _retry_absent(problem, search)
        weight = pool_weight(problem, search)
        if _attempt(problem, search, weight):
            commit(problem, search)
            search.absent_weight += pool_weight(problem, search) - weight
            search.absent_count -= retried
            leave_pool_absent(search)
            _track_best(problem, search)
        else:
            roll_back(plan)
        _adapt_penalties(problem, search)
    if search.at_best:
        begin(plan)
        snapshot_before_step(plan, problem.items, search.best)
        search.at_best = False
