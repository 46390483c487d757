"""Subtours and its peers against the best known costs of public routing problems."""

from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from benchmarks.harness import data_file, print_table
from benchmarks.public.readers import READERS
from benchmarks.solvers.flags import solver_flags
from benchmarks.solvers.pyvrp_runs import run_pyvrp
from benchmarks.solvers.runs import run_subtours
from benchmarks.solvers.shipment_runs import pyvrp_with_shipments, vroom_with_shipments
from benchmarks.sources.manifest import public_files
from subtours.model.instance import Instance
from subtours.model.plan import Plan

SECONDS = 20
COLUMNS = (
    "Instance",
    "Best known",
    "Our gap",
    "PyVRP's gap",
    "VROOM's gap",
    "Our vehicles",
    "Against the set's rules, in our plan",
)


def plans(day: Instance, flags: Namespace) -> dict[str, Plan | None]:
    """By solver. PyVRP is not run with drop points, and VROOM only with shipments."""
    effort = flags.seconds, flags.seed, flags.cores
    by_solver: dict[str, Plan | None] = {"Subtours": run_subtours(day, *effort)}
    if not day.drop_points:
        by_solver["PyVRP"] = (pyvrp_with_shipments if day.jobs.shipments else run_pyvrp)(
            day, *effort
        )
    if day.jobs.shipments:
        by_solver["VROOM"] = vroom_with_shipments(day, flags.seconds, flags.cores)
    return by_solver


def rows(name: str, flags: Namespace) -> Iterator[list[str]]:
    """One for each instance, and then the means of the solvers that had a plan for all."""
    files, solvers = [f for f in public_files() if f.set == name], ("Subtours", "PyVRP", "VROOM")
    gaps: dict[str, list[float]] = defaultdict(list)
    for file in files:
        public = READERS[name](data_file(file.name))
        by_solver, cells = plans(public.instance, flags), dict.fromkeys(solvers, "")
        for solver, plan in by_solver.items():
            gaps[solver] += [plan.cost / (file.best_known * public.scale) - 1] if plan else []
            cells[solver] = f"{gaps[solver][-1]:z.2%}" if plan else "no plan"
        ours = by_solver["Subtours"]
        assert ours is not None
        remarks = str(len(ours.vehicles)), public.departures_from_rules(ours.vehicles)
        yield [Path(file.name).stem, f"{file.best_known:,}", *cells.values(), *remarks]
    means = (f"{fmean(gaps[s]):z.2%}" if len(gaps[s]) == len(files) else "" for s in solvers)
    yield ["Mean", "", *means, "", ""]


def main() -> None:
    flags = solver_flags(__doc__, READERS, SECONDS).parse_args()
    for name in flags.only:
        print_table(f"{name}, {flags.seconds:g} s", COLUMNS, rows(name, flags))


if __name__ == "__main__":
    main()
