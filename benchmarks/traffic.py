"""Predicted against real driving times, and the fit that made `typical.toml`.

python -m benchmarks.traffic          measures, fitting on some dates and trying on the others
python -m benchmarks.traffic --fit    prints the traffic file that all trips give
"""

import math
import sys
from collections.abc import Iterator, Sequence
from itertools import pairwise
from random import Random
from zoneinfo import ZoneInfo

import numpy as np

from benchmarks.harness import Target, data_folder, print_table, print_targets
from subtours.calibrate.calibration import mean_error, median_ratio
from subtours.calibrate.fit import Fitter
from subtours.calibrate.predict import RoutedTrips, snap_trips
from subtours.calibrate.scatter import fit_scatter
from subtours.calibrate.sheet import read_trip_sheet
from subtours.calibrate.traffic_file import traffic_text
from subtours.calibrate.traffic_vector import Prior
from subtours.calibrate.trip import Trip
from subtours.calibrate.validation import cross_validated_fit
from subtours.config.roads import TYPICAL, RoadsConfig
from subtours.config.traffic import ScatterTable, Town, Traffic, load_traffic
from subtours.osm.source import open_map
from subtours.progress import SILENT
from subtours.roads.arrays import Flags, Floats
from subtours.roads.local import LocalRouter
from subtours.roads.open import open_router

# Where the fit of "typical" starts: no hours, and round figures. What makes a town, and how much
# of the hours the country feels, are set here and not fitted.
BLANK = Traffic(
    version=1,
    factor=1,
    server_factor=1,
    hours_outside_towns=0.25,
    week=(*["weekday"] * 5, "saturday", "sunday"),
    town=Town(begins_at=25, full_at=85, speed=25, signal_seconds=5),
    hours={kind: {"00:00": 1} for kind in ("weekday", "saturday", "sunday")},
    scatter=ScatterTable(day=0.05, hour=0.05, leg=0.25, falloff=0.2),
)
# With the factor held at 1, roads outside towns keep their clear times.
WIDE = Prior(factor=0, outside_towns=0, hour=0.15, own_hour=0.06, related_hours=1.5)
REROUTINGS = 2

SAMPLE, SAMPLES = 300, 3
HOURS = (0, 7, 8, 10, 17, 20, 24)
KILOMETRES = (0, 2, 4, 8, math.inf)


def read_trips() -> list[Trip]:
    table = read_trip_sheet(data_folder() / "trips" / "porto.csv", ZoneInfo("Europe/Lisbon"))
    return [row.trip for row in table.rows if row.trip]


def porto(traffic: Traffic) -> LocalRouter:
    settings = RoadsConfig(file=data_folder() / "osm" / "porto.osm.pbf")
    return open_router(settings, open_map(settings, [], SILENT), "van", SILENT, traffic=traffic)


def route(trips: Sequence[Trip], traffic: Traffic) -> tuple[LocalRouter, RoutedTrips]:
    router = porto(traffic)
    return router, RoutedTrips.on(router, trips, snap_trips(router, trips, None), SILENT)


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


def calibrated(start: Traffic, trips: Sequence[Trip], seed: int) -> Traffic:
    """What `subtours calibrate` writes for a sample, were `start` the typical traffic."""
    sample = Random(seed).sample(trips, SAMPLE)
    ends = snap_trips(porto(start), sample, None)
    return cross_validated_fit(start, porto, sample, ends, SILENT).traffic


def bands(trips: Sequence[Trip]) -> dict[str, Flags]:
    """By the hour of departure, and by the length of the path on clear roads."""
    hour = np.array([trip.departure.hour for trip in trips])
    weekday = np.array([trip.departure.weekday() < 5 for trip in trips])
    router, routed = route(trips, load_traffic(1))
    driven = router.driven_arcs(routed.ends)
    kilometres = np.bincount(driven.trip, driven.metres) / 1000
    by_hour = {
        f"Weekdays, {a}-{b} h": weekday & (a <= hour) & (hour < b) for a, b in pairwise(HOURS)
    }
    by_length = {
        f"{a}-{b} km".replace("-inf", "+"): (a <= kilometres) & (kilometres < b)
        for a, b in pairwise(KILOMETRES)
    }
    return by_hour | {"Weekends": ~weekday} | by_length


def measure() -> None:
    halves = on_alternate_dates(read_trips())
    fitted = [fit_typical(half) for half in halves]
    crosswise = list(zip(fitted, halves, reversed(halves), strict=True))
    trips = [trip for _, _, unseen in crosswise for trip in unseen]
    real, by_band = real_seconds(trips), bands(trips)
    typical = np.concatenate([predict(unseen, traffic) for traffic, _, unseen in crosswise])
    columns = {
        "Clear roads": predict(trips, load_traffic(1)),
        "Typical, fitted on the other dates": typical,
        "Typical as shipped": predict(trips, load_traffic(TYPICAL)),
    }
    rows = [
        [band, f"{at.sum():,}", *(f"{median_ratio(x[at], real[at]):.2f}" for x in columns.values())]
        for band, at in ({"All": real > 0} | by_band).items()
    ]
    rows += [["Mean error", "", *(f"{mean_error(x, real):.1%}" for x in columns.values())]]
    print_table("Median of predicted over real", ["Trips", "Number", *columns], rows)

    errors = []
    for seed in range(SAMPLES):
        own = (predict(unseen, calibrated(start, seen, seed)) for start, seen, unseen in crosswise)
        errors.append(mean_error(np.concatenate(list(own)), real))
    ratios = [median_ratio(typical[at], real[at]) for at in by_band.values()]
    print_targets(targets(median_ratio(typical, real), ratios, mean_error(typical, real), errors))


def targets(
    ratio: float, by_band: Sequence[float], error: float, calibrated: Sequence[float]
) -> Iterator[Target]:
    yield Target("Typical over real", "0.92 to 1.08", f"{ratio:.2f}", 0.92 <= ratio <= 1.08)
    low, high = min(by_band), max(by_band)
    met = low >= 0.85 and high <= 1.15
    yield Target("In each band", "0.85 to 1.15", f"{low:.2f} to {high:.2f}", met)
    yield Target("Mean error of typical", "24%", f"{error:.1%}", error <= 0.24)
    yield Target(
        f"After calibrating on {SAMPLE} trips",
        "22%",
        ", ".join(f"{each:.1%}" for each in calibrated),
        max(calibrated) <= 0.22,
    )


if __name__ == "__main__":
    if sys.argv[1:] == ["--fit"]:
        print(traffic_text(fit_typical(read_trips())), end="")
    elif sys.argv[1:]:
        sys.exit(__doc__)
    else:
        measure()
