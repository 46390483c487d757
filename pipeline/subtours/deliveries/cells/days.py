"""Cells and headings that name days: dates, weekdays, and lists and ranges of either.

A text such as `01/02/2026` or `Ma` means different days in different countries. So each text is
read in every language and in both orders of day and month, and the rest of its column decides.
"""

import datetime as dt
import re
import tomllib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

from subtours.deliveries.cells.clock import LocalDay, local_time
from subtours.deliveries.cells.text import bare, has_value
from subtours.deliveries.grid import Cell
from subtours.messages import quoted
from subtours.spelling import fold, listed_keys, split_entries
from subtours.units import SPREADSHEET_EPOCH

DATE_ORDERS = ("day-month", "month-day")

_ANY_LANGUAGE = ""
_LONGEST_TEXT = 200
_GROUPS = {"every_day": range(7), "working_days": range(5), "weekend": range(5, 7)}
# A number further from the planned date than this is not taken for a spreadsheet's day number.
_NEAR = dt.timedelta(days=800)
_CLOCK_TIME = (
    r"[0-9]{1,2}(?:(?::[0-9]{2}){1,2}(?:\.[0-9]+)?(?: ?[ap]\.?m\.?| ?uhr| ?h)?"
    r"|h(?:[0-9]{2})?| ?[ap]m| ?uhr)(?![a-z])"
)
# A time with its zone and the end of its window, or bare hours such as 9-12 after a date.
_TIMES = re.compile(
    rf"(?:(?<=[0-9])t|(?<![0-9])(?:klo |kl\.? |um )?)(?:[0-9:.]{{5,18}}(?=z)|{_CLOCK_TIME})"
    rf"(?: ?(?:z|utc|gmt|[a-z]{{1,2}}[sd]?t)\b)?"
    rf"(?: ?(?:[-+]|to|bis) ?(?:{_CLOCK_TIME}|[0-9]{{4}}$))?"
    r"|(?<= )(?:klo )?[0-9]{1,2}(?:\.[0-9]{2})? ?- ?[0-9]{1,2}(?:\.[0-9]{2})?"
    r"(?: ?(?:h|uhr|[ap]m))?$"
)
# The forms of a date: 2026-03-31, 20260331, a spreadsheet's 46112, 31.3.2026 or 31/3, 31 March, and
# March 31. The groups d, m and y are numbered by their form.
_TOKEN = re.compile(
    r"(?P<iso>(?P<y1>[0-9]{4})[-/.年] ?(?P<m1>[0-9]{1,2})[-/.月] ?(?P<d1>[0-9]{1,2})[.日]?)"
    r"|(?P<compact>(?P<y2>20[0-9]{2})(?P<m2>[01][0-9])(?P<d2>[0-3][0-9]))(?![0-9])"
    r"|(?P<serial>[0-9]{5})(?:[.,][0-9]+)?(?![0-9])"
    r"|(?P<one>[0-9]{1,2})(?P<mark>[./]|-(?=[0-9]{1,2}-))"
    r" ?(?P<other>[0-9]{1,2})(?:(?P=mark) ?(?P<y3>[0-9]{4}|(?<! )[0-9]{2})|\.)?(?![0-9])"
    r"|(?P<d4>[0-9]{1,2})(?:st|nd|rd|th|er|o)?[-./ ]*(?:de |of )?(?P<m4>[^\W\d_]{3,})\.?"
    r"(?:(?:[-/, ]+| de )(?P<y4>[0-9]{4}|[0-9]{2}$))?"
    r"|(?P<m5>(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*)\.? (?P<d5>[0-9]{1,2})"
    r"(?![0-9]|[./-][0-9]|\.? (?!at\b|to\b|and\b)[^\W\d_])(?:st|nd|rd|th)?(?:,? (?P<y5>[0-9]{4}))?"
    r"|(?P<until>-|\.\.+|t/m)|(?P<word>[^\W\d_]+)|(?P<unknown>[^ ,;/&+|.()])"
)


class Days(NamedTuple):
    """Either `weekdays`, where Monday is 0, or `periods` with their first and last date."""

    weekdays: frozenset[int] = frozenset()
    periods: tuple[tuple[dt.date, dt.date], ...] = ()

    def includes(self, date: dt.date) -> bool:
        in_period = any(first <= date <= last for first, last in self.periods)
        return in_period or date.weekday() in self.weekdays


