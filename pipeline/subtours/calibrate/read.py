"""Reads trips from a sheet, a GPX file or a folder of GPX files.

A sheet has one trip in each row. A bad row gets a `fault`, and never stops the others.
"""

import datetime as dt
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

from subtours import limits
from subtours.calibrate.tracks import read_tracks
from subtours.calibrate.trip import COLUMNS, Trip, TripRow, TripTable
from subtours.config.day import YEARS
from subtours.config.paths import require_file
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
from subtours.text_files import read_bytes
from subtours.units import DAY, SECONDS_PER_UNIT, SPREADSHEET_EPOCH, parse_clock, parse_duration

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

_MOMENT = re.compile(
    r"([0-9]{1,4})([-./]) ?([0-9]{1,2})\2 ?([0-9]{1,4})\.?(?:T|,? )(.+?)"
    r"(?: ?(Z|UTC|[+-][0-9]{2}(?::?[0-9]{2})?))?",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[0-9]{5,13}(?:[.,][0-9]+)?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED_MONTH = re.compile(
    rf"(?:([0-9]{{1,2}})\.?[ -])?({'|'.join(_MONTHS)})[a-z]*\.?[ -]"
    r"(?(1)|([0-9]{1,2}),? )([0-9]{4})",
    re.IGNORECASE | re.ASCII,
)
_ADVICE = "write, for example, 2026-03-31 08:15"


def trip_files(path: Path) -> list[Path]:
    if not os.path.isdir(path):  # noqa: PTH112 - Unlike Path.is_dir, it never raises.
        require_file(path, "TRIPS")
        return [path]
    if files := sorted(path.glob("[!.]*.[gG][pP][xX]")):
        return files
    raise InputError(
        f"The folder {path} has no .gpx file and no closed day. Give the path of a sheet of "
        "trips, or of a folder that `subtours close` wrote."
    )


def read_trips(path: Path, zone: ZoneInfo) -> TripTable:
    """Times without an offset are local to `zone`."""
    files = trip_files(path)
    is_gpx = files[0].suffix.lower() == ".gpx" or (
        b"<gpx" in read_bytes(files[0], limits.SHEET_BYTES)[:2_000]
    )
    table = read_tracks(files, zone) if is_gpx else read_trip_sheet(path, zone)
    if not any(row.trip for row in table.rows):
        first = "".join(f" In row {row.number}, {row.fault}." for row in table.rows[:1])
        raise InputError(
            f"{path} has no trip that can be read.{first or ' Write one trip in each row.'}"
        )
    return table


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
            f"{path} has two columns called {quoted(header.cell(twice[0]).text)}. Rename one."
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


def with_month_number(text: str) -> str:
    """`31 Mar 2026` and `March 31, 2026` become `2026-3-31`. The rest of the text stays."""
    if not (date := _NAMED_MONTH.match(text)):
        return text
    month = _MONTHS.index(date[2].lower()) + 1
    return f"{date[4]}-{month}-{date[1] or date[3]}{text[date.end() :]}"


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """Whether the day comes first, as 31/03/2026 shows. None if the dates do not decide it."""
    found = [match for text in texts if (match := _MOMENT.fullmatch(text)) and len(match[1]) <= 2]
    proofs = {int(each[1]) > 12 for each in found if max(int(each[1]), int(each[3])) > 12}
    return proofs.pop() if len(proofs) == 1 else None


def parse_departure(text: str, zone: ZoneInfo, day_first: bool | None) -> dt.datetime:
    """A time without an offset is local to `zone`.

    Raises:
        ValueError: With a text for the user.
    """
    moment = None
    parts = _MOMENT.fullmatch(with_month_number(text))
    if parts and len(parts[1]) <= 2 and day_first is None:
        if parts[2] != "." and int(parts[1]) != int(parts[3]):
            raise ValueError(
                f"{quoted(text)} could have either the day or the month first; {_ADVICE}"
            )
        day_first = True
    with suppress(ValueError, OverflowError, OSError):
        moment = _from_parts(parts, bool(day_first)) if parts else _from_other(text)
    if moment is None or moment.year not in YEARS:
        raise ValueError(f"{quoted(text)} is not a date with a time of day; {_ADVICE}")
    return moment.astimezone(zone) if moment.tzinfo else moment.replace(tzinfo=zone)


def _from_parts(parts: re.Match[str], day_first: bool) -> dt.datetime:
    first, second, third = int(parts[1]), int(parts[3]), int(parts[4])
    if len(parts[1]) > 2:
        date = dt.datetime(first, second, third)
    else:
        year = third + 2000 * (len(parts[4]) == 2)
        date = dt.datetime(year, second, first) if day_first else dt.datetime(year, first, second)
    clock = re.sub(r"(:[0-9]{2}:[0-9]{2})[.,][0-9]+", r"\1", parts[5])
    offset = (parts[6] or "").upper().replace("UTC", "Z")
    zone = dt.time.fromisoformat(f"00:00{offset}").tzinfo
    return date.replace(tzinfo=zone) + dt.timedelta(seconds=parse_clock(clock))


def _from_other(text: str) -> dt.datetime | None:
    """A spreadsheet's count of days, Unix time in seconds or milliseconds, or ISO 8601."""
    if not _NUMBER.fullmatch(text):
        return dt.datetime.fromisoformat(text) if len(text) > len("2026-03-31") else None
    number = float(text.replace(",", "."))
    if number < 1e5:
        return SPREADSHEET_EPOCH + dt.timedelta(seconds=round(number * DAY))
    seconds = number / 1000 if number > 1e11 else number
    return dt.datetime.fromtimestamp(seconds, dt.UTC) if number > 1e9 else None
