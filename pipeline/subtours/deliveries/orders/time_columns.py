"""The cells of a row that say when it may be served, and for how long."""

import datetime as dt
import re
from collections.abc import Sequence

from subtours.deliveries.cells.clock import parse_time_of_day, parse_windows, split_date
from subtours.deliveries.cells.timestamps import LocalDay, local_moment, local_window
from subtours.deliveries.grid import Line
from subtours.deliveries.headings.guesses import guesses_for, unit_in
from subtours.deliveries.layout import Layout
from subtours.deliveries.orders.cell_reader import CellReader
from subtours.deliveries.roles import WINDOW_ROLES, ColumnRole
from subtours.deliveries.rows import Window
from subtours.units import DAY

# No door takes fewer seconds, so a bare number below this probably means minutes.
_SHORTEST_LIKELY_SECONDS = 20
_LONGEST_LIKELY_MINUTES = 120


def on_local_clock(line: Line, layout: Layout, day: LocalDay) -> Line:
    """The line with all its times of day in the time zone that is planned."""
    cells = list(line.cells)
    for role in (*WINDOW_ROLES, ColumnRole.READY):
        convert = local_window if role is ColumnRole.WINDOW else local_moment
        for column in layout.numbered(role).values():
            if line.cell(column).text:
                cells[column] = convert(cells[column], day)
    return line._replace(cells=tuple(cells))


def read_windows(line: Line, layout: Layout, reader: CellReader) -> tuple[Window, ...]:
    """In the order of the columns' numbers. An end that a window's cell lacks may stand beside."""
    both, starts, ends = (
        layout.numbered(role)
        for role in (ColumnRole.WINDOW, ColumnRole.WINDOW_START, ColumnRole.WINDOW_END)
    )
    windows: list[Window] = []
    for number in sorted({*both, *starts, *ends}):
        keys = ("window", "window_start", "window_end") if number == 1 else ("windows",) * 3
        own = reader.value(line, both.get(number), keys[0], parse_windows)
        (start, end), *further = own or ((None, None),)
        if start is None:
            start = reader.value(line, starts.get(number), keys[1], parse_time_of_day)
        if end is None:
            end = reader.value(line, ends.get(number), keys[2], parse_time_of_day)
        windows += [(start, end), *further]
    given = (window for window in windows if window != (None, None))
    return tuple(dict.fromkeys((start, DAY if end == 0 else end) for start, end in given))


def window_dates(line: Line, layout: Layout) -> frozenset[dt.date]:
    cells = (line.cell(at) for role in WINDOW_ROLES for at in layout.numbered(role).values())
    return frozenset(date for date, _ in map(split_date, cells) if date)


def time_unit(layout: Layout, lines: Sequence[Line], *, is_guessed: bool) -> str:
    """That of a bare number at the door, if the heading or the figures tell it.

    Our own column counts seconds, but other planners' templates count minutes.
    """
    heading = layout.heading(ColumnRole.DELIVERY_TIME)
    if (unit := unit_in(heading)) or not is_guessed:
        return unit
    texts = (layout.cell(line, ColumnRole.DELIVERY_TIME).text for line in lines)
    figures = [
        float(text.replace(",", "."))
        for text in texts
        if re.fullmatch(r"[0-9]{1,9}(?:[.,][0-9]+)?", text)
    ]
    if not any(figures):
        return ""
    is_short = min(filter(None, figures)) < _SHORTEST_LIKELY_SECONDS
    is_template = any("duration" in guess.meanings for guess in guesses_for(heading))
    if is_template and 2 * sum(each < _LONGEST_LIKELY_MINUTES for each in figures) > len(figures):
        return "minutes"
    return "minutes" if is_short and max(figures) <= _LONGEST_LIKELY_MINUTES else ""


def bare_minutes_doubt(text: str, seconds: int) -> str:
    if seconds < _SHORTEST_LIKELY_SECONDS and text[-1].isdigit() and ":" not in text:
        return f'The delivery time {text} was taken as seconds; write "{text} min" or "{text} s".'
    return ""
