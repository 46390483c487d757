"""Porto's taxi tracks as a sheet of trips: a sample, without those that are no plain drive."""

import csv
import io
import json
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby, pairwise
from typing import IO
from zipfile import ZipFile
from zoneinfo import ZoneInfo

from subtours.geometry import Point, metres_between

HEADINGS = "from_lat", "from_lon", "to_lat", "to_lon", "departure", "seconds"
SECONDS_A_POINT = 15

# The first tracks fill a day and a half, which shows the hours. The others spread over the year.
FIRST_TRACKS, THEN_ONE_IN = 6_600, 700

STANDING_METRES, JUMP_METRES = 15, 750
SHORTEST_SECONDS, SHORTEST_METRES = 120, 300
LONGEST_HALT_SECONDS = 300
LONGEST_DETOUR = 2


def porto_taxi_trips(source: IO[bytes]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([HEADINGS, *filter(None, map(_trip, _sample(source)))])
    return text.getvalue()


def _sample(source: IO[bytes]) -> Iterator[dict[str, str]]:
    csv.field_size_limit(2**24)  # A track is one cell.
    with (
        ZipFile(source) as outer,
        ZipFile(io.BytesIO(outer.read("train.csv.zip"))) as inner,
        io.TextIOWrapper(inner.open("train.csv"), "utf-8", newline="") as file,
    ):
        for number, track in enumerate(csv.DictReader(file)):
            if number < FIRST_TRACKS or number % THEN_ONE_IN == 0:
                yield track


def _trip(track: dict[str, str]) -> Sequence[object] | None:
    """Standing at either end is trimmed."""
    points = [Point(lat, lon) for lon, lat in json.loads(track["POLYLINE"])]
    hops = [metres_between(*pair) for pair in pairwise(points)]
    moving = [at for at, metres in enumerate(hops) if metres > STANDING_METRES]
    if not moving or track["MISSING_DATA"] == "True":
        return None
    first, last = moving[0], moving[-1] + 1
    if not _is_plain_drive(hops[first:last], metres_between(points[first], points[last])):
        return None
    began = int(track["TIMESTAMP"]) + first * SECONDS_A_POINT
    departure = datetime.fromtimestamp(began, ZoneInfo("Europe/Lisbon")).replace(tzinfo=None)
    return *points[first], *points[last], departure.isoformat(), (last - first) * SECONDS_A_POINT


def _is_plain_drive(hops: Sequence[float], straight_metres: float) -> bool:
    runs = groupby(metres <= STANDING_METRES for metres in hops)
    longest_halt = max((len(list(run)) for stands, run in runs if stands), default=0)
    return (
        max(hops) <= JUMP_METRES
        and len(hops) * SECONDS_A_POINT >= SHORTEST_SECONDS
        and straight_metres >= SHORTEST_METRES
        and sum(hops) <= LONGEST_DETOUR * straight_metres
        and longest_halt * SECONDS_A_POINT < LONGEST_HALT_SECONDS
    )
