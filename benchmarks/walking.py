"""Park and walk: dense days against earlier plans, and the public park-and-loop problems.

The dense days are stored instances, which `benchmarks.fetch` does not make.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.harness import data_file, data_folder, print_table
from benchmarks.solvers.flags import solver_flags
from benchmarks.solvers.runs import replayed
from subtours.formats.instance_file import instance_from_mapping, read_instance
from subtours.model.instance import Instance
from subtours.model.plan import Plan, loops_in
from subtours.solver.options import SolverOptions
from subtours.solver.solve import solve

DENSE_SECONDS, PUBLIC_SECONDS = 20, 10

# The costs of vans whose loops were cut from one tour before the search, and of vans that feed
# porters and do not walk. Each is a run of 400,000 steps on two threads, by commit 790b0e2.
DENSE_DAYS = {
    "helsinki-walks-300": (55_277, 46_969),
    "aachen-walks-400": (84_238, 63_726),
    "queens-walks-400": (72_665, 59_079),
}
DENSE_COLUMNS = (
    *("Day", "Vans alone", "Of the reference", "Stops on foot"),
    *("With porters", "Of the reference"),
)

# By instance, the vehicles and the kilometres driven of Cabrera, Cordeau and Mendoza's heuristic.
PUBLISHED = {
    1: (2, 30.948),
    11: (3, 40.737),
    21: (3, 59.169),
    24: (3, 50.373),
    31: (4, 57.023),
    34: (4, 57.947),
    37: (4, 63.667),
    40: (4, 61.223),
}
PUBLIC_COLUMNS = "Instance", "Vehicles", "Published", "Kilometres", "Published", "Gap"

# In tenths of a second: a minute, and a kilometre of driving and of walking.
MINUTE, DRIVEN_KM, WALKED_KM = 600, 1200, 9000
VEHICLE_COST = 375 * DRIVEN_KM


def park_and_loop(path: Path) -> Instance:
    """The last line is the depot. Places are in kilometres, and service times in minutes."""
    lines = np.roll(np.loadtxt(path, delimiter=",", skiprows=1), 1, axis=0)
    kilometres = np.hypot(*(lines[:, None, 1:3] - lines[:, 1:3]).transpose(2, 0, 1))
    walking = {"profile": 1, "max_time": 75 * MINUTE}
    van = {"base": 0, "returns": True, "max_duty": 420 * MINUTE, "walking": walking}
    keys = {
        "version": 2,
        "travel_time": np.rint(DRIVEN_KM * kilometres),
        "other_travel_times": [np.rint(WALKED_KM * kilometres)],
        "delivery_time": 0,
        "delivery_times": np.rint(MINUTE * lines[:, 3]),
        "handover_time": 0,
        "max_handovers": 0,
        "setup_cost": VEHICLE_COST,
        "deadline": van["max_duty"],
        "vehicle_types": [van],
    }
    return instance_from_mapping(keys)


def planned(instance: Instance, options: SolverOptions) -> Plan:
    return replayed("Subtours", instance, solve(instance, options).plan)


def dense_row(name: str, options: SolverOptions) -> list[str]:
    path = data_folder() / "working-days" / f"{name}.json.gz"
    if not path.is_file():
        sys.exit(
            f"{path} is missing. Set SUBTOURS_DATA to its folder's parent, or use --only PLRP."
        )
    day, (with_loops, with_porters) = read_instance(path), DENSE_DAYS[name]
    vans = planned(replace(day, vehicle_types=day.vehicle_types[:1]), options)
    on_foot = sum(len(loop) for route in vans.vehicles for loop in loops_in(route.steps))
    mixed = planned(day, options)
    return [
        *(name, f"{vans.cost:,}", f"{vans.cost / with_loops:.3f}", f"{on_foot / day.items:.0%}"),
        *(f"{mixed.cost:,}", f"{mixed.cost / with_porters:.3f}"),
    ]


def public_rows(options: SolverOptions) -> Iterator[list[str]]:
    """One for each instance, and then the mean."""
    gaps = []
    for number, (vehicles, kilometres) in PUBLISHED.items():
        plan = planned(
            park_and_loop(data_file(f"benchmarks/PLRP/Coordinates_{number}.txt")), options
        )
        driven = (plan.cost - VEHICLE_COST * len(plan.vehicles)) / DRIVEN_KM
        gaps.append(driven / kilometres - 1)
        counts = map(str, (number, len(plan.vehicles), vehicles))
        yield [*counts, f"{driven:.3f}", f"{kilometres:.3f}", f"{gaps[-1]:+.2%}"]
    yield ["Mean", "", "", "", "", f"{fmean(gaps):+.2%}"]


def main() -> None:
    parser = solver_flags(__doc__, [*DENSE_DAYS, "PLRP"], seconds=0)
    parser.add_argument("--steps", type=int, help="for each thread, in place of --seconds")
    flags = parser.parse_args()

    def options(seconds: float) -> SolverOptions:
        limit = flags.seconds or seconds
        return SolverOptions(
            time_limit=limit, steps=flags.steps, seed=flags.seed, threads=flags.cores
        )

    if days := [name for name in flags.only if name in DENSE_DAYS]:
        rows = (dense_row(name, options(DENSE_SECONDS)) for name in days)
        print_table("Dense days, in cents", DENSE_COLUMNS, rows)
    if "PLRP" in flags.only:
        print_table("Park-and-loop routing", PUBLIC_COLUMNS, public_rows(options(PUBLIC_SECONDS)))


if __name__ == "__main__":
    main()
