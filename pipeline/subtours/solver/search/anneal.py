"""One step of the search: change the shape, ruin, recreate, and keep the result or take it back."""

import math

from subtours.compiled import inner, kernel
from subtours.solver.instance import DEPOT
from subtours.solver.search.accounts import rebuild
from subtours.solver.search.moves import (
    change_vehicles,
    exchange_branches,
    move_meeting,
    reconnect,
    regraft,
)
from subtours.solver.search.problem import NONE, Problem
from subtours.solver.search.recreate import order_pool, recreate
from subtours.solver.search.ruin import ruin
from subtours.solver.search.state import FORBIDDEN, Search, chance, pick
from subtours.solver.search.tree import begin, edit, roll_back, snapshot_before_step

LATEST_COUNTED = 10**9


@inner
def _assess_root(problem: Problem, search: Search, root: int) -> None:
    tree = search.tree
    top = tree.segments[root]
    top.lateness, top.comfort = 0, 0.0
    if problem.has_windows:
        top.lateness = min(LATEST_COUNTED, max(0, -top.latest))
        return
    tree.queue[0], tree.starts[0] = root, 0
    count = 1
    while count > 0:
        count -= 1
        segment = tree.segments[tree.queue[count]]
        end = tree.starts[count] + segment.duration + segment.handover
        if segment.meeting != NONE:
            tree.queue[count], tree.queue[count + 1] = segment.kept, segment.given
            tree.starts[count] = tree.starts[count + 1] = end
            count += 2
        else:
            spare = problem.deadline - end
            if spare < 0:
                top.lateness -= spare
            else:
                share = spare / max(1, problem.deadline)
                top.comfort += (
                    problem.kinds[segment.kind].setup
                    * share
                    * (search.knobs[13] + search.knobs[14] * share)
                )
            top.comfort += (
                problem.kinds[segment.kind].setup
                * search.knobs[15]
                * max(0.0, 1 - segment.duration / (search.knobs[16] * problem.deadline + 1))
            )


@inner
def assess(problem: Problem, search: Search) -> float:
    """Bring the totals up to date, and return by how much this step has made the plan dearer."""
    tree = search.tree
    journal, totals = tree.journal, tree.totals
    lateness = overload = 0
    comfort = 0.0
    for entry in range(journal.segment_count):
        old = journal.segments[entry]
        if old.live and old.parent == NONE:
            lateness -= old.lateness
            overload -= old.overload
            comfort -= old.comfort
        number = journal.segment_numbers[entry]
        new = tree.segments[number]
        if new.live and new.parent == NONE:
            _assess_root(problem, search, number)
            lateness += new.lateness
            overload += new.overload
            comfort += new.comfort
    totals.lateness = journal.totals.lateness + lateness
    totals.overload = journal.totals.overload + overload
    penalty = search.prices.lateness * lateness + search.prices.overload * overload
    return totals.cost - journal.totals.cost + penalty - comfort


@inner
def _reshape(problem: Problem, search: Search, item: int, move: int, tolerance: float) -> int:
    if move == 1:
        return reconnect(problem, search, item, tolerance)
    if move == 2:
        return move_meeting(problem, search, item)
    if move == 3 or move == 4:
        return regraft(problem, search, item, move == 3)
    if move == 5:
        return exchange_branches(problem, search, item)
    return NONE if problem.alike else change_vehicles(problem, search, item)


@inner
def _attempt(problem: Problem, search: Search, threshold: float, retried: int, move: int) -> bool:
    """Change the plan. True if it is now less than `threshold` dearer."""
    tree = search.tree
    centre = 1 + pick(search, problem.items)
    if retried > 0 and chance(search) < 0.7:
        centre = search.pool[0]
    if move > 0 and tree.nodes[centre].segment != NONE:
        tolerance = (
            threshold
            + search.knobs[17] * search.prices.temperature
            + search.knobs[18] * search.knobs[47]
        )
        centre = _reshape(problem, search, centre, move, tolerance)
        if centre == NONE:
            return False
        if assess(problem, search) < threshold and retried == 0:
            return True
        if tree.totals.cost - tree.journal.totals.cost > tolerance + retried * problem.absence:
            return False
        excess = tree.totals.lateness - tree.journal.totals.lateness
        if excess > search.knobs[19] * search.knobs[46]:
            return False
        search.stats[32 + move] += 1
    search.wide = chance(search) < search.knobs[29]
    ruin(problem, search, centre)
    order_pool(problem, search, centre)
    threshold += retried * problem.absence
    budget = threshold - assess(problem, search)
    if budget <= 0 or not recreate(problem, search, budget):
        return False
    if search.pool_size > 0 and search.absent_count == 0:
        return False
    return assess(problem, search) + search.pool_size * problem.absence < threshold


