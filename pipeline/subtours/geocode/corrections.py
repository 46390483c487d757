"""The user's own table of addresses and coordinates: reading it, adding to it and matching rows."""

import csv
import os
import shutil
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from subtours import limits
from subtours.cache import entry_path, locked
from subtours.config.columns import ColumnsConfig
from subtours.deliveries.files.delimited import SEPARATORS
from subtours.deliveries.grid import Cell, Grid, Line
from subtours.deliveries.layout import Layout
from subtours.deliveries.opening import open_table
from subtours.deliveries.orders.location import read_location, read_point
from subtours.deliveries.roles import ColumnRole
from subtours.deliveries.table import InputTable
from subtours.errors import InputError, listed_faults
from subtours.geocode.language.address_parts import (
    POSTCODE,
    essential_parts,
    read_house_number,
    read_postcode,
)
from subtours.geocode.language.words import name_keys, split_words
from subtours.geocode.placement import Match, Placement, placed
from subtours.geometry import Point
from subtours.messages import quoted
from subtours.spelling import fold, plain_letters
from subtours.text_files import read_bytes

FORMAT_VERSION = 1

# One cell for both degrees stays text in Excel, which would round or regroup two numbers.
_ROLES = (ColumnRole.ADDRESS, ColumnRole.POSTCODE, ColumnRole.CITY, ColumnRole.COORDINATES)
_HEADINGS = (*_ROLES, "note", "version")


@dataclass(frozen=True, kw_only=True)
class Correction:
    """An empty postcode or city matches any."""

    address: str
    point: Point
    postcode: str = ""
    city: str = ""

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.address, f"{self.postcode} {self.city}".strip())))


def read_corrections(path: Path) -> list[Correction]:
    """The rows that have coordinates. A missing or empty file has none.

    Raises:
        InputError: For a newer version, or with every row that cannot be read.
    """
    return list(_by_row(path, _open(path)).values())


def save_correction(path: Path, correction: Correction) -> bool:
    """Adds a correction, or updates the one for that address and returns true."""
    return bool(update_corrections(path, [correction]))


def update_corrections(
    path: Path, save: Sequence[Correction], *, remove: Sequence[Correction] = ()
) -> list[Correction]:
    """Saves and removes corrections by their addresses, and returns those that were there before.

    The file's other rows and columns are kept, and it is replaced whole or not at all.

    Raises:
        InputError: If a correction is invalid, or the file cannot be read or written.
    """
    if not (save or remove):
        return []
    if problem := next(filter(None, map(_problem_with, save)), ""):
        raise InputError(f"The correction cannot be saved: {problem}.")
    with locked(entry_path("corrections", [path.resolve()])):
        table = _open(path)
        if table.grid.sheet or path.suffix.lower() in (".xlsx", ".xls", ".ods"):
            raise InputError(
                f"{path} is a workbook, which Subtours cannot change. Add the row by hand, or "
                "save the file as CSV."
            )
        before = _by_row(path, table)
        rows = {line.number: line.texts() for line in table.grid.lines}
        numbers: dict[object, set[int]] = defaultdict(set)
        for number, each in before.items():
            for identity in _identities(each):
                numbers[identity].add(number)

        def same_as(correction: Correction) -> set[int]:
            return {number for key in _identities(correction) for number in numbers[key]}

        updated: set[int] = set()
        for correction in save:
            is_new = not (same := same_as(correction))
            same = same or {max(rows) + 1}
            _put(correction, table, rows, same, is_new=is_new)
            updated |= same
            for identity in _identities(correction):
                numbers[identity] |= same
        removed = {number for each in remove for number in same_as(each)} - updated
        _write(path, [rows[at] for at in rows if at not in removed], table.grid.separator)
    return [each for number, each in before.items() if number in updated or number in removed]


