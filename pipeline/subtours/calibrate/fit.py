"""Finds the traffic under which real trips are likeliest.

It is a regression on the logarithm of each trip's time, by Gauss and Newton's method. The figures
are drawn towards those that it starts from, and Tukey's weights keep outliers from pulling.
"""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from subtours.calibrate.predict import RoutedTrips
from subtours.calibrate.scatter import robust_spread
from subtours.calibrate.traffic_vector import (
    FACTOR,
    FIRST_HOUR,
    HOURS_A_DAY,
    OUTSIDE_TOWNS,
    SIGNAL,
    SPEED,
    Prior,
    TrafficVector,
)
from subtours.config.traffic import Traffic
from subtours.roads.arrays import Flags, Floats
from subtours.roads.local import LocalRouter
from subtours.roads.router import Router

# A trip is an outlier this many standard deviations from its prediction.
_OUTLIER_SPREADS = 4
_LEAST_SPREAD = 0.1
# In the first rounds no trip is given up, since a whole rush hour may still look like outliers.
_HUBER_ROUNDS, _ROUNDS = 4, 10
# A date counts for no more trips than this, since they all share its weather and its holidays.
_MOST_A_DATE = 500
_DIFFERENCE_STEP = 0.01


@dataclass(frozen=True, eq=False, kw_only=True)
class TrafficFit:
    """By trip, whether it was fitted on or not: its time under `traffic`, and if it is far off."""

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
        self._clear = routed.seconds / np.exp(in_router[FACTOR]) - self._delays(in_router)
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
        # A deviation of 0 holds a figure where it is.
        precision = np.linalg.inv(vectors.covariance(prior) + 1e-9 * np.eye(len(vector)))
        for number in range(_ROUNDS):
            logarithms, slopes = self._linearised(vector)
            errors = self._real - logarithms
            spread = max(robust_spread(errors[chosen]), _LEAST_SPREAD)
            weigh = _huber_weights if number < _HUBER_ROUNDS else _tukey_weights
            weights = chosen * self._date_weights * weigh(errors / spread)
            weighted = slopes.T * weights / spread**2
            gradient = weighted @ errors + precision @ (self._start - vector)
            step = np.linalg.solve(weighted @ slopes + precision, gradient)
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
        seconds: Floats = np.exp(vector[FACTOR]) * np.maximum(self._clear + self._delays(vector), 1)
        return seconds

    def _linearised(self, vector: Floats) -> tuple[Floats, Floats]:
        """The logarithm of each trip's time, and its slope along each figure."""
        before_hours, in_town = np.log(self._seconds(vector)), self._routed.town_share
        power = vector[OUTSIDE_TOWNS] + (1 - vector[OUTSIDE_TOWNS]) * in_town
        by_hour = vector[FIRST_HOUR + self._hour]
        slopes = np.zeros((len(power), len(vector)))
        slopes[:, FACTOR], slopes[:, OUTSIDE_TOWNS] = 1, (1 - in_town) * by_hour
        for figure in (SPEED, SIGNAL):
            stepped = vector + _DIFFERENCE_STEP * (np.arange(len(vector)) == figure)
            slopes[:, figure] = (np.log(self._seconds(stepped)) - before_hours) / _DIFFERENCE_STEP
        slopes[np.arange(len(power)), FIRST_HOUR + self._hour] = power
        return before_hours + power * by_hour, slopes


def _huber_weights(deviations: Floats) -> Floats:
    return 1 / np.maximum(np.abs(deviations), 1)


def _tukey_weights(deviations: Floats) -> Floats:
    return np.maximum(1 - (deviations / _OUTLIER_SPREADS) ** 2, 0) ** 2
