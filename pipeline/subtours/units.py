"""Durations and times of day, as people and spreadsheets write them."""

import math
import re
import unicodedata
from datetime import datetime, time, timedelta
from decimal import Decimal

from subtours import limits

MINUTE = 60
HOUR = 3_600
DAY = 86_400
# Spreadsheets store a date as the number of days since this one.
SPREADSHEET_EPOCH = datetime(1899, 12, 30)

_UNIT_WORDS = {
    1: "s sec secs second seconds sek sekunde sekunden seconde secondes secondi seg segundos",
    MINUTE: "m mn min mins minute minutes minuten minuti minutos minuter minutter minuuttia",
    HOUR: "h hr hrs hour hours std stunde stunden heure heures ora ore hora horas uur",
}
SECONDS_PER_UNIT = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}

_NUMBER = r"(?:[0-9]{1,12}(?:[.,][0-9]{1,20})?|[.,][0-9]{1,20})"
_AMOUNT = re.compile(rf"({_NUMBER}) ?([a-z]+)\.?,? ?")
_CLOCK = re.compile(
    r"(?:klo|kl\.?|ore|um)? ?(?P<hour>[0-9]{1,2})"
    r"(?:(?: ?[:hu] ?|[.,]|)(?P<minute>[0-9]{2})(?:[:.](?P<second>[0-9]{2})(?:\.0+)?)?)?"
    r" ?(?:(?P<half>[ap])(?:\.? ?m)?|h|hs|hrs|uhr|uur|u|o'clock)?\.?"
)
# Spreadsheets store a time of day as a moment on the first day of their calendar.
_EPOCH_PREFIX = re.compile(r"^(?:1899-12-3[01]|190[04]-01-01)[ t]")
_SPAN = re.compile(r" ?(?:-|\.\.+|/|\b(?:to|until|till|and|bis|und|à|a|alle|tot|às)\b) ?")
_FROM = re.compile(r"(?:from|after|between|not before|ab|von|nach|zwischen|de|dès|dalle|van|>=?) ?")
_UNTIL = re.compile(r"(?:before|by|vor|avant|entro|<=?) ?")
_HALF_OF_DAY = re.compile(r"[ap]\.? ?m?\.?$")
_NAMED_TIMES = {"noon": 12 * HOUR, "midday": 12 * HOUR, "midnight": DAY}


def unit_symbol(word: str) -> str:
    """`"s"`, `"min"` or `"h"` for a word for a unit of time, and `""` for any other word."""
    return {1: "s", MINUTE: "min", HOUR: "h"}.get(SECONDS_PER_UNIT.get(word, 0), "")


def parse_duration(value: object) -> int:
    """Whole seconds, rounded up, from `90`, `"2 min"`, `"1 h 30 min"` or `"0:02:00"`.

    Raises:
        ValueError: With a text for the user.
    """
    if isinstance(value, timedelta):
        value = value.total_seconds()
    text = _tidy(value)
    seconds = _seconds_in(text)
    if seconds is None:
        if re.fullmatch(r"[0-9]+:[0-9]{2}", text):
            first, second = map(int, text.split(":"))
            raise ValueError(
                f'"{value}" may be hours or minutes; '
                f'write "{first} h {second} min" or "{first} min {second} s"'
            )
        problem = "is negative" if re.match(r"-[0-9]", text) else "is not a duration"
        raise ValueError(f'"{value}" {problem}; write, for example, "90 s" or "2 min"')
    if seconds > limits.FIGURE:
        raise ValueError(f'"{value}" is too long; the limit is {limits.FIGURE:,} s')
    return math.ceil(round(seconds, 3))


