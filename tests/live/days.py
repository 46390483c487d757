"""A small day that is written by hand and published without a solver."""

import datetime as dt
from dataclasses import replace

from subtours.formats.saved_day_file import write_saved
from subtours.output.folder import PLAN, replacing
from subtours.replan.names import with_derived_names, with_step_ids
from subtours.replan.saved_day import SavedHandover
from tests.replan.mornings import START, morning

DATE = START.date()
DOORS = {"A": 3, "B": 6, "C": 6, "D": 12, "E": 14}
CONFIG = """version = 2
deliveries = "orders.csv"
depot = { lat = 1, lon = 1 }
day = { time_zone = "UTC", deadline = "13:00" }
"""


def at(clock, date=DATE):
    return dt.datetime.combine(date, dt.time.fromisoformat(clock), dt.UTC)


def meeting_day(start=START):
    """Aino serves A, and B and C at one door. Then she hands D and E to an unnamed van."""
    day = morning(
        DOORS,
        [
            ("load", 0, 0, "A B C D E"),
            ("deliver", "A"),
            ("deliver", "B C"),
            ("give", 10, 3600, "D E", 2),
        ],
        [("take", 10, 3600, "D E", 1), ("deliver", "D"), ("deliver", "E")],
        drivers=("Aino", ""),
    )
    rows = (
        replace(saved, row=replace(saved.row, extras=(f"Customer {saved.row.id}",)))
        for saved in day.rows
    )
    bag = SavedHandover(name="A1", giver=1, taker=2, place=10, start=3600, taken=3600, rows=(3, 4))
    return replace(
        with_derived_names(replace(day, rows=tuple(rows), handovers=(bag,))),
        start=start,
        extra_columns=("name",),
        time_zone="UTC",
        deadline=5 * 3600,
    )


def changed_day(earlier):
    """There is no meeting any more, E is cancelled, and the unnamed van serves A too."""
    doors = {name: east for name, east in DOORS.items() if name != "E"}
    day = morning(
        doors,
        [("load", 0, 0, "B C"), ("deliver", "B C")],
        [("load", 0, 0, "A D"), ("deliver", "A"), ("deliver", "D")],
        drivers=("Aino", ""),
    )
    day = replace(earlier, vehicles=day.vehicles, rows=earlier.rows[:4], handovers=())
    return with_step_ids(day, earlier, {row: row for row in range(4)})


def step_id(day, action, label=None):
    return next(
        step.id
        for vehicle in day.vehicles
        for step in vehicle.all_steps
        if step.action == action
        if label in (None, *(day.rows[row].row.label for row in step.rows))
    )


def publish(day, folder):
    with replacing(folder, command=PLAN) as draft:
        write_saved(day, draft)
        (draft / "plan.json").write_text("{}")
