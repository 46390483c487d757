"""Time ranges, such as a shift, and lengths of duty."""

import re
from typing import Annotated

from pydantic import BeforeValidator, PlainSerializer

from subtours.units import DAY, HOUR, MINUTE, format_clock, parse_duration, parse_span

# Seconds after midnight. An open beginning is the start of the day, and an open end is no limit.
Span = tuple[int | None, int | None]

FROM_START = "from start"

# An end such as the 5 of "9-5", which has neither a leading zero nor an "am".
_BARE_END = re.compile(r"[^0-9:.,][1-9][0-9]?(?:[:.][0-9]{2})?\s*$")


def parse_hours(value: object) -> Span:
    """Raises `ValueError` with a text for the user."""
    if value == FROM_START:
        return None, None
    if not isinstance(value, str) or (span := parse_span(value)) is None:
        raise ValueError('write the hours as "08:00-16:00", "from 08:00" or "until 16:00"')
    opens, closes = span
    if opens is not None and closes is not None:
        if opens in (closes, DAY):
            raise ValueError('give two different times, and "00:00" for a start at midnight')
        if closes < opens < 13 * HOUR and _BARE_END.search(value):
            afternoon = f"{format_clock(opens)}-{format_clock(closes + 12 * HOUR)}"
            # An end from 10:00 on cannot be marked as the morning's with a leading zero.
            overnight = f' or, for the next day, "{format_hours(span)}"' * (closes < 10 * HOUR)
            raise ValueError(f'this ends before it starts; write "{afternoon}"{overnight}')
    return span


def format_hours(span: Span) -> str:
    opens, closes = (None if end is None else format_clock(end) for end in span)
    if opens and closes:
        return f"{opens}-{closes}"
    return f"from {opens}" if opens else f"until {closes}" if closes else FROM_START


def _parse_long_duration(value: object) -> int:
    """A bare 8 is 8 seconds, which nobody means for a duty."""
    seconds = parse_duration(value)
    if not MINUTE <= seconds <= DAY:
        raise ValueError('give 1 min to 24 h with its unit, such as "30 min" or "8 h"')
    return seconds


def _parse_paid_time(value: object) -> int:
    return 0 if value is False or not parse_duration(value) else _parse_long_duration(value)


Hours = Annotated[Span, BeforeValidator(parse_hours), PlainSerializer(format_hours)]
LongDuration = Annotated[int, BeforeValidator(_parse_long_duration)]
# It may also be 0 or false, for none.
PaidTime = Annotated[int, BeforeValidator(_parse_paid_time)]
