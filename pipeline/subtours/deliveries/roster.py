"""A roster: a sheet with one row for each driver."""

import datetime as dt
import re
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from subtours import limits
from subtours.config.columns import ColumnsConfig
from subtours.config.faults import describe_faults
from subtours.config.fleet import DriverConfig
from subtours.deliveries.cells.amounts import decimal_mark_in, parse_amount
from subtours.deliveries.cells.clock import parse_date, parse_time_of_day, split_date
from subtours.deliveries.cells.text import NO, YES, bare, is_blank
from subtours.deliveries.grid import Cell, Line
from subtours.deliveries.headings.assignment import find_layout
from subtours.deliveries.headings.guesses import unit_in
from subtours.deliveries.layout import Layout
from subtours.deliveries.orders.gather import data_lines
from subtours.deliveries.orders.location import read_location
from subtours.deliveries.plain_table import (
    PlainTable,
    Positions,
    find_columns,
    open_plain_table,
    require_aligned,
)
from subtours.deliveries.roles import PLACE_ROLES, ColumnRole
from subtours.deliveries.sheet_use import SheetUse
from subtours.errors import InputError, listed_faults
from subtours.messages import quoted, row_numbers
from subtours.spelling import listed_keys, plain_letters
from subtours.units import SECONDS_PER_UNIT, format_clock

# The usual headings of each column. Those of the home's address are as for deliveries.
_HEADINGS = {
    "name": "driver, driver name, name, full name, courier, rider, employee, fahrer, chauffeur",
    "first_name": "first name, given name, vorname, prénom",
    "last_name": "last name, surname, family name, nachname, nom",
    "date": "date, datum",
    "vehicle": "vehicle, vehicle type, type, fahrzeug, fahrzeugtyp, véhicule",
    "home": "home, home address, base",
    "shift": "shift, working hours, hours, schicht, arbeitszeit, horaires",
    "shift_start": "shift start, start, start time, from, beginn, von, début",
    "shift_end": "shift end, end, end time, until, to, finish, ende, bis, fin",
    "max_duty": "max duty, max hours, maximum hours, longest duty",
    "wage": "wage, hourly wage, hourly rate, rate, stundenlohn, lohn",
    "skills": "skills, skill, qualifications, licences, licenses, qualifikationen, compétences",
    "available": "available, on duty, working, verfügbar, disponible",
}
_ABSENT = {*NO, *listed_keys("off, sick, holiday, frei, krank")}
_NOT_HOURLY = re.compile(
    r"\b(day|daily|shift|week|weekly|month|monthly|year|km|mile|stop|parcel|tag|monat|jour|mois)\b",
    re.IGNORECASE,
)
_NAMES = ("first_name", "name", "last_name")
_HOME_ONLY = {str(role): False for role in ColumnRole if role not in PLACE_ROLES}
# If a roster has a start and an end address, the start is the driver's home.
_START_SIDE = SheetUse(collects=True)


@dataclass(frozen=True, kw_only=True)
class Roster:
    """The keys of `drivers` say where each one is listed, such as "roster.csv, row 7"."""

    drivers: Mapping[str, DriverConfig]
    notes: tuple[str, ...] = ()


def read_roster(path: Path, date: dt.date) -> Roster:
    """Reads a CSV, TSV, xlsx, xls or ods file. Drivers of other dates are marked unavailable.

    Raises:
        InputError: Lists every bad row. None is skipped, since a missing driver changes the plan.
    """
    table = open_plain_table(path, _roster_columns, _has_names)
    if not _has_names(table.columns):
        raise InputError(
            f"{path} has no column for the drivers' names. It needs a row of headings, such as "
            "name,vehicle,home,shift."
        )
    notes = list(table.notes)
    reader = _DriverReader(table, date)
    lines = data_lines(table.body, reader.layout)
    if (today := sum(not reader.is_for_another_date(line) for line in lines)) > limits.DRIVERS:
        raise InputError(
            f"{path} has {today:,} drivers, and the limit is {limits.DRIVERS:,}. "
            "Split the day by area."
        )
    if lines and not today:
        raise InputError(f"{path} has no row for {date}. Add that day, or pass another --date.")
    drivers, faults = {}, []
    for line in lines:
        where = f"{path.name}, row {line.number}"
        try:
            drivers[where] = DriverConfig.model_validate(reader.values(line))
        except ValidationError as error:
            faults += [f"{where}: {fault}" for fault in describe_faults(error, DriverConfig, {})]
        except ValueError as error:
            faults += [f"{where}: {str(error).rstrip('.')}."]
    if faults:
        raise listed_faults(faults)
    if hidden := [line.number for line in lines if line.number in table.grid.hidden_rows]:
        notes += [f"Hidden in {path.name}, and read all the same: {row_numbers(hidden)}."]
    return Roster(drivers=drivers, notes=(*notes, f"In {path.name}, {reader.describe()}"))


def _roster_columns(header: Line) -> Positions:
    return find_columns(header, _HEADINGS)


def _has_names(columns: Container[str]) -> bool:
    return any(column in columns for column in _NAMES)


