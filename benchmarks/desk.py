"""Moves stops of a drawn day at the desk, in Chromium, and times each from the click."""

import argparse
import random
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import requests
from playwright.sync_api import Page, sync_playwright

from benchmarks.days.catalogue import LARGE_DAYS
from benchmarks.days.drawing import write_day
from benchmarks.harness import print_table
from subtours.geometry import Point, metres_between

REPORT = "#frame-slot iframe:not(.loading)"
PATIENCE_MILLISECONDS = 600_000
# The first ones load the search and time the roads.
WARMING_MOVES = 2
COLUMNS = "Stops", "Moves; refused", "Result: median; worst", "New map: median; worst"

# The page's own clock says when the cost or the rule is there, and when the new map is.
WATCH = """() => {
    const report = document.querySelector("#frame-slot iframe");
    const before = document.getElementById("outcome").textContent;
    const [began, times] = [performance.now(), []];
    report.contentDocument.getElementById("move-stop").click();
    return new Promise((resolve) => {
        const look = () => {
            const isRefused = Boolean(report.contentDocument?.querySelector(".fault"));
            const seconds = (performance.now() - began) / 1000;
            if (isRefused || document.getElementById("outcome").textContent !== before) {
                times[0] ??= seconds;
            }
            if (isRefused || !report.isConnected) resolve([times[0], seconds, isRefused]);
            else requestAnimationFrame(look);
        };
        look();
    });
}"""
SERVED = """() => day.rows.filter((row) => row.door)
    .map((row) => [row.label, row.point, row.door.vehicle.name])"""


class Move(NamedTuple):
    result_seconds: float
    map_seconds: float
    is_refused: bool


@contextmanager
def desk_of(config: Path) -> Iterator[str]:
    command = [sys.executable, "-m", "subtours", "desk", str(config), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as desk:
        try:
            yield desk.stdout.readline().strip() if desk.stdout else ""
        finally:
            desk.terminate()


def move_a_stop(page: Page, draw: random.Random) -> Move:
    """To the vehicle that has the nearest stop beside its own."""
    page.wait_for_selector(REPORT)
    report = page.frames[-1]
    served: Mapping[str, tuple[Point, str]] = {
        label: (Point(*point), vehicle) for label, point, vehicle in report.evaluate(SERVED)
    }
    label = draw.choice(sorted(served))
    point, own = served[label]
    others = (each for each in served.values() if each[1] != own)
    _, vehicle = min(others, key=lambda each: metres_between(point, each[0]))
    report.evaluate("label => choose({ row: day.rows.find((row) => row.label === label) })", label)
    report.select_option("#move-to", label=vehicle)
    time.sleep(1)
    return Move(*page.evaluate(WATCH))


def measure(config: Path, moves: int, seed: int) -> list[str]:
    with desk_of(config) as address, sync_playwright() as playwright:
        api = f"{address}api/v1/"
        revision = requests.get(api + "day").json()["revision"]
        requests.post(api + "plan", headers={"If-Match": revision}).raise_for_status()
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.set_default_timeout(PATIENCE_MILLISECONDS)
        page.goto(address)
        draw = random.Random(seed)
        made = [move_a_stop(page, draw) for _ in range(WARMING_MOVES + moves)][WARMING_MOVES:]
    results, maps, refusals = zip(*made, strict=True)
    return [
        f"{moves}; {sum(refusals)}",
        *(f"{statistics.median(each):.2f} s; {max(each):.2f} s" for each in (results, maps)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stops", type=int, default=1000)
    parser.add_argument("--moves", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    flags = parser.parse_args()
    day = replace(LARGE_DAYS["porto-bikes-3000"], stops=flags.stops)
    with TemporaryDirectory() as work:
        figures = measure(write_day(day, Path(work), flags.seed), flags.moves, flags.seed)
    print_table("The desk", COLUMNS, [[f"{flags.stops:,}", *figures]])


if __name__ == "__main__":
    main()
