"""What hand-overs save against vans whose drivers walk, on simulated days. It runs `compare`."""

import argparse
from dataclasses import replace
from pathlib import Path

from benchmarks.days.catalogue import DATE, WORKING_DAYS
from benchmarks.days.day import Day
from benchmarks.days.drawing import prepared_config, prepared_day
from benchmarks.harness import print_table
from subtours.config.load import load_config
from subtours.prepare.prepared_day import PreparedDay
from subtours.progress import SILENT
from subtours.report.comparison.figures import Baseline, Comparison, PlanFigures
from subtours.run.compare import compare_plans
from subtours.run.variations import Variations

EXAMPLE = Path(__file__).parents[1] / "data" / "example" / "plan.toml"
DAYS = ("example", "porto-bikes", "milan-drops", "aachen-bikes", "liechtenstein-couriers")
REAL_DRIVERS = {"walks": {"capacity": 10, "max_loop": "15 min"}, "min_paid": "3 h"}
COLUMNS = (
    *("Day", "Vans alone", "Without hand-overs", "With hand-overs"),
    *("Saved over vans", "Saved by hand-overs", "Hand-overs"),
)


def as_on_the_road(day: Day) -> Day:
    """With typical traffic and a margin. Every driver may walk, and has a minimum paid time."""
    config = {
        **day.config,
        "roads": {"traffic": "typical"},
        "day": {**day.config["day"], "on_time": "90%"},
        "vehicle_types": [{**kind, **REAL_DRIVERS} for kind in day.config["vehicle_types"]],
    }
    return replace(day, config=config)


def prepare(name: str, steps: int) -> PreparedDay:
    solver = {"steps": steps, "threads": 2}
    if name == "example":
        return prepared_config(load_config(EXAMPLE, date=DATE["date"], **solver))
    day = as_on_the_road(WORKING_DAYS[name])
    return prepared_day(replace(day, config={**day.config, "solver": solver}))


def measure(name: str, steps: int, seeds: int) -> list[str]:
    variations = Variations(seeds=seeds, parking=(), without_margin=False, hubs=())
    comparison = compare_plans(prepare(name, steps), variations, SILENT)
    best = comparison.current
    return [
        *map(_cost, (best.vans_alone, best.from_depot, best.with_handovers)),
        *(_saving(comparison, baseline) for baseline in ("vans_alone", "from_depot")),
        str(best.with_handovers.handovers) if best.with_handovers else "",
    ]


def _cost(plan: PlanFigures | None) -> str:
    if plan is None:
        return "no plan"
    left_out = f", {plan.left_out} left out" if plan.left_out else ""
    return f"{plan.expected_cost:,.0f} ({plan.on_time:.0%}{left_out})"


def _saving(comparison: Comparison, baseline: Baseline) -> str:
    ends, other = comparison.saving_range(baseline), getattr(comparison.current, baseline)
    return " to ".join(f"{end / other.expected_cost:z.0%}" for end in ends) if ends else ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=DAYS, default=DAYS)
    parser.add_argument("--steps", type=int, default=200_000, help="for each of two threads")
    parser.add_argument("--seeds", type=int, default=3)
    flags = parser.parse_args()
    rows = ([name, *measure(name, flags.steps, flags.seeds)] for name in flags.only)
    print_table("Expected cost in euros, with the share of days on time", COLUMNS, rows)


if __name__ == "__main__":
    main()
