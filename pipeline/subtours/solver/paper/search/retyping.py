"""Changes which vehicle drives a branch. It matters only where vehicles are not alike."""

from subtours.compiled import inner
from subtours.model.instance import DEPOT
from subtours.solver.engine.problem import NONE, ProblemData
from subtours.solver.engine.segments import edit
from subtours.solver.engine.state import chance, pick
from subtours.solver.paper.search.choices import handover_above, segment_above
from subtours.solver.paper.search.evaluation import rebuild
from subtours.solver.paper.search.state import TreeSearch


@inner
def _some_start_of(search: TreeSearch, type_index: int, barred: int) -> int:
    """A segment where a vehicle of this type starts, or NONE."""
    tree = search.plan
    offset = pick(search, tree.totals.allocated)
    for position in range(tree.totals.allocated):
        number = (offset + position) % tree.totals.allocated
        segment = tree.segments[number]
        if segment.live and segment.counted == type_index and number != barred:
            return number
    return NONE


@inner
def change_vehicles(problem: ProblemData, search: TreeSearch, item: int) -> int:
    """Swap who stays and who takes over at a hand-over, or give a vehicle another type."""
    tree = search.plan
    number = handover_above(problem, search, item)
    if number != NONE and (
        problem.type_count == 1 or chance(search) < problem.parameters.tree.swapping_sides
    ):
        segment = edit(tree, number)
        edit(tree, segment.kept).type_index = tree.segments[segment.given].type_index
        segment.kept, segment.given = segment.given, segment.kept
        return segment.meeting if rebuild(problem, tree, number, DEPOT) else NONE

    number = segment_above(problem, search, item)
    while tree.segments[number].counted == NONE:
        number = tree.segments[number].parent
    old, new = tree.segments[number].type_index, pick(search, problem.type_count)
    if new == old:
        return NONE
    if (
        tree.totals.used[new] >= problem.types[new].count
        or chance(search) < problem.parameters.tree.swapping_types
    ):
        partner = _some_start_of(search, new, number)
        if partner == NONE:
            return NONE
        edit(tree, partner).type_index = old
        rebuild(problem, tree, partner, DEPOT)
    edit(tree, number).type_index = new
    rebuild(problem, tree, number, DEPOT)
    return item
