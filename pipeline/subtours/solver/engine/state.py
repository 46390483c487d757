"""The state that one thread of the search keeps between steps, and its random numbers."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from subtours.compiled import inner
from subtours.solver.engine.problem import NONE, PLACES, SEGMENTS, ProblemData
from subtours.solver.engine.segments import Segments, Snapshot

# The price of a forbidden violation. It is finite, so that a violation of 0 costs 0.
FORBIDDEN = 1e30

# The price of a candidate before any position is found. A forbidden position never beats it.
NO_CANDIDATE = FORBIDDEN / 2


class Penalties:
    """The price of a second of lateness, and of a unit of load beyond the capacity."""

    lateness: float
    overload: float


class Cooling:
    """The annealing's settings for one round, which `cool` sets."""

    temperature: float
    spare_time_refund: float
    short_route_refund: float
    adaptation: float
    items_removed: float

    # Only on a large working day; see `TripWorker.steady_penalties`.
    repair_share: float
    min_overload_penalty: float

    # Only if many items do not fit; see `TripWorker._allow_losses`. A step may then leave out up to
    # `max_loss` more weight than before, if it saves `loss_price` for each unit of that weight.
    max_loss: int
    loss_price: float


class Search:
    random: np.uint64
    penalties: Penalties
    min_penalties: Penalties
    cooling: Cooling
    plan: Segments

    # The items to insert in this step, and the items next to the gaps that the ruin has left.
    pool_size: int
    pool: Annotated[list[int], PLACES]
    keys: Annotated[list[float], PLACES]
    gap_count: int
    gaps: Annotated[list[int], 2 * PLACES]
    is_wide_step: bool

    # By segment, the last step that took items out of it.
    ruined: Annotated[list[int], SEGMENTS]

    # The required items that are not in the plan. Optional items are not listed.
    unassigned_count: int
    unassigned_weight: int
    unassigned: Annotated[list[int], PLACES]

    # The items that the next call of the kernel inserts before its first step.
    pending_count: int
    pending: Annotated[list[int], PLACES]

    # While a part of a plan is searched, the items of the other parts. It must not insert them.
    is_foreign: Annotated[list[np.uint8], PLACES]

    # Whether any step has ended with a feasible plan since Python last cleared this.
    was_feasible: bool

    # `best` is copied only when the search is about to leave it. `best_unassigned` is a weight.
    best_unassigned: int
    best_cost: int
    at_best: bool
    best: Snapshot


@inner
def rand(search: Search) -> float:
    """A number in [0, 1), from the high bits of Knuth's 64-bit linear congruential generator."""
    search.random = search.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(search.random >> np.uint64(11))) * 2.0**-53


@inner
def coin_flip(search: Search) -> bool:
    return rand(search) < 0.5


@inner
def happens(search: Search, chance: float) -> bool:
    """A chance of 0 draws no number, so an option that is off does not change the plans."""
    return chance > 0 and rand(search) < chance


@inner
def randint(search: Search, count: int) -> int:
    """A random integer from 0 to `count` - 1."""
    return int(rand(search) * count)


@inner
def random_rank(search: Search, count: int) -> int:
    """Like `randint`, but low numbers are more likely, so that near candidates are preferred."""
    return int(rand(search) ** 2 * count)


@inner
def random_index(search: Search, shares: Sequence[float]) -> int:
    """A random index, with the shares as probabilities. The remaining probability gives NONE."""
    draw = rand(search)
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
def leave_pool_unassigned(search: Search) -> None:
    for position in range(search.pool_size):
        search.unassigned[search.unassigned_count] = search.pool[position]
        search.unassigned_count += 1
    search.pool_size = 0
