"""Drawn days in the paper's model: our cost beside the lower bound, PyVRP and VROOM.

Neither peer can hand over, so they are set against our routes without hand-overs.
"""

from benchmarks.days.catalogue import PLAIN_DAYS
from benchmarks.days.day import Day
from benchmarks.days.drawing import prepared_day
from benchmarks.harness import print_table
from benchmarks.solvers.flags import solver_flags
from benchmarks.solvers.pyvrp_runs import run_pyvrp
from benchmarks.solvers.runs import run_subtours, without_handovers
from benchmarks.solvers.vroom_runs import run_vroom

SECONDS = 10
COLUMNS = (
    *("Day", "Subtours", "Over its lower bound"),
    *("Without hand-overs", "PyVRP", "VROOM", "VROOM's seconds"),
)


def measure(day: Day, seconds: float, seed: int, cores: int) -> list[str]:
    instance = prepared_day(day, seed).instance
    ours, direct = run_subtours(instance, seconds, seed, cores), without_handovers(instance)
    plans = [run(direct, seconds, seed, cores) for run in (run_subtours, run_pyvrp)]
    vroom, taken = run_vroom(direct, seconds, cores)
    return [
        *(f"{ours.cost:,}", f"{ours.cost / ours.lower_bound - 1:.1%}"),
        *(f"{plan.cost:,}" if plan else "no valid plan" for plan in (*plans, vroom)),
        f"{taken:.0f}",
    ]


def main() -> None:
    flags = solver_flags(__doc__, PLAIN_DAYS, SECONDS).parse_args()
    effort = flags.seconds, flags.seed, flags.cores
    rows = ([name, *measure(PLAIN_DAYS[name], *effort)] for name in flags.only)
    print_table(f"Plain days in seconds of driving, {flags.seconds:g} s", COLUMNS, rows)


if __name__ == "__main__":
    main()
