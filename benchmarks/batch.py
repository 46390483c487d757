"""Many days at once: their wall time on one and on two workers, and what each adds to its search.

The days are seeded draws from the rows of the bundled example, so this needs no data folder.
"""

import argparse
import json
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.harness import GIGABYTE, SUCCESS_CODES, print_table, time_command

SECTIONS = ("cluster", "machine")
ROWS = 200
SINGLE_RUNS = 5
COLUMNS = ("Run", "Wall time", "A core's time a day", "Beyond the time limit", "Outside the day")


def draw_days(folder: Path, count: int) -> list[Path]:
    """Each has the example's config and map, and its own choice of the rows."""
    time_command("init", folder / "example")
    heading, *rows = (folder / "example" / "deliveries.csv").read_bytes().splitlines(True)
    days = [folder / f"depot-{seed:03}" for seed in range(count)]
    for seed, day in enumerate(days):
        shutil.copytree(folder / "example", day)
        drawn = random.Random(seed).sample(rows, ROWS)
        (day / "deliveries.csv").write_bytes(b"".join([heading, *drawn]))
    return [day / "plan.toml" for day in days]


def batch_row(name: str, workers: int, limit: float, *arguments: object) -> list[str]:
    """The time outside the day is that of starting its process, of Dask, and of idle cores."""
    command = [sys.executable, "-m", "subtours", "batch", *map(str, arguments), "--json", "--quiet"]
    began = time.perf_counter()
    finished = subprocess.run(command, stdout=subprocess.PIPE, check=False)
    seconds = time.perf_counter() - began
    if finished.returncode not in SUCCESS_CODES:
        sys.exit(finished.stdout.decode())
    days = json.loads(finished.stdout)["days"]
    each = seconds * workers / len(days)
    inside = statistics.mean(day["seconds"] for day in days)
    searched = limit * statistics.mean(day["status"] == "planned" for day in days)
    figures = (each, each - searched, each - inside)
    return [name, f"{seconds:.0f} s", *(f"{figure:.2f} s" for figure in figures)]


def on_a_cluster(limit: float, *arguments: object) -> Iterator[list[str]]:
    from distributed import LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    for workers, name in ((1, "Dask, one worker"), (2, "Dask, two workers")):
        with LocalCluster(n_workers=workers, threads_per_worker=1, **loopback) as cluster:
            scheduler = ("--scheduler", cluster.scheduler_address)
            yield batch_row(name, workers, limit, *arguments, *scheduler)


def on_this_machine(limit: float, *arguments: object) -> Iterator[list[str]]:
    yield batch_row("No Dask, two cores", 2, limit, *arguments, "--workers", 2)
    yield batch_row("The same, unchanged", 2, limit, *arguments, "--workers", 2, "--skip-unchanged")


def print_single_runs(configs: Sequence[Path], flags: Sequence[str]) -> None:
    runs = [time_command("plan", config, *flags, "--quiet") for config in configs[:SINGLE_RUNS]]
    seconds = statistics.mean(run.seconds for run in runs)
    peak = max(run.peak_bytes for run in runs) / GIGABYTE
    print(f"`subtours plan` takes {seconds:.2f} s and at most {peak:.2f} GB for such a day.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=40)
    parser.add_argument("--time-limit", type=float, default=1)
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=SECTIONS)
    options = parser.parse_args()
    limit = options.time_limit
    flags = ("--date", "2026-03-31", "--time-limit", str(limit), "--threads", "1")
    with tempfile.TemporaryDirectory() as folder:
        configs = draw_days(Path(folder), options.days)
        time_command("plan", configs[0], *flags, "--quiet")  # It fills the cache.
        if "cluster" in options.sections:
            print_table("On a cluster", COLUMNS, on_a_cluster(limit, *configs, *flags))
        if "machine" in options.sections:
            print_table("On this machine", COLUMNS, on_this_machine(limit, *configs, *flags))
            print_single_runs(configs, flags)


if __name__ == "__main__":
    main()
