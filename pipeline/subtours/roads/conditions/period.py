"""The period for which the roads are needed, and the minutes of it in which a condition holds.

Conditions have the syntax of `opening_hours`, which a library parses. If the text is ambiguous, or
depends on a calendar that we do not have, the answer is `MAYBE`.
"""

import calendar
import datetime as dt
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from subtours.config.roads import MONTHS
from subtours.geometry import Point
from subtours.units import MINUTE

# A `Truth` for each minute of a period.
Truths = NDArray[np.int8]

_WEEKDAYS = ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")
# The groups are an offset in days, and the space before weekdays that follow without a comma.
_PUBLIC_HOLIDAY = re.compile(rf"\bPH\b(?: ?([+-]\d{{1,3}}) ?days?)?( (?={'|'.join(_WEEKDAYS)}))?")
_MONTH = "|".join(MONTHS)
_GERMAN_DAYS = {"Di": "Tu", "Mi": "We", "Do": "Th", "So": "Su"}
# The narrowest and the widest meaning of each season in the northern hemisphere.
_SEASONS = {"winter": ("Dec-Feb", "Nov-Apr"), "summer": ("Jun-Aug", "Apr-Oct")}
_IN_THE_SOUTH = {"winter": ("Jun-Aug", "May-Oct"), "summer": ("Dec-Feb", "Oct-Apr")}
_SEASON = re.compile("|".join(_SEASONS), re.IGNORECASE)
_NEEDS_PLACE = re.compile(r"\bPH\b|sunrise|sunset|dawn|dusk", re.IGNORECASE)
_TIMES = re.compile(r"(\d\d?:\d\d[-, ]*)*\d\d?:\d\d")
# The most that OpenStreetMap allows in a value.
_MAX_TAG_LENGTH = 255


@dataclass(frozen=True)
class Period:
    """When a vehicle may be on the road. `start` carries the time zone."""

    start: dt.datetime
    seconds: int

    @cached_property
    def on_clock(self) -> NDArray[np.datetime64]:
        """What the local clocks show at the start of each of its minutes."""
        start = self.start.astimezone(dt.UTC)
        steps = range(0, max(self.seconds, 1), MINUTE)
        moments = (start + dt.timedelta(seconds=step) for step in steps)
        local = [each.astimezone(self.start.tzinfo).replace(tzinfo=None) for each in moments]
        return np.array(local, "datetime64[s]")


class Truth(IntEnum):
    """Ordered so that the minimum of several conditions is their logical AND."""

    NO = 0
    MAYBE = 1
    YES = 2


def _whole_months(match: re.Match[str]) -> str:
    last = calendar.monthrange(int(match[2]), MONTHS.index(match[3]) + 1)[1]
    return f"{match[1]} 01-{match[2]} {match[3]} {last}"


# Common typing errors that have only one possible meaning.
_TYPOS: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    ("[\u2013\u2014]", "-"),
    (r"\b(Di|Mi|Do|So)\b", lambda day: _GERMAN_DAYS[day[1]]),
    (
        r"\b(2\d{3})-(0[1-9]|1[0-2])-(\d\d)\b",
        lambda date: f"{date[1]} {MONTHS[int(date[2]) - 1]} {date[3]}",
    ),
    (rf"\b(2\d{{3}} (?:{_MONTH})) ?- ?(2\d{{3}}) ({_MONTH})\b(?! ?\d\d?\b(?!:))", _whole_months),
    (r"(\d:\d\d):00\b", r"\1"),
    (r"\b(\d\d?)\.(\d\d) ?- ?(\d\d?)\.(\d\d)\b(?!\.)", r"\1:\2-\3:\4"),
    (r"\b24 ?h\b", "00:00-24:00"),
    (
        r"(^|(?:Mo|Tu|We|Th|Fr|Sa|Su) |:\d\d, ?)(\d\d?)-(\d\d?)(?= *(?:[,;]|$))",
        r"\1\2:00-\3:00",
    ),
    # By the syntax, the later hours would replace the earlier ones.
    (r"(?<=:\d\d) *; *(?=\d\d?:\d\d)", ","),
)