def parse_clock(value: object) -> int:
    """Seconds after midnight from `"9:00"`, `"9.30"`, `"2 pm"` or a spreadsheet's `0.375`.

    `"24:00"` is 86,400.

    Raises:
        ValueError: With a text for the user.
    """
    if isinstance(value, time) and value.tzinfo is None:
        return value.hour * HOUR + value.minute * MINUTE + value.second
    if isinstance(value, datetime):
        raise ValueError(f'"{value}" has a date; write only the time, such as "{value:%H:%M}"')
    text = _EPOCH_PREFIX.sub("", _tidy(value))
    if text in _NAMED_TIMES:
        return _NAMED_TIMES[text]
    if _is_fraction_of_day(text):
        return round(_decimal(text) * DAY / MINUTE) * MINUTE
    if tenths := re.fullmatch(r"([0-9]{1,2})[.,]([0-5])", text):
        # A spreadsheet drops the last zero of 9.30, but 9.5 may also be half past nine.
        if tenths[2] == "5":
            raise ValueError(
                f'"{value}" may be {tenths[1]}:30 or {tenths[1]}:50; write the one that you mean'
            )
        text += "0"
    seconds = _seconds_on_clock(text)
    if seconds is None:
        raise ValueError(f'"{value}" is not a time of day; write, for example, "08:00" or "2 pm"')
    return seconds


def format_clock(seconds: int) -> str:
    """Seconds after midnight as `parse_clock` reads them."""
    hour, minute, second = seconds // HOUR, seconds % HOUR // MINUTE, seconds % MINUTE
    return f"{hour:02}:{minute:02}" + (f":{second:02}" if second else "")


def parse_span(value: str) -> tuple[int | None, int | None] | None:
    """Both ends from `9:00-12:00` or `2-4 pm`, or one from `before 12` or `from 14:00`.

    The answer is `None` for a text of another form.

    Raises:
        ValueError: If an end is no time of day.
    """
    text = re.sub("[−–—‐]", "-", _tidy(value))
    opening = _FROM.match(text)
    ends = _SPAN.split(text[opening.end() :] if opening else text)
    if len(ends) == 1 and opening:
        ends.append("")
    elif len(ends) == 1 and (closing := _UNTIL.match(text)):
        ends = ["", text[closing.end() :]]
    if len(ends) != 2 or not any(ends):
        return None
    start, end = (parse_clock(part) if part else None for part in ends)
    if start is not None and end is not None and not _HALF_OF_DAY.search(ends[0]):
        afternoon = start + 12 * HOUR
        if _HALF_OF_DAY.search(ends[1]) and afternoon < end:
            start = afternoon
    return start, end


def _tidy(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return " ".join(unicodedata.normalize("NFKC", str(value)).lower().split())


def _decimal(number: str) -> Decimal:
    return Decimal(number.replace(",", "."))


def _seconds_in(text: str) -> Decimal | None:
    if re.search(r"(?<![0-9.,])[1-9][0-9]{0,2},[0-9]{3}(?![0-9])", text):
        return None  # "1,200 s" is a thousand times more in some countries than in others.
    if re.fullmatch(_NUMBER, text):
        return _decimal(text)
    if parts := re.fullmatch(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9])| ?h)", text):
        return Decimal(int(parts[1]) * HOUR + int(parts[2]) * MINUTE + int(parts[3] or 0))
    text = re.sub(r"(?<=[0-9]h)([0-5][0-9])$", r"\1 min", text.removeprefix("pt"))
    amounts = _AMOUNT.findall(text)
    if not amounts or _AMOUNT.sub("", text):
        return None
    if any(unit not in SECONDS_PER_UNIT for _, unit in amounts):
        return None
    return sum((_decimal(number) * SECONDS_PER_UNIT[unit] for number, unit in amounts), Decimal())


def _is_fraction_of_day(text: str) -> bool:
    """`0.375` is nine o'clock, but `0.30` is half past midnight."""
    digits = re.fullmatch(r"0?[.,]([0-9]{1,20})", text)
    if not digits:
        return False
    return len(digits[1]) != 2 or digits[1] in ("25", "50") or int(digits[1]) >= 60


def _seconds_on_clock(text: str) -> int | None:
    clock = _CLOCK.fullmatch(text)
    if not clock:
        return None
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if clock["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    seconds = hour * HOUR + minute * MINUTE + second
    return seconds if minute < 60 and second < 60 and seconds <= DAY else None
