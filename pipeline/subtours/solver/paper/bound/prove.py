"""The lower bound, by subgradient ascent on the relaxation.

Each ascent covers a range of fleet sizes. The bound is the least that is proven for any size.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import ceil, floor
from typing import Self

import numpy as np

from subtours.model.instance import FULL_RATE, Instance, plain_instance
from subtours.model.rules import Tier
from subtours.solver.paper.approximation.lower_bound import paper_bound
from subtours.solver.paper.bound.arborescence import Floats
from subtours.solver.paper.bound.relaxation import Multipliers, Relaxation
from subtours.solver.paper.bound.relaxed_instance import relax_instance

_MOST_ROUNDS = 300
_MOST_STEPS, _FEWEST_STEPS = 40, 10
_PLACES_TIMES_STEPS = 60_000

# The first proof is repeated until the candidate arcs miss no more than this share of it.
_MISSED_SHARE = 0.1
_MOST_FIRST_PROOFS = 8

# Beyond this size, the paper's bound takes long and is far below ours.
_MOST_PLACES_FOR_PAPER = 1_000

# Steps are in units of a typical arc's cost. They shrink after a round that gains little.
_FIRST_STEP, _LAST_STEP = 0.3, 0.01
_SHRINK = 0.7
_LITTLE_GAIN = 0.02
_REHEAT = 4
_MOMENTUM = 0.8

# A band's multiplier has its own step factor, which grows for as long as it keeps its direction.
_FIRST_FACTOR, _MIN_FACTOR, _MAX_FACTOR = 0.5, 0.15, 50.0
_SPEED_UP, _SLOW_DOWN = 1.1, 0.8
_GRADIENT_CLIP = 10


@dataclass(kw_only=True)
class Ascent:
    """The state of the ascent for one `fleet` range. Its arrays are replaced, never changed.

    Attributes:
        step: How far a discount moves for each vehicle too many or too few at its place.
        factors: The factors on `step` for the bands' multipliers.
        vehicles: The mean number that the relaxation chose in the last round.
    """

    relaxation: Relaxation
    fleet: range
    point: Multipliers
    direction: Multipliers
    step: float
    last_step: float
    factors: Floats
    vehicles: float = 0.0
    best: float = -np.inf

    @classmethod
    def begin(cls, relaxation: Relaxation, fleet: range) -> Self:
        relaxed = relaxation.relaxed
        bands = len(relaxation.demands.time)
        setup_cost = float(relaxed.setup_costs[fleet.start - 1]) / fleet.start
        # If time is short, a vehicle's working day is worth nearly what the vehicle costs.
        working_day = max(relaxation.credits[relaxed.required].mean(), 1)
        time, zeros = np.zeros((2, bands))
        if relaxation.demands.time[0] > working_day:
            time[0] = 0.8 * setup_cost / working_day
        unit = max(relaxed.matrices.rate * relaxation.typical_arc, setup_cost / 50, 1)
        return cls(
            relaxation=relaxation,
            fleet=fleet,
            point=Multipliers(relaxed.start_costs - relaxed.start_costs.min(), time, zeros, zeros),
            direction=Multipliers(np.zeros(len(relaxed.required)), zeros, zeros, zeros),
            step=_FIRST_STEP * unit,
            last_step=_LAST_STEP * unit,
            factors=np.full((3, bands), _FIRST_FACTOR),
        )

    @property
    def converged(self) -> bool:
        return self.step < self.last_step

    def run_round(self, steps: int, keep_going: Callable[[], bool]) -> Multipliers | None:
        """Take one round of steps and return its best point, or `None` if told to stop."""
        best, best_point, vehicles = -np.inf, self.point, 0
        for _ in range(steps):
            if not keep_going():
                return None
            estimate = self.relaxation.estimate(self.point, self.fleet)
            if estimate.value > best:
                best, best_point = estimate.value, self.point
            vehicles += estimate.vehicles
            self._move(estimate.gradient)
        if best < self.best + _LITTLE_GAIN * self.step * len(self.point.discounts):
            self.step *= _SHRINK
        self.vehicles, self.best = vehicles / steps, max(best, self.best)
        return best_point

    def split(self) -> list[Self]:
        """Two ascents, for fewer and for more vehicles than the relaxation chooses on average."""
        cut = min(floor(self.vehicles) + 1, self.fleet.stop - 1)
        return [
            replace(self, fleet=fleet, step=self.step * _REHEAT, best=-np.inf)
            for fleet in (range(self.fleet.start, cut), range(cut, self.fleet.stop))
        ]

    def _move(self, gradient: Multipliers) -> None:
        relaxed, point = self.relaxation.relaxed, self.point
        # Divided by the length of the day, the time gradient counts vehicles, like the others.
        whole_day = max(relaxed.deadline, 1)
        by_band = np.array([gradient.time / whole_day, gradient.load, gradient.homing])
        by_band = by_band.clip(-_GRADIENT_CLIP, _GRADIENT_CLIP)
        changes = np.where(by_band * self.direction[1:] > 0, _SPEED_UP, _SLOW_DOWN)
        factors = (self.factors * changes).clip(_MIN_FACTOR, _MAX_FACTOR)
        self.factors = np.where(np.array(point[1:]) > 0, factors, _FIRST_FACTOR)

        pairs = zip(self.direction, (gradient.discounts, *by_band), strict=True)
        self.direction = Multipliers(*(new + _MOMENTUM * (old - new) for old, new in pairs))
        discounts = point.discounts + self.step * self.direction.discounts
        time_moves, load_moves, homing_moves = self.step * self.factors * self.direction[1:]
        self.point = Multipliers(
            np.maximum(discounts, 0, out=discounts, where=relaxed.may_meet),
            np.maximum(point.time + time_moves / whole_day, 0),
            np.maximum(point.load + load_moves, 0),
            (point.homing + homing_moves).clip(
                0, relaxed.matrices.rate * self.relaxation.demands.homeward.widths
            ),
        )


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

    steps = min(max(_PLACES_TIMES_STEPS // instance.places, _FEWEST_STEPS), _MOST_STEPS)
    done = 0
    while (
        done < (_MOST_ROUNDS if rounds is None else rounds) and _rounded(instance, proven) < upper
    ):
        ascent = _ascent_for(ascents, int(proven.argmin()) + 1)
        point = ascent.run_round(steps, keep_going) if ascent else None
        if point is None:
            break
        proven = np.maximum(proven, relaxation.prove(point)[0])
        done += 1
    return Bound(_rounded(instance, proven), done)


def warm_up() -> None:
    """Compile the bound's kernels, or load them from the cache."""
    instance = plain_instance(
        [[0, 1], [1, 0]], delivery_time=1, handover_time=1, setup_cost=1, deadline=2
    )
    prove_bound(instance, [1], 0, rounds=0)


def _ascent_for(ascents: list[Ascent], vehicles: int) -> Ascent | None:
    """The ascent that can raise the bound for this many vehicles, after splitting if necessary."""
    ascent = next(ascent for ascent in ascents if vehicles in ascent.fleet)
    if not ascent.converged:
        return ascent
    if len(ascent.fleet) == 1:
        return None
    ascents[:] = [other for other in ascents if other is not ascent] + ascent.split()
    return _ascent_for(ascents, vehicles)


def _rounded(instance: Instance, proven: Floats) -> int:
    """Plans' costs are rounded half up, which changes nothing if all rates are whole."""
    whole_rates = all(each.driving_rate % FULL_RATE == 0 for each in instance.vehicle_types)
    return ceil(float(proven.min()) - (0 if whole_rates else 0.5))
