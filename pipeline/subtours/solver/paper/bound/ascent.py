"""Subgradient ascent on the relaxation, for plans whose number of vehicles lies in one range."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import floor
from typing import Self

import numpy as np

from subtours.solver.paper.bound.arborescence import Floats
from subtours.solver.paper.bound.relaxation import Multipliers, Relaxation

# Steps are in units of a typical arc's cost. They shrink after a round that gains little.
_FIRST_STEP, _LAST_STEP = 0.3, 0.01
_SHRINK = 0.7
_LITTLE_GAIN = 0.02
_REHEAT = 4
_MOMENTUM = 0.8

# A band's multiplier has its own pace, which grows for as long as it keeps its direction.
_FIRST_PACE, _SLOWEST_PACE, _FASTEST_PACE = 0.5, 0.15, 50.0
_SPEED_UP, _SLOW_DOWN = 1.1, 0.8
_MOST_VEHICLES_AMISS = 10


@dataclass(kw_only=True)
class Ascent:
    """The state of the ascent for one `fleet` range. Its arrays are replaced, never changed.

    Attributes:
        step: How far a discount moves for each vehicle too many or too few at its place.
        paces: The factors on `step` for the bands' multipliers.
        vehicles: The mean number that the relaxation chose in the last round.
    """

    relaxation: Relaxation
    fleet: range
    point: Multipliers
    direction: Multipliers
    step: float
    last_step: float
    paces: Floats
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
            paces=np.full((3, bands), _FIRST_PACE),
        )

    @property
    def converged(self) -> bool:
        return self.step < self.last_step

    def climb(self, steps: int, keep_going: Callable[[], bool]) -> Multipliers | None:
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
        # Measured in whole days, time counts vehicles as the others do.
        whole_day = max(relaxed.deadline, 1)
        by_band = np.array([gradient.time / whole_day, gradient.load, gradient.homing])
        by_band = by_band.clip(-_MOST_VEHICLES_AMISS, _MOST_VEHICLES_AMISS)
        factors = np.where(by_band * self.direction[1:] > 0, _SPEED_UP, _SLOW_DOWN)
        paces = (self.paces * factors).clip(_SLOWEST_PACE, _FASTEST_PACE)
        self.paces = np.where(np.array(point[1:]) > 0, paces, _FIRST_PACE)

        pairs = zip(self.direction, (gradient.discounts, *by_band), strict=True)
        self.direction = Multipliers(*(new + _MOMENTUM * (old - new) for old, new in pairs))
        discounts = point.discounts + self.step * self.direction.discounts
        time_moves, load_moves, homing_moves = self.step * self.paces * self.direction[1:]
        self.point = Multipliers(
            np.maximum(discounts, 0, out=discounts, where=relaxed.may_meet),
            np.maximum(point.time + time_moves / whole_day, 0),
            np.maximum(point.load + load_moves, 0),
            (point.homing + homing_moves).clip(
                0, relaxed.matrices.rate * self.relaxation.demands.homeward.widths
            ),
        )