def truths(text: str, period: Period, place: Point, holidays: Sequence[str] = ()) -> Truths:
    """Whether the condition holds in each minute.

    `place` decides the seasons, the daylight and the national holidays. `holidays` are further
    ones, as `roads.holidays` has them.
    """
    text = _repaired(text[:_MAX_TAG_LENGTH])
    if holidays:
        text = _with_holidays(text, period, place, holidays)
    found = [_evaluate(variant, period, place) for variant in _variants(text, place)]
    if known := [each for each in found if each is not None]:
        least, most = np.min(known, axis=0), np.max(known, axis=0)
        return np.where(least == most, least, Truth.MAYBE).astype(np.int8)
    return np.minimum(_on_its_days(text, period, place), Truth.MAYBE).astype(np.int8)


def mentions_holidays(text: str) -> bool:
    return bool(_PUBLIC_HOLIDAY.search(text))


def knows_holidays(place: Point, year: int) -> bool:
    """Whether the library has any public holiday of that year for the country."""
    from opening_hours import OpeningHours

    days = OpeningHours("PH", coords=(place.lat, place.lon))
    return len(list(days.intervals(dt.datetime(year, 1, 1), dt.datetime(year + 1, 1, 1)))) > 1


def _repaired(text: str) -> str:
    for typo, repair in _TYPOS:
        text = re.sub(typo, repair, text)
    return text


def _with_holidays(text: str, period: Period, place: Point, holidays: Sequence[str]) -> str:
    """Replaces `PH` by the weekdays on which it falls, because the library takes no calendar.

    That is exact, since no weekday occurs twice in a period and the day before it.
    """
    from opening_hours import OpeningHours

    def as_weekdays(match: re.Match[str]) -> str:
        calendars = [OpeningHours(_repaired(each)) for each in holidays]
        calendars.append(OpeningHours("PH", coords=(place.lat, place.lon)))
        first, last = (period.on_clock[at].item().replace(hour=12) for at in (0, -1))
        # Hours that begin on the day before may reach past midnight.
        days = [
            first + dt.timedelta(days=at) for at in range(-1, (last.date() - first.date()).days + 1)
        ]
        offset = dt.timedelta(days=int(match[1] or 0))
        names = [
            _WEEKDAYS[day.weekday()]
            for day in days
            if any(each.is_open(day - offset) for each in calendars)
        ]
        return ",".join(names) + "," * bool(match[2]) if names else match[0]

    return _PUBLIC_HOLIDAY.sub(as_weekdays, text)


def _variants(text: str, place: Point) -> set[str]:
    seasons = _SEASONS if place.lat >= 0 else _IN_THE_SOUTH

    def with_months(choice: int) -> str:
        return _SEASON.sub(lambda season: seasons[season[0].lower()][choice], text)

    variants = {with_months(0), with_months(1)}
    # School holidays are not known, so they are tried as every day and as none.
    variants = {
        re.sub(r"\bSH\b", alone, re.sub(r"\bSH (?=[A-Z])", before_days, one))
        for one in variants
        for alone, before_days in (("Mo-Su", ""), ("SH", "1970 "))
    }
    # After a semicolon a rule replaces those before it on its days, but many mean it to add.
    return variants | {re.sub(r"; *(?![^;]*\b(?:off|closed)\b)", ", ", one) for one in variants}


def _on_its_days(text: str, period: Period, place: Point) -> Truths:
    """For a condition that cannot be parsed: the days that it names, or else all days."""
    days = _evaluate(_TIMES.sub("", text).strip(), period, place)
    if days is not None:
        return days
    years = [int(year) for year in re.findall(r"\b20\d\d\b", text)]
    is_over = len(years) > 1 and max(years) < period.start.year
    return np.full(len(period.on_clock), Truth.NO if is_over else Truth.YES, np.int8)


def _evaluate(text: str, period: Period, place: Point) -> Truths | None:
    from opening_hours import OpeningHours, ParserError, State  # type: ignore[attr-defined]

    clock = period.on_clock
    # Finding the country loads its borders, which takes a third of a second.
    coords = (place.lat, place.lon) if _NEEDS_PLACE.search(text) else None
    try:
        hours = OpeningHours(text, coords=coords)
    except ParserError:
        return None
    found = np.zeros(len(clock), np.int8)
    first, last = clock.min().item(), clock.max().item() + dt.timedelta(minutes=1)
    for start, end, state, comment in hours.intervals(first, last):
        if state != State.CLOSED:
            opens, closes = (np.datetime64(each.replace(tzinfo=None)) for each in (start, end))
            is_sure = state == State.OPEN and not comment
            found[(opens <= clock) & (clock < closes)] = Truth.YES if is_sure else Truth.MAYBE
    return found
