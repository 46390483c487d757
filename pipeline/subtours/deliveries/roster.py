"""A roster: a sheet with one row for each driver."""

import datetime as dt
import re
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from subtours import limits
from subtours.config.columns import ColumnsConfig
from subtours.config.faults import key_faults
from subtours.config.fleet import DriverConfig
from subtours.deliveries.cells.amounts import decimal_mark_in, parse_amount
from subtours.deliveries.cells.clock import LocalDay, is_slot, parse_time_of_day
from subtours.deliveries.cells.days import DayColumn, Days, day_headings
from subtours.deliveries.cells.row_rules import parse_skills
from subtours.deliveries.cells.text import NO, YES, bare, is_blank
from subtours.deliveries.grid import Cell, Line
from subtours.deliveries.headings.guesses import has_words_for, is_word_for, unit_in
from subtours.deliveries.headings.header_row import find_layout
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
from subtours.messages import quoted, row_numbers, some
from subtours.spelling import listed_keys, plain_letters
from subtours.units import SECONDS_PER_UNIT, format_clock

# The usual headings of each column. Those of the home's address are as for deliveries.
_HEADINGS = {
    "name": "driver, driver name, name, full name, courier, rider, employee, fahrer, chauffeur, "
    "mitarbeiter, conducteur, livreur, autista, conductor, repartidor, motorista, bezorger, "
    "kuljettaja, förare, kierowca, naam, nimi, namn, navn, nome, nombre",
    "first_name": "first name, given name, vorname, prénom",
    "last_name": "last name, surname, family name, nachname, nom",
    "date": "date, datum, data, fecha, dato, päivämäärä, pvm",
    "weekdays": "days, day, weekday, weekdays, working days, work days, tage, tag, wochentag, "
    "arbeitstage, jours, jour, giorni, giorno, días, día, dagen, dag, päivä, päivät, viikonpäivä",
    "vehicle": "vehicle, vehicle type, type, fahrzeug, fahrzeugtyp, véhicule",
    "home": "home, home address, base",
    "shift": "shift, working hours, hours, schicht, arbeitszeit, horaires, dienst, turno, "
    "orario, horario, vuoro, työvuoro, skift",
    "shift_start": "shift start, start, start time, from, beginn, von, début",
    "shift_end": "shift end, end, end time, until, to, finish, ende, bis, fin",
    "max_duty": "max duty, max hours, maximum hours, longest duty",
    "min_paid": "min paid, minimum paid, minimum paid time",
    "wage": "wage, hourly wage, hourly rate, rate, stundenlohn, lohn",
    "skills": "skills, skill, qualifications, licences, licenses, qualifikationen, compétences",
    "available": "available, on duty, working, verfügbar, disponible, availability, present, "
    "anwesend, disponibile, beschikbaar, active, aktiv",
    "status": "status, state, attendance, statut, stato, estado, tila",
    "absent": "absent, absence, sick, off, day off, days off, holiday, leave, on leave, vacation, "
    "away, unavailable, krank, urlaub, abwesend, frei, congé, assente, ausente, afwezig, poissa",
}
_DASHES = re.compile("[-/]+")
_NOT_HOURLY = re.compile(
    r"\b(day|daily|shift|week|weekly|month|monthly|year|km|mile|stop|parcel|tag|monat|jour|mois)\b",
    re.IGNORECASE,
)
_NAMES = ("first_name", "name", "last_name")
_HOME_ONLY = {str(role): False for role in ColumnRole if role not in PLACE_ROLES}
# If a roster has a start and an end address, the start is the driver's home.
_START_SIDE = SheetUse(collects=True)


class ScheduledDriver(DriverConfig):
    """A driver who is off on this date, in a roster that lists who works on several dates."""


@dataclass(frozen=True, kw_only=True)
class Roster:
    """The keys of `drivers` say where each one is listed, such as "roster.csv, row 7"."""

    drivers: Mapping[str, DriverConfig]
    notes: tuple[str, ...] = ()


