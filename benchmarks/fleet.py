"""The search with capacities and windows: CVRPLIB and road instances, beside PyVRP.

    SUBTOURS_DATA=DIR python -m benchmarks.fleet

The saving from hand-overs assumes helpers who start at the meeting point.
"""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from statistics import fmean

from benchmarks.harness import Target, print_table
from benchmarks.solver_instances import (
    cvrplib_instance,
    references,
    road_instance,
    with_loads_and_windows,
    without_handovers,
)
from benchmarks.solver_runs import compile_first, run_pyvrp, run_subtours
from benchmarks.solver_tables import (
    at_most,
    chosen,
    cost_cell,
    flags,
    mean_cost,
    over_seeds,
    print_cost_targets,
)

X_INSTANCES = ("X-n101-k25", "X-n251-k28", "X-n502-k39", "X-n1001-k43")
LARGE_INSTANCES = ("Leuven1", "Ghent1")
X_SECONDS, LARGE_SECONDS, ROAD_SECONDS = 20.0, 120.0, 10.0

# The seeds on the command line are the solvers'. The instances stay the same.
LOADS_SEED = 0


def x_set(options: Namespace) -> Iterator[Target]:
    seconds = options.time_limit or X_SECONDS
    rows, ours, theirs = [], {}, {}
    for name in chosen(X_INSTANCES, options):
        instance, best_known = cvrplib_instance(name)
        run = partial(run_subtours, instance, seconds, threads=options.threads)
        runs = over_seeds(name, options.seeds, run)
        peer = over_seeds(f"{name}, PyVRP", options.seeds, partial(run_pyvrp, instance, seconds))
        ours[name], theirs[name] = mean_cost(runs) / best_known, mean_cost(peer) / best_known
        gaps = f"{ours[name] - 1:.2%}", f"{theirs[name] - 1:.2%}"
        rows.append((name, f"{best_known:,}", cost_cell(runs), cost_cell(peer), *gaps))
    columns = "Instance", "Best known", "Subtours", "PyVRP", "Our gap", "PyVRP's gap"
    print_table(f"CVRPLIB, X set, {seconds:g} s", columns, rows)
    if "X-n251-k28" in ours:
        yield at_most("X-n251-k28, cost over the best known", ours["X-n251-k28"], 1.015)
    if ours:
        mean, peer_mean = fmean(ours.values()), fmean(theirs.values())
        what, goal = "X set, cost over the best known, mean", f"at most PyVRP's {peer_mean:.4f}"
        yield Target(what, goal, f"{mean:.4f}", mean <= peer_mean)


def large(options: Namespace) -> Iterator[Target]:
    seconds = options.time_limit or LARGE_SECONDS
    rows = []
    for name in chosen(LARGE_INSTANCES, options):
        instance, best_known = cvrplib_instance(name)
        run = partial(run_subtours, instance, seconds, threads=options.threads)
        runs = over_seeds(name, options.seeds, run)
        ratio = mean_cost(runs) / best_known
        rows.append((name, f"{best_known:,}", cost_cell(runs), f"{ratio - 1:.2%}"))
        yield at_most(f"{name}, cost over the best known", ratio, 1.04)
    columns = "Instance", "Best known", "Subtours", "Gap"
    print_table(f"CVRPLIB, large, {seconds:g} s", columns, rows)


def roads(options: Namespace) -> Iterator[Target]:
    seconds, threads = options.time_limit or ROAD_SECONDS, options.threads
    rows, over_peer, over_off = [], [], []
    for name in chosen(references(), options):
        instance = with_loads_and_windows(road_instance(name), LOADS_SEED)
        direct = without_handovers(instance)
        solvers = {
            "PyVRP": partial(run_pyvrp, direct, seconds),
            "hand-overs off": partial(run_subtours, direct, seconds, threads=threads),
            "hand-overs on": partial(run_subtours, instance, seconds, threads=threads),
        }
        peer, off, on = (
            over_seeds(f"{name}, {solver}", options.seeds, run) for solver, run in solvers.items()
        )
        over_peer.append(mean_cost(off) / mean_cost(peer))
        over_off.append(mean_cost(on) / mean_cost(off))
        figures = f"{over_peer[-1]:.3f}", f"{1 - over_off[-1]:.1%}"
        rows.append((name, *map(cost_cell, (peer, off, on)), *figures))
    columns = "Instance", "PyVRP", "Hand-overs off", "Hand-overs on", "Off over PyVRP", "Saving"
    print_table(f"Roads with loads and windows, {seconds:g} s", columns, rows)
    if rows:
        yield at_most("Hand-overs off, cost over PyVRP's, mean", fmean(over_peer), 1.02)
        yield at_most("Hand-overs off, cost over PyVRP's, worst", max(over_peer), 1.02)
        yield at_most("Cost with hand-overs over cost without, worst", max(over_off), 1.0)


SECTIONS = {"x": x_set, "large": large, "roads": roads}


def main() -> None:
    options = flags(__doc__, SECTIONS).parse_args()
    compile_first()
    print_cost_targets([target for name in options.sections for target in SECTIONS[name](options)])


if __name__ == "__main__":
    main()
