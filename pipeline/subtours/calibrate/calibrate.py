"""Compares a config's road times with real trips, and fits traffic to them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from subtours.calibrate.calibration import Calibration, Prediction, Trial
from subtours.calibrate.fit import cross_validated_fit
from subtours.calibrate.predict import Ends, RoutedTrips, snap_trips
from subtours.calibrate.trip import Trip, TripTable, Unused
from subtours.config.roads import TYPICAL
from subtours.config.schema import Config
from subtours.config.traffic import Traffic, load_traffic, traffic_for
from subtours.geometry import metres_between
from subtours.progress import Progress
from subtours.roads.router import OffRoad, Router

FEWEST_TRIPS = 30

_SHORTEST_METRES = 150
_SHORTEST_SECONDS = 15
# A track that is this many times as long as our path went somewhere else on the way.
_DETOUR = 1.5


def calibrate_traffic(
    config: Config, table: TripTable, open_router: Callable[[Traffic], Router], progress: Progress
) -> Calibration:
    """The trips count as driven by `roads.profile`."""
    profile = config.roads.profile
    router = open_router(traffic_for(config.roads, profile))
    progress.start("Timing the trips")
    predictions, usable = _predict(router, table, config, progress)
    trips = [trip for trip, _ in usable.values()]
    trial = Trial(
        trips=trips,
        real=np.array([trip.seconds for trip in trips], float),
        before=np.array([predictions[index].seconds for index in usable], float),
        after=None,
    )
    if obstacle := _obstacle(config, len(usable), len(table.rows)):
        return Calibration(
            table=table, predictions=(*predictions,), trial=trial, traffic=None, obstacle=obstacle
        )

    start, ends = _starting_traffic(router.traffic), [ends for _, ends in usable.values()]
    fit = cross_validated_fit(start, open_router, trips, ends, progress)
    for index in compress(usable, fit.is_outlier):
        predictions[index] = replace(predictions[index], unused=Unused.OUTLIER)
    kept = ~fit.is_outlier
    trips = list(compress(trips, kept))
    return Calibration(
        table=table,
        predictions=tuple(predictions),
        trial=Trial(
            trips=trips, real=trial.real[kept], before=trial.before[kept], after=fit.predicted[kept]
        ),
        traffic=fit.traffic.model_copy(update={"source": _source(trips, profile)}),
    )


def _predict(
    router: Router, table: TripTable, config: Config, progress: Progress
) -> tuple[list[Prediction], dict[int, tuple[Trip, Ends]]]:
    """A prediction for each row, and by the row's index the trips that a fit can use."""
    predictions = [Prediction(unused=Unused.UNREADABLE, detail=row.fault) for row in table.rows]
    read = {index: row.trip for index, row in enumerate(table.rows) if row.trip}
    on_map = {}
    snapped = snap_trips(router, list(read.values()), config.depot.point)
    for (index, trip), ends in zip(read.items(), snapped, strict=True):
        if isinstance(ends, OffRoad):
            predictions[index] = Prediction(unused=Unused.OFF_MAP, detail=ends.reason)
        else:
            on_map[index] = trip, ends
    trips, pairs = [trip for trip, _ in on_map.values()], [ends for _, ends in on_map.values()]
    seconds = RoutedTrips.on(router, trips, pairs, progress).predicted(router.traffic)
    for (index, (trip, ends)), predicted in zip(on_map.items(), seconds.tolist(), strict=True):
        unused, detail = _why_unused(router, trip, ends), table.rows[index].fault
        predictions[index] = Prediction(seconds=round(predicted), unused=unused, detail=detail)
    return predictions, {at: each for at, each in on_map.items() if not predictions[at].unused}


def _why_unused(router: Router, trip: Trip, ends: Ends) -> Unused | None:
    if trip.seconds is None:
        return Unused.UNTIMED
    apart = metres_between(ends[0].point, ends[1].point)
    if trip.seconds < _SHORTEST_SECONDS or apart < _SHORTEST_METRES:
        return Unused.TOO_SHORT
    if trip.driven_metres and trip.driven_metres > _DETOUR * router.legs([ends])[0].metres:
        return Unused.DETOUR
    return None


def _obstacle(config: Config, usable: int, rows: int) -> str:
    profile = config.roads.profile
    if not config.roads.profile_named(profile).held_by_traffic:
        return (
            f"Traffic does not slow the profile {profile}, so there is nothing to fit. "
            f"Change its speeds under [roads.profiles.{profile}]."
        )
    if usable < FEWEST_TRIPS:
        return (
            f"Too few trips to fit: {usable:,} of {rows:,} can be used, and at least "
            f"{FEWEST_TRIPS} are needed. A few hundred, from several days, are best."
        )
    return ""


def _starting_traffic(current: Traffic) -> Traffic:
    """Typical traffic, in the user's own week if that has the usual kinds of day."""
    typical = load_traffic(TYPICAL)
    is_known = set(current.week) <= typical.hours.keys()
    return typical.model_copy(update={"week": current.week}) if is_known else typical


def _source(trips: Sequence[Trip], profile: str) -> str:
    dates = sorted(trip.departure.date() for trip in trips)
    return f"{len(trips):,} trips by {profile:.100}, from {dates[0]} to {dates[-1]}"