def read_roster(path: Path, date: dt.date, date_order: str | None = None) -> Roster:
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
    reader = _DriverReader(table, date, date_order)
    lines = data_lines(table.body, reader.layout)
    if (today := sum(not reader.is_for_another_date(line) for line in lines)) > limits.DRIVERS:
        raise InputError(
            f"{path} has {today:,} drivers, and the limit is {limits.DRIVERS:,}. "
            "Split the day by area."
        )
    if lines and not today:
        missing = f"{'column' if reader.day_columns else 'row'} for {date}"
        raise InputError(f"{path} has no {missing}. Add that day, or pass another --date.")
    drivers, faults = {}, []
    for line in lines:
        where = f"{path.name}, row {line.number}"
        try:
            drivers[where] = reader.driver(line)
        except ValidationError as error:
            faults += [f"{where}: {fault.in_toml()}" for fault in key_faults(error, DriverConfig)]
        except ValueError as error:
            faults += [f"{where}: {str(error).rstrip('.')}."]
    if faults:
        raise listed_faults(faults)
    if hidden := [line.number for line in lines if line.number in table.grid.hidden_rows]:
        notes += [
            f"These rows are hidden in {path.name}, but were still read: {row_numbers(hidden)}."
        ]
    working = {driver.name for driver in drivers.values() if driver.available}
    if away := dict.fromkeys(each.name for each in drivers.values() if each.name not in working):
        notes += [f"According to {path.name}, these drivers do not work on {date}: {some(away)}."]
    notes += (f"In {path.name}, {question}" for question in reader.questions(lines))
    return Roster(drivers=drivers, notes=(*notes, f"In {path.name}, {reader.describe()}"))


def _roster_columns(header: Line) -> Positions:
    return find_columns(header, _HEADINGS)


def _has_names(columns: Container[str]) -> bool:
    return any(column in columns for column in _NAMES)


