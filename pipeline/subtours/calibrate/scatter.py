"""Splits the variance of real trips' errors into parts for the day, the hour and the leg."""

import datetime as dt
import math
from collections.abc import Sequence

import numpy as np

from subtours.config.traffic import ScatterTable
from subtours.model.scatter import REFERENCE_SECONDS, SHORTEST_SECONDS
from subtours.roads.arrays import Floats, Longs

# The starting values have the same weight as this many of the user's dates and trips.
_WORTH_IN_DATES = 10
_WORTH_IN_TRIPS = 30
_FALLOFF_DEVIATION = 0.1
# Further pairs on one date add little information.
_MOST_PAIRS_A_DATE = 100


def robust_spread(errors: Floats) -> float:
    """The standard deviation about 0 that the median error implies, were the errors normal."""
    return 1.4826 * float(np.median(np.abs(errors)))


def fit_scatter(
    start: ScatterTable, departures: Sequence[dt.datetime], predicted: Floats, real: Floats
) -> ScatterTable:
    """Each figure moves from `start` as far as the trips support it.

    What two trips share is the mean product of their errors, so pairs on one date give the day's
    part, and pairs in one hour the day's and the hour's together.
    """
    errors = np.log(real / predicted)
    errors -= errors.mean()
    date = np.unique([each.toordinal() for each in departures], return_inverse=True)[1]
    hour = np.unique(24 * date + [each.hour for each in departures], return_inverse=True)[1]
    date_of_hour = np.zeros(hour.max() + 1, np.int64)
    date_of_hour[hour] = date
    on_date = _pairs(date, errors)
    in_hour = np.array([np.bincount(date_of_hour, row) for row in _pairs(hour, errors)], float)

    # Subtracting the mean error has removed this much of the variance between days.
    removed = start.day**2 * float(((np.bincount(date) / len(date)) ** 2).sum())
    day = _covariance(on_date - in_hour, start.day**2 - removed) + removed
    hourly = _covariance(in_hour, day - removed + start.hour**2) - (day - removed)
    day, hourly = max(day, 0), max(hourly, 0)
    leg, falloff = _leg_scatter(errors**2 - (day - removed) - hourly, predicted, start)
    figures = {"day": math.sqrt(day), "hour": math.sqrt(hourly), "leg": leg, "falloff": falloff}
    return start.model_copy(update={key: round(min(own, 1), 3) for key, own in figures.items()})


def _pairs(group: Longs, errors: Floats) -> Floats:
    """Two rows by group: the sum of the products of its pairs, and their number."""
    sizes = np.bincount(group)
    products = np.bincount(group, errors) ** 2 - np.bincount(group, errors**2)
    return np.array([products, sizes * (sizes - 1)]) / 2


def _covariance(by_date: Floats, start: float) -> float:
    products, pairs = by_date
    weights = pairs / (pairs + _MOST_PAIRS_A_DATE)
    means = products / np.maximum(pairs, 1)
    return float((weights @ means + _WORTH_IN_DATES * start) / (weights.sum() + _WORTH_IN_DATES))


def _leg_scatter(squares: Floats, predicted: Floats, start: ScatterTable) -> tuple[float, float]:
    """The likeliest spread and falloff, of a few falloffs that are tried."""
    lengths = np.maximum(predicted, SHORTEST_SECONDS) / REFERENCE_SECONDS

    def variance(falloff: float) -> float:
        total = max(float(squares @ lengths ** (2 * falloff)), 0)
        return (total + _WORTH_IN_TRIPS * start.leg**2) / (len(squares) + _WORTH_IN_TRIPS) + 1e-9

    def deviance(falloff: float) -> float:
        logarithms = np.log(variance(falloff) * lengths ** (-2 * falloff))
        return float(logarithms.sum()) + ((falloff - start.falloff) / _FALLOFF_DEVIATION) ** 2

    falloff = min((step / 100 for step in range(51)), key=deviance)
    return math.sqrt(variance(falloff)), falloff
