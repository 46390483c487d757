"""A small sheet whose columns have a few usual headings each: a roster, events or real trips."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from subtours.deliveries.grid import Grid, Line
from subtours.deliveries.headings.guesses import without_unit
from subtours.deliveries.headings.header_row import HEADER_SEARCH_DEPTH
from subtours.deliveries.table import possible_grids
from subtours.messages import quoted
from subtours.spelling import listed_keys, plain_letters

# The position of each column that was found, by its name.
Positions = dict[str, int]

_LONGEST_HEADING = 80


@dataclass(frozen=True, kw_only=True)
class PlainTable:
    """A grid with its header and its known columns. `notes` say how the file was read."""

    grid: Grid
    header: Line
    columns: Positions
    notes: tuple[str, ...]

    @property
    def body(self) -> list[Line]:
        """The lines below the headings, without any that repeat the headings."""
        below = (line for line in self.grid.lines if line.number > self.header.number)
        return [line for line in below if line.texts() != self.header.texts()]


def open_plain_table(
    path: Path, columns_of: Callable[[Line], Positions], is_enough: Callable[[Positions], bool]
) -> PlainTable:
    """Chooses the worksheet or separator, and the header row, that give the most known headings.

    If no choice has enough columns, the best one is still returned for the caller's error message.
    """

    def score(choice: tuple[Grid, Line]) -> tuple[bool, int, int]:
        columns = columns_of(choice[1])
        return is_enough(columns), len(columns), len(choice[1].cells)

    grids, notes = possible_grids(path)
    choices = [(grid, line) for grid in grids for line in grid.lines[:HEADER_SEARCH_DEPTH]]
    grid, header = max(choices, key=score, default=(Grid(lines=()), Line(0, ())))
    if len(grids) > 1 and grid.sheet:
        notes.append(f"Read the sheet {quoted(grid.sheet)} of {path.name}.")
    return PlainTable(grid=grid, header=header, columns=columns_of(header), notes=tuple(notes))


def find_columns(header: Line, usual: Mapping[str, str]) -> Positions:
    """`usual` lists each column's headings, the best first. Units and remarks are ignored."""
    texts = [re.sub(r"[(\[].*", "", text[:_LONGEST_HEADING]) for text in header.texts()]
    spellings = [
        *((plain_letters(text), at) for at, text in enumerate(texts)),
        *((plain_letters(without_unit(text)), at) for at, text in enumerate(texts)),
    ]
    first = dict(reversed(spellings))
    found = {
        column: [first[key] for key in listed_keys(headings) if key in first]
        for column, headings in usual.items()
    }
    return {column: positions[0] for column, positions in found.items() if positions}


def require_aligned(line: Line, header: Line) -> None:
    """Raises `ValueError` if the line's cells may not stand under their headings."""
    if line.doubt:
        raise ValueError(line.doubt)
    if line.is_wider_than(header):
        raise ValueError(
            "it has more cells than there are headings; put quotation marks around a cell that "
            "contains the separator"
        )
