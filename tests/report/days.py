"""Planned days in a made-up town whose streets form a grid, 100 m and 20 s apart."""

import csv
import dataclasses
import random
from datetime import datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np

from subtours.config.roads import RoadsConfig
from subtours.deliveries.rows import Row
from subtours.geocode.placement import Placement, Status
from subtours.geometry import Point
from subtours.model.instance import VehicleType
from subtours.model.scatter import Scatter
from subtours.model.timetable import make_timetable
from subtours.model.tree.conversion import make_tree_plan
from subtours.model.tree.steps import Deliver, HandOver, Vehicle
from subtours.prepare.horizon import Clock
from subtours.prepare.loads import Unit
from subtours.prepare.money import Tariff
from subtours.prepare.places import Place, PlacedRow, Role
from subtours.report.geography import moves_of
from subtours.report.planned_day import PlannedDay
from subtours.roads.router import Leg, Street
from tests.solver.columns import by_place, from_columns

BERLIN = ZoneInfo("Europe/Berlin")
MORNING = datetime(2026, 6, 1, 8, tzinfo=BERLIN)
PROFILES = {"porter": "porter", "bike": "cargo_bike"}
MONEY_PER_SECOND = 30 / 3600
PLAIN = (VehicleType(setup_cost=900),)

HOSTILE = (
    "</script><script>window.broken = true</script>",
    '<img src="missing.png" onerror="window.broken = true">',
    "{{ 2+3 }} {% raw %} {# open",
    "${x} `tick` back\\slash \\u0041",
    "<!--<script> ]]> &amp; 'single' \"double\"",
    "two  spaces\nand a line, Straße ✓",
)


def corner(north, east):
    return Point(50 + 0.0009 * north, 8 + 0.0014 * east)


def row(number, **fields):
    label = fields.pop("label", fields.get("id", f"P{number}"))
    return Row(**{"number": number, "id": label, "label": label} | fields)


def make_day(
    doors,
    vehicles,
    *,
    sites=(),
    unplanned=(),
    reviews=None,
    extra_columns=(),
    start=MORNING,
    types=PLAIN,
    drivers=None,
    units=None,
    **rules,
):
    """`doors` has (corner, rows) by item, and `sites` (corner, name) for each further place.

    `vehicles` is a tree, or a function from the instance to a plan. A second of driving costs
    `MONEY_PER_SECOND`, and the tariffs are the types' rates in that money.
    """
    corners = [(0, 0), *(at for at, _ in doors), *(at for at, _ in sites)]
    names = ["Depot", *(rows[0].label for _, rows in doors), *(name for _, name in sites)]
    rows_at = [(), *(tuple(rows) for _, rows in doors), *(() for _ in sites)]
    grid = np.array(corners, dtype=np.int32)
    walks = any(kind.walking for kind in types)
    north, east = (np.abs(axis[:, None] - axis) for axis in grid.T)
    instance = from_columns(
        travel_times=(20 * (north + east), *[80 * (north + east)] * walks),
        items=len(doors),
        delivery_times=np.array([120 * bool(rows) for rows in rows_at]),
        parcels=np.array([sum(own.parcels for own in rows) for rows in rows_at]),
        loads=np.array([int(sum(own.load for own in rows)) for rows in rows_at]),
        vehicle_types=types,
        **{"handover_time": 5, "deadline": 7200} | rules,
    )
    plan = vehicles(instance) if callable(vehicles) else make_tree_plan(instance, vehicles)
    timetable = make_timetable(instance, plan)
    places = tuple(
        Place(
            name=name,
            point=corner(at[0] + 0.1 * bool(rows), at[1]),
            kerb=corner(*at),
            role=_role(instance, place),
            rows=rows,
        )
        for place, (name, at, rows) in enumerate(zip(names, corners, rows_at, strict=True))
    )
    placed = [
        PlacedRow(own, _placement(place.point, (reviews or {}).get(own.number)), item)
        for item, place in enumerate(places)
        for own in place.rows
    ]
    return PlannedDay(
        rows=tuple(sorted([*placed, *unplanned], key=lambda placed: placed.row.number)),
        extra_columns=extra_columns,
        places=places,
        instance=instance,
        plan=plan,
        timetable=timetable,
        legs={
            move[:3]: _leg(corners[move.origin], corners[move.target])
            for kind, visits in zip(timetable.types, timetable.visits, strict=True)
            for moves in moves_of(types[kind], visits)
            for move in moves
            if move.origin != move.target
        },
        streets=_streets(grid.min(axis=0) - 1, grid.max(axis=0) + 1),
        clock=Clock(start),
        tariffs=tuple(
            Tariff(
                per_hour=kind.driving_rate * 3.6 * MONEY_PER_SECOND,
                wage=kind.duty_rate * 3.6 * MONEY_PER_SECOND,
                per_km=kind.distance_rate * MONEY_PER_SECOND,
                per_vehicle=kind.setup_cost * MONEY_PER_SECOND,
                min_paid=kind.min_paid,
            )
            for kind in types
        ),
        profiles=tuple(RoadsConfig().profile_named(PROFILES.get(k.name, "van")) for k in types),
        drivers=drivers or ("",) * len(types),
        scatter=(Scatter(day=0.05, hour=0.05, leg=0.25, falloff=0.2),)
        * len(by_place(instance).travel_times),
        units=units or (Unit(capacities=tuple(k.capacity and Decimal(k.capacity) for k in types)),),
        currency="€",
    )


