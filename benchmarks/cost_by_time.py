"""How the cost of a working day falls with the time limit, beside PyVRP's. It draws a chart."""

import argparse
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from statistics import fmean

import matplotlib as mpl
from matplotlib.figure import Figure

from benchmarks.days.catalogue import WORKING_DAYS
from benchmarks.days.drawing import prepared_day
from benchmarks.harness import mean_and_range, print_table
from benchmarks.solvers.pyvrp_runs import hubs_in_order, run_pyvrp, run_pyvrp_with_hubs
from benchmarks.solvers.runs import run_subtours

DAYS = {"porto-bikes": "600 stops, with hand-overs", "porto-vans": "400 stops, vans alone"}
SECONDS, CORES = (1, 3, 10, 20), 2
COLOURS = {"Subtours": "#0b62c4", "PyVRP": "#b45309", "PyVRP with hubs": "#b45309"}
COLUMNS = "Day", "Solver", "Time limit", "Plans", "Mean cost", "Range"

# By solver and time limit, the cost in euros for each seed that gave a plan.
Curves = dict[str, dict[int, list[float]]]


def measure(name: str, seeds: int, curves: Curves) -> Iterator[list[str]]:
    """Fills `curves`, and gives a row for each point."""
    prepared = prepared_day(WORKING_DAYS[name])
    day, money = prepared.instance, prepared.rates.money_per_second
    peer = {"PyVRP with hubs": run_pyvrp_with_hubs} if hubs_in_order(day) else {"PyVRP": run_pyvrp}
    for solver, run in ({"Subtours": run_subtours} | peer).items():
        for seconds in SECONDS:
            plans = (run(day, seconds, seed, CORES) for seed in range(seeds))
            if costs := [plan.cost * money for plan in plans if plan]:
                curves[solver][seconds] = costs
            cells = mean_and_range(costs) if costs else ["", ""]
            yield [name, solver, f"{seconds} s", f"{len(costs)} of {seeds}", *cells]


def draw(by_day: Mapping[str, Curves], path: Path) -> None:
    """A line is the mean over the seeds, and its band is their range."""
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    for position, (name, curves) in enumerate(by_day.items(), 1):
        axes = figure.add_subplot(1, len(by_day), position, xscale="log")
        for solver, costs in curves.items():
            low, mean, high = ([*map(pick, costs.values())] for pick in (min, fmean, max))
            axes.fill_between([*costs], low, high, color=COLOURS[solver], alpha=0.2, linewidth=0)
            axes.plot([*costs], mean, "o-", color=COLOURS[solver], label=solver)
        axes.set(title=f"{name}: {DAYS[name]}", xlabel="Time limit (s)", ylabel="Cost (€)")
        axes.set_xticks(SECONDS, [*map(str, SECONDS)])
        axes.minorticks_off()
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False)
    # Text stays text, and the same figures give the same file.
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": path.name}):
        figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chart", type=Path, help="the file to write, such as chart.svg")
    parser.add_argument("--seeds", type=int, default=5, help="how many, from 0 on")
    flags = parser.parse_args()
    by_day: dict[str, Curves] = {name: defaultdict(dict) for name in DAYS}
    rows = (row for name, curves in by_day.items() for row in measure(name, flags.seeds, curves))
    print_table("Cost against time, in euros", COLUMNS, rows)
    draw(by_day, flags.chart)


if __name__ == "__main__":
    main()
