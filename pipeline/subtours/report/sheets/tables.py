"""Tables of text and numbers, written as CSV that Excel and scripts both read correctly."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from subtours.config.output import OutputConfig
from subtours.geometry import Point

Cell = str | int | Decimal | None

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER_OR_PHONE = re.compile(r"[+-][ (.,]*[0-9][0-9 ().,/-]*")


@dataclass(frozen=True)
class OutputTable:
    """A header and its lines.

    Excel needs a byte-order mark to get accents right, and a plain CSV reader takes that mark for
    a part of the first column's name. So no first column is one that scripts rely on.
    """

    columns: tuple[str, ...]
    lines: tuple[tuple[Cell, ...], ...]


def make_table(
    columns: Sequence[str],
    lines: Iterable[tuple[Mapping[str, Cell], Sequence[str]]],
    extra_columns: Sequence[str] = (),
) -> OutputTable:
    """Each line is our cells by name, and then the user's own. Missing cells stay empty."""
    blanks = (None,) * len(extra_columns)
    return OutputTable(
        (*columns, *names_beside(columns, extra_columns)),
        tuple((*map(ours.get, columns), *extras, *blanks[len(extras) :]) for ours, extras in lines),
    )


def names_beside(ours: Sequence[str], theirs: Sequence[str]) -> tuple[str, ...]:
    """The user's column names, with a suffix on any that is already taken."""
    taken = set(ours)
    names = []
    for typed in theirs:
        name, copies = typed, 0
        while name in taken or (copies and name in theirs):
            copies += 1
            name = f"{typed} (input)" if copies == 1 else f"{typed} (input {copies})"
        taken.add(name)
        names.append(name)
    return tuple(names)


def rounded(value: float, digits: int) -> Decimal:
    return Decimal(f"{value:.{digits}f}")


def coordinate_cells(point: Point | None) -> dict[str, Cell]:
    """Seven decimals are a centimetre, and all that OpenStreetMap keeps."""
    if point is None:
        return {}
    return {"lat": rounded(point.lat, 7).normalize(), "lon": rounded(point.lon, 7).normalize()}


def guard_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run."""
    if _FORMULA.match(text) and not _NUMBER_OR_PHONE.fullmatch(text):
        return f"'{text}"
    return text


def write_csv(table: OutputTable, path: Path, settings: OutputConfig) -> None:
    def spell(cell: Cell) -> Cell:
        if isinstance(cell, str):
            return guard_formula(cell)
        if isinstance(cell, Decimal):
            return f"{cell:f}".replace(".", settings.decimal_mark)
        return cell

    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, delimiter=settings.separator)
        writer.writerows(map(spell, line) for line in (table.columns, *table.lines))