def left_out(own, reason, point=None):
    return PlacedRow(own, Placement(status=Status.LEFT_OUT, point=point, reason=reason))


def small_day(**options):
    """Vehicle 1 gives to 2 at the door of P2, and 2 gives to 3 at the door of P4 and P5."""
    doors = [
        ((0, 10), [row(2, address="1 Mill Lane", postcode="01234", city="Großdorf")]),
        ((5, 10), [row(3, address="7 Hill Road", parcels=3)]),
        ((0, 20), [row(4, address="9 Quay"), row(5, address="9 Quay, Flat 2")]),
        ((-6, 24), [row(6)]),
    ]
    vehicles = [
        Vehicle((HandOver(1, at=1), Deliver(1), Deliver(2))),
        Vehicle((HandOver(2, at=3), Deliver(3))),
        Vehicle((Deliver(4),)),
    ]
    return make_day(doors, vehicles, **options)


def hostile_day():
    """Every text that a user can type is an attempt to break out of it."""
    doors = [
        ((index % 2 * 6, 5 * index + 5), [row(index + 2, id=text, address=text, extras=(text,))])
        for index, text in enumerate(HOSTILE)
    ]
    vehicles = [
        Vehicle((HandOver(1, at=7), Deliver(1), Deliver(2), Deliver(3))),
        Vehicle((Deliver(4), Deliver(5), Deliver(6))),
    ]
    everything = " ".join(HOSTILE)
    day = make_day(
        doors,
        vehicles,
        sites=[((2, 2), everything)],
        meeting_points=(7,),
        types=(VehicleType(setup_cost=900, name=f"../{everything}"),),
        drivers=(f"../{everything}",),
        extra_columns=(everything,),
        reviews={2: everything},
        unplanned=[left_out(row(8, address=everything, extras=("",)), everything, corner(3, 3))],
    )
    streets = tuple(dataclasses.replace(street, name=everything) for street in day.streets)
    return dataclasses.replace(day, streets=streets, notes=HOSTILE, currency=HOSTILE[1])


