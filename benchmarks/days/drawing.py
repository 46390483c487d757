"""Draws a day's doors from its map, and writes the sheet and the config that a user would."""

import csv
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from benchmarks.days.day import COURIER, SKILL, Day, Tables, position
from benchmarks.days.map_nodes import road_nodes
from benchmarks.harness import map_file
from subtours.config.load import load_config
from subtours.config.schema import Config
from subtours.geometry import Point, metres_between
from subtours.prepare.prepared_day import PreparedDay
from subtours.progress import SILENT
from subtours.run.log import RunLog
from subtours.run.stages import read_and_locate, time_the_roads

SHEET = "deliveries.csv"
WITH_MORE_PARCELS = 0.25


def draw_doors(day: Day, count: int, chance: Random) -> list[Point]:
    doors = road_nodes(map_file(day.map), "residential")
    if day.centre:
        doors = [door for door in doors if metres_between(door, day.centre) <= day.metres]
    return chance.sample(doors, count)


def write_day(day: Day, folder: Path, seed: int = 0) -> Path:
    """Returns the config, beside which the sheet lies."""
    chance = Random(seed)
    rows = _shipments(day, chance) if day.districts else _deliveries(day, chance)
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / SHEET).open("w", encoding="utf-8", newline="") as file:
        sheet = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        sheet.writeheader()
        sheet.writerows(rows)
    roads = {**day.config.get("roads", {}), "file": str(map_file(day.map))}
    drawn = {key: places for key, places in _drawn_places(day, chance).items() if places}
    tables = {"deliveries": SHEET, **day.config, "roads": roads, **drawn}
    config = folder / "plan.toml"
    lines = (f"{key} = {_inline(value)}\n" for key, value in tables.items() if value)
    config.write_text("".join(lines), encoding="utf-8")
    return config


def prepared_day(day: Day, seed: int = 0) -> PreparedDay:
    with TemporaryDirectory() as folder:
        return prepared_config(load_config(write_day(day, Path(folder), seed)))


def prepared_config(config: Config) -> PreparedDay:
    """By the stages of `subtours plan` before the solver."""
    log = RunLog(SILENT)
    return time_the_roads(config, read_and_locate(config, log), log)[0]


def _deliveries(day: Day, chance: Random) -> list[Tables]:
    doors = draw_doors(day, day.stops, chance)
    return [_row(day, number, door, chance) for number, door in enumerate(doors, 1)]


def _shipments(day: Day, chance: Random) -> list[Tables]:
    doors = [draw_doors(replace(day, centre=at), 2 * day.stops, chance) for at in day.districts]
    rows: list[Tables] = []
    for number in range(1, day.stops + 1):
        here, elsewhere = chance.sample(doors, 2)
        sender, door = here.pop(), (elsewhere if chance.random() < day.across else here).pop()
        ready, due = chance.choice([*zip(day.pickup_windows, day.windows, strict=True)])
        pickup = {"pickup_lat": sender.lat, "pickup_lon": sender.lon, "pickup_window": ready}
        rows.append({**_row(day, number, door, chance), "window": due, **pickup})
    return rows


def _row(day: Day, number: int, door: Point, chance: Random) -> Tables:
    row: dict[str, object] = {"id": number, **position(door), "parcels": 1}
    if day.most_parcels > 1 and chance.random() < WITH_MORE_PARCELS:
        row["parcels"] = chance.randint(2, day.most_parcels)
    if day.most_kilograms:
        row["weight"] = chance.randint(1, day.most_kilograms)
    if chance.random() < day.with_window:
        row["window"] = chance.choice(day.windows)
    if chance.random() < day.with_skill:
        row["skills"] = SKILL
    if chance.random() < day.with_carrier:
        row["carrier_price"] = day.carrier_price
    return row


def _drawn_places(day: Day, chance: Random) -> Tables:
    def named(kind: str, count: int) -> list[Tables]:
        points = [*filter(None, [day.centre]), *draw_doors(day, count, chance)][:count]
        return [{"name": f"{kind} {at}", **position(point)} for at, point in enumerate(points, 1)]

    return {
        "meeting_points": named("Meeting point", day.meeting_points),
        "drop_points": named("Drop point", day.drop_points),
        "drivers": [
            {"name": f"{COURIER} {at}", "vehicle": COURIER, "home": position(home)}
            for at, home in enumerate(draw_doors(day, day.couriers, chance), 1)
        ],
    }


def _inline(value: object) -> str:
    """TOML writes texts, numbers and truth values as JSON does."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_inline(each)}" for key, each in value.items()) + " }"
    if isinstance(value, Sequence) and not isinstance(value, str):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
