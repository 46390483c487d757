"""A sheet of what really happened: a row for each id or vehicle that the plan is wrong about."""

import re
from pathlib import Path

from subtours.deliveries.cells.amounts import parse_amount
from subtours.deliveries.cells.clock import parse_time_of_day
from subtours.deliveries.cells.coordinates import parse_point
from subtours.deliveries.cells.text import bare, is_blank
from subtours.deliveries.grid import Cell, Line
from subtours.deliveries.headings.guesses import guesses_for, unit_in
from subtours.deliveries.plain_table import find_columns, open_plain_table, require_aligned
from subtours.deliveries.roles import ColumnRole
from subtours.errors import InputError, listed_faults
from subtours.messages import quoted
from subtours.replan.events import Event, EventKind
from subtours.spelling import listed_keys, plain_letters
from subtours.units import DAY, SECONDS_PER_UNIT, parse_duration

# The id and the place may also be headed as in the deliveries.
_HEADINGS = {
    "status": "status, event, result, outcome, state, what, what happened, ereignis, statut",
    "vehicle": "vehicle, driver, van, courier, route, fahrzeug, fahrer, véhicule, chauffeur",
    "time": "time, at, when, since, actual time, timestamp, zeit, uhrzeit, heure",
    "late": "late, late by, delay, minutes late, late minutes, minutes, verspätung, retard",
    "place": "place, where, location, position, ort, standort, lieu",
}
_WORDS = {
    EventKind.DONE: "done, delivered, completed, complete, picked up, collected, success, "
    "successful, erledigt, zugestellt, livré",
    EventKind.FAILED: "failed, fail, not home, not at home, nobody home, refused, undeliverable, "
    "fehlgeschlagen, nicht angetroffen, échec",
    EventKind.NOT_DONE: "not done, not yet, open, pending, skipped, to do, retry, offen, à faire",
    EventKind.LATE: "late, delayed, delay, running late, verspätet, verspätung, retard, en retard",
    EventKind.BROKEN_DOWN: "broken down, broken, breakdown, broke down, out, out of service, sick, "
    "ill, accident, panne, en panne, defekt, krank",
    EventKind.BACK: "back in service, back, repaired, available, repariert, réparé",
}


def read_events(path: Path) -> tuple[tuple[Event, ...], list[str]]:
    """The events of a CSV file or a workbook, and notes on how it was read.

    Raises:
        InputError: With every bad row, since a plan on half the truth would mislead.
    """
    table = open_plain_table(path, _columns, _is_header)
    if not _is_header(table.columns):
        raise InputError(
            f"--events: {path} needs a row of headings with a status, and an id or a vehicle, "
            "such as id,vehicle,status,time,late."
        )
    events, faults = [], []
    for line in table.body:
        source = f"{path.name}, row {line.number}"
        try:
            events += _events(line, table.header, table.columns, source)
        except ValueError as error:
            faults.append(f"{source}: {str(error).rstrip('.')}.")
    if faults:
        raise listed_faults(faults)
    return tuple(events), list(table.notes)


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


def _events(line: Line, header: Line, columns: dict[str, int], source: str) -> list[Event]:
    """A row without a status says nothing. A vehicle's may be late and have broken down too."""
    require_aligned(line, header)
    cells = {name: line.cell(at) for name, at in columns.items()}
    cells = {name: cell for name, cell in cells.items() if not is_blank(cell)}
    kinds = [_kind(cells["status"])] if "status" in cells else []
    if "late" in cells and not any(kind.is_for_rows or kind is EventKind.LATE for kind in kinds):
        kinds.append(EventKind.LATE)
    events = []
    for kind in kinds:
        subject = "id" if kind.is_for_rows else "vehicle"
        # A sheet may have one column for both.
        if not (name := cells.get(subject if subject in columns else "id")):
            raise ValueError(f'"{kind}" is said of no {subject}; fill in a column "{subject}"')
        details: dict[str, object] = {}
        if kind is EventKind.LATE:
            unit = unit_in(header.cell(columns.get("late")).text)
            details["seconds_late"] = _lateness(cells.get("late"), unit)
        elif "time" in cells:
            details["time"] = parse_time_of_day(cells["time"])
        if kind is EventKind.BROKEN_DOWN:
            details |= _place(cells)
        events.append(Event(kind=kind, name=bare(name.text), source=source, **details))  # type: ignore[arg-type]
    return events


def _kind(cell: Cell) -> EventKind:
    for kind, words in _WORDS.items():
        if plain_letters(cell.text) in listed_keys(words):
            return kind
    choices = ", ".join(f'"{kind}"' for kind in EventKind)
    raise ValueError(f"{quoted(cell.text)} is no status; choose from {choices}")


def _lateness(cell: Cell | None, unit: str) -> int:
    """A bare number is minutes, unless the heading has a unit. 0:20 is hours and minutes."""
    if cell is None:
        raise ValueError('say by how much in a column "late", such as 20 min')
    text = bare(cell.text).removeprefix("+")
    if re.fullmatch(r"[0-9.,]+(?:[eE][+-]?[0-9]+)?", text):
        amount, _ = parse_amount(Cell(text), None)
        text = f"{amount:f} {unit if unit in SECONDS_PER_UNIT else 'min'}"
    seconds = parse_duration(f"{text}:00" if re.fullmatch(r"[0-9]+:[0-9]{2}", text) else text)
    if seconds > DAY:
        raise ValueError(f"{quoted(cell.text)} is more than a day; write, for example, 20 min")
    return seconds


def _place(cells: dict[str, Cell]) -> dict[str, object]:
    if "lat" in cells or "lon" in cells:
        if not cells.keys() >= {"lat", "lon"}:
            raise ValueError("give both lat and lon, or neither")
        return {"point": parse_point(f"{cells['lat'].text}; {cells['lon'].text}")}
    cell = cells.get("coordinates") or cells.get("place") or cells.get("address")
    if cell is None:
        return {}
    is_address = re.search(r"[^\W\d_]{2}", cell.text)
    return {"address": cell.text} if is_address else {"point": parse_point(cell.text)}
