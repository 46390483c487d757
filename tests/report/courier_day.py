"""A courier's day on the street of `tests/prepare/street.py`, with a plan that is made by hand.

A bike that is based at the kiosk picks up two shipments. It delivers B itself, and drops A for a
van, which also brings C from the depot. The bike leaves the return R at the kiosk. B has a row for
each end, and nobody uses the locker.
"""

from dataclasses import replace

from subtours.deliveries.rows import OrderLine
from subtours.model.plan import Action, LeftOut
from subtours.model.timetable import make_plan
from subtours.report.planned_day import hub_names, planned_day
from subtours.units import HOUR
from tests.prepare.street import at, door, prepare_sheet
from tests.report.working_days import DELIVER, DROP, FETCH, LOAD, timed

PICK_UP, UNLOAD = Action.PICK_UP, Action.UNLOAD
VAN, BIKE = 0, 1
COLUMNS = ("Pickup phone", "Phone")
KIOSK = at(4, name="Kiosk", hours="07:00-18:00", capacity=10, per_day=12, keeps_returns=True)
FLEET = [
    {"name": "van", "count": 1},
    {"name": "bike", "profile": "cargo_bike", "base": "Kiosk", "count": 1},
]
EVENTS = [
    (BIKE, PICK_UP, "B"),
    (BIKE, PICK_UP, "A"),
    (BIKE, DELIVER, "B"),
    (BIKE, DROP, "Kiosk", "A"),
    (BIKE, PICK_UP, "R"),
    (BIKE, UNLOAD, "Kiosk", "R"),
    (VAN, LOAD, "Depot", "C"),
    (VAN, FETCH, "Kiosk", "A"),
    (VAN, DELIVER, "C"),
    (VAN, DELIVER, "A"),
]


def shipment(name, origin, target, line=2, at_pickup=(), **cells):
    end = door(origin, name, address=f"{origin} Sender Street", is_pickup=True, **dict(at_pickup))
    end = replace(end, number=line)
    return door(target, name, address=f"{target} High Street", pickup=end, **cells)


def courier_rows():
    sender = {"windows": ((8 * HOUR, 9 * HOUR),), "extras": ("+49 30 1111111", "")}
    both = ("+49 30 1111111", "+49 30 2222222")
    lines = (OrderLine(3, ("", "+49 30 4444444")), OrderLine(6, ("", "+49 30 3333333")))
    rules = {"parcels": 2, "max_ride": 2 * HOUR, "windows": ((None, 10 * HOUR),)}
    return [
        shipment("A", 2, 20, 2, sender, extras=both, **rules),
        shipment(
            "B",
            3,
            1,
            6,
            {"extras": lines[1].extras, "lines": lines[1:]},
            lines=lines,
            extras=lines[0].extras,
        ),
        door(12, "C", address="12 High Street", extras=("", "")),
        door(5, "R", address="5 High Street", extras=("", ""), is_pickup=True),
    ]


def prepare_courier(rows=None, kiosk=(), **tables):
    tables = {
        "version": 2,
        "roads": {"traffic": 1},
        "drop_points": [KIOSK | dict(kiosk), at(8, name="Locker", per_day=5)],
        "vehicle_types": FLEET,
        **tables,
    }
    prepared = prepare_sheet(rows or courier_rows(), **tables)
    return replace(prepared, extra_columns=COLUMNS)


def plan_by_hand(prepared, events=EVENTS, left_out=(), types=(VAN, BIKE)):
    """Events name rows and places. `left_out` has the reason for each row that is not served."""
    items = {placed.row.id: placed.item for placed in prepared.rows}
    places = {place.name: number for number, place in enumerate(prepared.places)}
    places |= {name: place for place, name in hub_names(prepared).items()}
    instance, numbered = prepared.instance, []
    for kind, action, name, *goods in events:
        vehicle = types.index(kind)
        if goods:
            numbered.append((vehicle, action, places[name], [items[each] for each in goods]))
        else:
            end = instance.jobs.ends(items[name])[0 if action is PICK_UP else -1]
            numbered.append((vehicle, action, end, [items[name]]))
    entries = [
        LeftOut(end, reason)
        for name, reason in dict(left_out).items()
        for end in instance.jobs.ends(items[name])
    ]
    return make_plan(instance, timed(types, numbered)(instance).vehicles, entries)


def courier_day(events=EVENTS, left_out=(), types=(VAN, BIKE), **options):
    prepared = prepare_courier(**options)
    return planned_day(prepared, plan_by_hand(prepared, events, left_out, types), ())
