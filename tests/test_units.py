import random
from datetime import datetime, time, timedelta

import pytest

from subtours.units import parse_clock, parse_duration


@pytest.mark.parametrize(
    ("typed", "seconds"),
    {
        120: 120, "120": 120, "120 s": 120, "2 min": 120, " 2MIN ": 120, "2 Minuten": 120,
        "1,5 min": 90, "1 h 30 min": 5400, "1h30": 5400, "1:30 h": 5400, "0:02:00": 120,
        "PT2M30S": 150, "2\xa0min.": 120, 0: 0, 2.5: 3, timedelta(minutes=3): 180,
    }.items(),
)  # fmt: skip
def test_durations(typed, seconds):
    assert parse_duration(typed) == seconds


@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        ("2:30", "2 min 30 s"),
        (-5, "negative"),
        ("soon", "2 min"),
        ("2 weeks", "2 min"),
        ("1,200 s", "not a duration"),
        (True, "not a duration"),
        (float("nan"), "not a duration"),
        ("999999999 h", "too long"),
    ],
)
def test_a_bad_duration_gets_a_hint(typed, hint):
    with pytest.raises(ValueError, match=hint):
        parse_duration(typed)


@pytest.mark.parametrize(
    ("typed", "clock"),
    {
        "9:00": (9, 0), "09:00:00": (9, 0), "9.30": (9, 30), 9.3: (9, 30), "2 pm": (14, 0),
        "2:30 P.M.": (14, 30), "12 am": (0, 0), "12pm": (12, 0), "24:00": (24, 0), 0.375: (9, 0),
        "0,375": (9, 0), "0.30": (0, 30), "0.5": (12, 0), 8: (8, 0), "0930": (9, 30),
        "930": (9, 30), "9h30": (9, 30), "9 Uhr": (9, 0), "klo 9.15": (9, 15), "noon": (12, 0),
        time(7, 45): (7, 45), "1899-12-30 09:00:00": (9, 0),
    }.items(),
)  # fmt: skip
def test_times_of_day(typed, clock):
    assert parse_clock(typed) == clock[0] * 3600 + clock[1] * 60


@pytest.mark.parametrize(
    "typed", ["24:01", "9:60", "13 pm", "9.5", "", "-1", None, datetime(2026, 3, 1, 9)]
)
def test_a_bad_or_ambiguous_time_is_refused(typed):
    with pytest.raises(ValueError, match="write"):
        parse_clock(typed)


@pytest.mark.parametrize("parse", [parse_clock, parse_duration])
def test_random_text_gives_seconds_or_a_value_error(parse):
    chance = random.Random(1)
    pieces = [*"0123456789.,: -e²٣", "min", "h", "pm", "s", "00"]
    understood = []
    for _ in range(3000):
        try:
            understood.append(parse("".join(chance.choices(pieces, k=chance.randint(1, 6)))))
        except ValueError:
            continue
    assert understood
    assert all(type(seconds) is int and seconds >= 0 for seconds in understood)
