"""Finds the traffic under which real trips are likeliest, and cross-validates it.

It is a Gauss-Newton regression on the logarithm of each trip's time. A prior draws the parameters
towards their starting values, and Tukey's weights limit the effect of outliers.
"""

import datetime as dt
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
from scipy.linalg import block_diag

from subtours.calibrate.predict import Ends, RoutedTrips
from subtours.calibrate.scatter import fit_scatter, robust_spread
from subtours.calibrate.trip import Trip
from subtours.config import traffic as bounds
from subtours.config.traffic import Town, Traffic
from subtours.progress import Progress
from subtours.roads.arrays import Flags, Floats, Longs
from subtours.roads.local import LocalRouter
from subtours.roads.router import Router
from subtours.units import HOUR

# A trip is an outlier if it is this many standard deviations from its prediction.
_OUTLIER_SPREADS = 4
_LEAST_SPREAD = 0.1
# In the first rounds no trip is rejected, since a whole rush hour may still look like outliers.
_HUBER_ROUNDS, _ROUNDS = 4, 10
# A date counts for no more trips than this, since they all share its weather and its holidays.
_MOST_A_DATE = 500
_DIFFERENCE_STEP = 0.01

# Positions in the parameter vector. Factors and the speed are stored as logarithms.
FACTOR, SPEED, SIGNAL, OUTSIDE_TOWNS, FIRST_HOUR = range(5)
HOURS_A_DAY = 24

# Factors are rounded to this, and equal neighbours joined, so that the file stays readable.
_FACTOR_STEP = 0.05

FOLDS = 5

# A smaller change of the town's speed hardly changes the fastest paths.
_NEW_PATHS_FROM = 0.12


@dataclass(frozen=True, kw_only=True)
class Prior:
    """How far each parameter is expected to lie from where the fit starts, as a standard deviation.

    Attributes:
        hour: For an hour's factor on all kinds of day. `own_hour` is for a single kind of day.
        swing: For how strongly all hours differ from their mean, as a share.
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


@dataclass(frozen=True, eq=False, kw_only=True)
class TrafficFit:
    """For each trip, used in the fit or not: its time under `traffic`, and if it is an outlier."""

    traffic: Traffic
    predicted: Floats
    is_outlier: Flags


class Fitter:
    """Fits from `start`. The trips keep the paths that `router` gave them while speeds change."""

    def __init__(self, start: Traffic, router: Router, routed: RoutedTrips) -> None:
        self._routed = routed
        self._driven_arcs = (
            router.driven_arcs(routed.ends) if isinstance(router, LocalRouter) else None
        )
        self._vectors = TrafficVector(start, on_server=self._driven_arcs is None)
        self._start = self._vectors.vector()
        in_router = TrafficVector(router.traffic, self._vectors.on_server).vector()
        self._free_flow = routed.seconds / np.exp(in_router[FACTOR]) - self._delays(in_router)
        self._real = np.log(np.array([trip.seconds for trip in routed.trips], float))
        dates = [trip.departure.toordinal() for trip in routed.trips]
        _, date, sizes = np.unique(dates, return_inverse=True, return_counts=True)
        self._date_weights = np.minimum(_MOST_A_DATE / sizes[date], 1)
        halfway = (
            trip.departure + dt.timedelta(seconds=seconds / 2)
            for trip, seconds in zip(routed.trips, routed.seconds.tolist(), strict=True)
        )
        kinds = [self._vectors.kinds.index(kind) for kind in start.week]
        self._hour = np.array([kinds[at.weekday()] * HOURS_A_DAY + at.hour for at in halfway])

    def fit(self, chosen: Flags, prior: Prior) -> TrafficFit:
        """Fit on the `chosen` trips."""
        vectors, vector = self._vectors, self._start
        # A deviation of 0 fixes a parameter.
        precision = np.linalg.inv(vectors.covariance(prior) + 1e-9 * np.eye(len(vector)))
        for number in range(_ROUNDS):
            logarithms, jacobian = self._linearised(vector)
            errors = self._real - logarithms
            spread = max(robust_spread(errors[chosen]), _LEAST_SPREAD)
            weigh = _huber_weights if number < _HUBER_ROUNDS else _tukey_weights
            weights = chosen * self._date_weights * weigh(errors / spread)
            weighted = jacobian.T * weights / spread**2
            gradient = weighted @ errors + precision @ (self._start - vector)
            step = np.linalg.solve(weighted @ jacobian + precision, gradient)
            vector = vectors.within_bounds(vector + step)
        traffic = vectors.traffic(vector)
        is_outlier = np.abs(errors) > _OUTLIER_SPREADS * spread
        return TrafficFit(
            traffic=traffic, predicted=self._predicted(traffic), is_outlier=is_outlier
        )

    def _predicted(self, traffic: Traffic) -> Floats:
        seconds = self._seconds(TrafficVector(traffic, self._vectors.on_server).vector())
        return replace(self._routed, seconds=seconds).predicted(traffic)

    def _delays(self, vector: Floats) -> Floats | float:
        return self._driven_arcs.delays(self._vectors.town(vector)) if self._driven_arcs else 0.0

    def _seconds(self, vector: Floats) -> Floats:
        seconds: Floats = np.exp(vector[FACTOR]) * np.maximum(
            self._free_flow + self._delays(vector), 1
        )
        return seconds

    def _linearised(self, vector: Floats) -> tuple[Floats, Floats]:
        """The logarithm of each trip's time, and its slope along each parameter."""
        before_hours, in_town = np.log(self._seconds(vector)), self._routed.town_share
        power = vector[OUTSIDE_TOWNS] + (1 - vector[OUTSIDE_TOWNS]) * in_town
        by_hour = vector[FIRST_HOUR + self._hour]
        jacobian = np.zeros((len(power), len(vector)))
        jacobian[:, FACTOR], jacobian[:, OUTSIDE_TOWNS] = 1, (1 - in_town) * by_hour
        for parameter in (SPEED, SIGNAL):
            stepped = vector + _DIFFERENCE_STEP * (np.arange(len(vector)) == parameter)
            jacobian[:, parameter] = (
                np.log(self._seconds(stepped)) - before_hours
            ) / _DIFFERENCE_STEP
        jacobian[np.arange(len(power)), FIRST_HOUR + self._hour] = power
        return before_hours + power * by_hour, jacobian


