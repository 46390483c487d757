"""Plans the pool's items again, one by one, each where it is cheapest."""

from subtours.compiled import inner
from subtours.model.instance import DEPOT
from subtours.solver.engine.layout import plan_item
from subtours.solver.engine.problem import ProblemData, drive
from subtours.solver.engine.state import FORBIDDEN, Search, chance, pick

_BEFORE_ALL_ELSE = 1e10


@inner
def is_urgent(problem: ProblemData, budget: float) -> bool:
    """Whether an item would stay absent if no place were found, so that a long search pays."""
    return budget >= problem.absence / 2


@inner
def order_pool(problem: ProblemData, search: Search, centre: int) -> None:
    """Sort the pool: the most awkward first, by distance from the depot or centre, or at random."""
    own = problem.parameters.recreate
    far = own.awkward_first + own.far_from_depot_first
    near = far + own.near_depot_first
    rule = pick(search, near + own.far_from_centre_first + own.at_random)
    for filled in range(search.pool_size):
        item = search.pool[filled]
        door = problem.places[item]
        key = chance(search)
        if rule < own.awkward_first:
            key -= door.load + (door.opens - door.closes if problem.has_windows else 0)
        elif rule < far:
            key -= drive(problem, 0, DEPOT, item)
        elif rule < near:
            key += drive(problem, 0, DEPOT, item)
        elif rule < near + own.far_from_centre_first:
            key -= drive(problem, 0, centre, item)
        if problem.has_priorities and search.absent_count > 0:
            key -= door.weight * _BEFORE_ALL_ELSE
        position = filled
        while position > 0 and search.keys[position - 1] > key:
            search.keys[position] = search.keys[position - 1]
            search.pool[position] = search.pool[position - 1]
            position -= 1
        search.keys[position], search.pool[position] = key, item


@inner
def recreate(problem: ProblemData, search: Search, budget: float) -> bool:
    """Plan the pool for less than `budget`, and leave in it the items that fit nowhere.

    Gives up as soon as the budget is spent, which spares most of the work of a bad step.
    """
    failed = 0
    for position in range(search.pool_size):
        item = search.pool[position]
        price = plan_item(problem, search, item, budget)
        if price < FORBIDDEN:
            budget -= price
        else:
            weight = problem.places[item].weight
            budget -= weight * problem.absence
            if budget < 0 or weight == 0:
                return False
            search.pool[failed] = item
            failed += 1
    search.pool_size = failed
    return True
