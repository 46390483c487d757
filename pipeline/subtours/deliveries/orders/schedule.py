"""Decides which orders are due on the planned day, so that one sheet can hold several days."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from subtours.config.columns import ColumnsConfig
from subtours.deliveries.cells.clock import ANY_DAY, LocalDay
from subtours.deliveries.cells.days import DayColumn, split_times
from subtours.deliveries.cells.text import NO, is_blank
from subtours.deliveries.grid import Cell, Line
from subtours.deliveries.headings.guesses import guesses_for, is_word_for
from subtours.deliveries.layout import Layout
from subtours.deliveries.roles import WINDOW_ROLES, ColumnRole
from subtours.deliveries.rows import FOR_ANOTHER_DAY, Row
from subtours.messages import quoted
from subtours.spelling import plain_letters

_STARTS_WITH_DATE = re.compile(r"(?:20[0-9]{2}-[0-9]{2}-|(?:[0-9]{1,2}[./]){2}20)[0-9]{2}")

_NEXT_MORNING = (
    "Its date is the next morning, so it is planned for this night shift. Check the date."
)


class Schedule:
    """The days of each row: from columns of dates or weekdays, or from a column for each day.

    Without either, the dates that are written with the time windows are used.
    """

    def __init__(
        self, layout: Layout, lines: Sequence[Line], settings: ColumnsConfig, day: LocalDay
    ) -> None:
        self._layout, self._day = layout, day
        self._is_declared = isinstance(settings.date, str)
        self._is_off = settings.date is False or day == ANY_DAY

        def read(columns: Sequence[int]) -> DayColumn:
            cells = (line.cell(column) for column in columns for line in lines)
            return DayColumn(cells, day, settings.date_order)

        dates = layout.numbered(ColumnRole.DATE).values()
        self._dates = {column: read([column]) for column in dates}
        self._past = {column for column in dates if self._may_be_order_date(column, lines)}
        windows = [at for role in WINDOW_ROLES for at in layout.numbered(role).values()]
        self._window_columns = sorted(set(windows) - layout.due_columns)
        by_line = [self._dated_windows(line) for line in lines]
        dated = [cell for own in by_line for cell in own]
        self._window_dates = DayColumn(dated, day, settings.date_order)
        # One date throughout is a single day's sheet, which may be planned for another day.
        self._has_many_dates = (
            not all(by_line) or len({split_times(each.text)[0] for each in dated}) > 1
        )
        self._left_out = 0
        self._first_column: int | None = None

    def apply(self, row: Row, line: Line) -> Row:
        """The row with a fault if it is for another day, or with a doubt if that is uncertain."""
        if self._is_off:
            return row
        column, doubts = self._excluding_column(line, self._day.date)
        if column is not None and self._is_after_midnight(row, line):
            # The date in a window is that of its time. Any other may mean the next night's shift.
            if column not in self._window_columns:
                doubts = [_NEXT_MORNING]
            column = None
        if column is None:
            return row.with_doubt(*doubts)
        self._left_out += len(row.input_lines)
        self._first_column = column if self._first_column is None else self._first_column
        if column in self._layout.day_columns:
            says = f"it has no entry for {self._day.date:%A}"
        else:
            says = f"column {self._layout.title(column)} has {quoted(line.cell(column).text)}"
        fault = (
            f"{FOR_ANOTHER_DAY} {says}, and this plan is for {self._day.date:%A}, {self._day.date}."
        )
        return replace(row, fault=fault, doubt="", is_not_due=self._is_declared)

    def notes(self, total: int) -> Iterator[str]:
        """To be called after all rows have been applied. `total` is the number of lines."""
        if self._first_column is None:
            return
        title, date = self._layout.title(self._first_column), self._day.date
        if self._left_out == total:
            yield f"No row is for {date}. Check column {title}, or pass another --date."
        else:
            yield f"{self._left_out:,} of {total:,} rows are not for {date}, but for other days."
        if not self._is_declared:
            yield (
                f"If the sheet is meant to hold several days, set columns.date = {title}. Rows "
                "for other days then no longer cause exit code 4. To plan all rows, set it to "
                "false."
            )

    def _excluding_column(self, line: Line, date: dt.date) -> tuple[int | None, list[str]]:
        """A column that says that the row is not due on the date, or else any doubts."""
        doubts, has_days = [], False
        for column, reader in self._dates.items():
            cell, title = line.cell(column), self._layout.title(column)
            if is_blank(cell):
                continue
            has_days = True
            try:
                is_due = reader.includes(cell, date)
            except ValueError as error:
                doubts.append(f"In column {title}, {error}. The row was planned for this day.")
                continue
            if column in self._past:
                doubts.append(
                    f"All dates under {title} are in the past, so they were read as order dates. "
                    f"If they are delivery dates, set columns.date = {title}. If not, set it to "
                    "false."
                )
            elif is_due is None:
                doubts.append(
                    f"In column {title}, {reader.ambiguity(cell)}. The row was planned for this "
                    "day."
                )
            elif not is_due:
                return column, []
        if days := self._layout.day_columns:
            ticked = [column for column in days if _is_ticked(line.cell(column))]
            is_due = any(days[column].includes(date) for column in ticked)
            if not is_due and (ticked or not has_days):
                return min(days), []
        elif not has_days:
            return self._excluding_window(line, date, doubts)
        return None, doubts

    def _excluding_window(
        self, line: Line, date: dt.date, doubts: list[str]
    ) -> tuple[int | None, list[str]]:
        """A window that only has an end, or that runs over several days, is not limited to one."""
        cells = self._dated_windows(line)
        found = [self._window_dates.readings(cell) for cell in cells]
        if not found or not all(found):
            return None, doubts
        answers = [self._window_dates.includes(cell, date) for cell in cells]
        if None in answers:
            cell = cells[answers.index(None)]
            return None, [f"In its time window, {self._window_dates.ambiguity(cell)}."]
        dates = [day for own in found for days in own for period in days.periods for day in period]
        is_around = all(len(own) == 1 for own in found) and min(dates) <= date <= max(dates)
        ends = self._layout.numbered(ColumnRole.WINDOW_END).values()
        columns = [at for at in self._window_columns if line.cell(at) in cells]
        is_deadline = set(columns) <= set(ends) and min(dates) > date
        if any(answers) or is_around or is_deadline:
            return None, doubts
        if self._has_many_dates or self._is_declared:
            return columns[0], []
        return None, doubts

    def _dated_windows(self, line: Line) -> list[Cell]:
        cells = (line.cell(column) for column in self._window_columns)
        return [cell for cell in cells if _STARTS_WITH_DATE.match(cell.text)]

    def _is_after_midnight(self, row: Row, line: Line) -> bool:
        """On a night shift, a row with the next date and a window in the morning is due too."""
        if not self._day.is_overnight or not row.windows:
            return False
        starts = (start if start is not None else end or 0 for start, end in row.windows)
        is_early = all(start <= self._day.deadline for start in starts)
        tomorrow = self._day.date + dt.timedelta(days=1)
        return is_early and self._excluding_column(line, tomorrow)[0] is None

    def _may_be_order_date(self, column: int, lines: Sequence[Line]) -> bool:
        """Whether a column that is only called "Date" has nothing but past dates."""
        guesses = guesses_for(self._layout.header.cell(column).text)
        if self._is_declared or not any(guess.meanings <= {"date", "time"} for guess in guesses):
            return False
        found = [days for line in lines for days in self._dates[column].readings(line.cell(column))]
        return all(days.periods and days.periods[-1][1] < self._day.date for days in found)


def _is_ticked(cell: Cell) -> bool:
    """Any entry counts, such as an x, an amount or a time window, unless it says no."""
    is_no = plain_letters(cell.text) in NO or re.fullmatch("0[.,]0+|[☐✗✘❌]", cell.text)
    return not (is_blank(cell) or is_no or is_word_for("closed", cell.text))
