"""Derives the default scatter of service times from real stops, and compares it with the model."""

import argparse
import csv
import math
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.harness import data_folder, print_table
from subtours.config.times import TYPICAL_DOOR_SCATTER, TYPICAL_DRIVER_SCATTER
from subtours.simulation.days import Floats, log_normal, normal_quantiles

FEWEST_STOPS = 100
SHARES = (0.05, 0.25, 0.5, 0.75, 0.95, 0.99)


def read_riders(path: Path) -> list[Floats]:
    """The seconds at each stop, for each rider who has enough of them."""
    stops = defaultdict(list)
    with path.open(newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            stops[row["rider"]].append(float(row["seconds"]))
    return [np.array(own) for own in stops.values() if len(own) >= FEWEST_STOPS]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    default = data_folder() / "stops" / "london.csv"
    parser.add_argument("stops", nargs="?", type=Path, default=default, help="rider,seconds")
    if not (path := parser.parse_args().stops).is_file():
        sys.exit(f"{path} is missing. Name a CSV file with the columns rider and seconds.")
    riders = read_riders(path)
    means = np.array([own.mean() for own in riders])
    door = math.sqrt(np.mean([(own / own.mean()).var() for own in riders]))
    # The riders' means would differ a little even if all of them had one pace.
    by_chance = np.mean([door**2 / len(own) for own in riders])
    driver = math.sqrt(max(0, (means / means.mean()).var(ddof=1) - by_chance))
    print_table(
        f"Standard deviation over mean, for {len(riders)} riders",
        ("Of", "Measured", "Default"),
        [
            ("One stop", f"{door:.2f}", f"{TYPICAL_DOOR_SCATTER}"),
            ("A rider's pace", f"{driver:.2f}", f"{TYPICAL_DRIVER_SCATTER}"),
        ],
    )
    samples = {
        "Real": np.concatenate([own / own.mean() for own in riders]),
        "Simulated": log_normal(TYPICAL_DOOR_SCATTER, normal_quantiles(10_000)),
    }
    print_table(
        "Quantiles of a stop's time over its rider's mean",
        ("", *(f"{share:.0%}" for share in SHARES)),
        ([name, *(f"{q:.2f}" for q in np.quantile(own, SHARES))] for name, own in samples.items()),
    )


if __name__ == "__main__":
    main()
