"""The lower bound: for each number of vehicles the best that is proven, and the least of these."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from subtours.model.instance import FULL_RATE, Instance, plain_instance
from subtours.model.rules import Tier
from subtours.solver.paper.approximation.lower_bound import paper_bound
from subtours.solver.paper.bound.arborescence import Floats
from subtours.solver.paper.bound.ascent import Ascent
from subtours.solver.paper.bound.relaxation import Relaxation
from subtours.solver.paper.bound.relaxed_instance import relax_instance

_MOST_ROUNDS = 300
_MOST_STEPS, _FEWEST_STEPS = 40, 10
_PLACES_BY_STEPS = 60_000

# The first proof is repeated until the candidate arcs miss no more than this share of it.
_MISSED_SHARE = 0.1
_MOST_FIRST_PROOFS = 8

# Beyond this size, the paper's bound takes long and is far below ours.
_MOST_PLACES_FOR_PAPER = 1_000


@dataclass(frozen=True)
class Bound:
    """A proven cost, and the rounds that it took. Asking for as many gives the same cost."""

    cost: int
    rounds: int


def prove_bound(
    instance: Instance,
    served: Sequence[int],
    upper: int,
    *,
    rounds: int | None = None,
    keep_going: Callable[[], bool] = lambda: True,
) -> Bound:
    """No plan that serves just these items within the deadline costs less than the bound.

    It stops after `rounds`, when `keep_going` says no, when the bound reaches `upper`, or when it
    has converged. With no rounds at all it is a quick basic bound. Under a rule that it does not
    support, it is 0.
    """
    if len(served) == 0 or instance.tier > Tier.LIMIT:
        return Bound(0, 0)
    relaxed = relax_instance(instance, served)
    relaxation = Relaxation(instance, relaxed)
    most = len(relaxed.setup_costs)
    fleet = range(min(relaxation.demands.fewest_vehicles, most), most + 1)
    ascents = [Ascent.begin(relaxation, fleet)]

    # By number of vehicles, from 1.
    proven = relaxed.setup_costs.copy()
    proven[: fleet.start - 1] = np.inf
    if len(served) == instance.items and instance.places <= _MOST_PLACES_FOR_PAPER:
        proven = np.maximum(proven, paper_bound(instance).cost)
    for _ in range(_MOST_FIRST_PROOFS):
        values, missed = relaxation.prove(ascents[0].point)
        proven = np.maximum(proven, values)
        if missed <= _MISSED_SHARE * proven.min():
            break

    steps = min(max(_PLACES_BY_STEPS // instance.places, _FEWEST_STEPS), _MOST_STEPS)
    done = 0
    while done < (_MOST_ROUNDS if rounds is None else rounds) and _whole(instance, proven) < upper:
        ascent = _weakest(ascents, int(proven.argmin()) + 1)
        point = ascent.climb(steps, keep_going) if ascent else None
        if point is None:
            break
        proven = np.maximum(proven, relaxation.prove(point)[0])
        done += 1
    return Bound(_whole(instance, proven), done)


def warm_up() -> None:
    """Compile the bound's kernels, or load them from the cache."""
    instance = plain_instance(
        [[0, 1], [1, 0]], delivery_time=1, handover_time=1, setup_cost=1, deadline=2
    )
    prove_bound(instance, [1], 0, rounds=0)


def _weakest(ascents: list[Ascent], vehicles: int) -> Ascent | None:
    """The ascent that can raise the bound for this many vehicles, split off if need be."""
    ascent = next(ascent for ascent in ascents if vehicles in ascent.fleet)
    if not ascent.converged:
        return ascent
    if len(ascent.fleet) == 1:
        return None
    ascents[:] = [other for other in ascents if other is not ascent] + ascent.split()
    return _weakest(ascents, vehicles)


def _whole(instance: Instance, proven: Floats) -> int:
    """Plans' costs are rounded half up, which changes nothing if all rates are whole."""
    whole_rates = all(
        vehicle_type.driving_rate % FULL_RATE == 0 for vehicle_type in instance.vehicle_types
    )
    return ceil(float(proven.min()) - (0 if whole_rates else 0.5))
