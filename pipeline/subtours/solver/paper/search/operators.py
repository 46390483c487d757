"""The tree's implementation of `engine/interface.py`, with its penalised cost.

The deadline and the capacities have penalties. On a day with windows, all lateness is forbidden.
"""

from subtours.compiled import inner
from subtours.model.instance import DEPOT
from subtours.solver.engine import interface
from subtours.solver.engine.dispatch import implements
from subtours.solver.engine.problem import NONE, ProblemData
from subtours.solver.engine.ruin_recreate import recreate
from subtours.solver.engine.segments import begin
from subtours.solver.engine.state import FORBIDDEN, leave_pool_unassigned, randint, random_index
from subtours.solver.paper.search import edits, moves
from subtours.solver.paper.search.evaluation import rebuild
from subtours.solver.paper.search.insertion import apply_candidate, find_candidate
from subtours.solver.paper.search.state import TreeSearch

# A missed window counts as at most this late, which keeps sums within 64 bits.
_MAX_LATENESS = 10**9

implements(interface.apply_move, TreeSearch)(moves.apply_move)


@inner
def _evaluate_root(problem: ProblemData, search: TreeSearch, root: int) -> None:
    """Sum the lateness of a root's leaves, and the refunds of their setup costs."""
    tree = search.plan
    top = tree.segments[root]
    lateness, total_refund, day = 0, 0.0, max(1, problem.deadline)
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
            continue
        lateness += max(0, end - problem.deadline)
        refund = search.cooling.short_route_refund * max(0, day - 2 * segment.duration)
        if not problem.has_windows:
            refund += search.cooling.spare_time_refund * max(0, problem.deadline - end)
        total_refund += refund * problem.types[segment.type_index].setup
    top.lateness = min(_MAX_LATENESS, max(0, -top.latest)) if problem.has_windows else lateness
    top.total_refund = total_refund / day


@implements(interface.estimate_delta, TreeSearch)
@implements(interface.evaluate_delta, TreeSearch)
def evaluate_delta(problem: ProblemData, search: TreeSearch) -> float:
    """Update the totals, and return the step's change in penalised cost."""
    tree = search.plan
    journal, totals = tree.journal, tree.totals
    lateness = overload = 0
    total_refund = 0.0
    for entry in range(journal.saved_segments.count):
        old = journal.segments[entry]
        if old.live and old.parent == NONE:
            lateness -= old.lateness
            overload -= old.overload
            total_refund -= old.total_refund
        number = journal.saved_segments.numbers[entry]
        new = tree.segments[number]
        if new.live and new.parent == NONE:
            _evaluate_root(problem, search, number)
            lateness += new.lateness
            overload += new.overload
            total_refund += new.total_refund
    totals.lateness = journal.totals.lateness + lateness
    totals.overload = journal.totals.overload + overload
    penalty = search.penalties.lateness * lateness + search.penalties.overload * overload
    return totals.cost - journal.totals.cost + penalty - total_refund


@implements(interface.initialise, TreeSearch)
def _initialise(problem: ProblemData, search: TreeSearch) -> None:
    tree = search.plan
    begin(tree)
    for number in range(tree.totals.allocated):
        if tree.segments[number].live and tree.segments[number].parent == NONE:
            rebuild(problem, tree, number, DEPOT)
    interface.evaluate_delta(problem, search)
    for position in range(search.pending_count):
        begin(tree)
        search.pool[0], search.pool_size, search.gap_count = search.pending[position], 1, 0
        tree.reserve = search.reserves[position]
        recreate(problem, search, FORBIDDEN)
        interface.evaluate_delta(problem, search)
        leave_pool_unassigned(search)
    search.pending_count = tree.reserve = 0


@implements(interface.draw_centre, TreeSearch)
def _draw_centre(problem: ProblemData, search: TreeSearch) -> int:
    return 1 + randint(search, problem.items)


@implements(interface.draw_move, TreeSearch)
def _draw_move(problem: ProblemData, search: TreeSearch) -> int:
    return random_index(search, problem.parameters.tree.move_shares)


@implements(interface.is_repairable, TreeSearch)
def _is_repairable(problem: ProblemData, search: TreeSearch, tolerance: float) -> bool:
    totals, before = search.plan.totals, search.plan.journal.totals
    max_lateness = problem.parameters.tree.repairable_stops * problem.stop_time
    added_lateness = totals.lateness - before.lateness
    return totals.cost - before.cost <= tolerance and added_lateness <= max_lateness


@implements(interface.vehicles_used, TreeSearch)
def _vehicles_used(problem: ProblemData, search: TreeSearch) -> int:
    vehicles = 0
    for type_index in range(problem.type_count):
        vehicles += search.plan.totals.used[type_index]
    return vehicles


@implements(interface.remove, TreeSearch)
def _remove(problem: ProblemData, search: TreeSearch, item: int) -> None:
    edits.remove(problem, search.plan, item)


@implements(interface.update_after_removals, TreeSearch)
def _update_after_removals(problem: ProblemData, search: TreeSearch, number: int) -> None:
    edits.update_after_removals(problem, search.plan, number)


@implements(interface.insert_item, TreeSearch)
def _insert_item(problem: ProblemData, search: TreeSearch, item: int, budget: float) -> float:
    if not find_candidate(problem, search, item, budget):
        return FORBIDDEN
    apply_candidate(problem, search, item)
    return search.candidate.price


@implements(interface.commit, TreeSearch)
def _commit(problem: ProblemData, search: TreeSearch) -> None:
    """The tree stores nothing that depends on whether a step is accepted."""
