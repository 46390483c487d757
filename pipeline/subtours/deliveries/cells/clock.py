"""Dates, times of day, time windows, durations, and timestamps with a UTC offset."""

import datetime as dt
import re
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from subtours.deliveries.cells.text import bare
from subtours.deliveries.grid import Cell
from subtours.deliveries.rows import Window
from subtours.messages import quoted
from subtours.units import (
    DAY,
    HOUR,
    MINUTE,
    SECONDS_PER_UNIT,
    parse_clock,
    parse_duration,
    parse_span,
)

_BETWEEN_WINDOWS = re.compile(r" ?(?:[;|&+]|, |\b(?:or|oder|ou|of|o)\b) ?")
_ALSO_WITHIN_WINDOWS = re.compile(r" ?(?:[/,]|\b(?:and|und|et|en|e|y)\b) ?|(?<=[0-9m]) (?=[0-9])")
_ANY_TIME = {"any", "anytime", "any time", "all day", "ganztags", "ganztägig", "egal"}
_DATE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}|(?:[0-9]{1,2}\.){2}[0-9]{4}"
_DATE_AND_REST = re.compile(rf"({_DATE})(?:T|,? )(.+)")
_SLASHED_DATE_AND_REST = re.compile(r"([0-9]{1,2})/([0-9]{1,2})/([0-9]{4}),? (.+)")
# The minus in 09:00-12:00 is not a UTC offset. An offset follows seconds or the zone's name.
_STAMP = (
    r"(?:([0-9]{4}-[0-9]{2}-[0-9]{2})[T ])?"
    r"([0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]{1,9})?)?)"
    r"((?: ?(?:Z|UTC|GMT))?"
    r"(?:(?: ?\+|(?<=:[0-9]{2}:[0-9]{2}) ?-|(?<=[0-9]{3})-|(?<=[CT])-)"
    r"[0-9]{1,2}(?::?[0-9]{2})?)?)"
)
_MOMENT = re.compile(_STAMP)
_WINDOW = re.compile(rf"{_STAMP} ?(?:-|/|\.\.|TO) ?{_STAMP}")
_CLOCK_MARK = re.compile(
    r"[0-9](?::[0-9]| ?(?:[ap]\.?m|h|hs|uhr|uur|u)(?![a-z]))|\b(?:klo?|ore)\b|noon", re.IGNORECASE
)
_EXPLICIT_HOURS = re.compile(
    r"(?<![0-9:.,h])0[0-9]|[0-9] ?(?:[ap]\.?m?|h)(?![a-z])(?! [0-9])|^0?[.,]", re.IGNORECASE
)
_HALF_DAY = 12 * HOUR
_DAWN = 6 * HOUR
_OFFSET = re.compile(r"([+-])([0-9]{1,2}?):?([0-9]{2})?$")


class LocalDay(NamedTuple):
    """The day that is planned. `start` and `deadline` are in seconds after midnight."""

    date: dt.date
    time_zone: str
    start: int = 0
    deadline: int = DAY

    @property
    def is_overnight(self) -> bool:
        return self.deadline < self.start


# For reading a sheet without a day in mind. No row is then left out for its date.
ANY_DAY = LocalDay(dt.date(2000, 1, 1), "UTC")


def parse_service_time(cell: Cell, column_unit: str) -> int:
    """The service time in seconds. A bare number is in `column_unit`, or else in seconds."""
    text = bare(cell.text)
    if column_unit in SECONDS_PER_UNIT and re.fullmatch(r"[0-9.,]+", text):
        text = f"{text} {column_unit}"
    # Spreadsheets show a short duration as 00:05, meaning hours and minutes.
    return parse_duration(f"{text}:00" if re.fullmatch(r"00:[0-9]{2}", text) else text)


def parse_ride_time(cell: Cell, column_unit: str) -> int:
    """A limit on the time on board, in seconds. Unlike a service time, `1:30` has hours."""
    text = bare(cell.text)
    is_short = re.fullmatch(r"[0-9]{1,2}:[0-9]{2}", text)
    seconds = parse_service_time(Cell(f"{text}:00" if is_short else text), column_unit)
    if seconds < MINUTE:
        raise ValueError(
            f'{quoted(cell.text)} is too short for a ride; write, for example, "45 min"'
        )
    return seconds


def parse_date(text: str) -> dt.date:
    """`01/02/2026` is refused, since it is another day in another country."""
    if re.fullmatch(_DATE, text):
        with suppress(ValueError):
            return dt.datetime.strptime(text, "%Y-%m-%d" if "-" in text else "%d.%m.%Y").date()
    raise ValueError(f"{quoted(text)} is not a date; write 2026-03-31 or 31.3.2026")


def split_date(cell: Cell) -> tuple[dt.date | None, Cell]:
    """The date and the rest of `2026-03-31 9:00` or `31.3.2026 9-12`. Other cells stay whole."""
    if found := _DATE_AND_REST.fullmatch(bare(cell.text)):
        with suppress(ValueError):
            return parse_date(found[1]), Cell(found[2])
    if found := _SLASHED_DATE_AND_REST.fullmatch(bare(cell.text)):
        one, other, year = map(int, found.groups()[:3])
        dates = set()
        for month, day in ((one, other), (other, one)):
            with suppress(ValueError):
                dates.add(dt.date(year, month, day))
        if dates:
            # 01/02/2026 is another day in another country, but its time of day is the same.
            return dates.pop() if len(dates) == 1 else None, Cell(found[4])
    return None, cell


