"""What transfers save on a drawn courier day: 300 shipments, cargo bikes, a van and two hubs.

All prices, times and sizes in here are assumptions.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean

from benchmarks.days.catalogue import DATE, VAN_TERMS, vehicle
from benchmarks.days.day import Day, position
from benchmarks.days.drawing import prepared_day
from benchmarks.harness import print_table
from benchmarks.solvers.flags import solver_flags
from benchmarks.solvers.runs import replayed
from subtours.geometry import Point
from subtours.model.instance import Instance
from subtours.model.plan import Action, Plan
from subtours.model.timetable import used_hubs
from subtours.solver.options import SolverOptions
from subtours.solver.solve import solve

TARGET = 0.005
COLUMNS = (
    *("Seed", "Transfers forbidden", "Vehicles", "Transfers allowed", "Vehicles"),
    *("Shipments transferred", "Hubs used", "Saving"),
)
BIKE_TERMS = {"profile": "cargo_bike", "per_vehicle": 12, "wage": 21.6, "per_hour": 1}


def courier_day(region: str, hubs: dict[str, Point], metres: float, across: float) -> Day:
    """Each hub lies in the middle of a district, and is the base of ten bikes."""
    first = position(next(iter(hubs.values())))
    hours = {"shift": "08:00-18:00", "max_duty": "8 h"}
    bikes = (
        vehicle(f"Bike {name}", 10, 20, base=position(at), parking="20 s", **BIKE_TERMS, **hours)
        for name, at in hubs.items()
    )
    rules = {"hours": "08:00-18:00", "capacity": 100, "per_day": 20}
    config = {
        "version": 2,
        "depot": {"name": "Depot", **first},
        "roads": {"traffic": 1.3},
        "day": {**DATE, "deadline": "18:00", "on_time": False},
        "times": {"meeting": "2 min"},
        "vehicle_types": [vehicle("Van", 1, 120, **VAN_TERMS, **hours), *bikes],
        "drop_points": [{"name": name, **position(at), **rules} for name, at in hubs.items()],
    }
    return Day(
        map=region,
        stops=300,
        config=config,
        metres=metres,
        most_parcels=3,
        districts=tuple(hubs.values()),
        across=across,
        pickup_windows=("08:00-10:00", "10:00-12:00", "12:00-14:00"),
        windows=("08:00-14:00", "10:00-16:00", "12:00-18:00"),
    )


PORTO = Point(41.155, -8.62)
DAYS = {
    "two-towns": courier_day("porto", {"Porto": PORTO, "Trofa": Point(41.338, -8.56)}, 2000, 0.5),
    "one-town": courier_day("porto", {"East": PORTO, "West": Point(41.165, -8.66)}, 2000, 0.5),
}


def planned(instance: Instance, options: SolverOptions) -> Plan:
    return replayed("Subtours", instance, solve(instance, options).plan)


def fleet(instance: Instance, plan: Plan) -> str:
    used = Counter(instance.vehicle_types[route.type].profile for route in plan.vehicles)
    vans = used.pop(instance.vehicle_types[0].profile, 0)
    return f"{used.total()} bikes, {vans} van"


def rows(
    day: Day, options: SolverOptions, seeds: range, savings: list[float]
) -> Iterator[list[str]]:
    """One for each seed, which draws the day and starts the search, and then the mean."""
    for seed in seeds:
        instance, own = prepared_day(day, seed).instance, replace(options, seed=seed)
        direct, free = planned(replace(instance, max_handovers=0), own), planned(instance, own)
        steps = [step for route in free.vehicles for step in route.steps]
        moved = {i for s in steps if s.action in (Action.TAKE, Action.FETCH) for i in s.items}
        savings.append(1 - free.cost / direct.cost)
        yield [
            *(str(seed), f"{direct.cost / 3600:,.0f}", fleet(instance, direct)),
            *(f"{free.cost / 3600:,.0f}", fleet(instance, free), str(len(moved))),
            *(str(len(used_hubs(instance, [steps]))), f"{savings[-1]:z.1%}"),
        ]
    yield ["Mean", *[""] * (len(COLUMNS) - 2), f"{fmean(savings):z.1%}"]


def main() -> None:
    parser = solver_flags(__doc__, DAYS, seconds=20)
    parser.add_argument("--steps", type=int, help="for each thread, in place of --seconds")
    parser.add_argument("--seeds", type=int, default=3, help="how many, from --seed on")
    flags = parser.parse_args()
    options = SolverOptions(time_limit=flags.seconds, steps=flags.steps, threads=flags.cores)
    seeds, missed = range(flags.seed, flags.seed + flags.seeds), []
    for name in flags.only:
        savings: list[float] = []
        print_table(f"{name}, in euros", COLUMNS, rows(DAYS[name], options, seeds, savings))
        missed += [name] * (fmean(savings) < -TARGET)
    if missed:
        sys.exit(f"Allowing transfers costs over {TARGET:.1%} more on: {', '.join(missed)}.")


if __name__ == "__main__":
    main()