def _huber_weights(deviations: Floats) -> Floats:
    return 1 / np.maximum(np.abs(deviations), 1)


def _tukey_weights(deviations: Floats) -> Floats:
    return np.maximum(1 - (deviations / _OUTLIER_SPREADS) ** 2, 0) ** 2


def cross_validated_fit(
    start: Traffic,
    open_router: Callable[[Traffic], Router],
    trips: Sequence[Trip],
    ends: Sequence[Ends],
    progress: Progress,
) -> TrafficFit:
    """The traffic that all trips give. Each trip's `predicted` is from a fit without it.

    The same roads at other speeds have the same kerbs, so `ends` serve every router.
    """
    prior = Prior()

    def fit_on_paths_of(traffic: Traffic) -> tuple[Fitter, TrafficFit]:
        router = open_router(traffic)
        progress.start("Fitting the traffic")
        fitter = Fitter(start, router, RoutedTrips.on(router, trips, ends, progress))
        return fitter, fitter.fit(np.ones(len(trips), np.bool_), prior)

    fitter, whole = fit_on_paths_of(start)
    before, after = start.town, whole.traffic.town
    if before and after and abs(math.log(after.speed / before.speed)) > _NEW_PATHS_FROM:
        fitter, whole = fit_on_paths_of(whole.traffic)
    folds, held_out = _folds(trips), np.empty(len(trips))
    for fold in range(FOLDS):
        held_out[folds == fold] = fitter.fit(folds != fold, prior).predicted[folds == fold]
    kept = np.flatnonzero(~whole.is_outlier).tolist()
    real = np.array([trips[index].seconds for index in kept], float)
    departures = [trips[index].departure for index in kept]
    scatter = fit_scatter(start.scatter, departures, held_out[kept], real)
    traffic = whole.traffic.model_copy(update={"scatter": scatter})
    return replace(whole, traffic=traffic, predicted=held_out)


def _folds(trips: Sequence[Trip]) -> Longs:
    """Trips of one date have related errors, so they share a fold if there are enough dates."""
    dates = [trip.departure.toordinal() for trip in trips]
    by_date = np.unique(dates, return_inverse=True)[1] % FOLDS
    sizes = np.bincount(by_date, minlength=FOLDS)
    if sizes.min() > 0 and 2 * sizes.max() <= len(trips):
        return by_date
    return np.argsort(np.argsort([trip.departure.timestamp() for trip in trips])) % FOLDS
