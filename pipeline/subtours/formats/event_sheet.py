"""A sheet of what really happened: a row for each id or vehicle that the plan is wrong about."""

import datetime as dt
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from subtours.config.schema import Config
from subtours.deliveries.cells.amounts import parse_amount
from subtours.deliveries.cells.clock import LocalDay, local_time, parse_time_of_day, split_date
from subtours.deliveries.cells.coordinates import parse_point
from subtours.deliveries.cells.days import DayColumn, split_times
from subtours.deliveries.cells.text import bare, is_blank
from subtours.deliveries.grid import Cell, Line
from subtours.deliveries.headings.guesses import guesses_for, unit_in
from subtours.deliveries.plain_table import find_columns, open_plain_table, require_aligned
from subtours.deliveries.roles import ColumnRole
from subtours.errors import InputError, listed_faults
from subtours.messages import quoted, row_numbers
from subtours.replan.events import DELIVERY, PICKUP, Event, EventKind, is_after_midnight
from subtours.spelling import listed_keys, plain_letters
from subtours.units import DAY, SECONDS_PER_UNIT, parse_duration

# The id and the place may also be headed as in the deliveries.
_HEADINGS = {
    "status": "status, event, result, outcome, state, what, what happened, ereignis, statut",
    "vehicle": "vehicle, driver, van, courier, route, fahrzeug, fahrer, véhicule, chauffeur",
    "time": "time, at, when, since, actual time, timestamp, zeit, uhrzeit, heure",
    "date": "date, day, delivery date, datum, tag, jour, fecha, data",
    "late": "late, late by, delay, minutes late, late minutes, minutes, verspätung, retard",
    "place": "place, where, location, position, ort, standort, lieu",
}
_WORDS = {
    EventKind.DONE: "done, delivered, completed, complete, picked up, collected, success, "
    "successful, erledigt, zugestellt, livré, abgeholt, enlevé",
    EventKind.FAILED: "failed, fail, not home, not at home, nobody home, refused, undeliverable, "
    "fehlgeschlagen, nicht angetroffen, échec, pick-up failed, failed pick-up, delivery failed, "
    "failed delivery",
    EventKind.NOT_DONE: "not done, not yet, open, pending, skipped, to do, retry, offen, à faire, "
    "not picked up yet, not yet picked up",
    EventKind.LATE: "late, delayed, delay, running late, verspätet, verspätung, retard, en retard",
    EventKind.BROKEN_DOWN: "broken down, broken, breakdown, broke down, out, out of service, sick, "
    "ill, accident, panne, en panne, defekt, krank",
    EventKind.BACK: "back in service, back, repaired, available, repariert, réparé",
    EventKind.SHIFT_ENDS: "shift ends, shift end, end of shift, until, off duty, feierabend",
}
# The words that also say which end of a shipment is meant.
_ENDS = {
    PICKUP: "picked up, collected, abgeholt, enlevé, pick-up failed, failed pick-up, "
    "not picked up yet, not yet picked up",
    DELIVERY: "delivered, zugestellt, livré, delivery failed, failed delivery, undeliverable",
}


def read_events(path: Path, config: Config) -> tuple[tuple[Event, ...], list[str]]:
    """The events of the config's day in a CSV file or a workbook, and notes on how it was read.

    Raises:
        InputError: With every bad row, since a plan that knows only some events would mislead.
    """
    table = open_plain_table(path, _columns, _is_header)
    if not _is_header(table.columns):
        raise InputError(
            f"--events: {path} needs a row of headings with a status, and an id or a vehicle, "
            "such as id,vehicle,status,time,late."
        )
    lines = [
        (
            line,
            {
                name: cell
                for name, at in table.columns.items()
                if not is_blank(cell := line.cell(at))
            },
        )
        for line in table.body
    ]
    calendar = _Calendar(config, (cells for _, cells in lines))
    unit = unit_in(table.header.cell(table.columns.get("late")).text)
    events, faults, other_days = [], [], []
    for line, cells in lines:
        source = f"{path.name}, row {line.number}"
        try:
            require_aligned(line, table.header)
            if not cells.keys() & {"status", "late"}:
                continue
            time, is_today = calendar.read(cells)
            if is_today:
                events += _events(cells, table.columns, unit, time, source)
            else:
                other_days.append(line.number)
        except ValueError as error:
            faults.append(f"{source}: {str(error).rstrip('.')}.")
    if faults:
        raise listed_faults(faults)
    notes = list(table.notes)
    if other_days:
        notes.append(
            f"Some events in {path.name} are ignored, because the date is not {config.day.date}: "
            f"{row_numbers(other_days)}."
        )
    elif not events:
        notes.append(f"{path.name} has no row with a status.")
    return tuple(events), notes


