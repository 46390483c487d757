"""A traffic file's figures as one vector, and what is believed of them before any trip is seen."""

import math
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy.linalg import block_diag

from subtours.config import traffic as bounds
from subtours.config.traffic import Town, Traffic
from subtours.roads.arrays import Floats
from subtours.units import HOUR

# The vector's entries. Factors and the speed stand there as logarithms.
FACTOR, SPEED, SIGNAL, OUTSIDE_TOWNS, FIRST_HOUR = range(5)
HOURS_A_DAY = 24

# Factors are rounded to this, and equal neighbours joined, so that the file stays readable.
_FACTOR_STEP = 0.05


@dataclass(frozen=True, kw_only=True)
class Prior:
    """How far each figure is expected to lie from where the fit starts, as a standard deviation.

    Attributes:
        hour: That of an hour's factor, shared by all kinds of day; `own_hour` is one kind's own.
        swing: That of how strongly all hours differ from their mean, as a share.
        related_hours: How far apart two hours may be and still move together.
    """

    factor: float = 0.3
    speed: float = 0.2
    signal_seconds: float = 3
    outside_towns: float = 0.3
    hour: float = 0.07
    own_hour: float = 0.07
    swing: float = 0.3
    kind_of_day: float = 0.05
    related_hours: float = 1.2


@dataclass(frozen=True)
class TrafficVector:
    """Turns the traffic that a fit starts from into a vector, and a vector into traffic."""

    start: Traffic
    on_server: bool

    @property
    def kinds(self) -> list[str]:
        return list(dict.fromkeys(self.start.week))

    def vector(self) -> Floats:
        start, town = self.start, self.start.town
        assert town is not None
        by_hour = (
            next(factor for since, factor in reversed(start.hours[kind].items()) if since <= at)
            for kind in self.kinds
            for at in range(HOUR // 2, HOURS_A_DAY * HOUR, HOUR)
        )
        factor = start.server_factor if self.on_server else start.factor
        logarithms = np.log([factor, town.speed])
        others = [town.signal_seconds, start.hours_outside_towns]
        return np.concatenate((logarithms, others, np.log([*by_hour])))

    def covariance(self, prior: Prior) -> Floats:
        """Neighbouring hours move together, so an hour without trips follows the others."""
        apart = np.abs(np.subtract.outer(range(HOURS_A_DAY), range(HOURS_A_DAY)))
        near = np.exp(-((np.minimum(apart, HOURS_A_DAY - apart) / prior.related_hours) ** 2) / 2)
        count = len(self.kinds)
        shared = np.kron(np.ones((count, count)), prior.hour**2 * near)
        own = np.kron(np.eye(count), prior.own_hour**2 * near + prior.kind_of_day**2)
        hours = self.vector()[FIRST_HOUR:]
        swing = prior.swing * (hours - hours.mean())
        shared += np.outer(swing, swing)
        others = prior.factor, prior.speed, prior.signal_seconds, prior.outside_towns
        covariance: Floats = block_diag(np.diag(others) ** 2, shared + own)
        return covariance

    def within_bounds(self, vector: Floats) -> Floats:
        low = np.full(len(vector), math.log(bounds.LOWEST_FACTOR))
        high = np.full(len(vector), math.log(bounds.HIGHEST_FACTOR))
        low[SPEED], high[SPEED] = np.log([bounds.LOWEST_SPEED, bounds.HIGHEST_SPEED])
        low[SIGNAL], high[SIGNAL] = 0, bounds.MOST_SIGNAL_SECONDS
        low[OUTSIDE_TOWNS], high[OUTSIDE_TOWNS] = 0, 1
        return vector.clip(low, high)

    def town(self, vector: Floats, digits: int = 12) -> Town:
        assert self.start.town is not None
        figures = {"speed": math.exp(vector[SPEED]), "signal_seconds": float(vector[SIGNAL])}
        rounded = {key: round(figure, digits) for key, figure in figures.items()}
        return self.start.town.model_copy(update=rounded)

    def traffic(self, vector: Floats) -> Traffic:
        by_kind = np.exp(vector[FIRST_HOUR:]).reshape(-1, HOURS_A_DAY)
        return self.start.model_copy(
            update={
                "server_factor" if self.on_server else "factor": round(math.exp(vector[FACTOR]), 2),
                "town": self.town(vector, digits=1),
                "hours_outside_towns": round(float(vector[OUTSIDE_TOWNS]), 2),
                "hours": dict(zip(self.kinds, map(_periods, by_kind), strict=True)),
            }
        )


def _periods(by_hour: Floats) -> dict[int, float]:
    rounded = (np.rint(by_hour / _FACTOR_STEP) * _FACTOR_STEP).round(2).tolist()
    runs = groupby(range(HOURS_A_DAY), key=rounded.__getitem__)
    return {next(hours) * HOUR: factor for factor, hours in runs}
