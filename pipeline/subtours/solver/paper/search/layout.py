"""The tree's side of `search/layout.py`."""

from subtours.model.instance import DEPOT
from subtours.solver.engine import layout
from subtours.solver.engine.dispatch import implements
from subtours.solver.engine.problem import NONE, ProblemData
from subtours.solver.engine.recreate import recreate
from subtours.solver.engine.segments import begin
from subtours.solver.engine.state import FORBIDDEN, leave_pool_absent, pick_by_shares
from subtours.solver.paper.search import edits, moves, penalties
from subtours.solver.paper.search.evaluation import rebuild
from subtours.solver.paper.search.offers import find_offer, take_offer
from subtours.solver.paper.search.state import TreeSearch

implements(layout.reshape, TreeSearch)(moves.reshape)
implements(layout.estimate, TreeSearch)(penalties.assess)
implements(layout.assess, TreeSearch)(penalties.assess)


@implements(layout.settle_all, TreeSearch)
def _settle_all(problem: ProblemData, search: TreeSearch) -> None:
    tree = search.plan
    begin(tree)
    for number in range(tree.totals.allocated):
        if tree.segments[number].live and tree.segments[number].parent == NONE:
            rebuild(problem, tree, number, DEPOT)
    layout.assess(problem, search)
    for position in range(search.newcomer_count):
        begin(tree)
        search.pool[0], search.pool_size, search.gap_count = search.newcomers[position], 1, 0
        tree.reserve = search.reserves[position]
        recreate(problem, search, FORBIDDEN)
        layout.assess(problem, search)
        leave_pool_absent(search)
    search.newcomer_count = tree.reserve = 0


@implements(layout.draw_move, TreeSearch)
def _draw_move(problem: ProblemData, search: TreeSearch) -> int:
    return pick_by_shares(search, problem.parameters.tree.move_shares)


@implements(layout.is_mendable, TreeSearch)
def _is_mendable(problem: ProblemData, search: TreeSearch, tolerance: float) -> bool:
    totals, before = search.plan.totals, search.plan.journal.totals
    most_later = problem.parameters.tree.mendable_stops * problem.stop_time
    return (
        totals.cost - before.cost <= tolerance and totals.lateness - before.lateness <= most_later
    )


@implements(layout.vehicles_used, TreeSearch)
def _vehicles_used(problem: ProblemData, search: TreeSearch) -> int:
    vehicles = 0
    for type_index in range(problem.type_count):
        vehicles += search.plan.totals.used[type_index]
    return vehicles


@implements(layout.remove, TreeSearch)
def _remove(problem: ProblemData, search: TreeSearch, item: int) -> None:
    edits.remove(problem, search.plan, item)


@implements(layout.settle_removals, TreeSearch)
def _settle_removals(problem: ProblemData, search: TreeSearch, number: int) -> None:
    edits.settle_removals(problem, search.plan, number)


@implements(layout.plan_item, TreeSearch)
def _plan_item(problem: ProblemData, search: TreeSearch, item: int, budget: float) -> float:
    if not find_offer(problem, search, item, budget):
        return FORBIDDEN
    take_offer(problem, search, item)
    return search.offer.price


@implements(layout.commit, TreeSearch)
def _commit(problem: ProblemData, search: TreeSearch) -> None:
    """The tree keeps nothing that depends on whether a step stands."""