class _DriverReader:
    """Turns a row's cells into the keys of a `[[drivers]]` table."""

    def __init__(self, table: PlainTable, date: dt.date) -> None:
        grid, header = table.grid, table.header
        self._header, self._columns, self._date = header, table.columns, date
        settings = {**_HOME_ONLY, "header_row": header.number, "address": self._heading("home")}
        layout = find_layout(grid, ColumnsConfig.model_validate(settings), _START_SIDE)
        self.layout = layout or Layout(header, {})
        wages = (self._cell(line, "wage") for line in grid.lines)
        self._decimal_mark = decimal_mark_in(wages)

    def describe(self) -> str:
        homes = {at: str(role) for role, at in self.layout.columns.items()}
        homes = homes if self.layout.locates_rows else {}
        taken = homes | {at: column for column, at in self._columns.items()}
        headings = dict(enumerate(map(quoted, self._header.texts())))
        text = f"took {', '.join(f'{headings[at]} as {taken[at]}' for at in sorted(taken))}."
        others = [name for at, name in headings.items() if at not in taken and name != '""']
        return f"{text} Passed over: {', '.join(others[:12])}." if others else text

    def values(self, line: Line) -> dict[str, object]:
        """Raises `ValueError` for a cell that cannot be read."""
        require_aligned(line, self._header)
        name = self._name(line)
        if not name:
            raise ValueError("the name is missing; fill it in, or delete the row")
        values: dict[str, object] = {"name": name, "vehicle": self._cell(line, "vehicle").text}
        if self._date_of(line) != self._date or not self._is_available(line):
            return values | {"available": False}
        return values | dict(self._working_conditions(line)) | {"home": self._home(line)}

    def is_for_another_date(self, line: Line) -> bool:
        try:
            return self._date_of(line) != self._date
        except ValueError:
            return False

    def _date_of(self, line: Line) -> dt.date:
        """A row without a date holds for every day."""
        cell = self._cell(line, "date")
        if not cell.text:
            return self._date
        return split_date(cell)[0] or parse_date(bare(cell.text))

    def _name(self, line: Line) -> str:
        """Next to a column of first names, "Name" may hold the full name or only the last name."""
        first, name, last = (line.cell(self._columns.get(column)).text for column in _NAMES)
        if name and (last or set(first.split()) <= set(name.split())):
            return name
        return f"{first} {name or last}".strip()

    def _heading(self, column: str) -> str | None:
        return self._header.cell(self._columns.get(column)).text or None

    def _cell(self, line: Line, column: str) -> Cell:
        cell = line.cell(self._columns.get(column))
        return Cell() if is_blank(cell) else cell

    def _is_available(self, line: Line) -> bool:
        shift = (self._cell(line, column).text for column in ("shift", "shift_start"))
        if any(text.isalpha() and plain_letters(text) in _ABSENT for text in shift):
            return False
        answer = line.cell(self._columns.get("available")).text
        # An empty cell may be a missing tick, or stand for "as usual".
        if "available" in self._columns and plain_letters(answer) not in YES | _ABSENT:
            raise ValueError(f"available is {quoted(answer)}; write yes or no")
        return plain_letters(answer) not in _ABSENT

    def _working_conditions(self, line: Line) -> Iterator[tuple[str, object]]:
        start, end = (self._clock(line, column) for column in ("shift_start", "shift_end"))
        if start or end:
            yield "shift", f"{start}-{end}"
        elif shift := self._cell(line, "shift").text:
            yield "shift", bare(shift)
        if duty := bare(self._cell(line, "max_duty").text):
            unit = unit_in(self._heading("max_duty") or "")
            is_bare = re.fullmatch(r"[0-9.,:]{1,5}", duty)
            yield (
                "max_duty",
                f"{duty} {unit if unit in SECONDS_PER_UNIT else 'h'}" if is_bare else duty,
            )
        yield "skills", self._cell(line, "skills").text
        if (wage := self._cell(line, "wage")).text:
            if other := _NOT_HOURLY.search(f"{self._heading('wage')} {wage.text}"):
                raise ValueError(
                    f"wage says {quoted(other[0])}; give it for an hour. A price for the day is "
                    "per_vehicle, under [[vehicle_types]]"
                )
            figure = re.sub(r"^[^\d.,+-]{1,4}|[^\d]+$", "", bare(wage.text))
            try:
                amount, _ = parse_amount(wage._replace(text=figure), self._decimal_mark)
            except ValueError:
                raise ValueError(
                    f"wage is {quoted(wage.text)}; write a number such as 21.50"
                ) from None
            yield "wage", float(amount)

    def _clock(self, line: Line, column: str) -> str:
        cell = self._cell(line, column)
        if cell.number is not None and cell.number < 1:
            return format_clock(parse_time_of_day(cell))
        return bare(cell.text)

    def _home(self, line: Line) -> dict[str, object] | None:
        location = read_location(line, self.layout)
        if location.fault or location.doubt:
            raise ValueError(location.fault or location.doubt)
        if location.point:
            return {"address": location.address, **location.point._asdict()}
        if is_blank(Cell(location.address)):
            return None
        return {"address": location.address, "postcode": location.postcode, "city": location.city}
