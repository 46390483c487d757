"""Fits traffic on all trips, and tries the same fit on trips that it has not seen."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from subtours.calibrate.fit import Fitter, TrafficFit
from subtours.calibrate.predict import Ends, RoutedTrips
from subtours.calibrate.scatter import fit_scatter
from subtours.calibrate.traffic_vector import Prior
from subtours.calibrate.trip import Trip
from subtours.config.traffic import Traffic
from subtours.progress import Progress
from subtours.roads.arrays import Longs
from subtours.roads.router import Router

FOLDS = 5

# A smaller change of the town's speed hardly changes the fastest paths.
_NEW_PATHS_FROM = 0.12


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
    folds, unseen = _folds(trips), np.empty(len(trips))
    for fold in range(FOLDS):
        unseen[folds == fold] = fitter.fit(folds != fold, prior).predicted[folds == fold]
    kept = np.flatnonzero(~whole.is_outlier).tolist()
    real = np.array([trips[index].seconds for index in kept], float)
    departures = [trips[index].departure for index in kept]
    scatter = fit_scatter(start.scatter, departures, unseen[kept], real)
    traffic = whole.traffic.model_copy(update={"scatter": scatter})
    return replace(whole, traffic=traffic, predicted=unseen)


def _folds(trips: Sequence[Trip]) -> Longs:
    """Trips of one date share their errors, so a date stays whole if there are dates enough."""
    dates = [trip.departure.toordinal() for trip in trips]
    by_date = np.unique(dates, return_inverse=True)[1] % FOLDS
    sizes = np.bincount(by_date, minlength=FOLDS)
    if sizes.min() > 0 and 2 * sizes.max() <= len(trips):
        return by_date
    return np.argsort(np.argsort([trip.departure.timestamp() for trip in trips])) % FOLDS
