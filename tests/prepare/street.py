"""Rows to an instance, on a town that is one straight street with a door at each step east."""

import json
from dataclasses import dataclass, field, replace

import numpy as np

from subtours.config.load import load_config
from subtours.config.traffic import load_traffic
from subtours.deliveries.rows import Row, Sheet
from subtours.formats.instance_file import read_instance, write_instance
from subtours.geocode.placement import Match, Placement, Status
from subtours.geometry import Point
from subtours.prepare.fleet import make_fleet
from subtours.prepare.locate import locate
from subtours.prepare.places import PlacedRow
from subtours.prepare.prepare import prepare_day
from subtours.prepare.stops.splitting import split_orders
from subtours.progress import SILENT, Progress
from subtours.roads.router import Kerb, OffRoad

LAT, DEGREES_A_STEP = 10, 0.001
STRETCH_BY_PROFILE = {"van": (0, 50), "truck": (0, 5), "cargo_bike": (0, 10), "porter": (6, 20)}


def steps_east(point):
    return round(point.lon / DEGREES_A_STEP)


@dataclass
class Street:
    """A step takes 100 s, and is 700 m long."""

    west_end: int
    east_end: int
    traffic = load_traffic(1)
    network = None

    def snap(self, depot, doors):
        return tuple(
            Kerb(door.point, 0)
            if self._has(depot) and self._has(door)
            else OffRoad("It is too far.")
            for door in (depot, *doors)
        )

    def table(self, kerbs, progress):
        east = np.array([steps_east(kerb.point) for kerb in kerbs])
        return (100 * abs(east[:, None] - east)).astype(np.int32)

    def distances(self, kerbs, progress):
        return 7 * self.table(kerbs, progress)

    def _has(self, door):
        return self.west_end <= steps_east(door.point) <= self.east_end


@dataclass
class Notes(Progress):
    lines: list = field(default_factory=list)

    def note(self, message):
        self.lines.append(message)


def at(east, **keys):
    """A place for the config."""
    return {"lat": LAT, "lon": east * DEGREES_A_STEP, **keys}


def row(east, match=Match.HOUSE, **cells):
    return cells, Placement(status=Status.OK, point=Point(LAT, east * DEGREES_A_STEP), match=match)


def prepare(rows, progress=SILENT, day=(), **tables):
    config = _config(day, tables)
    located = locate(config, make_fleet(config, {}, progress), Sheet(rows=()), None, progress)
    placed = tuple(
        PlacedRow(Row(number=number, **{"id": "", "label": ""} | cells), placement)
        for number, (cells, placement) in enumerate(rows, start=2)
    )
    return _on_the_street(config, replace(located, rows=placed), progress)


def prepare_sheet(rows, progress=SILENT, day=(), **tables):
    """For whole `Row`s with coordinates, which are located as a run does it."""
    config = _config(day, tables)
    sheet = Sheet(rows=tuple(replace(each, number=at) for at, each in enumerate(rows, start=2)))
    located = locate(config, make_fleet(config, {}, progress), sheet, None, progress)
    return _on_the_street(config, split_orders(config, located), progress)


def door(east, name="A", **cells):
    return Row(number=0, id=name, label=name, point=Point(LAT, east * DEGREES_A_STEP), **cells)


def _config(day, tables):
    day = {"deadline": "10:00", "date": "2026-06-01", "time_zone": "Europe/Berlin"} | dict(day)
    return load_config({"deliveries": "d.csv", "depot": at(0), "day": day} | tables)


def _on_the_street(config, located, progress):
    streets = {name: Street(*stretch) for name, stretch in STRETCH_BY_PROFILE.items()}
    return prepare_day(config, located, lambda name, _: streets[name], progress)


def notes_of(rows, **tables):
    prepare(rows, notes := Notes(), **tables)
    return "\n".join(notes.lines)


def items(prepared):
    return [placed.item for placed in prepared.rows]


def as_file(prepared, folder):
    """The instance as JSON, once it has proved to be within the limits of its format."""
    write_instance(prepared.instance, folder / "instance.json")
    read_instance(folder / "instance.json")
    return json.loads((folder / "instance.json").read_text())
