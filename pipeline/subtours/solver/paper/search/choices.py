"""Random choices that several moves share."""

from subtours.compiled import inner
from subtours.solver.engine.problem import NONE, ProblemData
from subtours.solver.engine.state import chance
from subtours.solver.paper.search.state import TreeSearch


@inner
def segment_above(problem: ProblemData, search: TreeSearch, item: int) -> int:
    """The item's segment or one of its ancestors, the nearer the likelier."""
    segments = search.plan.segments
    number = search.plan.nodes[item].segment
    while segments[number].parent != NONE and chance(search) < problem.parameters.tree.climbing:
        number = segments[number].parent
    return number


@inner
def handover_above(problem: ProblemData, search: TreeSearch, item: int) -> int:
    """A segment on the way to the item that ends in a hand-over, or NONE."""
    number = segment_above(problem, search, item)
    segment = search.plan.segments[number]
    return number if segment.meeting != NONE else segment.parent


@inner
def some_time_value(problem: ProblemData, search: TreeSearch) -> float:
    """A price for spare time. The cheapest start often leaves a vehicle no time to be useful."""
    return chance(search) ** 2 * problem.parameters.tree.most_time_value * problem.second_price
