"""Ruin and recreate, after Christiaens and Vanden Berghe's SISR.

The ruin removes strings of neighbouring items and puts them in the *pool*. The recreate phase
inserts them again one by one, each at its cheapest position.
"""

from subtours.compiled import inner
from subtours.model.instance import DEPOT
from subtours.solver.engine.interface import (
    insert_item,
    remove,
    update_after_removals,
    vehicles_used,
)
from subtours.solver.engine.problem import END, NONE, ProblemData, drive, neighbour
from subtours.solver.engine.state import FORBIDDEN, Search, add_to_pool, rand, randint, random_rank

_PRIORITY_FACTOR = 1e10


@inner
def _note_gap(search: Search, item: int) -> None:
    if item != END:
        search.gaps[search.gap_count] = item
        search.gap_count += 1


@inner
def _remove_string(problem: ProblemData, search: Search, item: int, longest: float) -> None:
    """Remove a string that contains `item`. A split string preserves some items in its middle."""
    plan, params = search.plan, problem.parameters.ruin
    number = plan.nodes[item].segment
    size = plan.segments[number].length
    length = min(size, 1 + int(rand(search) * min(size, longest)))
    preserved = 0
    if 1 < length < size and rand(search) < params.split_chance:
        preserved = 1
        while length + preserved < size and rand(search) < params.split_growth_chance:
            preserved += 1
    span = length + preserved

    first = last = item
    backwards = randint(search, span)
    for taken in range(1, span):
        earlier, later = plan.nodes[first].previous, plan.nodes[last].next
        if later == END or (taken <= backwards and earlier != END):
            first = earlier
        else:
            last = later
    _note_gap(search, plan.nodes[first].previous)
    _note_gap(search, plan.nodes[last].next)

    preserve_from = 1 + randint(search, length - 1)
    for position in range(span):
        following = plan.nodes[first].next
        if not preserve_from <= position < preserve_from + preserved:
            remove(problem, search, first)
            add_to_pool(search, first)
        first = following
    search.ruined[number] = plan.journal.step
    update_after_removals(problem, search, number)


@inner
def _add_optional_items(problem: ProblemData, search: Search, centre: int) -> None:
    """Add some unplanned optional items near the centre to the pool."""
    moved = search.pool_size
    left = 1 + random_rank(search, problem.parameters.ruin.max_optional_added)
    for rank in range(-1, problem.neighbour_count):
        item = centre if rank < 0 else neighbour(problem, centre, rank)
        is_outside = problem.places[item].weight == 0 and search.plan.nodes[item].segment == NONE
        for position in range(moved if is_outside else 0):
            is_outside &= search.pool[position] != item
        if is_outside and 1 <= item <= problem.items and not search.is_foreign[item]:
            add_to_pool(search, item)
            left -= 1
            if left == 0:
                return


@inner
def ruin(problem: ProblemData, search: Search, centre: int) -> None:
    """Move items around place `centre` to the pool."""
    plan, params = search.plan, problem.parameters.ruin
    if problem.has_prizes:
        _add_optional_items(problem, search, centre)
    longest = min(params.max_string_length, problem.items / max(1, vehicles_used(problem, search)))
    strings = 1 + int(rand(search) * (4 * search.cooling.items_removed / (1 + longest) - 1))
    again = rand(search) * params.max_repeat_chance
    for rank in range(-1, problem.neighbour_count):
        item = centre if rank < 0 else neighbour(problem, centre, rank)
        number = plan.nodes[item].segment
        if number != NONE and (search.ruined[number] != plan.journal.step or rand(search) < again):
            _remove_string(problem, search, item, longest)
            strings -= 1
            if strings <= 0:
                return


@inner
def is_urgent(problem: ProblemData, budget: float) -> bool:
    """Whether the item stays unassigned if no position is found, which justifies a full scan."""
    return budget >= problem.unassigned_penalty / 2


@inner
def order_pool(problem: ProblemData, search: Search, centre: int) -> None:
    """Sort the pool: hardest first, by distance from the depot or the centre, or at random."""
    params = problem.parameters.recreate
    far = params.hardest_first + params.far_from_depot_first
    near = far + params.near_depot_first
    rule = randint(search, near + params.far_from_centre_first + params.at_random)
    for filled in range(search.pool_size):
        item = search.pool[filled]
        stop = problem.places[item]
        key = rand(search)
        if rule < params.hardest_first:
            key -= stop.load + (stop.opens - stop.closes if problem.has_windows else 0)
        elif rule < far:
            key -= drive(problem, 0, DEPOT, item)
        elif rule < near:
            key += drive(problem, 0, DEPOT, item)
        elif rule < near + params.far_from_centre_first:
            key -= drive(problem, 0, centre, item)
        if problem.has_priorities and search.unassigned_count > 0:
            key -= stop.weight * _PRIORITY_FACTOR
        position = filled
        while position > 0 and search.keys[position - 1] > key:
            search.keys[position] = search.keys[position - 1]
            search.pool[position] = search.pool[position - 1]
            position -= 1
        search.keys[position], search.pool[position] = key, item


@inner
def recreate(problem: ProblemData, search: Search, budget: float) -> bool:
    """Insert the pool's items for less than `budget`. Those that fit nowhere stay in the pool.

    Returns False as soon as the budget is spent, which saves most of the work of a bad step.
    """
    failed = 0
    for position in range(search.pool_size):
        item = search.pool[position]
        price = insert_item(problem, search, item, budget)
        if price < FORBIDDEN:
            budget -= price
        else:
            weight = problem.places[item].weight
            budget -= weight * problem.unassigned_penalty
            if budget < 0 or weight == 0:
                return False
            search.pool[failed] = item
            failed += 1
    search.pool_size = failed
    return True
