"""What hand-overs save on drawn working days, and what PyVRP makes of the same days."""

from benchmarks.days.catalogue import WORKING_DAYS
from benchmarks.days.day import Day
from benchmarks.days.drawing import prepared_day
from benchmarks.harness import print_table
from benchmarks.solvers.flags import solver_flags
from benchmarks.solvers.pyvrp_runs import hubs_in_order, run_pyvrp, run_pyvrp_with_hubs
from benchmarks.solvers.runs import run_subtours, without_handovers
from subtours.model.plan import Plan

SECONDS = 20
COLUMNS = (
    *("Day", "Stops", "Subtours", "Without hand-overs", "Saving"),
    *("PyVRP", "PyVRP with hubs", "Subtours against PyVRP's best"),
)


def measure(day: Day, seconds: float, seed: int, cores: int) -> list[str]:
    prepared, effort = prepared_day(day, seed), (seconds, seed, cores)
    instance = prepared.instance

    def money(plan: Plan | None) -> str:
        return f"{plan.cost * prepared.rates.money_per_second:,.0f}" if plan else "no valid plan"

    ours = run_subtours(instance, *effort)
    direct = run_subtours(without_handovers(instance), *effort)
    peers = [run_pyvrp(instance, *effort)]
    if hubs_in_order(instance):
        peers.append(run_pyvrp_with_hubs(instance, *effort))
    best = min((peer.cost for peer in peers if peer), default=None)
    return [
        *(f"{instance.items:,}", money(ours), money(direct), f"{1 - ours.cost / direct.cost:.1%}"),
        *[*map(money, peers), ""][:2],
        f"{ours.cost / best - 1:+.1%}" if best else "",
    ]


def main() -> None:
    flags = solver_flags(__doc__, WORKING_DAYS, SECONDS).parse_args()
    effort = flags.seconds, flags.seed, flags.cores
    rows = ([name, *measure(WORKING_DAYS[name], *effort)] for name in flags.only)
    print_table(f"Working days in euros, {flags.seconds:g} s", COLUMNS, rows)


if __name__ == "__main__":
    main()