def fleet_day(**options):
    """A truck feeds a bike from a base at a car park. The bike waits for a window, and returns."""
    doors = [
        ((0, 12), [row(2, address="1 Mill Lane", load=Decimal("40.5"))]),
        ((4, 10), [row(3, address="7 Hill Road", load=Decimal(8), windows=((9 * 3600, None),))]),
    ]
    return make_day(
        doors,
        [Vehicle((HandOver(1, at=3), Deliver(1))), Vehicle((Deliver(2),), type=1)],
        sites=[((0, 10), "Market car park"), ((30, 10), "Bike shed")],
        types=(
            VehicleType(setup_cost=1800, name="truck", capacity=500),
            VehicleType(setup_cost=600, name="cargo bike", capacity=20, base=4, returns=True),
        ),
        meeting_points=(3,),
        windows=np.array([[0, 7200], [0, 7200], [3600, 7200], [0, 7200], [0, 7200]]),
        **options,
    )


def random_day(seed, *, stops=30, fleet=6):
    """A random tree under random rules, with ids that are hard to list."""
    chance = random.Random(seed)
    ids = ["A, B", 'say "x"', "=1+1", "twice", "twice", "a b", "007", "-5", "'quoted", "x;y\nz"]
    numbers = iter(range(2, 10 * stops))

    def new_row():
        number = next(numbers)
        typed = ids.pop() if ids else f"P{number}"
        label = f"twice (row {number})" if typed == "twice" else typed
        parcels = chance.randint(1, 3)
        return row(number, id=typed, label=label, parcels=parcels, load=Decimal(parcels) / 4)

    def anywhere():
        return chance.randint(-30, 30), chance.randint(-30, 30)

    doors = [
        (anywhere(), [new_row() for _ in range(chance.choice((1, 1, 2)))]) for _ in range(stops)
    ]
    steps = [[] for _ in range(fleet)]
    for item in range(1, stops + 1):
        steps[item - 1 if item <= fleet else chance.randrange(fleet)].append(Deliver(item))
    for taker in range(1, fleet):
        own = steps[chance.randrange(taker)]
        if chance.random() < 0.3:
            own.insert(0, HandOver(taker, at=0))
        else:
            own.insert(chance.randrange(len(own)), HandOver(taker, at=chance.randint(1, stops + 1)))
    return make_day(
        doors,
        [Vehicle(tuple(own), type=chance.randrange(2)) for own in steps],
        sites=[(anywhere(), "Car park"), (anywhere(), "Yard")],
        types=(*PLAIN, VehicleType(setup_cost=300, name="bike", base=stops + 2, returns=True)),
        meeting_points=(stops + 1,),
        collect=seed % 2 == 1,
        preloaded=seed % 4 >= 2,
        deadline=1_000_000,
    )


def read_csv(path, separator=","):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=separator))


def manifests(folder):
    return {path.stem: read_csv(path) for path in sorted((folder / "manifests").iterdir())}


def ids(line):
    return next(csv.reader([line["ids"]], skipinitialspace=True), [])


def cells(lines, *columns):
    return [tuple(line[column] for column in columns) for line in lines]


def _role(instance, place):
    if place in instance.all_depots:
        return Role.DEPOT
    if place <= instance.items:
        return Role.STOP
    if place in instance.drop_points:
        return Role.DROP_POINT
    return Role.MEETING_POINT if place in instance.meeting_points else Role.BASE


def _placement(point, doubt):
    status = Status.REVIEW if doubt else Status.OK
    return Placement(status=status, point=point, match="coordinates", reason=doubt or "")


def _leg(origin, target):
    line = np.array([corner(*origin), corner(origin[0], target[1]), corner(*target)])
    return Leg(line, 100.0 * (abs(origin[0] - target[0]) + abs(origin[1] - target[1])))


def _streets(low, high):
    across = (
        Street(np.array([corner(north, low[1]), corner(north, high[1])]), 3, f"Street {north}")
        for north in range(low[0], high[0] + 1)
    )
    down = (
        Street(np.array([corner(low[0], east), corner(high[0], east)]), 2)
        for east in range(low[1], high[1] + 1)
    )
    return (*across, *down)
