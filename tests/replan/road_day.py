"""Whole runs of `plan` on one straight road, with the depot at its west end."""

import atexit
import datetime as dt
import shutil
import tempfile
from pathlib import Path

import subtours
from subtours.formats.event_log import EventLog
from subtours.formats.saved_day_file import read_earlier_day
from subtours.model.plan import AT_DOOR
from subtours.replan.events import Channel, Event, EventKind
from subtours.units import parse_clock
from tests.cli.files import table
from tests.cli.test_working_days import DEGREES_IN_100_M, write_road

DATE = dt.date(2027, 1, 12)
OUT = Path("out")

VANS = """
[[vehicle_types]]
name = "Van"
count = 2
capacity = 6
shift = "08:00-14:00"
"""

# Only the porters serve doors, and they can only reach them by way of the van.
HUB = """
[[drop_points]]
name = "Hub"
lat = 1
lon = 1.072
[[vehicle_types]]
name = "Van"
count = 1
serves_doors = false
[[vehicle_types]]
name = "Porter"
profile = "porter"
base = "Hub"
count = 3
capacity = 3
shift = "08:00-14:00"
"""

# Many tests begin with the same day. By its orders and its config, its first plan and a copy of it.
_first_plans = {}


def _first_plan(keywords):
    key = Path("orders.csv").read_text(), Path("plan.toml").read_text()
    if key not in _first_plans:
        result, copy = subtours.plan_day("plan.toml", **keywords), tempfile.TemporaryDirectory()
        _first_plans[key] = result, copy
        atexit.register(copy.cleanup)
        shutil.copytree(OUT, copy.name, dirs_exist_ok=True)
    else:
        result, copy = _first_plans[key]
        shutil.copytree(copy.name, OUT)
    return result


class RoadDay:
    """In the working directory. `orders` has each order's cells; its `door` counts 100 m steps.

    A shipment has a `pickup` too, and its subject in `step` and `tap` is "A" or "A pick-up".
    """

    def __init__(self, doors, fleet=VANS, *, has_ids=True):
        write_road()
        self.orders = {
            name: {"pickup": door[0], "door": door[1]}
            if isinstance(door, tuple)
            else {"door": door}
            for name, door in doors.items()
        }
        self.fleet, self.has_ids, self.log = fleet, has_ids, EventLog(OUT, DATE)
        self._read = None, None

    def plan(self, **keywords):
        columns = ("vehicle", "window", "type", "parcels", "note")
        if any("pickup" in order for order in self.orders.values()):
            columns += ("pickup_lat", "pickup_lon", "pickup_window", "max_ride")
        lines = [",".join(("id",) * self.has_ids + ("lat", "lon", "customer", *columns))]
        for name, order in self.orders.items():
            if "pickup" in order:
                lon = f"{1 + order['pickup'] * DEGREES_IN_100_M:.4f}"
                order = order | {"pickup_lat": 1, "pickup_lon": lon}
            cells = [name] * self.has_ids + [
                "1",
                f"{1 + order['door'] * DEGREES_IN_100_M:.4f}",
                name,
            ]
            cells += [
                str(({"type": "delivery", "parcels": 1} | order).get(key, "")) for key in columns
            ]
            lines.append(",".join(cells))
        Path("orders.csv").write_text("\n".join(lines) + "\n")
        Path("plan.toml").write_text(
            'version = 2\ndeliveries = "orders.csv"\ndepot = { lat = 1, lon = 1 }\n'
            'roads = { file = "map.osm", traffic = 1 }\n'
            'times = { delivery = "10 min", loading = "5 min" }\n'
            f'day = {{ date = {DATE}, time_zone = "UTC", deadline = "13:00", on_time = false }}\n'
            + self.fleet
        )
        usual = {"out": OUT, "steps": 300, "threads": 1}
        if keywords or OUT.exists():
            self.result = subtours.plan_day("plan.toml", **(usual | keywords))
        else:
            self.result = _first_plan(usual)
        return self.result

    def replan(self, at=None, *events):
        """Each event is a line of the sheet `id,vehicle,status,time,late`."""
        Path("events.csv").write_text("\n".join(("id,vehicle,status,time,late", *events)))
        return self.plan(earlier=OUT, at=at, events="events.csv" if events else None)

    def report(self, kind, name="", time=None, channel=Channel.DESK, **fields):
        time = time and parse_clock(time)
        event = Event.new(channel, kind=EventKind(kind), name=name, time=time, **fields)
        self.log.append([event])
        return event

    def step(self, subject):
        """The first with this action or id, or the one at this order's door."""
        return next((step for _, step in self._steps(subject)), None)

    def tapped(self, subject, time, kind="done", **fields):
        """The event that the server would make of a tap on that step."""
        saved, (vehicle, step) = self.saved, next(self._steps(subject))
        labels = tuple(saved.rows[row].row.label for row in step.rows)
        listed = "rows" if step.action in AT_DOOR else "parcels"
        fields = {listed: labels, "step": step.id, "vehicle": vehicle.key} | fields
        fields |= {"time": parse_clock(time), "tapped": f"{DATE}T{time}Z"}
        return Event.new(Channel.PHONE, kind=EventKind(kind), name="", **fields)

    def tap(self, *arguments, **fields):
        self.log.append([event := self.tapped(*arguments, **fields)])
        return event

    def _steps(self, subject):
        saved = self.saved
        for vehicle in saved.vehicles:
            for step in vehicle.all_steps:
                names = [
                    saved.rows[end.row].row.extras[0] + " pick-up" * end.at_pickup
                    for end in saved.ends_at(step)
                ]
                if subject in (step.action, step.id, *names):
                    yield vehicle, step

    @property
    def saved(self):
        if (content := (OUT / "day.json").read_bytes()) != self._read[0]:
            self._read = content, read_earlier_day(OUT)
        return self._read[1]

    def stops(self, column):
        return {line["customer"]: line[column] for line in table(OUT / "stops.csv")}

    def in_order(self, vehicle=None):
        times, vehicles = self.stops("time"), self.stops("vehicle")
        served = (name for name in times if times[name] and vehicle in (None, vehicles[name]))
        return sorted(served, key=times.get)

    def changes(self, kind=None):
        path = OUT / "changes.csv"
        return (
            [line for line in table(path) if kind in (None, line["change"])]
            if path.exists()
            else []
        )

    def manifest(self, key):
        return table(OUT / "manifests" / f"{key}.csv")

    def page(self, key):
        return (OUT / "drivers" / f"{key}.html").read_text(encoding="utf-8")
