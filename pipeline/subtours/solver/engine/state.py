"""All that one thread of the search keeps from step to step, whatever the plan's layout."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from subtours.compiled import inner
from subtours.solver.engine.problem import NONE, PLACES, SEGMENTS, ProblemData
from subtours.solver.engine.segments import Segments, Snapshot

# The price of what is not allowed. It is finite, so that none of it costs nothing.
FORBIDDEN = 1e30

# The price of an empty offer, which nothing forbidden can beat.
NO_OFFER = FORBIDDEN / 2


class Penalties:
    """What the annealing pays for a second late, and for a unit of load too many."""

    lateness: float
    overload: float


class Cooling:
    """The annealing's settings for one round; see `cooling.py`."""

    temperature: float
    spare_time_refund: float
    short_route_refund: float
    adaptation: float
    items_removed: float


class Search:
    random: np.uint64
    penalties: Penalties
    least_penalties: Penalties
    cooling: Cooling
    plan: Segments

    # The items to plan in this step, and the items next to where they were.
    pool_size: int
    pool: Annotated[list[int], PLACES]
    keys: Annotated[list[float], PLACES]
    gap_count: int
    gaps: Annotated[list[int], 2 * PLACES]
    looks_further: bool

    # By segment, the last step that took items out of it.
    ruined: Annotated[list[int], SEGMENTS]

    # Optional items are not listed.
    absent_count: int
    absent_weight: int
    absent: Annotated[list[int], PLACES]

    # The items for a first plan.
    newcomer_count: int
    newcomers: Annotated[list[int], PLACES]

    # Whether any step has ended on time and within capacity since Python last cleared this.
    was_valid: bool

    # `best` is copied only when the search is about to leave it. `best_absent` is a weight.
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
def coin(search: Search) -> bool:
    return chance(search) < 0.5


@inner
def pick(search: Search, count: int) -> int:
    return int(chance(search) * count)


@inner
def pick_by_shares(search: Search, shares: Sequence[float]) -> int:
    """The index of one of the shares, or NONE with the chance that they leave."""
    draw = chance(search)
    for index in range(len(shares)):
        draw -= shares[index]
        if draw < 0:
            return index
    return NONE


@inner
def add_to_pool(search: Search, item: int) -> None:
    search.pool[search.pool_size] = item
    search.pool_size += 1


@inner
def pool_weight(problem: ProblemData, search: Search) -> int:
    weight = 0
    for position in range(search.pool_size):
        weight += problem.places[search.pool[position]].weight
    return weight


@inner
def leave_pool_absent(search: Search) -> None:
    for position in range(search.pool_size):
        search.absent[search.absent_count] = search.pool[position]
        search.absent_count += 1
    search.pool_size = 0