class _DriverReader:
    """Turns a row's cells into the keys of a `[[drivers]]` table."""

    def __init__(self, table: PlainTable, date: dt.date, date_order: str | None) -> None:
        grid, header = table.grid, table.header
        self._header, self._columns, self._date = header, table.columns, date
        settings = {**_HOME_ONLY, "header_row": header.number, "address": self._heading("home")}
        layout = find_layout(grid, ColumnsConfig.model_validate(settings), _START_SIDE)
        self.layout = layout or Layout(header, {})
        wages = (self._cell(line, "wage") for line in grid.lines)
        self._decimal_mark = decimal_mark_in(wages)
        day = LocalDay(date, "UTC")
        self.day_columns = _day_columns(header, day)
        self._today = [at for at, days in self.day_columns.items() if days.includes(date)]
        taken = {*self._columns.values(), *self.day_columns, *self.layout.columns.values()}
        self._others = [at for at in range(len(header.cells)) if at not in taken]
        dated = (self._columns.get(column) for column in ("date", "weekdays", "absent"))
        self._days = {
            at: DayColumn((line.cell(at) for line in table.body), day, date_order)
            for at in (*dated, *self._others)
        }

    def describe(self) -> str:
        homes = {at: str(role) for role, at in self.layout.columns.items()}
        homes = homes if self.layout.locates_rows else {}
        taken = homes | dict.fromkeys(self.day_columns, "a day")
        taken |= {at: column for column, at in self._columns.items()}
        headings = dict(enumerate(map(quoted, self._header.texts())))
        roles = ", ".join(f"{headings[at]} as {taken[at]}" for at in sorted(taken))
        text = f"the columns were read like this: {roles}."
        others = [name for at, name in headings.items() if at not in taken and name != '""']
        return f"{text} These columns were ignored: {some(others)}." if others else text

    def questions(self, lines: Sequence[Line]) -> Iterator[str]:
        """Notes about cells that may mean that a driver is absent, but were not read that way."""
        title = quoted(self._heading("status") or "")
        statuses = {self._cell(line, "status").text for line in lines} - {""}
        unknown = [text for text in statuses if not (_means_absent(text) or _means_present(text))]
        if unknown:
            yield (
                f"{some(map(quoted, sorted(unknown)))} under {title} was read as a driver who "
                'works. If that is wrong, write "off".'
            )
        for at in self._others:
            cells = [cell for line in lines if not is_blank(cell := line.cell(at))]
            title = quoted(self._header.cell(at).text)
            named = (cell for cell in cells if len(cell.text) > 3 and not cell.text[0].isdigit())
            weekdays = [cell for cell in named if self._days[at].readings(cell)]
            slots = list(filter(is_slot, cells))
            reasons = [cell for cell in cells if has_words_for("absent", cell.text)]
            for found, advice in (
                (weekdays * (2 * len(weekdays) > len(cells)), 'working days, rename it to "days"'),
                (slots * (2 * len(slots) > len(cells)), 'shifts, rename it to "shift"'),
                (
                    [cell for cell in reasons if not _is_reason(cell.text)],
                    'absences, rename it to "status"',
                ),
            ):
                if found:
                    example = quoted(found[0].text)
                    yield f"{title} has {example}, which was not used. If the column has {advice}."

    def driver(self, line: Line) -> DriverConfig:
        """Raises `ValueError` for a cell that cannot be read."""
        require_aligned(line, self._header)
        name = self._name(line)
        if not name:
            raise ValueError("the name is missing; fill it in, or delete the row")
        values: dict[str, object] = {"name": name, "vehicle": self._cell(line, "vehicle").text}
        if not self._is_for_today(line) or self._is_off_today(line):
            return ScheduledDriver.model_validate(values | {"available": False})
        if not self._is_available(line):
            return DriverConfig.model_validate(values | {"available": False})
        values |= dict(self._working_conditions(line)) | {"home": self._home(line)}
        return DriverConfig.model_validate(values)

    def is_for_another_date(self, line: Line) -> bool:
        try:
            return not self._is_for_today(line)
        except ValueError:
            return False

    def _is_for_today(self, line: Line) -> bool:
        """A row without a date or weekdays holds for every day."""
        if self.day_columns and not self._today:
            return False
        # "Days" may also be how many days someone works.
        counts_days = re.fullmatch("[0-9]", self._cell(line, "weekdays").text)
        columns = ("date",) if counts_days else ("date", "weekdays")
        return all(self._names_today(line, each) for each in columns if self._cell(line, each).text)

    def _names_today(self, line: Line, column: str) -> bool:
        cell, reader = self._cell(line, column), self._days[self._columns[column]]
        if (answer := reader.includes(cell, self._date)) is None:
            raise ValueError(reader.ambiguity(cell))
        return answer

    def _is_off_today(self, line: Line) -> bool:
        """In a roster with a column for each day, an empty cell is a day off."""
        cells = [line.cell(at) for at in self._today]
        return bool(cells) and (all(map(is_blank, cells)) or _means_absent(cells[0].text))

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
        said = ("shift", "shift_start", "status", "available")
        shift, start, status, answer = (line.cell(self._columns.get(each)).text for each in said)
        # A dash under one kind of shift column is only a gap if the other kind has the hours.
        hours = [text for text in (shift, start) if text and not _DASHES.fullmatch(bare(text))]
        texts = hours or [shift, start]
        # A shift may start at 0.
        if any(_means_absent(text) for text in texts if text != start or text != "0"):
            return False
        if _means_absent(status) and not _DASHES.fullmatch(bare(status)):
            return False
        if self._is_marked_absent(line) or any(
            _is_reason(line.cell(at).text) for at in self._others
        ):
            return False
        # An empty cell may be a missing tick, or stand for "as usual".
        if "available" in self._columns and not (_means_absent(answer) or _means_present(answer)):
            raise ValueError(f"available is {quoted(answer)}; write yes or no")
        return not _means_absent(answer)

    def _is_marked_absent(self, line: Line) -> bool:
        """Under a heading such as "Sick" or "Days off", a cell has a tick, a reason or the days."""
        text = self._cell(line, "absent").text
        if plain_letters(text) in YES or has_words_for("absent", text) or is_word_for("off", text):
            return bool(text)
        # A number is more likely the days of leave that someone has left.
        is_no = not text or plain_letters(text) in NO or re.fullmatch("[0-9]{1,2}", text)
        return not is_no and self._names_today(line, "absent")

    def _working_conditions(self, line: Line) -> Iterator[tuple[str, object]]:
        start, end = (_clock(self._cell(line, column)) for column in ("shift_start", "shift_end"))
        today = [line.cell(at) for at in self._today if not _means_present(line.cell(at).text)]
        if today:
            yield "shift", "-".join(map(_clock, today))
        elif start or end:
            yield "shift", f"{start}-{end}"
        elif (shift := self._cell(line, "shift").text) and not _means_present(shift):
            yield "shift", bare(shift)
        for key in "max_duty", "min_paid":
            if length := bare(self._cell(line, key).text):
                unit = unit_in(self._heading(key) or "")
                unit = unit if unit in SECONDS_PER_UNIT else "h"
                yield key, f"{length} {unit}" if re.fullmatch(r"[0-9.,:]{1,5}", length) else length
        skills = self._cell(line, "skills")
        yield "skills", skills.text if parse_skills(skills) else ""
        if (wage := self._cell(line, "wage")).text:
            if other := _NOT_HOURLY.search(f"{self._heading('wage')} {wage.text}"):
                raise ValueError(
                    f"wage says {quoted(other[0])}; give the wage per hour. For a price per day, "
                    "use per_vehicle under [[vehicle_types]]"
                )
            figure = re.sub(r"^[^\d.,+-]{1,4}|[^\d]+$", "", bare(wage.text))
            try:
                amount, _ = parse_amount(wage._replace(text=figure), self._decimal_mark)
            except ValueError:
                raise ValueError(
                    f"wage is {quoted(wage.text)}; write a number such as 21.50"
                ) from None
            yield "wage", float(amount)

    def _home(self, line: Line) -> dict[str, object] | None:
        location = read_location(line, self.layout)
        if location.fault or location.doubt:
            raise ValueError(location.fault or location.doubt)
        if location.point:
            return {"address": location.address, **location.point._asdict()}
        if is_blank(Cell(location.address)):
            return None
        return {"address": location.address, "postcode": location.postcode, "city": location.city}


