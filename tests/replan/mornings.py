"""Earlier plans made by hand, in the town of one street, and their re-plans up to the solver."""

import datetime as dt
from dataclasses import dataclass, replace

from subtours.config.load import load_config
from subtours.deliveries.rows import Row, Sheet
from subtours.geocode.placement import Placement, Status
from subtours.geometry import Point
from subtours.model.plan import Action
from subtours.prepare.fleet import make_fleet
from subtours.prepare.locate import locate
from subtours.prepare.places import PlacedRow, Role
from subtours.prepare.prepare import prepare_day
from subtours.replan.events import Event, EventKind
from subtours.replan.names import with_step_ids
from subtours.replan.replanning import Replanning
from subtours.replan.revise import revise
from subtours.replan.saved_day import SavedDay, SavedPlace, SavedRow, SavedStep, SavedVehicle
from subtours.units import parse_clock
from tests.prepare.street import DEGREES_A_STEP, LAT, STRETCH_BY_PROFILE, Notes, Street, at
from tests.solver.columns import by_place

START = dt.datetime(2026, 6, 1, 8)
SECONDS_A_STEP, AT_EACH_CALL = 100, 120


def point(east):
    return Point(LAT, east * DEGREES_A_STEP)


def rows_of(doors, **changes):
    """`doors` has each id's steps east, or a shipment's two. `changes` has further cells by id."""

    def row(number, name, east):
        own = Row(number=number, id=name, label=name, point=point(east_of(east, "deliver")))
        if isinstance(east, tuple):
            own = replace(own, pickup=replace(own, point=point(east[0]), is_pickup=True))
        return replace(own, **changes.get(name, {}))

    return [row(number, *each) for number, each in enumerate(doors.items(), start=2)]


def east_of(east, action):
    return east[action == "deliver"] if isinstance(east, tuple) else east


def saved_row(row):
    item, pickup = round(row.point.lon / DEGREES_A_STEP), row.pickup and saved_row(row.pickup)
    return SavedRow(row=row, placement=placed(row), item=item, pickup=pickup)


def placed(row):
    return Placement(status=Status.OK, point=row.point, match="coordinates")


def _placed_ends(row):
    return PlacedRow(row, placed(row), pickup=row.pickup and _placed_ends(row.pickup))


def morning(doors, *routes, drivers=(), drop_points=()):
    """A route is a list of (action, steps east, start, ids, other vehicle's number).

    For a door, the action and the ids are enough: it is then served on arrival.
    """
    rows, names = rows_of(doors), list(doors)
    roles = {0: Role.DEPOT} | dict.fromkeys(drop_points, Role.DROP_POINT)
    places = [SavedPlace(f"No. {e}", point(e), roles.get(e, Role.STOP)) for e in range(51)]
    vehicles = []
    for number, route in enumerate(routes, start=1):
        steps, here, clock = [], 0, None
        for action, *rest in route:
            is_door = len(rest) == 1
            if is_door:
                rest = east_of(doors[rest[0].split()[0]], action), None if steps else 300, *rest
            east, start, ids, *other = rest
            arrival = start if clock is None else clock + SECONDS_A_STEP * abs(east - here)
            start = arrival if start is None else start
            assert arrival <= start
            here, clock = east, start + AT_EACH_CALL
            own = tuple(map(names.index, ids.split()))
            times = {"arrival": arrival, "start": start, "end": clock}
            other = other[0] if other else None
            steps.append(
                SavedStep(id="", action=Action(action), place=east, items=own, other=other, **times)
            )
        vehicles.append(
            SavedVehicle(
                number=number,
                key=f"vehicle-{number:02}",
                type_name="Van",
                type_key="vehicle_types[1]",
                driver=drivers[number - 1] if drivers else "",
                leave=passing(Action.LEAVE, steps[0].start - SECONDS_A_STEP * steps[0].place),
                steps=tuple(steps),
                back=passing(Action.RETURN, clock + SECONDS_A_STEP * here),
            )
        )
    saved = map(saved_row, rows)
    return with_step_ids(
        SavedDay(start=START, places=tuple(places), rows=tuple(saved), vehicles=tuple(vehicles))
    )


