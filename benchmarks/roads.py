"""Our road times, and the time that they take, beside OSRM's.

    SUBTOURS_DATA=DIR python -m benchmarks.roads [--osrm-python PYTHON]

PYTHON is an interpreter that has osrm-bindings, which needs Python 3.12. Without it, only our own
figures and the agreement with OSRM's stored times are measured.
"""

import argparse
import csv
import gzip
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.harness import GIGABYTE, Target, Usage, data_folder, print_targets, time_command
from subtours.cache_use import clear_cache
from subtours.config.roads import RoadsConfig
from subtours.geometry import Point
from subtours.osm.source import open_map
from subtours.progress import SILENT
from subtours.roads.open import open_router
from subtours.roads.router import Door, Kerb, Router

PORTO_DEPOT = Point(41.35, -8.56)
DAYS = ("porto-1000.csv", "porto-5000.csv")
REPEATS = 3


def van_router(map_file: Path) -> Router:
    settings = RoadsConfig(file=map_file)
    return open_router(settings, open_map(settings, [], SILENT), "van", SILENT)


def times_between(router: Router, points: Sequence[Point]) -> tuple[list[int], np.ndarray]:
    """Which points can be served, and the table between those."""
    snapped = router.snap(
        Door(points[0]), [Door(point, turns_freely=False) for point in points[1:]]
    )
    kerbs = {index: kerb for index, kerb in enumerate(snapped) if isinstance(kerb, Kerb)}
    return list(kerbs), router.table(list(kerbs.values()), SILENT)


def agreement(data: Path) -> Iterator[Target]:
    for path in sorted(data.glob("osrm/*-osrm.json.gz")):
        name = path.name.removesuffix("-osrm.json.gz")
        reference = json.loads(gzip.decompress(path.read_bytes()))
        points = [Point(*point) for point in reference["points"]]
        kept, ours = times_between(van_router(data / "osm" / f"{name}.osm.pbf"), points)
        theirs = np.array(reference["seconds"])[np.ix_(kept, kept)]
        ratios = ours[theirs > 120] / theirs[theirs > 120]
        median = float(np.median(ratios))
        close = float(np.mean(np.abs(ratios / median - 1) <= 0.15))
        left_out = len(points) - len(kept)
        yield Target(
            f"{name.title()}: median ratio to OSRM; pairs within 15% of it; points left out",
            "0.90 to 1.15; 93%; 4",
            f"{median:.3f}; {close:.1%}; {left_out}",
            0.9 <= median <= 1.15 and close >= 0.93 and left_out <= 4,
        )


def day_points(path: Path) -> list[Point]:
    with path.open(newline="", encoding="utf-8") as file:
        stops = [Point(float(row["lat"]), float(row["lon"])) for row in csv.DictReader(file)]
    return [PORTO_DEPOT, *stops]


def matrix_command(config: Path) -> Usage:
    return time_command("matrix", config, "--quiet", "--out", config.parent / "out")


def speed(data: Path, folder: Path, osrm_python: Path | None) -> Iterator[Target]:
    map_file, config = data / "osm" / "porto.osm.pbf", folder / "plan.toml"
    config.write_text(
        f"deliveries = {json.dumps(str(data / 'days' / DAYS[0]))}\n"
        f"[depot]\nlat = {PORTO_DEPOT.lat}\nlon = {PORTO_DEPOT.lon}\n"
        f"[roads]\nfile = {json.dumps(str(map_file))}\n"
        '[day]\nstart = "08:00"\ndeadline = "12:00"\n'
    )
    matrix_command(config)  # Compiles the code.
    clear_cache(["roads", "signs", "addresses"])
    cold, peak = matrix_command(config)
    warm = statistics.median(matrix_command(config).seconds for _ in range(REPEATS))

    days = [day_points(data / "days" / day) for day in DAYS]
    router, tables = van_router(map_file), []
    times_between(router, days[0][:2])
    for points in days:
        start = time.perf_counter()
        times_between(router, points)
        tables.append(time.perf_counter() - start)

    whole, their_tables = None, [None] * len(days)
    if osrm_python:
        (folder / "points.json").write_text(json.dumps(days))
        command = [osrm_python, Path(__file__).with_name("roads_osrm.py"), map_file, folder]
        osrm = json.loads(subprocess.check_output(command))
        whole, their_tables = osrm["prepare"] + osrm["tables"][0], osrm["tables"]

    yield against_osrm("`subtours matrix`, Porto, 1,000 stops, cache cold", cold, whole, 0.5)
    yield against_osrm("The same with the cache warm", warm, whole, 0.1)
    for points, ours, theirs in zip(days, tables, their_tables, strict=True):
        yield against_osrm(f"Snapping and the table, {len(points) - 1:,} stops", ours, theirs, 1)
    yield Target("Peak memory, cache cold", "1 GB", f"{peak / GIGABYTE:.2f} GB", peak <= GIGABYTE)


def against_osrm(what: str, ours: float, theirs: float | None, share: float) -> Target:
    if theirs is None:
        return Target(what, f"{share:.0%} of OSRM's", f"{ours:.2f} s", None)
    goal = f"{share:.0%} of OSRM's {theirs:.2f} s"
    return Target(what, goal, f"{ours:.2f} s", ours <= share * theirs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--osrm-python", type=Path, help="an interpreter that has osrm-bindings")
    arguments = parser.parse_args()
    data = data_folder()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["SUBTOURS_CACHE_DIR"] = str(Path(folder) / "cache")
        print_targets([*speed(data, Path(folder), arguments.osrm_python), *agreement(data)])


if __name__ == "__main__":
    main()
