"""Dates with a time of day, as spreadsheets and trackers write them."""

import datetime as dt
import re
from collections.abc import Iterable
from contextlib import suppress
from zoneinfo import ZoneInfo

from subtours.config.day import YEARS
from subtours.messages import quoted
from subtours.units import DAY, parse_clock

_MOMENT = re.compile(
    r"([0-9]{1,4})([-./]) ?([0-9]{1,2})\2 ?([0-9]{1,4})\.?(?:T|,? )(.+?)"
    r"(?: ?(Z|UTC|[+-][0-9]{2}(?::?[0-9]{2})?))?",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[0-9]{5,13}(?:[.,][0-9]+)?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED_MONTH = re.compile(
    rf"(?:([0-9]{{1,2}})\.?[ -])?({'|'.join(_MONTHS)})[a-z]*\.?[ -]"
    r"(?(1)|([0-9]{1,2}),? )([0-9]{4})",
    re.IGNORECASE | re.ASCII,
)
_SPREADSHEET_EPOCH = dt.datetime(1899, 12, 30)
_ADVICE = "write, for example, 2026-03-31 08:15"


def with_month_number(text: str) -> str:
    """`31 Mar 2026` and `March 31, 2026` become `2026-3-31`. The rest of the text stays."""
    if not (date := _NAMED_MONTH.match(text)):
        return text
    month = _MONTHS.index(date[2].lower()) + 1
    return f"{date[4]}-{month}-{date[1] or date[3]}{text[date.end() :]}"


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """What dates such as 31/03/2026 prove of their column, if they agree."""
    found = [match for text in texts if (match := _MOMENT.fullmatch(text)) and len(match[1]) <= 2]
    proofs = {int(each[1]) > 12 for each in found if max(int(each[1]), int(each[3])) > 12}
    return proofs.pop() if len(proofs) == 1 else None


def parse_departure(text: str, zone: ZoneInfo, day_first: bool | None) -> dt.datetime:
    """A time without an offset is local to `zone`.

    Raises:
        ValueError: With a text for the user.
    """
    moment = None
    parts = _MOMENT.fullmatch(with_month_number(text))
    if parts and len(parts[1]) <= 2 and day_first is None:
        if parts[2] != "." and int(parts[1]) != int(parts[3]):
            raise ValueError(f"{quoted(text)} may have its day or its month first; {_ADVICE}")
        day_first = True
    with suppress(ValueError, OverflowError, OSError):
        moment = _from_parts(parts, bool(day_first)) if parts else _from_other(text)
    if moment is None or moment.year not in YEARS:
        raise ValueError(f"{quoted(text)} is not a date with a time of day; {_ADVICE}")
    return moment.astimezone(zone) if moment.tzinfo else moment.replace(tzinfo=zone)


def _from_parts(parts: re.Match[str], day_first: bool) -> dt.datetime:
    first, second, third = int(parts[1]), int(parts[3]), int(parts[4])
    if len(parts[1]) > 2:
        date = dt.datetime(first, second, third)
    else:
        year = third + 2000 * (len(parts[4]) == 2)
        date = dt.datetime(year, second, first) if day_first else dt.datetime(year, first, second)
    clock = re.sub(r"(:[0-9]{2}:[0-9]{2})[.,][0-9]+", r"\1", parts[5])
    offset = (parts[6] or "").upper().replace("UTC", "Z")
    zone = dt.time.fromisoformat(f"00:00{offset}").tzinfo
    return date.replace(tzinfo=zone) + dt.timedelta(seconds=parse_clock(clock))


def _from_other(text: str) -> dt.datetime | None:
    """A spreadsheet's count of days, Unix time in seconds or milliseconds, or ISO 8601."""
    if not _NUMBER.fullmatch(text):
        return dt.datetime.fromisoformat(text) if len(text) > len("2026-03-31") else None
    number = float(text.replace(",", "."))
    if number < 1e5:
        return _SPREADSHEET_EPOCH + dt.timedelta(seconds=round(number * DAY))
    return (
        dt.datetime.fromtimestamp(number / (1000 if number > 1e11 else 1), dt.UTC)
        if number > 1e9
        else None
    )