class DayColumn:
    """Reads the cells of one column in the language and the date order that they share."""

    def __init__(self, cells: Iterable[Cell], day: LocalDay, order: str | None = None) -> None:
        self._day = day
        texts = {self._text(cell) for cell in cells if has_value(cell)}
        found = [_readings(text, day.date) for text in texts]
        self._votes = Counter(language for own in found for language in {key[0] for key in own})
        possible = ({key[1] for key in own} for own in found)
        proven = {orders.pop() for orders in possible if len(orders) == 1}
        self._order = order or (proven.pop() if len(proven) == 1 else None)

    def readings(self, cell: Cell) -> set[Days]:
        """What the cell may mean: nothing if it names no days, and several if it is ambiguous."""
        found = _readings(self._text(cell), self._day.date)
        found = {key: days for key, days in found.items() if key[1] == self._order} or found
        most = max((self._votes[language] for language, _ in found), default=0)
        return {days for (language, _), days in found.items() if self._votes[language] == most}

    def includes(self, cell: Cell, date: dt.date) -> bool | None:
        """Whether the cell names the date. None if that depends on how the cell is read."""
        answers = {days.includes(date) for days in self.readings(cell)}
        if not answers:
            raise ValueError(
                f"{quoted(cell.text)} is not a date or a weekday; write, for example, "
                '2026-03-31 or "Mon, Thu"'
            )
        return answers.pop() if len(answers) == 1 else None

    def ambiguity(self, cell: Cell) -> str:
        """Says what an ambiguous cell may mean, and how to settle it."""
        dates = sorted({str(days.periods[0][0]) for days in self.readings(cell) if days.periods})
        if len(dates) < 2:
            return f"{quoted(cell.text)} can be read in several ways; write the days in full"
        return (
            f"{quoted(cell.text)} is not a date that means the same day in every country; write "
            f'{" or ".join(dates)}, or set columns.date_order to "day-month" or "month-day"'
        )

    def _text(self, cell: Cell) -> str:
        # Systems export a plain date as midnight in UTC, which is the day before in America.
        is_plain_date = (
            re.search(r"00:00(?:\.0+)?(?:Z|\+00:?00)$", cell.text) and "T00" in cell.text
        )
        return split_times((cell if is_plain_date else local_time(cell, self._day)).text)[0]


def split_times(text: str) -> tuple[str, list[str]]:
    """The text without its times of day, and those times. Both are in lower case."""
    text = fold(bare(text[:_LONGEST_TEXT]))
    return _TIMES.sub(" ", text).strip(" ,-"), [each.lstrip("t") for each in _TIMES.findall(text)]


def day_headings(headings: Sequence[str], day: LocalDay) -> dict[int, Days]:
    """The columns of a table that has one for each day, such as `Mon`, `Tue` and `Wed`."""
    texts = [fold(bare(heading[:_LONGEST_TEXT])) for heading in headings]
    by_convention: dict[tuple[str, str], dict[int, Days]] = {}
    found = [{} if text.isdigit() else _readings(text, day.date) for text in texts]
    for language, order in dict.fromkeys(key for own in found for key in own):
        by_convention[language, order] = {
            column: days
            for column, own in enumerate(found)
            if (days := own.get((language, order)) or own.get((_ANY_LANGUAGE, order)))
        }

    def score(columns: Mapping[int, Days]) -> tuple[int, int]:
        """Of the two orders of day and month, the right one puts the dates close together."""
        dates = [first for days in columns.values() for first, _ in days.periods] or [day.date]
        return len(columns), (min(dates) - max(dates)).days

    best = max(by_convention.values(), key=score, default={})
    # Two short headings, such as "To" and "On", may be weekdays by chance.
    least = 2 if all(len(headings[column]) > 2 for column in best) else 3
    return best if len(set(best.values())) >= least else _initials(texts)


def _initials(texts: Sequence[str]) -> dict[int, Days]:
    """The columns of `M T W T F S S`, of which the weekend may be missing."""
    letters = "".join(text if len(text) == 1 else " " for text in texts)
    for count in (count for count in (7, 6, 5) if count <= len(letters.strip())):
        for names in _calendar()["weekdays"].values():
            initials = "".join(name[0] for name in listed_keys(names))[:count]
            if (first := letters.find(initials)) >= 0:
                return {first + at: Days(frozenset({at})) for at in range(count)}
    return {}


