"""The flags and the Markdown that the solver's benchmarks share."""

import argparse
import sys
from collections.abc import Callable, Iterable, Sequence
from statistics import fmean

from benchmarks.harness import Target, print_targets
from benchmarks.solver_runs import Run


def at_most(what: str, figure: float, limit: float) -> Target:
    return Target(what, f"at most {limit:g}", f"{figure:.4f}", figure <= limit)


def flags(description: str | None, sections: Iterable[str]) -> argparse.ArgumentParser:
    names = list(sections)
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--sections", nargs="+", choices=names, default=names)
    parser.add_argument("--instances", nargs="+", metavar="TEXT", help="only names that hold this")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    parser.add_argument("--time-limit", type=float, help="seconds, in place of each target's own")
    parser.add_argument("--threads", type=int, default=2)
    return parser


def chosen(names: Iterable[str], options: argparse.Namespace) -> list[str]:
    parts = options.instances or [""]
    return [name for name in names if any(part in name for part in parts)]


def over_seeds(label: str, seeds: Iterable[int], run: Callable[[int], Run]) -> list[Run]:
    """Each run is logged to the standard error, so that the standard output is just Markdown."""
    runs = []
    for seed in seeds:
        runs.append(run(seed))
        print(
            f"{label}, seed {seed}: {runs[-1].cost:,} in {runs[-1].seconds:.1f} s", file=sys.stderr
        )
    return runs


def mean_cost(runs: Sequence[Run]) -> float:
    return fmean(run.cost for run in runs)


def cost_cell(runs: Sequence[Run]) -> str:
    """The mean cost, half the range over the seeds, and the mean number of vehicles."""
    costs = [run.cost for run in runs]
    spread = f" ± {(max(costs) - min(costs)) / 2:,.0f}" if len(runs) > 1 else ""
    return f"{fmean(costs):,.0f}{spread} ({fmean(run.vehicles for run in runs):.3g})"


def print_cost_targets(targets: Sequence[Target]) -> None:
    print_targets(targets)
    print("Costs are means over the seeds ± half their range, with vehicles in brackets.")
