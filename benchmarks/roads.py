"""Our van's times beside those of OSRM's car, and how long each takes to work them out."""

import argparse
import json
import os
import subprocess
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks.days.catalogue import DEPOTS, PLAIN_DAYS, plain_day
from benchmarks.days.drawing import draw_doors, write_day
from benchmarks.harness import map_file, print_table, time_command
from subtours.cache import clear_cache
from subtours.config.roads import RoadsConfig
from subtours.geometry import Point
from subtours.osm.source import open_map
from subtours.progress import SILENT
from subtours.roads.open import open_router
from subtours.roads.router import Door, Kerb, Router

POINTS, SHORTEST_SECONDS, CLOSE = 100, 120, 0.15
TIMED_DAY, TIMED_STOPS = PLAIN_DAYS["porto-1000"], (1000, 5000)


def points_on(region: str, stops: int) -> list[Point]:
    return [DEPOTS[region], *draw_doors(plain_day(region, stops, "12:00"), stops, Random(0))]


def van_router(region: str) -> Router:
    settings = RoadsConfig(file=map_file(region))
    return open_router(settings, open_map(settings, [], SILENT), "van", SILENT)


def times_between(router: Router, points: Sequence[Point]) -> tuple[list[int], Any]:
    """Which points can be served, and the table between those."""
    doors = [Door(point, turns_freely=False) for point in points[1:]]
    snapped = router.snap(Door(points[0]), doors)
    kerbs = {index: kerb for index, kerb in enumerate(snapped) if isinstance(kerb, Kerb)}
    return list(kerbs), router.table(list(kerbs.values()), SILENT)


def ask_osrm(python: Path, region: str, lists: Sequence[Sequence[Point]]) -> Any:
    command = [python, Path(__file__).with_name("roads_osrm.py"), map_file(region)]
    return json.loads(subprocess.check_output(command, input=json.dumps(lists).encode()))


def agreement(python: Path, region: str) -> list[str]:
    points = points_on(region, POINTS)
    kept, ours = times_between(van_router(region), points)
    theirs = np.array(ask_osrm(python, region, [points])["first_table"], float)[np.ix_(kept, kept)]
    ratios = ours[theirs > SHORTEST_SECONDS] / theirs[theirs > SHORTEST_SECONDS]
    median = np.median(ratios)
    close = np.mean(np.abs(ratios / median - 1) <= CLOSE)
    return [region, f"{median:.3f}", f"{close:.1%}", str(len(points) - len(kept))]


def speed(python: Path, folder: Path) -> Iterator[list[str]]:
    command = "matrix", write_day(TIMED_DAY, folder), "--quiet", "--out", folder / "out"
    time_command(*command)  # Compiles the code.
    clear_cache(["roads", "signs", "addresses"])
    cold = time_command(*command).seconds

    lists = [points_on(TIMED_DAY.map, stops) for stops in TIMED_STOPS]
    osrm, router = ask_osrm(python, TIMED_DAY.map, lists), van_router(TIMED_DAY.map)
    whole = osrm["preparing"] + osrm["tables"][0]
    yield [f"From the map to a table of {TIMED_DAY.stops:,}", f"{cold:.1f} s", f"{whole:.1f} s"]
    times_between(router, lists[0][:2])  # Loads the compiled code.
    for points, theirs in zip(lists, osrm["tables"], strict=True):
        began = time.perf_counter()
        times_between(router, points)
        ours = time.perf_counter() - began
        yield [f"Snapping and a table of {len(points) - 1:,}", f"{ours:.2f} s", f"{theirs:.2f} s"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", type=Path, help="Python 3.12 or later, with osrm-bindings")
    parser.add_argument("--only", choices=("agreement", "speed"))
    flags = parser.parse_args()
    if flags.only != "speed":
        columns = "Map", "Median of ours over OSRM's", "Pairs within 15% of it", "Points left out"
        print_table("Agreement", columns, (agreement(flags.python, region) for region in DEPOTS))
    if flags.only != "agreement":
        with TemporaryDirectory() as folder:
            os.environ["SUBTOURS_CACHE_DIR"] = str(Path(folder, "cache"))
            print_table("Speed", ("What", "Subtours", "OSRM"), speed(flags.python, Path(folder)))


if __name__ == "__main__":
    main()
