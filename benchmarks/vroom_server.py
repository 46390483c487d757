"""Times a warm `subtours serve` on 50 jobs, and measures what the key `subtours` saves.

The requests are made from the example's deliveries in Helsinki, and solved on its map.
"""

import argparse
import csv
import random
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import requests

from benchmarks.harness import print_table, time_command
from subtours.formats.vroom.request import Options
from subtours.service.answering import Settings, answer
from subtours.service.roads import Roads
from subtours.units import HOUR, MINUTE

Json = dict[str, Any]

DEPOT, TROLLEY_STORE = [24.9520, 60.1785], [24.9375, 60.1668]
MORNING = 1_806_472_800
JOBS, SHIPMENTS = 50, 15
SEEDS_FOR_SAVINGS = 3


def example_jobs(folder: Path) -> list[Json]:
    time_command("init", folder)
    time_command("geocode", folder / "plan.toml", "--out", folder / "placed", "--quiet")
    with (folder / "deliveries.csv").open(encoding="utf-8-sig") as file:
        parcels = {row["id"]: int(row["parcels"]) for row in csv.DictReader(file)}
    with (folder / "placed" / "stops.csv").open(encoding="utf-8-sig") as file:
        return [
            {
                "id": number,
                "location": [float(row["lon"]), float(row["lat"])],
                "service": 2 * MINUTE,
                "delivery": [parcels[row["id"]]],
            }
            for number, row in enumerate(csv.DictReader(file), 1)
            if row["lat"]
        ]


@contextmanager
def serving(map_file: Path) -> Iterator[str]:
    command = [sys.executable, "-m", "subtours", "serve", "--port", "0", "--map", str(map_file)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        try:
            yield process.stdout.readline().strip()
        finally:
            process.terminate()


def vans(count: int, capacity: int, **keys: object) -> list[Json]:
    hours = [MORNING, MORNING + 270 * MINUTE]
    van = {"start": DEPOT, "end": DEPOT, "capacity": [capacity], "time_window": hours}
    return [{"id": number, **van, **keys} for number in range(1, count + 1)]


def timed_requests(jobs: list[Json], seed: int) -> Iterator[tuple[str, Json]]:
    rng = random.Random(seed)
    chosen = rng.sample(jobs, JOBS + 2 * SHIPMENTS)
    yield "50 jobs", {"vehicles": vans(4, 30), "jobs": chosen[:JOBS]}

    def with_window(job: Json) -> Json:
        opens = MORNING + rng.randrange(3) * HOUR
        return job | {"setup": MINUTE, "time_windows": [[opens, opens + 90 * MINUTE]]}

    lunch = {
        "id": 1,
        "service": 20 * MINUTE,
        "time_windows": [[MORNING + HOUR, MORNING + 3 * HOUR]],
    }
    request = {
        "vehicles": vans(4, 30, breaks=[lunch]),
        "jobs": [*map(with_window, chosen[:JOBS])],
        "options": {"g": True},
    }
    yield "With windows, setup times, breaks and geometry", request
    ends = [{key: job[key] for key in ("id", "location", "service")} for job in chosen[JOBS:]]
    shipments = [
        {"pickup": pickup, "delivery": delivery, "amount": [1]}
        for pickup, delivery in zip(ends[::2], ends[1::2], strict=True)
    ]
    yield f"With {SHIPMENTS} shipments as well", request | {"shipments": shipments}


def answer_times(url: str, jobs: list[Json], seeds: int) -> Iterator[list[str]]:
    seconds: dict[str, list[float]] = {}
    for seed in range(seeds):
        for name, request in timed_requests(jobs, seed):
            began = time.perf_counter()
            requests.post(url, json=request, timeout=MINUTE).raise_for_status()
            seconds.setdefault(name, []).append(time.perf_counter() - began)
    for name, own in seconds.items():
        yield [name, f"{statistics.median(own):.2f} s", f"{max(own):.2f} s"]


def savings(map_file: Path, jobs: list[Json], steps: int) -> Iterator[list[str]]:
    """With the prices of the example's config, in cents."""
    fleet = vans(4, 350, costs={"fixed": 4000, "per_hour": 900})
    porter = {"profile": "foot", "start": TROLLEY_STORE, "end": TROLLEY_STORE}
    porters = vans(8, 20, costs={"fixed": 300, "per_hour": 0}, **porter)[4:]
    driving = {"vehicles": [own["id"] for own in fleet], "wage": 2500, "parking": 90}
    walking = driving | {"walks": {"capacity": [10], "max_loop": 15 * MINUTE}}
    on_foot = {"vehicles": [own["id"] for own in porters], "wage": 2000}
    handovers = {"service": 2 * MINUTE, "service_per_task": 5}
    extensions = {
        "Only wages and parking": {"drivers": [driving, on_foot]},
        "With `walks`": {"drivers": [walking, on_foot]},
        "With `handovers`": {"drivers": [driving, on_foot], "handovers": handovers},
        "With both": {"drivers": [walking, on_foot], "handovers": handovers},
    }
    request, roads = {"vehicles": fleet + porters, "jobs": jobs}, Roads(map_file)
    for name, extension in extensions.items():
        costs = []
        for seed in range(SEEDS_FOR_SAVINGS):
            settings = Settings(options=Options(threads=1), roads=roads, steps=steps, seed=seed)
            summary = answer(request | {"subtours": extension}, settings)["summary"]
            if summary["unassigned"]:
                sys.exit(f"{name}: {summary['unassigned']} jobs are unassigned.")
            costs.append(summary["cost"] / 100)
        yield [name, f"€{min(costs):.0f} to €{max(costs):.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=20, help="of each kind; 0 times none")
    parser.add_argument("--steps", type=int, default=200_000, help="for each saving; 0 finds none")
    options = parser.parse_args()
    with TemporaryDirectory() as folder:
        jobs, map_file = example_jobs(Path(folder)), Path(folder, "helsinki.osm.pbf")
        if options.requests:
            with serving(map_file) as url:
                rows = answer_times(url, jobs, options.requests)
                print_table("Answer times", ["Request", "Median", "Slowest"], rows)
        if options.steps:
            rows = savings(map_file, jobs, options.steps)
            print_table(f"{len(jobs)} jobs", ["The key `subtours`", "Cost"], rows)


if __name__ == "__main__":
    main()
