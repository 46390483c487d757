"""The time and the memory of `subtours plan` on large drawn days.

Each run is a process of its own, with the map's roads cached and all code compiled.
"""

import argparse
import json
import shutil
import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.days.catalogue import DAYS, LARGE_DAYS
from benchmarks.days.day import Day
from benchmarks.days.drawing import write_day
from benchmarks.harness import GIGABYTE, print_table, time_command
from subtours.limits import MEGABYTE

NAMES = ("porto-1000", *LARGE_DAYS)
WARM_UP_STOPS = 50
COLUMNS = "Day", "Stops", "Whole run", "Outside the solver", "Peak memory", "Report", "It opens in"


def measure(day: Day, seconds: float, folder: Path) -> list[str]:
    out = folder / "out"
    flags = "--quiet", "--out", out
    time_command("plan", write_day(replace(day, stops=WARM_UP_STOPS), folder), "--steps=1", *flags)
    usage = time_command("plan", write_day(day, folder), f"--time-limit={seconds}", *flags)
    record, report = json.loads((out / "run.json").read_bytes()), out / "report.html"
    return [
        f"{record['summary']['stops']:,}",
        f"{usage.seconds:.1f} s",
        f"{usage.seconds - record['seconds']['solver']:.1f} s",
        f"{usage.peak_bytes / GIGABYTE:.2f} GB",
        f"{report.stat().st_size / MEGABYTE:.1f} MB",
        f"{seconds_until_drawn(report):.1f} s",
    ]


def seconds_until_drawn(report: Path) -> float:
    """From opening the file until its scripts have run and Chromium has drawn the result."""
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=DAYS, default=NAMES)
    parser.add_argument("--seconds", type=float, default=10, help="for the solver")
    flags = parser.parse_args()
    with TemporaryDirectory() as work:
        rows = (
            [name, *measure(DAYS[name], flags.seconds, Path(work, name))] for name in flags.only
        )
        print_table(f"Whole runs, with {flags.seconds:g} s for the solver", COLUMNS, rows)


if __name__ == "__main__":
    main()
