"""All that one thread of the search keeps from step to step."""

from typing import Annotated

import numpy as np

from subtours.compiled import inner
from subtours.solver.search.problem import PLACES
from subtours.solver.search.tree import SEGMENTS, Snapshot, Tree

# A price at which nothing is bought. It is finite, so that none of it costs nothing.
FORBIDDEN = 1e30


class Prices:
    """What the annealing pays for a second late and a unit of load too many, and its heat."""

    lateness: float
    overload: float
    temperature: float


class Offer:
    """The best way found so far to add an item or a loose branch to the tree.

    With a `meeting`, it is a hand-over there, after item `after` of `segment`. With neither, it is
    a new vehicle from the depot. With only a segment, that segment's vehicle does the work itself.

    Attributes:
        cost: The exact change of the plan's cost.
        price: The cost, and an estimate of the penalties.
        rank: The price and any preference; the lowest wins.
        slack: Of the tightest branch that the change delays.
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
        entry, exit: The first and last places of that vehicle.
        latest: The latest arrival at `entry`.
        worth: The price of a second by which a leaf ends sooner.
    """

    entry: int
    exit: int
    kind: int
    parcels: int
    load: int
    leaves: int
    latest: int
    worth: float


class Search:
    """`pool` holds the items to plan in this step, and `gaps` the items next to where they were."""

    random: np.uint64
    prices: Prices
    knobs: Annotated[list[float], 48]
    stats: Annotated[list[float], 64]
    offer: Offer
    cargo: Cargo
    tried: Annotated[list[int], PLACES]
    visited: Annotated[list[int], SEGMENTS]
    loose: Annotated[list[int], SEGMENTS]
    wide: bool
    ruined: Annotated[list[int], SEGMENTS]
    pool_size: int
    pool: Annotated[list[int], PLACES]
    keys: Annotated[list[float], PLACES]
    gap_count: int
    gaps: Annotated[list[int], 2 * PLACES]
    absent_count: int
    absent: Annotated[list[int], PLACES]
    tree: Tree

    # Items for a first plan, each with the tree's `reserve` for when it is planned.
    newcomer_count: int
    newcomers: Annotated[list[int], PLACES]
    reserves: Annotated[list[int], PLACES]

    # Steps after which the plan was late or overloaded, since Python last set these to zero.
    late_steps: int
    overloaded_steps: int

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
