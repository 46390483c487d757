"""Eight rows and three drivers in Helsinki. One van cannot hold them all."""

import csv
import datetime as dt
import re
import uuid
from zoneinfo import ZoneInfo

import orjson
import requests

DATE = "2027-01-12"

CONFIG = f"""\
# Our own words, which must stay.
version = 2
deliveries = "orders.csv"
out = "today"

[depot]
lat = 60.1785  # at the gate
lon = 24.9520

[roads]
file = "helsinki.osm.pbf"
traffic = 1

[day]
date = "{DATE}"
deadline = 12:00  # typed without its quotes
time_zone = "Europe/Helsinki"

[times]
delivery = "10 min"

[[vehicle_types]]
name = "Van"
capacity = 6
reloads = 0

[[vehicle_types]]
name = "Bike"
profile = "cargo_bike"
capacity = 1
per_vehicle = 200

[[drivers]]
name = "Aino"
vehicle = "Van"

[[drivers]]
name = "Eero"
vehicle = "Van"

[[drivers]]
name = "Iida"
vehicle = "Bike"

[solver]
steps = 400
threads = 1
"""

# Far ahead, so that each plan of these dates is made before its day by the machine's clock too.
TODAY, TOMORROW = "2036-01-15", "2036-01-16"
DAILY_CONFIG = (
    CONFIG.replace(f'date = "{DATE}"\n', "")
    .replace('out = "today"\n', "")
    .replace("reloads = 0\n", "")
    .replace("12:00", "14:00")
)

SHEET = """\
id,address,parcels,note
A,Annankatu 29,2,
B,Eerikinkatu 2,1,ring
C,Annankatu 22,1,
D,Bulevardi 7,1,
E,Unioninkatu 45,1,
F,Kalevankatu 8,1,
G,Mikonkatu 3,1,
H,Keskuskatu 3,1,
"""
SHIPMENTS = """\
id,pickup_address,address,parcels
A,,Annankatu 29,2
S,Eerikinkatu 2,Mikonkatu 3,1
T,Bulevardi 7,Keskuskatu 3,1
"""
DOUBTFUL = "I,Kalevanktu 3,1,\nJ,Qwxzyvägen 5,1,\n"


class Clock:
    """It stands still until a test sets it."""

    def __init__(self):
        self.now = dt.datetime(2026, 6, 1, 7, tzinfo=ZoneInfo("Europe/Helsinki"))

    def __call__(self):
        return self.now

    def set(self, time, date=None):
        moment = dt.datetime.fromisoformat(f"{date or self.now.date()}T{time}")
        self.now = moment.replace(tzinfo=self.now.tzinfo)


class Phone:
    """A driver's link, used without a browser."""

    def __init__(self, url, clock):
        self.url, self.clock = url, clock

    def route(self):
        return requests.get(f"{self.url}api/v1/route", timeout=60).json()

    def doors(self):
        return [step for step in self.route()["steps"] if step["action"] == "deliver"]

    def tap(self, step, status="done", **more):
        event = {"uuid": str(uuid.uuid4()), "status": status, "time": self.clock().isoformat()}
        event |= more | ({"step": step["id"]} if step else {})
        answer = requests.post(f"{self.url}api/v1/events", json={"events": [event]}, timeout=60)
        assert answer.status_code == 200, answer.text
        return event["uuid"]


def saved_day(desk, date=TODAY):
    """The latest plan of that date, with all its steps."""
    plan = desk.desk.latest_plan(desk.desk.day(date).file())
    return plan and plan.saved


def row(day, name):
    return next(each for each in day["rows"] if each["id"] == name)


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def drivers_in(desk):
    """By id, from the report that the page would show."""
    page = desk.file(desk.day()["plan"]["report"]).text
    day = orjson.loads(re.search(r'id="day">(.*?)</script>', page)[1])
    names = {
        call["items"][0]: vehicle["name"].partition(" (")[0]
        for vehicle in day["vehicles"]
        for call in vehicle["calls"]
        if call.get("stop")
    }
    return {row["label"]: names[row["item"]] for row in day["rows"] if row.get("item") in names}


def other_van(driver):
    return {"Aino": "Eero", "Eero": "Aino"}[driver]