@inner
def _retry_absent(search: Search) -> int:
    """Move a few absent items to the end of their list, and copy them to the pool."""
    retried = min(search.absent_count, 1 + pick(search, 4))
    for taken in range(retried):
        last = search.absent_count - 1 - taken
        chosen = pick(search, last + 1)
        search.absent[last], search.absent[chosen] = search.absent[chosen], search.absent[last]
        search.pool[taken] = search.absent[last]
    search.pool_size = retried
    return retried


@inner
def _keep(problem: Problem, search: Search, retried: int) -> None:
    search.absent_count -= retried
    for position in range(search.pool_size):
        search.absent[search.absent_count] = search.pool[position]
        search.absent_count += 1
    totals = search.tree.totals
    valid = totals.lateness == 0 and totals.overload == 0
    if valid and (
        search.absent_count < search.best_absent
        or (search.absent_count == search.best_absent and totals.cost < search.best_cost)
    ):
        search.best_absent, search.best_cost = search.absent_count, totals.cost
        search.at_best = True
    elif search.at_best:
        snapshot_before_step(search.tree, problem.items, search.best)
        search.at_best = False


@inner
def _settle_all(problem: Problem, search: Search) -> None:
    tree = search.tree
    begin(tree)
    for number in range(tree.totals.allocated):
        if tree.segments[number].live and tree.segments[number].parent == NONE:
            edit(tree, number)
            rebuild(problem, tree, number, DEPOT)
    assess(problem, search)


@kernel
def anneal(problem: Problem, search: Search, steps: int) -> None:
    """Settle the tree as Python left it, plan what is in the pool, and take `steps` steps.

    There is just this one kernel, because each would compile the whole search anew.
    """
    tree = search.tree
    _settle_all(problem, search)
    for position in range(search.newcomer_count):
        begin(tree)
        item = search.newcomers[position]
        search.pool[0], search.pool_size, search.gap_count = item, 1, 0
        tree.reserve = search.reserves[position]
        recreate(problem, search, FORBIDDEN)
        assess(problem, search)
        if search.pool_size > 0:
            search.absent[search.absent_count] = item
            search.absent_count += 1
    search.newcomer_count = search.pool_size = tree.reserve = 0
    _keep(problem, search, 0)

    for _ in range(steps):
        begin(tree)
        search.gap_count = 0
        retried = _retry_absent(search) if search.absent_count > 0 else 0
        search.pool_size = retried
        threshold = -search.prices.temperature * math.log(1.0 - chance(search))
        draw, move = chance(search), 0
        for candidate in range(1, 7):
            draw -= search.knobs[20 + candidate]
            if draw < 0:
                move = candidate
                break
        search.stats[move] += 1
        if _attempt(problem, search, threshold, retried, move):
            change = tree.totals.cost - tree.journal.totals.cost
            search.stats[8 + move] += change != 0
            search.stats[16 + move] += min(change, 0)
            _keep(problem, search, retried)
        else:
            roll_back(tree)
        search.late_steps += tree.totals.lateness > 0
        search.overloaded_steps += tree.totals.overload > 0
        if search.prices.lateness < FORBIDDEN:
            search.prices.lateness = min(
                1e6,
                max(
                    search.knobs[32],
                    search.prices.lateness
                    * (
                        1
                        + search.knobs[30]
                        * ((tree.totals.lateness > search.knobs[34]) - search.knobs[31])
                    ),
                ),
            )
        if search.prices.overload < FORBIDDEN:
            search.prices.overload = max(
                1.0,
                search.prices.overload
                * (
                    1
                    + search.knobs[30]
                    * ((tree.totals.overload > search.knobs[35]) - search.knobs[31])
                ),
            )
        search.stats[40] += tree.totals.lateness
        search.stats[41] += tree.totals.overload
    search.pool_size = 0
    if search.at_best:
        begin(tree)
        snapshot_before_step(tree, problem.items, search.best)
        search.at_best = False
