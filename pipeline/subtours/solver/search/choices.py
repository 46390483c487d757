"""Random choices that several moves share."""

from subtours.compiled import inner
from subtours.solver.search.problem import NONE, Problem
from subtours.solver.search.state import Search, chance

MOST_WORTH = 0.4


@inner
def segment_above(search: Search, item: int) -> int:
    """The item's segment or one of its ancestors, the nearer the likelier."""
    segments = search.tree.segments
    number = search.tree.nodes[item].segment
    while segments[number].parent != NONE and chance(search) < 0.5:
        number = segments[number].parent
    return number


@inner
def fork_near(search: Search, item: int) -> int:
    """A segment on the way to the item that ends in a hand-over, or NONE."""
    number = segment_above(search, item)
    segment = search.tree.segments[number]
    return number if segment.meeting != NONE else segment.parent


@inner
def some_worth(problem: Problem, search: Search) -> float:
    """A price for spare time. The cheapest start often leaves a vehicle no time to be useful."""
    return chance(search) ** 2 * MOST_WORTH * problem.second_price
