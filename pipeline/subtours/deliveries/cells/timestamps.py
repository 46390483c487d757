"""Times with a UTC offset, and windows between two full timestamps, as systems export them."""

import datetime as dt
import re
from contextlib import suppress
from typing import NamedTuple
from zoneinfo import ZoneInfo

from subtours.deliveries.cells.text import bare
from subtours.deliveries.grid import Cell
from subtours.units import parse_clock

# The minus of 09:00-12:00 is no offset. It is one after seconds, or after the zone's name.
_STAMP = (
    r"(?:([0-9]{4}-[0-9]{2}-[0-9]{2})[T ])?"
    r"([0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]{1,9})?)?)"
    r"((?: ?(?:Z|UTC|GMT))?"
    r"(?:(?: ?\+|(?<=:[0-9]{2}:[0-9]{2}) ?-|(?<=[0-9]{3})-|(?<=[CT])-)"
    r"[0-9]{1,2}(?::?[0-9]{2})?)?)"
)
_MOMENT = re.compile(_STAMP)
_WINDOW = re.compile(rf"{_STAMP} ?(?:-|/|\.\.|TO) ?{_STAMP}")
_OFFSET = re.compile(r"([+-])([0-9]{1,2}?):?([0-9]{2})?$")


class LocalDay(NamedTuple):
    """The day that is planned. Its date tells the summer time for a cell that has none."""

    date: dt.date
    time_zone: str


# For judging whether a cell can be read at all.
ANY_DAY = LocalDay(dt.date(2000, 1, 1), "UTC")


def local_moment(cell: Cell, day: LocalDay) -> Cell:
    """`2026-03-31T07:00Z` as `2026-03-31 09:00:00` in Berlin. Other cells stay as they are."""
    found = _MOMENT.fullmatch(bare(cell.text).upper())
    if found and found[3]:
        with suppress(ValueError, OverflowError):
            return Cell(_text(_on_local_clock(*found.groups(), day=day), has_date=bool(found[1])))
    return cell


def local_window(cell: Cell, day: LocalDay) -> Cell:
    """The same for both ends of a window. A date or an offset that only one has is for both."""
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
