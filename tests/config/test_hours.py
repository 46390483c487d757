import random

import pytest

from subtours.config.hours import format_hours, parse_hours
from subtours.units import DAY, HOUR


@pytest.mark.parametrize(
    ("typed", "hours"),
    [
        ("8:00 – 16:30", (8, 16.5)),
        ("8-16", (8, 16)),
        ("9am to 5pm", (9, 17)),
        ("2-6 pm", (14, 18)),
        ("22-6", (22, 6)),
        ("13-6", (13, 6)),
        ("10:00-02:00", (10, 2)),
        ("10 am - 2 am", (10, 2)),
    ],
)
def test_hours_as_people_write_them(typed, hours):
    assert parse_hours(typed) == (hours[0] * HOUR, hours[1] * HOUR)


@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        ("12:00-10:00", 'write "12:00-22:00"$'),
        ("9-5", 'write "09:00-17:00" or, for the next day, "09:00-05:00"'),
        ("12:30 - 1:30", 'write "12:30-13:30"'),
        ("08:00-08:00", "two different times"),
        ("24:00-06:00", '"00:00" for a start at midnight'),
        ("08:00", "write the hours as"),
        ("8-12, 14-18", "write the hours as"),
        (8, "write the hours as"),
        ("8-25", "is not a time of day"),
    ],
)
def test_doubtful_hours_are_refused(typed, advice):
    with pytest.raises(ValueError, match=advice):
        parse_hours(typed)


def test_hours_survive_being_written():
    chance = random.Random(0)
    for _ in range(500):
        ends = chance.sample(range(0, DAY, chance.choice([1, 60, 1800])), 2)
        span = tuple(end if chance.random() < 0.8 else None for end in ends)
        assert parse_hours(format_hours(span)) == span
