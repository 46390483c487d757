"""A sheet with one trip in each row. A bad row gets a `fault`, and never stops the others."""

import datetime as dt
import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

from subtours.calibrate.departures import day_comes_first, parse_departure, with_month_number
from subtours.calibrate.trip import COLUMNS, Trip, TripRow, TripTable
from subtours.deliveries.cells.amounts import decimal_mark_in, parse_amount
from subtours.deliveries.cells.coordinates import parse_degrees
from subtours.deliveries.cells.text import bare, is_blank
from subtours.deliveries.grid import Line, column_letters
from subtours.deliveries.headings.guesses import unit_in
from subtours.deliveries.plain_table import (
    PlainTable,
    find_columns,
    open_plain_table,
    require_aligned,
)
from subtours.errors import InputError
from subtours.geometry import Point
from subtours.messages import quoted
from subtours.spelling import plain_letters
from subtours.units import DAY, SECONDS_PER_UNIT, parse_duration

_SIDES = {"from": "from start origin pickup", "to": "to end destination dest dropoff"}
_AXES = {"lat": "lat latitude", "lon": "lon lng long longitude"}
# The usual headings of each column, best first.
_HEADINGS = {
    **{
        f"{side}_{axis}": ", ".join(
            f"{word} {name}, {name} {word}" for word in words.split() for name in names.split()
        )
        for side, words in _SIDES.items()
        for axis, names in _AXES.items()
    },
    "departure": "departure, departure time, departed, start time, started at, start",
    "date": "date",
    "seconds": "seconds, duration seconds, duration s, minutes, duration, travel time",
    "arrival": "arrival, arrival time, arrived, end time, ended at, end",
}
_NEEDED = COLUMNS[:-1]


def read_trip_sheet(path: Path, zone: ZoneInfo) -> TripTable:
    """Reads a CSV, TSV, xlsx, xls or ods file."""
    table = open_plain_table(path, partial(find_columns, usual=_HEADINGS), set(_NEEDED).issubset)
    header, columns = table.header, table.columns
    if missing := [name for name in _NEEDED if name not in columns]:
        raise InputError(
            f"{path} has no column {', '.join(missing)}. It needs a row of headings: "
            f"{','.join(COLUMNS)}."
        )
    keys = list(map(plain_letters, header.texts()))
    if twice := [at for at in columns.values() if keys.count(keys[at]) > 1]:
        raise InputError(
            f"{path} has two columns {quoted(header.cell(twice[0]).text)}. Rename one."
        )
    rows = map(_RowReader(table, zone).row, table.body)
    names = (text or f"Column {column_letters(at)}" for at, text in enumerate(header.texts()))
    return TripTable(columns=tuple(names), rows=tuple(rows), notes=table.notes)


class _RowReader:
    def __init__(self, table: PlainTable, zone: ZoneInfo) -> None:
        header, lines = table.header, table.body
        self._header, self._columns, self._zone = header, table.columns, zone
        self._day_first = day_comes_first(self._dated(line, "departure") for line in lines)
        # The coordinates show whether the comma of 1,260 is a thousands mark.
        degrees = (line.cell(self._columns["from_lat"]) for line in lines)
        self._decimal_mark = decimal_mark_in(degrees) or "."
        heading = header.cell(self._columns.get("seconds")).text
        words = (unit_in(heading), plain_letters(heading))
        self._unit = next((word for word in words if word in SECONDS_PER_UNIT), "s")

    def row(self, line: Line) -> TripRow:
        cells = tuple(line.cell(at).text for at in range(len(self._header.cells)))
        trip, fault = None, ""
        try:
            require_aligned(line, self._header)
            trip = Trip(
                origin=self._point(line, "from"),
                goal=self._point(line, "to"),
                departure=self._moment(line, "departure"),
                seconds=None,
            )
            trip = replace(trip, seconds=self._seconds(line, trip.departure))
        except ValueError as error:
            fault = str(error).rstrip(".")
        return TripRow(number=line.number, cells=cells, trip=trip, fault=fault)

    def _text(self, line: Line, column: str) -> str:
        cell = line.cell(self._columns.get(column))
        if cell.number is not None:
            return f"{cell.number:.9f}".rstrip("0").rstrip(".")
        return "" if is_blank(cell) else bare(cell.text)

    def _point(self, line: Line, side: str) -> Point:
        lat, lon = (self._text(line, f"{side}_{axis}") for axis in _AXES)
        point = Point(parse_degrees(lat, "NS"), parse_degrees(lon, "EW"))
        if abs(point.lat) > 90:
            raise ValueError(f"{side}_lat is {lat}; check that it is not the longitude")
        return point

    def _dated(self, line: Line, column: str) -> str:
        """The date may have a column of its own. A workbook shows midnight as a bare date."""
        text = self._text(line, column)
        if line.cell(self._columns[column]).is_date:
            return text if " " in text else f"{text} 00:00"
        has_date = re.match(r"[0-9]+([-./]) ?[0-9]+\1 ?[0-9]+.+:|[0-9]{5}", with_month_number(text))
        return text if has_date else f"{self._text(line, 'date')} {text}".strip()

    def _moment(self, line: Line, column: str) -> dt.datetime:
        return parse_departure(self._dated(line, column), self._zone, self._day_first)

    def _seconds(self, line: Line, departure: dt.datetime) -> float | None:
        if text := self._text(line, "seconds"):
            if not re.fullmatch(r"[0-9.,' ]+", text):
                return parse_duration(text)
            cell = line.cell(self._columns["seconds"])
            amount, _ = parse_amount(cell, self._decimal_mark)
            return float(amount * SECONDS_PER_UNIT[self._unit])
        if not self._text(line, "arrival"):
            return None
        seconds = self._moment(line, "arrival").timestamp() - departure.timestamp()
        # With one date for both, an arrival after midnight seems to come first.
        return seconds % DAY if seconds < -DAY / 2 else seconds
