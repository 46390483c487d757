"""Whole runs on large days in Porto, against their targets.

    SUBTOURS_DATA=DIR python -m benchmarks.scale [--quick]

Each run is a process of its own, with the road cache warm and all code compiled.
"""

import argparse
import csv
import json
import random
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.harness import GIGABYTE, Target, data_folder, print_targets, time_command
from subtours.config.roads import RoadsConfig
from subtours.geometry import Box
from subtours.limits import MEGABYTE
from subtours.osm.source import open_map
from subtours.progress import SILENT
from subtours.roads.open import open_router

RESIDENTIAL_RANK = 3
CONFIG = """\
deliveries = "none.csv"
[depot]
lat = 41.35
lon = -8.56
[roads]
file = {map}
[day]
start = "08:00"
deadline = "16:00"
[times]
handover = "2 s"
"""


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_bytes: int
    solver_seconds: float
    cost: int
    stops: int
    report: Path


def plan(config: Path, deliveries: Path, time_limit: float) -> Run:
    out = config.with_name(f"{deliveries.stem}-{time_limit}")
    flags = ["--deliveries", str(deliveries), "--out", str(out), "--time-limit", str(time_limit)]
    print(f"Planning {deliveries.name} for {time_limit} s", file=sys.stderr)
    usage = time_command("plan", config, "--quiet", *flags)
    record = json.loads((out / "run.json").read_bytes())
    return Run(
        seconds=usage.seconds,
        peak_bytes=usage.peak_bytes,
        solver_seconds=record["seconds"]["solver"],
        cost=json.loads((out / "plan.json").read_bytes())["cost"],
        stops=record["summary"]["stops"],
        report=out / "report.html",
    )


def draw_day(map_file: Path, stops: int, path: Path) -> Path:
    """Doors at random corners of the map's small streets."""
    roads = RoadsConfig(file=map_file)
    router = open_router(roads, open_map(roads, [], SILENT), "van", SILENT)
    streets = router.streets(Box(-90, -180, 90, 180))
    corners = {
        (round(lat, 6), round(lon, 6))
        for street in streets
        if street.rank == RESIDENTIAL_RANK
        for lat, lon in street.line.tolist()
    }
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(
            [("lat", "lon"), *random.Random(0).sample(sorted(corners), stops)]
        )
    return path


def seconds_until_usable(report: Path) -> float:
    """From opening the file until its scripts have run and the browser has drawn the result."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        page = browser.new_page(offline=True)
        began = time.perf_counter()
        page.goto(report.as_uri())
        page.wait_for_selector(".leaflet-container canvas")
        page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        seconds = time.perf_counter() - began
        browser.close()
    return seconds


def seconds_for_help() -> float:
    return statistics.median(time_command("--help").seconds for _ in range(9))


def at_most(what: str, figure: float, target: float, unit: str) -> Target:
    return Target(what, f"at most {target:g} {unit}", f"{figure:.2f} {unit}", figure <= target)


def measure(data: Path, work: Path, quick: bool) -> Iterator[Target]:
    map_file, days, config = data / "osm" / "porto.osm.pbf", data / "days", work / "plan.toml"
    config.write_text(CONFIG.format(map=json.dumps(str(map_file))))
    plan(config, days / "porto-1000.csv", 1)
    small, large = (plan(config, days / f"porto-{stops}.csv", 10) for stops in (1000, 5000))

    yield Target("1,000 stops, whole run", "", f"{small.seconds:.2f} s", None)
    yield at_most("1,000 stops, outside the solver", small.seconds - small.solver_seconds, 5, "s")
    yield Target("5,000 stops, whole run", "", f"{large.seconds:.2f} s", None)
    yield at_most("5,000 stops against 1,000, time", large.seconds / small.seconds, 3, "times")
    yield at_most("5,000 stops, peak memory", large.peak_bytes / GIGABYTE, 2, "GB")
    yield at_most("5,000 stops, report", large.report.stat().st_size / MEGABYTE, 15, "MB")
    yield at_most("5,000 stops, report usable after", seconds_until_usable(large.report), 3, "s")
    yield at_most("`subtours --help`, median of 9", seconds_for_help(), 0.3, "s")
    if quick:
        return
    excess = 100 * (large.cost / plan(config, days / "porto-5000.csv", 120).cost - 1)
    yield at_most("5,000 stops, cost at 10 s above that at 120 s", excess, 5, "%")
    huge = plan(config, draw_day(map_file, 10_000, work / "porto-10000.csv"), 10)
    figures = f"{huge.seconds:.1f} s, {huge.peak_bytes / GIGABYTE:.2f} GB"
    yield Target(f"10,000 rows ({huge.stops:,} stops planned), whole run", "plans", figures, True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Time whole runs on large days.")
    parser.add_argument("--quick", action="store_true", help="skip the two longest runs")
    quick = parser.parse_args().quick
    data = data_folder()
    with tempfile.TemporaryDirectory() as work:
        print_targets(measure(data, Path(work), quick))


if __name__ == "__main__":
    main()