def passing(action, time):
    return SavedStep(id="", action=action, place=0, arrival=time, start=time, end=time)


def event(name, kind, time=None, **details):
    return Event(kind=EventKind(kind), name=name, time=time and parse_clock(time), **details)


@dataclass
class Revised:
    prepared: object
    revision: object
    notes: str

    @property
    def instance(self):
        return self.prepared.instance

    def row(self, name):
        return next(each for each in self.prepared.rows if each.row.label == name)

    def ids(self, items):
        return " ".join(sorted(r.label for item in items for r in self.prepared.places[item].rows))

    def east(self, place):
        return round(self.prepared.places[place].point.lon / DEGREES_A_STEP)

    def begun(self, number):
        vehicles = self.instance.begun.vehicles
        return next((own for own in vehicles if self.revision.numbers[own.type] == number), None)

    def words(self, steps):
        return [f"{step.action} {self.ids(step.items)}" for step in steps]

    def facts(self, number):
        return self.words(self.begun(number).steps)

    def position(self, number):
        return self.east(self.begun(number).place), self.begun(number).free_at

    def routes(self):
        numbers = self.revision.numbers
        return {numbers[own.type]: self.words(own.steps) for own in self.instance.earlier_plan}

    def allowed(self, name):
        kinds = (
            by_place(self.instance).allowed_types
            and by_place(self.instance).allowed_types[self.row(name).item]
        )
        return kinds and {self.revision.numbers[kind] for kind in kinds}


def revised(earlier, rows, time=None, events=(), day=(), published=None, on_map=None, **tables):
    """`rows` may be doors for `rows_of`. `time` is on the clock, or a second of the day.

    `on_map` changes each row once it is placed.
    """
    day = {"deadline": "14:00", "date": "2026-06-01", "time_zone": "Europe/Berlin"} | dict(day)
    usual = {"deliveries": "d.csv", "depot": at(0), "vehicle_types": [{"name": "Van"}]}
    config, notes = load_config(usual | {"day": day} | tables), Notes()
    rows = rows_of(rows) if isinstance(rows, dict) else rows
    located = locate(config, make_fleet(config, {}, notes), Sheet(rows=()), None, notes)
    located = replace(located, rows=tuple(map(_placed_ends, rows)))
    located = replace(located, rows=tuple(map(on_map, located.rows))) if on_map else located
    streets = {name: Street(*stretch) for name, stretch in STRETCH_BY_PROFILE.items()}

    def prepare(config, day):
        return prepare_day(config, day, lambda name, _: streets[name], notes)

    on_clock = parse_clock(time) if isinstance(time, str) else time and 8 * 3600 + time
    replanning = earlier and Replanning(
        earlier=earlier, at=on_clock, events=tuple(events), published=published
    )
    return Revised(*revise(config, located, replanning, prepare, notes), "\n".join(notes.lines))


# Van 1 serves A at 320 and B at 640, gives C and D to Van 2 at 1000, and serves E at 1320.
# Van 2 sets off at 600, and serves C at 1720 and D at 2040.
DOORS = {"A": 2, "B": 4, "C": 10, "D": 12, "E": 6}
RELAY = (
    [
        ("load", 0, 0, "A B C D E"),
        ("deliver", "A"),
        ("deliver", "B"),
        ("give", 4, 1000, "C D", 2),
        ("deliver", "E"),
    ],
    [("take", 4, 1000, "C D", 1), ("deliver", "C"), ("deliver", "D")],
)


def relay(**keywords):
    return morning(DOORS, *RELAY, **keywords)


def without(*names):
    return {name: east for name, east in DOORS.items() if name not in names}
