"""The search on days of 3,000 to 10,000 stops: gaps to the best known costs, and what cores add.

Each run of a public instance is a process of its own, so that its memory can be measured.
"""

import argparse
import resource
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from benchmarks.days.catalogue import DAYS
from benchmarks.days.drawing import prepared_day
from benchmarks.harness import GIGABYTE, data_file, mean_and_range, print_table
from benchmarks.public.readers import with_capacities
from benchmarks.solvers.runs import run_subtours

# By Arnold, Gendreau and Sörensen (2019): the best known cost, and the seconds for each run.
PUBLIC = {"Leuven1": (192_848, 20), "Ghent1": (469_531, 60)}
DRAWN = "porto-bikes-3000"
# The threads and the seconds.
EFFORTS = (2, 20), (1, 36)


def solve_public(name: str, seed: int) -> tuple[float, int]:
    """The gap, and the peak memory of this process in bytes."""
    best_known, seconds = PUBLIC[name]
    instance = with_capacities(data_file(f"cvrplib/{name}.vrp")).instance
    gap = run_subtours(instance, seconds, seed, 2).cost / best_known - 1
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return gap, peak * (1 if sys.platform == "darwin" else 1024)


def public_row(name: str, seeds: range) -> list[str]:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as processes:
        gaps, peaks = zip(*processes.map(solve_public, [name] * len(seeds), seeds), strict=True)
    memory = f"{max(peaks) / GIGABYTE:.1f} GB"
    return [name, f"{PUBLIC[name][1]} s", *mean_and_range(gaps, ".2%"), memory]


def drawn_rows(seeds: range) -> Iterator[list[str]]:
    prepared = prepared_day(DAYS[DRAWN])
    for threads, seconds in EFFORTS:
        plans = (run_subtours(prepared.instance, seconds, seed, threads) for seed in seeds)
        costs = [plan.cost * prepared.rates.money_per_second for plan in plans]
        yield [str(threads), f"{seconds} s", *mean_and_range(costs)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=[*PUBLIC, DRAWN], default=[*PUBLIC, DRAWN])
    parser.add_argument("--seeds", type=int, default=5, help="how many, from 0 on")
    flags = parser.parse_args()
    seeds = range(flags.seeds)
    if names := [name for name in flags.only if name in PUBLIC]:
        columns = "Instance", "Time", "Mean gap", "Range", "Peak memory"
        print_table("Two threads", columns, (public_row(name, seeds) for name in names))
    if DRAWN in flags.only:
        columns_by_effort = "Threads", "Time", "Mean cost", "Range"
        print_table(f"{DRAWN}, in euros", columns_by_effort, drawn_rows(seeds))


if __name__ == "__main__":
    main()
