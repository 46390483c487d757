"""Subtours and PyVRP against the best known costs of public routing problems."""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from benchmarks.harness import data_file, print_table
from benchmarks.public.readers import READERS
from benchmarks.solvers.flags import solver_flags
from benchmarks.solvers.pyvrp_runs import run_pyvrp
from benchmarks.solvers.runs import run_subtours
from benchmarks.sources.manifest import public_files
from subtours.model.plan import Plan

SECONDS = 20
COLUMNS = "Instance", "Best known", "Our gap", "PyVRP's gap", "Against the set's rules, in our plan"


def rows(name: str, flags: Namespace) -> Iterator[list[str]]:
    """One for each instance, and then the means."""
    effort, ours, theirs = (flags.seconds, flags.seed, flags.cores), [], []
    for file in (file for file in public_files() if file.set == name):
        public = READERS[name](data_file(file.name))
        best = file.best_known * public.scale
        plan = run_subtours(public.instance, *effort)
        assert isinstance(plan, Plan)
        peer = None if public.instance.drop_points else run_pyvrp(public.instance, *effort)
        ours.append(plan.cost / best - 1)
        theirs += [peer.cost / best - 1] if peer else []
        gaps = f"{ours[-1]:.2%}", f"{theirs[-1]:.2%}" if peer else "no plan"
        remark = public.departures_from_rules(plan.vehicles)
        yield [Path(file.name).stem, f"{file.best_known:,}", *gaps, remark]
    mean = f"{fmean(theirs):.2%}" if len(theirs) == len(ours) else ""
    yield ["Mean", "", f"{fmean(ours):.2%}", mean, ""]


def main() -> None:
    flags = solver_flags(__doc__, READERS, SECONDS).parse_args()
    for name in flags.only:
        print_table(f"{name}, {flags.seconds:g} s", COLUMNS, rows(name, flags))


if __name__ == "__main__":
    main()