@lru_cache(maxsize=4_096)
def _readings(text: str, near: dt.date) -> dict[tuple[str, str], Days]:
    """What the text means, by language and by order of day and month."""
    # Mon-Wed-Fri is a list and no range, and the Portuguese segunda-feira is one word.
    is_list = re.search(r"[^\W\d]- ?[^\W\d]+-[^\W\d]", text := text.replace("-feira", ""))
    tokens = list(_TOKEN.finditer(text.replace("-", ",") if is_list else text))
    if any(token["unknown"] for token in tokens):
        return {}
    has_names = any(token["word"] or token["m4"] or token["m5"] for token in tokens)
    found = {}
    for language in _calendar()["weekdays"] if has_names else (_ANY_LANGUAGE,):
        for order in DATE_ORDERS:
            with suppress(ValueError, KeyError):
                found[language, order] = _days(tokens, language, order, near)
    return found


def _days(tokens: Sequence[re.Match[str]], language: str, order: str, near: dt.date) -> Days:
    """Raises ValueError or KeyError if the tokens make no sense in this language and order."""
    weekdays: set[int] = set()
    periods: list[tuple[dt.date, dt.date]] = []
    groups: list[range] = []
    previous, is_range = None, False
    for token in tokens:
        word = token["word"] or ""
        weekday = _weekday(word, language) if word else None
        is_open = not is_range and (previous is not None or bool(periods))
        if token["until"] or (is_open and weekday is None and _is(word, "until")):
            is_range = is_open
        elif weekday is not None:
            first = previous if is_range and previous is not None else weekday
            weekdays |= {(first + step) % 7 for step in range((weekday - first) % 7 + 1)}
            previous, is_range = weekday, is_range and bool(periods)
        elif word and not _is(word, "filler"):
            (group,) = (days for name, days in _GROUPS.items() if _is(word, name))
            groups.append(group)
        elif not word:
            date = _date(token, language, order, near)
            periods.append((periods.pop()[0] if is_range and periods else date, date))
            is_range = False
    # "All Thursdays" are not all days.
    weekdays.update(*(group for group in groups if len(group) < 7 or not weekdays))
    # Beside a date, a weekday only confirms it.
    is_wrong = weekdays and any(last.weekday() not in weekdays for _, last in periods)
    if is_range or is_wrong or not (periods or weekdays) or any(a > b for a, b in periods):
        raise ValueError
    return Days(periods=tuple(periods)) if periods else Days(frozenset(weekdays))


def _date(token: re.Match[str], language: str, order: str, near: dt.date) -> dt.date:
    if token["serial"]:
        date = SPREADSHEET_EPOCH.date() + dt.timedelta(days=int(token["serial"]))
        if abs(date - near) > _NEAR:
            raise ValueError
        return date
    if token["one"]:
        day, month, year = int(token["one"]), int(token["other"]), token["y3"]
        # No country writes the month first with full stops.
        if order == "month-day" and token["mark"] != ".":
            day, month = month, day
    else:
        form = next(form for form in "1245" if token[f"d{form}"])
        day, name, year = int(token[f"d{form}"]), token[f"m{form}"], token[f"y{form}"]
        month = int(name) if name.isdigit() else _names("months", language)[name] + 1
    if year:
        return dt.date(int(year) + 2000 * (len(year) == 2), month, day)
    months_ahead = (month - near.month + 6) % 12 - 6
    return dt.date(near.year + (near.month - 1 + months_ahead) // 12, month, day)


def _weekday(word: str, language: str) -> int | None:
    """Also in the forms of `Mondays` and `maanantaisin`."""
    names = _names("weekdays", language)
    stems = (word.removesuffix(ending) for ending in ("", "s", "sin", "na", "ar", "er"))
    return next(
        (names[stem] for stem in stems if stem in names and (stem == word or stem[4:])), None
    )


def _is(word: str, meaning: str) -> bool:
    return word in listed_keys(_calendar()["words"][meaning])


@cache
def _names(kind: str, language: str) -> dict[str, int]:
    """The number of each name, and of each abbreviation that fits only one."""
    entries = split_entries(_calendar()[kind].get(language, ""))
    names = {fold(name): at for at, entry in enumerate(entries) for name in entry.split("/")}
    shortest = 2 if kind == "weekdays" else 3
    starts = {(name[:end], at) for name, at in names.items() for end in range(shortest, len(name))}
    uses = Counter(start for start, _ in starts)
    return {start: at for start, at in starts if uses[start] == 1} | names


@cache
def _calendar() -> dict[str, dict[str, str]]:
    return tomllib.loads(files(__package__).joinpath("calendar.toml").read_text("utf-8"))