def parse_time_of_day(cell: Cell) -> int:
    _, cell = split_date(cell)
    if cell.number is not None and 0 < cell.number <= 1:
        return round(cell.number * DAY / 60) * 60
    return parse_clock(bare(cell.text))


def parse_window(cell: Cell) -> Window:
    """Both ends from `9:00-12:00` or `2-4 pm`, or one from `before 12` or `from 14:00`."""
    _, cell = split_date(cell)
    text = bare(cell.text).lower()
    if text in _ANY_TIME:
        return None, None
    span = None if cell.is_date else parse_span(text)
    if span is None:
        saved = "was saved as a date and " if cell.is_date else ""
        raise ValueError(
            f'{quoted(cell.text)} {saved}is not a time window; write, for example, "9:00-12:00"'
        )
    return span


@lru_cache(maxsize=4_096)
def parse_windows(cell: Cell) -> tuple[Window, ...]:
    """One window, or several as in `8-10, 14-16` and `08:00-12:00 / 13:30-17:00`."""
    try:
        return (parse_window(cell),)
    except ValueError:
        text = bare(split_date(cell)[1].text.replace("\n", ";")).lower()
        for divider in (_BETWEEN_WINDOWS, _ALSO_WITHIN_WINDOWS):
            parts = list(filter(None, divider.split(text)))
            if len(parts) > 1:
                with suppress(ValueError):
                    return tuple(parse_window(Cell(part)) for part in parts)
        raise


def is_slot(cell: Cell) -> bool:
    """Whether a cell is clearly a time window, whatever its heading. `1-3` and `10/12` are not."""
    try:
        windows = parse_windows(local_window(cell, ANY_DAY))
    except ValueError:
        return False
    if windows == ((None, None),) or _CLOCK_MARK.search(cell.text):
        return windows != ((None, None),)
    return "/" not in cell.text and all(
        start and end and 5 * HOUR <= start < end and end > 8 * HOUR and not (start + end) % 900
        for start, end in windows
    )


def is_time_of_day(cell: Cell) -> bool:
    """Whether a cell is clearly a time, whatever its heading. `9.30` may be a price."""
    try:
        parse_time_of_day(local_time(cell, ANY_DAY))
    except ValueError:
        return False
    return _CLOCK_MARK.search(cell.text) is not None


def in_working_hours(window: Window, typed: str, day: LocalDay) -> Window:
    """Moves hours such as `1-3`, or the end of `9-5`, to the afternoon if that fits the day.

    Hours that were `typed` as on a 24-hour clock, such as `01:00`, or with `am`, stay as they are.
    """
    if day.is_overnight or _EXPLICIT_HOURS.search(typed):
        return window
    start, end = window
    first = start if start is not None else end
    if not first or max(start or 0, end or 0) >= 13 * HOUR:
        return window
    if start and end and end < start:
        return (start, end + _HALF_DAY) if end <= 8 * HOUR else window
    is_before_day = end <= day.start if end else first < min(day.start, _DAWN)
    is_at_night = first < _DAWN < day.start
    if is_before_day and (is_at_night or (first < 8 * HOUR and first + _HALF_DAY < day.deadline)):
        return start and start + _HALF_DAY, end and end + _HALF_DAY
    return window


def local_time(cell: Cell, day: LocalDay) -> Cell:
    """`2026-03-31T07:00Z` as `2026-03-31 09:00:00` in Berlin. Other cells stay as they are."""
    found = _MOMENT.fullmatch(bare(cell.text).upper())
    if found and found[3]:
        with suppress(ValueError, OverflowError):
            return Cell(_text(_on_local_clock(*found.groups(), day=day), has_date=bool(found[1])))
    return cell


def local_window(cell: Cell, day: LocalDay) -> Cell:
    """The same for both ends of a window. A date or an offset at one end applies to both."""
    found = _WINDOW.fullmatch(bare(cell.text).upper())
    if not found:
        return cell
    date, opens, offset, end_date, closes, end_offset = found.groups()
    if offset or end_offset or end_date:
        with suppress(ValueError, OverflowError):
            start = _on_local_clock(date or end_date, opens, offset or end_offset, day=day)
            end = _on_local_clock(end_date or date, closes, end_offset or offset, day=day)
            # Times of day cannot stand for a window of several days.
            if not (date and end_date) or dt.timedelta() <= end - start < dt.timedelta(days=1):
                return Cell(f"{_text(start, has_date=bool(date or end_date))}-{end:%H:%M:%S}")
    return cell


def _on_local_clock(date: str | None, clock: str, offset: str, *, day: LocalDay) -> dt.datetime:
    midnight = dt.datetime.fromisoformat(date or str(day.date))
    moment = midnight + dt.timedelta(seconds=parse_clock(clock.partition(".")[0]))
    if not offset:
        return moment
    parts = _OFFSET.search(offset)
    in_figures = f"{parts[1]}{int(parts[2]):02}{parts[3] or '00'}" if parts else "+0000"
    zone = dt.datetime.strptime(in_figures, "%z").tzinfo
    return moment.replace(tzinfo=zone).astimezone(ZoneInfo(day.time_zone)).replace(tzinfo=None)


def _text(moment: dt.datetime, *, has_date: bool) -> str:
    return f"{moment:%Y-%m-%d %H:%M:%S}" if has_date else f"{moment:%H:%M:%S}"