def _day_columns(header: Line, day: LocalDay) -> dict[int, Days]:
    """A day may have two columns, such as "Mon start" and "Mon end"."""
    ends = {
        *listed_keys(_HEADINGS["shift_start"]),
        *listed_keys(_HEADINGS["shift_end"]),
        "in",
        "out",
    }
    parts = (re.split(r"[ _](?=[^ _]+$)", text) for text in header.texts())
    names = [
        own[0] if plain_letters(own[-1]) in ends and own[1:] else " ".join(own) for own in parts
    ]
    return day_headings(names, day)


def _clock(cell: Cell) -> str:
    if cell.number is not None and cell.number < 1:
        return format_clock(parse_time_of_day(cell))
    return bare(cell.text)


def _is_reason(text: str) -> bool:
    """Whether a cell is nothing but a reason for absence, which means that in any column."""
    return is_word_for("absent", re.sub(r"(?i)^(?:on|off|im|en|in) | leave$| today$", "", text))


def _means_absent(text: str) -> bool:
    is_no = plain_letters(text) in NO or is_word_for("off", text) or _DASHES.fullmatch(bare(text))
    return bool(is_no) or has_words_for("absent", text)


def _means_present(text: str) -> bool:
    return plain_letters(text) in YES or is_word_for("present", text) or text in ("✓", "✔", "☑")