def _open(path: Path) -> InputTable:
    if not path.exists() or not read_bytes(path, limits.SHEET_BYTES).strip(b"\xef\xbb\xbf \r\n"):
        header = Line(1, tuple(map(Cell, _HEADINGS)))
        layout = Layout(header, {role: column for column, role in enumerate(_ROLES)})
        return InputTable(Grid(lines=[header], separator=","), layout)
    table = open_table(path, ColumnsConfig())
    version = _version_column(table.layout.header.texts())
    for line in table.body:
        text = line.cell(version).text
        if text.isdecimal() and text.lstrip("0") != str(FORMAT_VERSION):
            raise InputError(
                f"{path}, row {line.number}, has version {quoted(text)}, and this Subtours reads "
                f"version {FORMAT_VERSION}. Upgrade Subtours, or correct that cell."
            )
    columns = table.layout.columns
    has_points = ColumnRole.LAT in columns or ColumnRole.COORDINATES in columns
    if ColumnRole.ADDRESS not in columns or not has_points:
        raise InputError(
            f"{path} is not a table of corrections. Give it the headings {','.join(_HEADINGS)}."
        )
    return table


def _version_column(headings: list[str]) -> int | None:
    return next((at for at, text in enumerate(headings) if plain_letters(text) == "version"), None)


def _by_row(path: Path, table: InputTable) -> dict[int, Correction]:
    corrections, faults = {}, []
    for line in table.body:
        try:
            if correction := _read_line(line, table.layout):
                corrections[line.number] = correction
        except ValueError as error:
            faults.append(f"{path}, row {line.number}: {error}.")
    if faults:
        raise listed_faults(faults)
    return corrections


def _read_line(line: Line, layout: Layout) -> Correction | None:
    if line.texts() == layout.header.texts():
        return None
    if line.is_wider_than(layout.header):
        raise ValueError(
            "it has too many cells; put quotation marks around a cell that contains a comma"
        )
    point = read_point(line, layout)
    if point is None:
        return None
    postcode, city = (layout.cell(line, role).text for role in _ROLES[1:3])
    address = read_location(line, layout).address.removeprefix("'")
    correction = Correction(address=address, point=point, postcode=postcode, city=city)
    if problem := _problem_with(correction):
        raise ValueError(problem)
    return correction


def _problem_with(correction: Correction) -> str:
    lat, lon = correction.point
    if not split_words(correction.address):
        return "the address is missing; write it as it is in the sheet of orders"
    if len(str(correction)) > limits.CELL_CHARACTERS:
        return f"the address has more than {limits.CELL_CHARACTERS:,} characters"
    if not (abs(lat) <= 90 and abs(lon) <= 180) or lat == lon == 0:
        return f"{lat:g}, {lon:g} is not a valid position; give the latitude and then the longitude"
    return ""


def _identities(correction: Correction) -> list[object]:
    """Two corrections are for the same address if they share any of these."""
    area = read_postcode(correction.postcode), fold(correction.city.strip())
    return [(key, area) for key in name_keys(split_words(correction.address))]


def _put(
    correction: Correction,
    table: InputTable,
    rows: dict[int, list[str]],
    numbers: set[int],
    *,
    is_new: bool,
) -> None:
    """Writes the point into these rows, and the address too if the row is new."""
    headings = rows[table.layout.header.number]
    columns: dict[str, int | None] = {role.value: at for role, at in table.layout.columns.items()}
    columns["version"] = _version_column(headings)
    for name in (ColumnRole.POSTCODE, ColumnRole.CITY, "version"):
        if columns.get(name) is None:
            headings += [name] * (name not in headings)
            columns[name] = headings.index(name)

    lat, lon = (f"{degrees:.7f}".rstrip("0").rstrip(".") for degrees in correction.point)
    mark = "," if table.grid.separator == ";" else "."
    cells: dict[str, str] = {
        ColumnRole.LAT: lat.replace(".", mark),
        ColumnRole.LON: lon.replace(".", mark),
        ColumnRole.COORDINATES: f"{lon}, {lat}"
        if table.layout.longitude_first
        else f"{lat}, {lon}",
        "version": str(FORMAT_VERSION),
    }
    if is_new:
        cells |= {role: _as_text(getattr(correction, role)) for role in _ROLES[:3]}
    for number in numbers:
        row = rows.setdefault(number, [])
        row += [""] * (len(headings) - len(row))
        for name, text in cells.items():
            if (column := columns.get(name)) is not None:
                row[column] = text


