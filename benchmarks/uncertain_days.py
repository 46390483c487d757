"""Plans for uncertain service times, driven by an independent simulation with real riders' stops.

That simulation is the script `drive_day.py`, which is no part of this repository.
"""

import gzip
import importlib
import json
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

import subtours
from benchmarks.harness import data_folder, print_table
from benchmarks.solvers.flags import solver_flags
from subtours.formats.instance_file import instance_from_mapping
from subtours.formats.plan_file import plan_from_mapping
from subtours.model.custody import StepIndex
from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR
from subtours.model.timetable import Timetable, make_plan, make_timetable
from subtours.report.view.time_ranges import window_to_quote
from subtours.simulation.follow import network_of
from subtours.simulation.network import Time, Times
from subtours.simulation.reliability import simulate
from subtours.units import MINUTE

SECONDS, DAYS = 20, 1000
# The lowest mean cost of four plans that were made with longer service times and meetings, by the
# search without this scatter, among those that were on time on nine days in ten.
PADDED = {"aachen-bikes-300": 64_347, "porto-bikes-600": 139_832, "helsinki-walks-300": 50_817}
COLUMNS = (
    *("Day", "Planned cost", "Stated mean", "Driven mean", "Of padded"),
    *("Stated on time", "Driven on time", "Quotes hold: mean, worst", "Median width"),
)


class Street:
    """The script's random drives and stops, as durations for our timing of each visit."""

    def __init__(self, tool: ModuleType, content: Any, timetable: Timetable) -> None:
        self._street = tool.Street(tool.Rules(content), tool.STOPS, DAYS, 1)
        self._profiles = [
            content["vehicle_types"][own].get("profile", 0) for own in timetable.types
        ]
        self._visits = timetable.visits
        self._factors = [self._street.doors(len(own)) for own in timetable.visits]

    def arrival(self, index: StepIndex, departure: Time) -> Time:
        visit = self._visits[index[0]][index[1]]
        return departure + self._street.leg(self._profiles[index[0]], visit.driven, visit.start)

    def end(self, index: StepIndex, start: Time) -> Time:
        visit = self._visits[index[0]][index[1]]
        factor = self._factors[index[0]][index[1]] if visit.action in AT_DOOR else 1
        return start + (visit.end - visit.start) * factor

    def ending_after(self, index: StepIndex, times: Times, now: int) -> Times:
        return times


def quote_cells(instance: Instance, timetable: Timetable, street: Street) -> list[str]:
    assert instance.margin is not None
    ours = simulate(instance, timetable, instance.margin.scatter).days.starts
    theirs = network_of(instance, timetable.types, timetable.visits).follow(street)
    shares, widths = [], []
    for (vehicle, position), (_, start, _) in theirs.items():
        if timetable.visits[vehicle][position].action in AT_DOOR:
            quote = window_to_quote(ours[vehicle][position], 0, (0, instance.deadline), "")
            shares.append(np.mean((quote.earliest <= start) & (start <= quote.latest)))
            widths.append(quote.latest - quote.earliest)
    return [f"{np.mean(shares):.0%}, {min(shares):.0%}", f"{np.median(widths) / MINUTE:.0f} min"]


def measure(tool: ModuleType, name: str, **effort: Any) -> list[str]:
    path = data_folder() / "working-days" / f"{name}.json.gz"
    content = tool.uncertain(json.loads(gzip.decompress(path.read_bytes())))
    plan = subtours.solve_matrix(content, **effort)
    driven, instance = tool.drive(content, plan, days=DAYS), instance_from_mapping(content)
    timetable = make_timetable(instance, make_plan(instance, plan_from_mapping(plan).vehicles))
    return [
        name,
        *(f"{cost:,.0f}" for cost in (plan["cost"], plan["expected_cost"], driven.cost)),
        f"{driven.cost / PADDED[name]:.3f}",
        *(f"{share:.1%}" for share in (plan["on_time"], driven.on_time)),
        *quote_cells(instance, timetable, Street(tool, content, timetable)),
    ]


def main() -> None:
    parser = solver_flags(__doc__, PADDED, SECONDS)
    parser.add_argument("--steps", type=int, help="for each thread, in place of --seconds")
    default = data_folder().parent / "tools" / "drive_day.py"
    parser.add_argument("--tool", type=Path, default=default, help="the path of drive_day.py")
    flags = parser.parse_args()
    if not flags.tool.is_file():
        sys.exit(f"{flags.tool} is missing. Name drive_day.py with --tool.")
    sys.path.append(str(flags.tool.parent))
    tool = importlib.import_module(flags.tool.stem)
    effort = {"steps": flags.steps} if flags.steps else {"time_limit": flags.seconds}
    effort |= {"seed": flags.seed, "threads": flags.cores}
    rows = (measure(tool, name, **effort) for name in flags.only)
    print_table("Uncertain service times, in cents", COLUMNS, rows)


if __name__ == "__main__":
    main()
