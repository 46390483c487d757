import pytest

from subtours.config.day import DayConfig
from subtours.config.hours import parse_hours
from subtours.deliveries.rows import Row
from subtours.prepare.horizon import Horizon
from subtours.units import HOUR, MINUTE, format_clock, parse_clock

CLOCKS_GO_FORWARD = "2026-03-28"
CLOCKS_GO_BACK = "2026-10-24"


def horizon(start, deadline, date="2026-06-01"):
    return Horizon.of(
        DayConfig(start=start, deadline=deadline, date=date, time_zone="Europe/Berlin")
    )


@pytest.mark.parametrize(
    ("date", "hours"), [("2026-06-01", 8), (CLOCKS_GO_FORWARD, 7), (CLOCKS_GO_BACK, 9)]
)
def test_a_night_lasts_as_long_as_the_clocks_let_it(date, hours):
    night = horizon("22:00", "06:00", date)
    assert night.deadline == hours * HOUR
    assert f"{night.clock.at(night.deadline):%H:%M}" == "06:00"


def test_a_deadline_is_never_read_generously_when_the_clocks_change():
    assert horizon("22:00", "02:30", CLOCKS_GO_FORWARD).deadline == 4 * HOUR
    assert horizon("22:00", "02:30", CLOCKS_GO_BACK).deadline == 4.5 * HOUR


@pytest.mark.parametrize("date", ["2026-06-01", CLOCKS_GO_FORWARD, CLOCKS_GO_BACK])
@pytest.mark.parametrize("needed", [1, 60, 61, 2 * HOUR, 4 * HOUR + 1, 5 * HOUR + 600, 20 * HOUR])
def test_the_suggested_deadline_is_the_first_minute_that_works(date, needed):
    typed = horizon("22:00", "22:01", date).clock_time_for(needed)
    assert horizon("22:00", format_clock(typed), date).deadline >= needed
    if needed > MINUTE:
        assert horizon("22:00", format_clock(typed - MINUTE), date).deadline < needed


def test_no_clock_time_is_suggested_for_more_than_a_day():
    assert horizon("08:00", "10:00").clock_time_for(24 * HOUR) is None


@pytest.mark.parametrize(
    ("day", "window", "hours"),
    [
        ("08:00-12:00", "-", (0, 4)),
        ("08:00-12:00", "09:00-10:00", (1, 2)),
        ("08:00-12:00", "07:00-18:00", (0, 4)),
        ("08:00-12:00", "-23:00", (0, 4)),
        ("08:00-12:00", "-00:00", (0, 4)),
        ("08:00-12:00", "06:00-07:00", None),
        ("08:00-12:00", "06:00-08:00", (0, 0)),
        ("08:00-12:00", "12:00-", None),
        ("08:00-12:00", "-07:00", None),
        ("04:00-08:00", "22:00-06:00", (0, 2)),
        ("22:00-06:00", "23:00-01:00", (1, 3)),
        ("22:00-06:00", "02:00-04:00", (4, 6)),
        ("22:00-06:00", "02:00-", (4, 8)),
        ("22:00-06:00", "21:00-", (0, 8)),
        ("22:00-06:00", "-07:00", (0, 8)),
        ("22:00-06:00", "-24:00", (0, 2)),
        ("22:00-06:00", "12:00-14:00", None),
    ],
)
def test_a_window_is_cut_to_the_day(day, window, hours):
    opens, closes = (parse_clock(end) if end else None for end in window.split("-"))
    row = Row(number=2, id="a", label="a", windows=((opens, closes),))
    assert horizon(*day.split("-")).windows(row) == (
        ((hours[0] * HOUR, hours[1] * HOUR),) if hours else ()
    )


@pytest.mark.parametrize(
    ("day", "shift", "hours"),
    [
        ("08:00-12:00", "08:00-16:00", (0, 8)),
        ("08:00-12:00", "06:00-10:00", (-2, 2)),
        ("08:00-12:00", "14:00-22:00", (6, 14)),
        ("08:00-12:00", "04:00-08:00", (20, 24)),
        ("08:00-12:00", "00:00-24:00", (-8, 16)),
        ("08:00-12:00", "from start", (0, None)),
        ("08:00-12:00", "from 07:00", (-1, None)),
        ("08:00-12:00", "until 16:00", (0, 8)),
        ("08:00-12:00", "until 08:00", (0, 24)),
        ("04:00-08:00", "22:00-06:00", (-6, 2)),
        ("04:00-23:00", "22:00-06:00", (-6, 2)),
        ("05:00-24:00", "22:00-06:00", (17, 25)),
        ("22:00-06:00", "21:00-05:00", (-1, 7)),
        ("22:00-06:00", "02:00-10:00", (4, 12)),
        ("22:00-06:00", "from 02:00", (4, None)),
        ("22:00-06:00", "until 07:00", (0, 9)),
    ],
)
def test_a_shift_is_the_one_that_meets_the_day(day, shift, hours):
    seconds = tuple(None if end is None else end * HOUR for end in hours)
    assert horizon(*day.split("-")).span(parse_hours(shift)) == seconds


@pytest.mark.parametrize(("date", "hours"), [(CLOCKS_GO_FORWARD, 7), (CLOCKS_GO_BACK, 9)])
def test_a_night_shift_ends_by_the_clock(date, hours):
    assert horizon("22:00", "01:00", date).span(parse_hours("22:00-06:00")) == (0, hours * HOUR)
