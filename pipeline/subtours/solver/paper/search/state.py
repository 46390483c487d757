"""What a search for a tree keeps beside the common state."""

from typing import Annotated

from subtours.solver.engine.problem import PLACES, SEGMENTS
from subtours.solver.engine.state import Search
from subtours.solver.paper.search.segments import Tree, TreeSnapshot


class Offer:
    """The best way found so far to add an item or a loose branch to the tree.

    With a `meeting`, it is a hand-over there, after item `after` of `segment`. With neither, it is
    a new vehicle from the depot. With only a segment, that segment's vehicle does the work itself.

    Attributes:
        cost: The exact change of the plan's cost.
        price: The cost, and an estimate of the penalties.
        rank: The price and any preference; the lowest wins.
        slack: Of the tightest branch that the change delays. It is never overstated.
    """

    rank: float
    price: float
    cost: int
    slack: int
    segment: int
    after: int
    meeting: int
    type_index: int


class Branch:
    """What a new vehicle would take over: one item, or a loose branch.

    Attributes:
        entry, finish: The first and last places of that vehicle.
        latest: The latest arrival at `entry`.
        time_value: The price of a second by which a leaf ends sooner.
    """

    entry: int
    finish: int
    type_index: int
    parcels: int
    load: int
    leaves: int
    latest: int
    time_value: float


class Marks:
    """Each entry holds the number of the query that set it, so none needs clearing."""

    tried: Annotated[list[int], PLACES]
    visited: Annotated[list[int], SEGMENTS]
    loose: Annotated[list[int], SEGMENTS]


class TreeSearch(Search):
    plan: Tree
    best: TreeSnapshot
    offer: Offer
    branch: Branch
    marks: Marks

    # For each of the newcomers, the tree's `reserve` for when it is planned.
    reserves: Annotated[list[int], PLACES]