class _Calendar:
    """Reads when an event happened. Its date may be beside its time or in a column of its own."""

    def __init__(self, config: Config, lines: Iterable[dict[str, Cell]]) -> None:
        self._config, self._day = config, LocalDay(config.day.date, config.day.time_zone)
        dates = []
        for cells in lines:
            with suppress(ValueError):
                dates += self._split(cells)[1]
        self._dates = DayColumn(dates, self._day, config.columns.date_order)

    def read(self, cells: dict[str, Cell]) -> tuple[int | None, bool]:
        """Its time in seconds after midnight, if any, and whether it is of the planned day."""
        time, dates = self._split(cells)
        # Without a time, it may be from either half of a night shift.
        clocks = (0, DAY - 1) if time is None else (time,)
        days = {self._day.date + dt.timedelta(is_after_midnight(self._config, at)) for at in clocks}
        for cell in dates:
            answers = {self._dates.includes(cell, day) for day in days}
            if True not in answers:
                if None in answers:
                    raise ValueError(self._dates.ambiguity(cell))
                return time, False
        return time, True

    def _split(self, cells: dict[str, Cell]) -> tuple[int | None, list[Cell]]:
        """The time of day, and the dates that are written in either column."""
        time, dates = None, []
        if "date" in cells:
            date, times = split_times(local_time(cells["date"], self._day).text)
            # A workbook's date has midnight as its time.
            time, dates = (parse_time_of_day(Cell(times[0])) or None) if times else None, [date]
        if "time" in cells:
            time, date = _time_and_date(local_time(cells["time"], self._day))
            dates.append(date)
        return time, [Cell(date) for date in dates if date]


def _time_and_date(cell: Cell) -> tuple[int, str]:
    date, times = split_times(cell.text)
    if date and len(times) == 1:
        return parse_time_of_day(Cell(re.sub(r"(?<=:[0-9]{2})\.[0-9]+$", "", times[0]))), date
    _, rest = split_date(cell)
    return parse_time_of_day(cell), "" if rest is cell else bare(cell.text).removesuffix(rest.text)


def _columns(header: Line) -> dict[str, int]:
    found, texts = find_columns(header, _HEADINGS), header.texts()
    guesses = [(guess, at) for at, text in enumerate(texts) for guess in guesses_for(text)]
    roles = ColumnRole.ID, ColumnRole.LAT, ColumnRole.LON, ColumnRole.COORDINATES
    for guess, at in sorted(guesses, key=lambda entry: (entry[0].unsure, entry[0].rank)):
        if guess.role in (*roles, ColumnRole.ADDRESS) and at not in found.values():
            found.setdefault(str(guess.role), at)
    return found


def _is_header(columns: dict[str, int]) -> bool:
    return bool(columns.keys() & {"status", "late"} and columns.keys() & {"id", "vehicle"})


def _events(
    cells: dict[str, Cell], columns: dict[str, int], unit: str, time: int | None, source: str
) -> list[Event]:
    """One row may say that a vehicle is late and has broken down too."""
    kinds = [_kind(cells["status"])] if "status" in cells else []
    if "late" in cells and not any(kind.is_for_rows or kind is EventKind.LATE for kind in kinds):
        kinds.append(EventKind.LATE)
    events = []
    for kind in kinds:
        subject = "id" if kind.is_for_rows else "vehicle"
        # A sheet may have one column for both.
        if not (name := cells.get(subject if subject in columns else "id")):
            raise ValueError(f'the status "{kind}" needs a value in the column "{subject}"')
        event = Event(kind=kind, name=bare(name.text), time=time, source=source)
        if kind is EventKind.LATE:
            event = replace(event, seconds_late=_lateness(cells.get("late"), unit))
        elif kind is EventKind.BROKEN_DOWN:
            event = replace(event, **_place(cells))
        elif kind.is_for_rows:
            vehicle = bare(cells["vehicle"].text) if "vehicle" in cells else ""
            status = plain_letters(cells["status"].text)
            ends = (end for end, words in _ENDS.items() if status in listed_keys(words))
            event = replace(event, vehicle=vehicle, end=next(ends, ""))
        events.append(event)
    return events


def _kind(cell: Cell) -> EventKind:
    for kind, words in _WORDS.items():
        if plain_letters(cell.text) in listed_keys(words):
            return kind
    choices = ", ".join(f'"{kind}"' for kind in _WORDS)
    raise ValueError(
        f'{quoted(cell.text)} is not a status; choose from {choices}, or for a shipment "picked '
        'up", "pick-up failed" or "delivery failed"'
    )


def _lateness(cell: Cell | None, unit: str) -> int:
    """A bare number is minutes, unless the heading has a unit. 0:20 is hours and minutes.

    With a minus sign, the vehicle is ahead of the plan, as after a delay that was overstated.
    """
    if cell is None:
        raise ValueError('give the delay in a column "late", such as 20 min')
    signed = bare(cell.text)
    text = re.sub(r"^[+-] ?", "", signed)
    if re.fullmatch(r"[0-9.,]+(?:[eE][+-]?[0-9]+)?", text):
        amount, _ = parse_amount(Cell(text), None)
        text = f"{amount:f} {unit if unit in SECONDS_PER_UNIT else 'min'}"
    seconds = parse_duration(f"{text}:00" if re.fullmatch(r"[0-9]+:[0-9]{2}", text) else text)
    if seconds > DAY:
        raise ValueError(f"{quoted(cell.text)} is more than a day; write, for example, 20 min")
    return -seconds if signed.startswith("-") else seconds


def _place(cells: dict[str, Cell]) -> dict[str, Any]:
    if "lat" in cells or "lon" in cells:
        if not cells.keys() >= {"lat", "lon"}:
            raise ValueError("give both lat and lon, or neither")
        return {"point": parse_point(f"{cells['lat'].text}; {cells['lon'].text}")}
    cell = cells.get("coordinates") or cells.get("place") or cells.get("address")
    if cell is None:
        return {}
    is_address = re.search(r"[^\W\d_]{2}", cell.text)
    return {"address": cell.text} if is_address else {"point": parse_point(cell.text)}
