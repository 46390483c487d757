"""Subtours and its peers against the best known costs of public routing problems."""

import math
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import fmean

from benchmarks.harness import data_file, mean_and_range, print_table
from benchmarks.public.readers import READERS
from benchmarks.solvers.flags import solver_flags
from benchmarks.solvers.pyvrp_runs import run_pyvrp
from benchmarks.solvers.runs import run_subtours
from benchmarks.solvers.shipment_runs import pyvrp_with_shipments, vroom_with_shipments
from benchmarks.sources.manifest import public_files
from subtours.model.instance import Instance
from subtours.model.plan import Plan

SECONDS = 20
SOLVERS = "Subtours", "PyVRP", "VROOM"
COLUMNS = (
    *("Instance", "Best known"),
    *(title for solver in SOLVERS for title in (f"{solver}: mean gap", "Range")),
    *("Our vehicles", "Against the set's rules, in our plans"),
)


def plans(day: Instance, flags: Namespace, seed: int) -> dict[str, Plan | None]:
    """By solver. PyVRP is not run with drop points, and VROOM only with shipments."""
    effort = flags.seconds, seed, flags.cores
    by_solver: dict[str, Plan | None] = {"Subtours": run_subtours(day, *effort)}
    if not day.drop_points:
        by_solver["PyVRP"] = (pyvrp_with_shipments if day.jobs.shipments else run_pyvrp)(
            day, *effort
        )
    if day.jobs.shipments:
        by_solver["VROOM"] = vroom_with_shipments(day, flags.seconds, flags.cores)
    return by_solver


def gap_cells(by_solver: Mapping[str, Sequence[float]]) -> Iterator[str]:
    """The mean and the range over the seeds. A run without a plan has an infinite gap."""
    for gaps in (by_solver.get(solver) for solver in SOLVERS):
        if gaps and math.inf not in gaps:
            yield from mean_and_range(gaps, "z.2%")
        else:
            yield from ("no plan" if gaps else "", "")


def rows(name: str, flags: Namespace) -> Iterator[list[str]]:
    """One for each instance. The last has the range of the set's mean gap."""
    seeds = range(flags.seed, flags.seed + flags.seeds)
    all_gaps: dict[str, list[list[float]]] = defaultdict(list)
    for file in (file for file in public_files() if file.set == name):
        public = READERS[name](data_file(file.name))
        runs = [plans(public.instance, flags, seed) for seed in seeds]
        best = file.best_known * public.scale
        for solver in runs[0]:
            own = (run[solver] for run in runs)
            all_gaps[solver].append([plan.cost / best - 1 if plan else math.inf for plan in own])
        ours = [plan.vehicles for run in runs if (plan := run["Subtours"])]
        yield [
            *(Path(file.name).stem, f"{file.best_known:,}"),
            *gap_cells({solver: all_gaps[solver][-1] for solver in runs[0]}),
            ", ".join(map(str, sorted({*map(len, ours)}))),
            " ".join(dict.fromkeys(map(public.departures_from_rules, ours))),
        ]
    means = {solver: [*map(fmean, zip(*own, strict=True))] for solver, own in all_gaps.items()}
    yield ["Mean", "", *gap_cells(means), "", ""]


def main() -> None:
    parser = solver_flags(__doc__, READERS, SECONDS)
    parser.add_argument("--seeds", type=int, default=1, help="how many, from --seed on")
    flags = parser.parse_args()
    for name in flags.only:
        print_table(f"{name}, {flags.seconds:g} s", COLUMNS, rows(name, flags))


if __name__ == "__main__":
    main()
