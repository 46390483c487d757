"""All that one thread of the search keeps from step to step."""

from typing import Annotated

import numpy as np

from subtours.compiled import inner
from subtours.solver.search.problem import PLACES
from subtours.solver.search.tree import SEGMENTS, Snapshot, Tree

# The price of what is not allowed. It is finite, so that none of it costs nothing.
FORBIDDEN = 1e30

# The rank of an empty offer, which nothing forbidden can beat.
NO_OFFER = FORBIDDEN / 2


class Prices:
    """What the annealing pays for a second late, and for a unit of load too many."""

    lateness: float
    overload: float


class Climate:
    """The annealing's settings for one round; see `schedule.py`."""

    temperature: float
    spare_time_refund: float
    short_route_refund: float
    adaptation: float
    items_removed: float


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
    kind: int


class Cargo:
    """What a new vehicle would take over: one item, or a loose branch.

    Attributes:
        entry, finish: The first and last places of that vehicle.
        latest: The latest arrival at `entry`.
        worth: The price of a second by which a leaf ends sooner.
    """

    entry: int
    finish: int
    kind: int
    parcels: int
    load: int
    leaves: int
    latest: int
    worth: float


class Marks:
    """Each entry holds the number of the step or question that set it, so none needs clearing."""

    tried: Annotated[list[int], PLACES]
    visited: Annotated[list[int], SEGMENTS]
    loose: Annotated[list[int], SEGMENTS]
    ruined: Annotated[list[int], SEGMENTS]


class Search:
    random: np.uint64
    prices: Prices
    climate: Climate
    tree: Tree
    offer: Offer
    cargo: Cargo
    marks: Marks

    # The items to plan in this step, and the items next to where they were.
    pool_size: int
    pool: Annotated[list[int], PLACES]
    keys: Annotated[list[float], PLACES]
    gap_count: int
    gaps: Annotated[list[int], 2 * PLACES]
    tries_trunks: bool

    absent_count: int
    absent: Annotated[list[int], PLACES]

    # Items for a first plan, each with the tree's `reserve` for when it is planned.
    newcomer_count: int
    newcomers: Annotated[list[int], PLACES]
    reserves: Annotated[list[int], PLACES]

    # Whether any step has ended on time and within capacity since Python last cleared this.
    was_valid: bool

    # `best` is copied only when the search is about to leave it.
    best_absent: int
    best_cost: int
    at_best: bool
    best: Snapshot


@inner
def chance(search: Search) -> float:
    """A number in [0, 1), from the high bits of Knuth's 64-bit linear congruential generator."""
    search.random = search.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(search.random >> np.uint64(11))) * 2.0**-53


@inner
def pick(search: Search, count: int) -> int:
    return int(chance(search) * count)