def _as_text(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running the cell as a formula."""
    text = " ".join(text.split())
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def _write(path: Path, rows: list[list[str]], separator: str) -> None:
    target = path.resolve()
    partial = target.with_name(f".{target.name}.{os.getpid()}")
    separator = separator if separator in SEPARATORS else ","
    try:
        with partial.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
            csv.writer(file, delimiter=separator).writerows(rows)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise InputError(
            f"{path} cannot be written: {error.strerror}. If it is open in Excel, close it."
        ) from None


class CorrectedAddresses:
    """Finds the correction for a row, ignoring abbreviations, accents, flat and company.

    A row may have more detail than a correction, but not less: one for a flat is for that flat.
    """

    def __init__(self, corrections: Sequence[Correction]) -> None:
        self._corrections = corrections
        self._by_key: dict[str, set[int]] = defaultdict(set)
        for position, correction in enumerate(corrections):
            for key in (*_keys(correction.address), *_keys(str(correction))):
                self._by_key[key].add(position)

    def place(self, address: str, postcode: str, city: str) -> Placement | None:
        """Of two corrections that fit, the more exact wins, and then the later."""
        if not self._corrections:
            return None
        street, *rest = essential_parts(address)
        whole = f"{address}, {postcode} {city}"
        for spelling in dict.fromkeys((address, whole, ", ".join([street, *rest]), street)):
            positions = {at for key in _keys(spelling) for at in self._by_key.get(key, ())}
            fits = {at: _fit(self._corrections[at], address, postcode, city) for at in positions}
            if fitting := [(fit, at) for at, fit in fits.items() if fit is not None]:
                return self._placement(fitting)
        return None

    def _placement(self, fitting: list[tuple[int, int]]) -> Placement:
        best_fit, position = max(fitting)
        best = self._corrections[position]
        doubt = ""
        if len({self._corrections[at].point for fit, at in fitting if fit == best_fit}) > 1:
            doubt = "Several corrections fit this row, and the last one is used."
        elif best_fit < 0:
            doubt = (
                f"The correction is for {quoted(str(best))}, and the row does not name that town."
            )
        return placed(best.point, Match.CORRECTION, str(best), [doubt])


def _keys(address: str) -> list[str]:
    """With a leading house number moved behind its street."""
    words = split_words(address)
    if found := read_house_number(words, 0):
        later = (at for at in range(found[1] + 1, len(words)) if words[at].follows_break)
        end = next(later, len(words))
        return [
            *name_keys(words),
            *name_keys(words[found[1] : end] + words[: found[1]] + words[end:]),
        ]
    return name_keys(words) if words else []


def _fit(correction: Correction, address: str, postcode: str, city: str) -> int | None:
    """How many of postcode and town agree: -1 if the row has neither, None if one differs."""
    agreeing = 0
    if wanted := read_postcode(correction.postcode):
        in_address = [found[0] for found in POSTCODE.finditer(address) if found.start()]
        given = read_postcode(postcode or "".join(in_address[-1:]))
        if given and given.district != wanted.district:
            return None
        agreeing += given is not None
    if correction.city:
        names_it = _mentions(city or address, correction.city)
        if city and not names_it and not _mentions(correction.city, city):
            return None
        agreeing += bool(city) or names_it
    return agreeing or -bool(wanted or correction.city)


def _mentions(text: str, name: str) -> bool:
    words, wanted = split_words(text), split_words(name)
    runs = (words[start : start + len(wanted)] for start in range(len(words)))
    return any(not set(name_keys(run)).isdisjoint(name_keys(wanted)) for run in runs)
