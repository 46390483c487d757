"""Predicted against real driving times: fitted on some dates, and tried on the others."""

import argparse
import math
from collections.abc import Sequence
from itertools import pairwise
from random import Random

import numpy as np

from benchmarks.harness import print_table
from benchmarks.trips.typical import (
    ends_of,
    fit_typical,
    on_alternate_dates,
    porto,
    predict,
    read_trips,
    real_seconds,
    route,
)
from subtours.calibrate.calibration import mean_error, median_ratio
from subtours.calibrate.fit import cross_validated_fit
from subtours.calibrate.traffic_file import traffic_text
from subtours.calibrate.trip import Trip
from subtours.config.roads import TYPICAL
from subtours.config.traffic import Traffic, load_traffic
from subtours.progress import SILENT
from subtours.roads.arrays import Flags

SAMPLE, SAMPLES = 300, 3
HOURS = (0, 7, 8, 10, 17, 20, 24)
KILOMETRES = (0, 2, 4, 8, math.inf)


def calibrated(start: Traffic, trips: Sequence[Trip], seed: int) -> Traffic:
    """What `subtours calibrate` writes for a sample, were `start` the typical traffic."""
    sample = Random(seed).sample(trips, SAMPLE)
    ends = ends_of(porto(start), sample)
    return cross_validated_fit(start, porto, sample, ends, SILENT).traffic


def bands(trips: Sequence[Trip]) -> dict[str, Flags]:
    """By the hour of departure, and by the length of the path on clear roads."""
    hour = np.array([trip.departure.hour for trip in trips])
    weekday = np.array([trip.departure.weekday() < 5 for trip in trips])
    router, routed = route(trips, load_traffic(1))
    kilometres = np.array([leg.metres for leg in router.legs(routed.ends)]) / 1000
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
    print(f"Mean error after calibrating on {SAMPLE} trips:", *(f"{each:.1%}" for each in errors))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fit", action="store_true", help="only print the fit to all trips")
    if parser.parse_args().fit:
        print(traffic_text(fit_typical(read_trips())), end="")
    else:
        measure()


if __name__ == "__main__":
    main()
