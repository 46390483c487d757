"""A drawn day that gains five stops and loses three: a short re-plan against a fresh plan."""

import argparse
import csv
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any

import subtours
from benchmarks.days.catalogue import WORKING_DAYS
from benchmarks.days.day import Day
from benchmarks.days.drawing import SHEET, write_day
from benchmarks.harness import print_table

NEW, CANCELLED = 5, 3
FRESH_SECONDS, REPLAN_SECONDS = 10, 2
NAMES = ("porto-vans", "aachen-bikes")
COLUMNS = "Day", "Seed", "Vehicles", "Keep their vehicle", "Cost over the fresh plan's", "Whole run"


def measure(day: Day, seed: int, folder: Path) -> list[str]:
    config = write_day(replace(day, stops=day.stops + NEW), folder, seed)
    headings, *rows = (folder / SHEET).read_text(encoding="utf-8").splitlines()

    def plan(name: str, lines: Sequence[str], **flags: Any) -> subtours.DayResult:
        sheet = folder / f"{name}.csv"
        sheet.write_text("\n".join([headings, *lines]), encoding="utf-8")
        return subtours.plan_day(config, deliveries=sheet, out=folder / name, seed=seed, **flags)

    first = plan("first", rows[:-NEW], time_limit=FRESH_SECONDS)
    fresh = plan("fresh", rows[CANCELLED:], time_limit=FRESH_SECONDS)
    began = time.perf_counter()
    again = plan("again", rows[CANCELLED:], time_limit=REPLAN_SECONDS, earlier=first.folder)
    seconds = time.perf_counter() - began
    if again.summary.rows_left_out != fresh.summary.rows_left_out:
        raise SystemExit("The two plans serve different rows, so their costs cannot be compared.")
    before, after = vehicles_by_id(first.folder), vehicles_by_id(again.folder)
    return [
        str(again.summary.vehicles),
        f"{fmean(before[row] == after[row] for row in before.keys() & after.keys()):.1%}",
        f"{again.summary.cost / fresh.summary.cost - 1:+.1%}",
        f"{seconds:.1f} s",
    ]


def vehicles_by_id(folder: Path) -> Mapping[str, str]:
    with (folder / "stops.csv").open(encoding="utf-8-sig") as file:
        return {line["id"]: line["vehicle"] for line in csv.DictReader(file)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=WORKING_DAYS, default=NAMES)
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1], help="of days and searches")
    flags = parser.parse_args()
    with TemporaryDirectory() as work:
        rows = (
            [name, str(seed), *measure(WORKING_DAYS[name], seed, Path(work, f"{name}-{seed}"))]
            for name in flags.only
            for seed in flags.seeds
        )
        print_table("Re-planning", COLUMNS, rows)


if __name__ == "__main__":
    main()
