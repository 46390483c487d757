"""The fit of "typical" traffic to the taxi trips in Porto."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

import numpy as np

from benchmarks.harness import data_file, map_file
from subtours.calibrate.fit import Fitter, Prior
from subtours.calibrate.predict import Ends, RoutedTrips, snap_trips
from subtours.calibrate.read import read_trip_sheet
from subtours.calibrate.scatter import fit_scatter
from subtours.calibrate.trip import Trip
from subtours.config.roads import RoadsConfig
from subtours.config.traffic import ScatterTable, Town, Traffic, load_traffic
from subtours.osm.source import open_map
from subtours.progress import SILENT
from subtours.roads.arrays import Floats
from subtours.roads.open import open_router
from subtours.roads.router import OffRoad, Router

# Where the fit of "typical" starts: no hours, and round figures. What makes a town, and how much
# of the hours the country feels, are set here and not fitted.
BLANK = Traffic(
    version=1,
    factor=1,
    server_factor=1,
    hours_outside_towns=0.25,
    week=(*["weekday"] * 5, "saturday", "sunday"),
    town=Town(begins_at=25, full_at=85, speed=25, signal_seconds=5),
    hours={kind: {0: 1} for kind in ("weekday", "saturday", "sunday")},
    scatter=ScatterTable(day=0.05, hour=0.05, leg=0.25, falloff=0.2),
)
# With the factor held at 1, roads outside towns keep their clear times.
WIDE = Prior(factor=0, outside_towns=0, hour=0.15, own_hour=0.06, related_hours=1.5)
REROUTINGS = 2


def read_trips() -> list[Trip]:
    table = read_trip_sheet(data_file("trips/porto.csv"), ZoneInfo("Europe/Lisbon"))
    return [row.trip for row in table.rows if row.trip]


def porto(traffic: Traffic) -> Router:
    settings = RoadsConfig(file=map_file("porto"))
    return open_router(settings, open_map(settings, [], SILENT), "van", SILENT, traffic=traffic)


def ends_of(router: Router, trips: Sequence[Trip]) -> list[Ends]:
    ends = [pair for pair in snap_trips(router, trips, None) if not isinstance(pair, OffRoad)]
    if len(ends) < len(trips):
        raise SystemExit(f"{len(trips) - len(ends)} trips begin or end off the map's roads.")
    return ends


def route(trips: Sequence[Trip], traffic: Traffic) -> tuple[Router, RoutedTrips]:
    router = porto(traffic)
    return router, RoutedTrips.on(router, trips, ends_of(router, trips), SILENT)


def real_seconds(trips: Sequence[Trip]) -> Floats:
    return np.array([trip.seconds for trip in trips], float)


def fit_typical(trips: Sequence[Trip]) -> Traffic:
    """New speeds change the paths, so the trips are routed again between fits."""
    traffic = BLANK
    for _ in range(REROUTINGS):
        fit = Fitter(BLANK, *route(trips, traffic)).fit(np.ones(len(trips), bool), WIDE)
        traffic = fit.traffic
    real, kept = real_seconds(trips), ~fit.is_outlier
    departures = [trip.departure for trip, keep in zip(trips, kept, strict=True) if keep]
    # Our clear-road times stand in for a server's, to which they are close.
    clear = route(trips, load_traffic(1))[1]
    figures = {
        "source": f"{len(trips):,} taxi trips in Porto, 2013-14",
        "server_factor": round(float(np.median(real / clear.predicted(traffic))), 2),
        "scatter": fit_scatter(BLANK.scatter, departures, fit.predicted[kept], real[kept]),
    }
    return traffic.model_copy(update=figures)


def on_alternate_dates(trips: Sequence[Trip]) -> tuple[list[Trip], list[Trip]]:
    """Each half gets one of the two dates that hold most of the trips."""
    even, odd = ([t for t in trips if t.departure.toordinal() % 2 == half] for half in (0, 1))
    return even, odd


def predict(trips: Sequence[Trip], traffic: Traffic) -> Floats:
    return route(trips, traffic)[1].predicted(traffic)
