"""Finds a table's row of headings among titles and data, or finds that it has none."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from subtours.config.columns import ColumnsConfig
from subtours.deliveries.grid import Cell, Grid, Line, column_letters
from subtours.deliveries.headings.assignment import assign_roles
from subtours.deliveries.headings.guesses import guesses_for, looks_like_address
from subtours.deliveries.headings.sides import End, end_of, with_ends
from subtours.deliveries.layout import Layout, named_roles
from subtours.deliveries.roles import LOCATING_ROLES, ColumnRole
from subtours.deliveries.sheet_use import PLAIN_USE, SheetUse

# The headings must be among the first rows that are not empty.
HEADER_SEARCH_DEPTH = 50
_SAMPLE = 200
_DEGREES = re.compile(r"(?<![0-9.,])[0-9]{1,3}[.,][0-9]{4}")


def find_layout(grid: Grid, settings: ColumnsConfig, use: SheetUse = PLAIN_USE) -> Layout | None:
    """The likeliest layout, even if it has no address. None if the header row does not exist."""
    lines = grid.lines[: HEADER_SEARCH_DEPTH + _SAMPLE]

    def layout_at(at: int) -> Layout:
        header = _with_block_titles(grid.lines[at], grid.lines[max(at - 1, 0)])
        return assign_roles(header, grid.lines[at + 1 : at + _SAMPLE], settings, use)

    if isinstance(settings.header_row, int):
        found = (at for at, line in enumerate(grid.lines) if line.number == settings.header_row)
        return next(map(layout_at, found), None)
    if not lines:
        return None
    if settings.header_row is None:
        layouts = [layout_at(at) for at in range(min(len(lines), HEADER_SEARCH_DEPTH))]
        by_score = sorted(range(len(layouts)), key=lambda at: layouts[at].score, reverse=True)
        for at in by_score:
            is_known = layouts[at].locates_rows or layouts[at].score[1] > 1 or layouts[at].elsewhere
            if is_known and not _is_data(layouts[at], lines[:at], lines[at + 1 :], settings):
                return layouts[at]
        if (position := _unknown_header(lines[:HEADER_SEARCH_DEPTH])) is not None:
            return layouts[position]
    return _without_headings(lines, settings, use)


def looks_like_place(cell: Cell) -> bool:
    """Whether a cell has an address or a coordinate, whatever its column is called."""
    return looks_like_address(cell.text) or _DEGREES.search(cell.text) is not None


def likely_address_column(layout: Layout, body: Sequence[Line]) -> int | None:
    """The column in which most cells look like addresses."""
    sample, columns = body[:_SAMPLE], range(len(layout.header.cells))
    counts = [sum(looks_like_address(line.cell(at).text) for line in sample) for at in columns]
    most = max(counts, default=0)
    # Of two addresses in a row, the destination usually comes last.
    return max(at for at in columns if counts[at] == most) if 3 * most > len(sample) else None


def rows_above_header(layout: Layout, grid: Grid) -> list[int]:
    """The rows that look like deliveries, as after sorting a sheet together with its headings."""
    places = [layout.columns[role] for role in LOCATING_ROLES if role in layout.columns]
    return [
        line.number
        for line in grid.lines[:HEADER_SEARCH_DEPTH]
        if line.number < layout.header.number
        and 2 * _width(line) > _width(layout.header)
        and not any(text.endswith(":") for text in line.texts())
        and any(looks_like_place(line.cell(column)) for column in places)
    ]


def _with_block_titles(header: Line, above: Line) -> Line:
    """Tells two columns "Address" apart by "Pickup" and "Delivery" above or before them."""

    def repeats_a_place(texts: Sequence[str]) -> bool:
        repeated = (text for text, uses in Counter(texts).items() if text and uses > 1)
        guesses = (guess for text in repeated for guess in guesses_for(text) if not guess.unsure)
        return any(guess.role is ColumnRole.ADDRESS for guess in guesses)

    if repeats_a_place(headings := header.texts()):
        for titles in (above.texts(), headings):
            texts = with_ends(headings, titles)
            if set(map(end_of, set(texts) - set(headings))) == set(End):
                return header._replace(cells=tuple(map(Cell, texts)))
    return header


def _width(line: Line) -> int:
    return sum(bool(cell.text) for cell in line.cells)


def _values(line: Line) -> set[int]:
    """The columns whose cell is a number, a time or an address, as a heading rarely is."""
    return {
        column
        for column, cell in enumerate(line.cells)
        if (re.match(r"[-+#]?[0-9]", cell.text) or looks_like_address(cell.text))
        and not guesses_for(cell.text)
    }


def _is_data(
    layout: Layout, above: Sequence[Line], below: Sequence[Line], settings: ColumnsConfig
) -> bool:
    """Whether the line is data in which a cell, such as `dropoff`, reads like a heading."""
    roles = [role for role in LOCATING_ROLES if role in layout.columns]
    if named_roles(settings).keys() & roles:
        return not all(map(layout.heading, roles))
    values = _values(layout.header) - layout.day_columns.keys()
    has_place = any(looks_like_place(layout.header.cell(column)) for column in values)
    if layout.score[1] > max(len(values) + 2 * has_place, 1):
        return False
    width = max(_width(layout.header), 2)
    has_header_above = any(_width(line) >= width and not _values(line) for line in above)
    columns = [layout.columns[role] for role in roles] or layout.elsewhere
    texts = [text for line in below for at in columns if (text := line.cell(at).text)]
    has_places_below = 2 * sum(bool(re.search("[0-9]", text)) for text in texts) > len(texts)
    if has_place and not any(looks_like_place(Cell(text)) for text in texts):
        return True
    if values:
        return has_header_above or not has_places_below
    is_only_a_word = ColumnRole.ADDRESS in roles and not has_places_below
    return has_header_above and is_only_a_word


def _first_data_line(lines: Sequence[Line]) -> int:
    """The position of the first line that has values and is not much narrower than the table."""
    widths = sorted(map(_width, lines))
    usual = widths[len(widths) // 2]
    wide = [at for at, line in enumerate(lines) if 2 * _width(line) > usual and _values(line)]
    with_place = (at for at in wide if any(map(looks_like_place, lines[at].cells)))
    first = next(with_place, wide[0] if wide else len(lines))
    # The addresses of the first rows may be of a form that is not recognised.
    while first - 1 in wide and _values(lines[first - 1]) <= _values(lines[first]) | {0, 1}:
        first -= 1
    return first


def _unknown_header(lines: Sequence[Line]) -> int | None:
    """The position of the widest line above the data, unless that is only a title."""
    first = _first_data_line(lines)
    widest = max(range(first), key=lambda at: _width(lines[at]), default=None)
    if widest is None or first == len(lines):
        return widest
    return widest if 2 * _width(lines[widest]) > _width(lines[first]) else None


def _without_headings(lines: Sequence[Line], settings: ColumnsConfig, use: SheetUse) -> Layout:
    """Every line is data, except for titles: leading lines of one cell that is no address."""
    width = max(len(line.cells) for line in lines)
    is_data = (_width(line) > 1 or any(map(looks_like_place, line.cells)) for line in lines)
    first = next((at for at, is_so in enumerate(is_data) if is_so and width > 1), 0)
    names = tuple(Cell(f"Column {column_letters(column)}") for column in range(width))
    header = Line(lines[first].number - 1, names)
    return replace(assign_roles(header, lines[first:], settings, use), has_headings=False)
