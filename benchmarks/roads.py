"""Our road times, and the time that they take, beside OSRM's.

    SUBTOURS_DATA=DIR python benchmarks/roads.py --osrm-python PYTHON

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
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from subtours.cache import clear_cache
from subtours.config.roads import RoadsConfig
from subtours.geometry import Point
from subtours.osm.source import open_map
from subtours.progress import SILENT
from subtours.roads.open import open_router
from subtours.roads.router import Door, Kerb, Router

PORTO_DEPOT = Point(41.35, -8.56)
DAYS = ("porto-1000.csv", "porto-5000.csv")
REPEATS = 3
GIGABYTE = 10**9

# What is measured, our figure, the target, and whether it is met.
Result = tuple[str, str, str, bool | None]


def van_router(map_file: Path) -> Router:
    settings = RoadsConfig(file=map_file)
    return open_router(settings, open_map(settings, [], SILENT), "van", SILENT)


def times_between(router: Router, points: Sequence[Point]) -> tuple[list[int], np.ndarray]:
    """Which points can be served, and the table between those."""
    snapped = router.snap(Door(points[0]), [Door(point) for point in points[1:]])
    kerbs = {index: kerb for index, kerb in enumerate(snapped) if isinstance(kerb, Kerb)}
    return list(kerbs), router.table(list(kerbs.values()), SILENT)


def agreement(data: Path) -> Iterator[Result]:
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
        yield (
            f"{name.title()}: median ratio to OSRM; pairs within 15% of it; points left out",
            f"{median:.3f}; {close:.1%}; {left_out}",
            "0.90 to 1.15; 93%; 4",
            0.9 <= median <= 1.15 and close >= 0.93 and left_out <= 4,
        )


def day_points(path: Path) -> list[Point]:
    with path.open(newline="", encoding="utf-8") as file:
        stops = [Point(float(row["lat"]), float(row["lon"])) for row in csv.DictReader(file)]
    return [PORTO_DEPOT, *stops]


def matrix_command(config: Path) -> tuple[float, int]:
    """The seconds and the peak bytes of one `subtours matrix`."""
    command = [sys.executable, "-m", "subtours", "matrix", config, "--out", config.parent / "out"]
    start = time.perf_counter()
    run = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(run.pid, 0)
    run.returncode = os.waitstatus_to_exitcode(status)
    if run.returncode not in (0, 4):
        raise subprocess.CalledProcessError(run.returncode, command)
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def speed(data: Path, folder: Path, osrm_python: Path | None) -> Iterator[Result]:
    map_file, config = data / "osm" / "porto.osm.pbf", folder / "plan.toml"
    config.write_text(
        f"deliveries = {json.dumps(str(data / 'days' / DAYS[0]))}\n"
        f"[depot]\nlat = {PORTO_DEPOT.lat}\nlon = {PORTO_DEPOT.lon}\n"
        f"[roads]\nfile = {json.dumps(str(map_file))}\n"
        '[day]\nstart = "08:00"\ndeadline = "12:00"\n'
    )
    matrix_command(config)  # Compiles the code.
    clear_cache(["roads", "addresses"])
    cold, peak = matrix_command(config)
    warm = statistics.median(matrix_command(config)[0] for _ in range(REPEATS))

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
    yield "Peak memory of the cold run", f"{peak / GIGABYTE:.2f} GB", "1 GB", peak <= GIGABYTE


def against_osrm(what: str, ours: float, theirs: float | None, share: float) -> Result:
    if theirs is None:
        return what, f"{ours:.2f} s", f"{share:.0%} of OSRM's", None
    return what, f"{ours:.2f} s", f"{share:.0%} of OSRM's {theirs:.2f} s", ours <= share * theirs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--osrm-python", type=Path, help="an interpreter that has osrm-bindings")
    arguments = parser.parse_args()
    if "SUBTOURS_DATA" not in os.environ:
        parser.error("set SUBTOURS_DATA to the folder of measuring data")
    data = Path(os.environ["SUBTOURS_DATA"]).resolve()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["SUBTOURS_CACHE_DIR"] = str(Path(folder) / "cache")
        results = [*speed(data, Path(folder), arguments.osrm_python), *agreement(data)]
    print("| What | Subtours | Target | Met |\n|---|---|---|---|")
    for *cells, met in results:
        print("|", " | ".join([*cells, {True: "yes", False: "no", None: ""}[met]]), "|")


if __name__ == "__main__":
    main()
