"""Plans for nine days in ten, replayed with the errors of real trips from other dates."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from benchmarks.days.catalogue import PORTO
from benchmarks.days.day import Day, Tables, position
from benchmarks.days.drawing import prepared_day
from benchmarks.harness import print_table
from benchmarks.trips.real_errors import RealErrors, share_on_time
from benchmarks.trips.typical import fit_typical, on_alternate_dates, predict, read_trips
from subtours.calibrate.traffic_file import traffic_text
from subtours.model.plan import Action
from subtours.model.timetable import make_timetable
from subtours.prepare.prepared_day import PreparedDay
from subtours.progress import SILENT
from subtours.run.solving import solve_and_check
from subtours.simulation.reliability import simulate

STEPS = 20_000
COLUMNS = (
    *("Day", "Fitted on dates", "Vehicles; meetings", "Stated"),
    *("Real, by trip", "Real, evenly", "No margin, by trip", "Extra cost"),
)

FEEDER = {"name": "Van", "count": 2, "serves_doors": False}
BIKE = {
    **{"name": "Bike", "profile": "cargo_bike", "capacity": 10},
    **{"per_hour": 0.5, "per_vehicle": 10, "base": position(PORTO)},
}
WINDOWS = "9:00-10:30", "10:00-11:30", "11:30-12:30"


def porto_day(stops: int, metres: int, hours: str, *types: Tables, **keys: Any) -> Day:
    start, deadline = hours.split("-")
    config = {
        "version": 2,
        "depot": {"lat": 41.185, "lon": -8.65},
        "day": {"date": "2026-06-02", "time_zone": "UTC", "start": start, "deadline": deadline},
        "times": {"door_scatter": 0, "driver_scatter": 0},  # The replay varies only the drives.
        "vehicle_types": types,
        "solver": {"steps": STEPS, "threads": 1},
    }
    return Day(map="porto", stops=stops, config=config, centre=PORTO, metres=metres, **keys)


DAYS = {
    "Deadline, morning": porto_day(120, 7000, "08:00-11:00"),
    "Deadline, evening": porto_day(100, 7000, "17:00-19:00"),
    "Windows": porto_day(90, 7000, "09:00-13:00", windows=WINDOWS, with_window=1),
    "Vans and bikes": porto_day(80, 2500, "09:00-11:30", FEEDER, BIKE),
}


class Result(NamedTuple):
    """Shares of days on time: as Subtours says, and with real dates drawn by trip and evenly."""

    cost: int
    vehicles: int
    meetings: int
    stated: float
    by_trip: float
    by_date: float


def measure(day: PreparedDay, errors: RealErrors) -> Result:
    plan = solve_and_check(day.instance, day.config.solver, SILENT, on_roads=True).plan
    if plan.left_out:
        raise ValueError("the costs of plans that leave stops out cannot be compared")
    timetable = make_timetable(day.instance, plan)
    return Result(
        cost=plan.cost,
        vehicles=len(plan.vehicles),
        meetings=sum(visit.action is Action.TAKE for own in timetable.visits for visit in own),
        stated=simulate(day.instance, timetable, day.scatter).on_time,
        by_trip=share_on_time(day, timetable, errors, errors.dates),
        by_date=share_on_time(day, timetable, errors, np.unique(errors.dates)),
    )


def rows(folder: Path) -> Iterator[list[str]]:
    """One for each day and half of the dates, and then the means."""
    even, odd = on_alternate_dates(read_trips())
    figures = []
    for half, seen, unseen in (("even", even, odd), ("odd", odd, even)):
        traffic, path = fit_typical(seen), folder / f"{half}.toml"
        path.write_text(traffic_text(traffic), encoding="utf-8")
        errors = RealErrors.of(unseen, predict(unseen, traffic))
        for name, day in DAYS.items():
            safe = prepared_day(
                replace(day, config={**day.config, "roads": {"traffic": str(path)}})
            )
            ours = measure(safe, errors)
            bare = measure(replace(safe, instance=replace(safe.instance, margin=None)), errors)
            extra = ours.cost / bare.cost - 1
            figures.append([ours.stated, ours.by_trip, ours.by_date, bare.by_trip, extra])
            yield [name, half, f"{ours.vehicles}; {ours.meetings}", *cells(*figures[-1])]
    yield ["Mean", "", "", *cells(*np.mean(figures, axis=0))]


def cells(*figures: float) -> list[str]:
    *shares, extra = figures
    return [*(f"{share:.0%}" for share in shares), f"{extra:+.1%}"]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    with TemporaryDirectory() as folder:
        print_table("Days on time", COLUMNS, rows(Path(folder)))


if __name__ == "__main__":
    main()
