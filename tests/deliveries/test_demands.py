import datetime as dt
from decimal import Decimal

import pytest

from subtours.deliveries.cells.clock import LocalDay
from subtours.deliveries.sheet_use import SheetUse
from tests.deliveries.sheets import read


def rows_of(tmp_path, headings, *cells, **settings):
    lines = [f"address;{headings}", *(f"Ring 5;{each}" for each in cells)]
    return read(tmp_path, "\n".join(lines) + "\n", **settings).rows


def hours(row):
    (window,) = row.windows or ((None, None),)
    return tuple(None if end is None else end / 3600 for end in window)


@pytest.mark.parametrize(
    ("typed", "window"),
    {
        "9:00-12:00": (9, 12), "9.30 – 12": (9.5, 12), "9-12 Uhr": (9, 12), "2-4 pm": (14, 16),
        "11-1 pm": (11, 13), "9am to 2pm": (9, 14), "von 9 bis 12": (9, 12),
        "22:00-24:00": (22, 24), "20:00-0:00": (20, 24), "22:00-06:00": (22, 6),
        "before 12": (None, 12), "-12:00": (None, 12),
        "bis 12": (None, 12), "from 14:00": (14, None), "any time": (None, None), "": (None, None),
    }.items(),
)  # fmt: skip
def test_a_window_in_one_cell(tmp_path, typed, window):
    (row,) = rows_of(tmp_path, "window", typed)
    assert (hours(row), row.fault, row.doubt) == (window, "", "")


@pytest.mark.parametrize("headings", ["window_start;window_end", "Earliest;Latest", "von;bis"])
def test_a_window_in_two_columns(tmp_path, headings):
    rows = rows_of(
        tmp_path, headings, "9:00;24:00", "0.375;2 pm", "9:30;", "8:00;12:00", "7:00;9:00"
    )
    assert [hours(row) for row in rows[:3]] == [(9, 24), (9, 14), (9.5, None)]


@pytest.mark.parametrize(
    ("heading", "cells", "loads"),
    [
        ("load", ["2", "2,5", "", "1,250"], ["2", "2.5", "0", "1.25"]),
        ("load", ["2.5", "1,250", "1 250", "1.250,5"], ["2.5", "1250", "1250", "1250.5"]),
        ("Weight", ["2 kg", "500 g", "1 t"], ["2", "0.5", "1000"]),
        ("Gewicht (g)", ["500", "2 kg"], ["0.5", "2"]),
        ("volume", ["0,125 m³", "2 m3"], ["0.125", "2"]),
    ],
)
def test_loads(tmp_path, heading, cells, loads):
    rows = rows_of(tmp_path, heading, *cells)
    assert [(row.load, row.fault, row.doubt) for row in rows] == [
        (Decimal(n), "", "") for n in loads
    ]


def test_an_ambiguous_number_asks_for_the_decimal_mark(tmp_path):
    assert "columns.decimal_mark" in rows_of(tmp_path, "load", "1.250")[0].fault
    assert rows_of(tmp_path, "load", "1.250", decimal_mark=",")[0].load == 1250


def test_units_that_cannot_be_added_up_are_named(tmp_path):
    assert '"3 lb" is not in kg' in rows_of(tmp_path, "load", "1 kg", "2 kg", "3 lb")[2].fault


@pytest.mark.parametrize(
    ("heading", "typed", "seconds"),
    [
        ("delivery_time", "5 min", 300),
        ("delivery_time", "300", 300),
        ("delivery_time", "00:05", 300),
        ("delivery_time", "0:05:00", 300),
        ("Service time (min)", "5", 300),
        ("service_time_min", "2,5", 150),
    ],
)
def test_delivery_times(tmp_path, heading, typed, seconds):
    (row,) = rows_of(tmp_path, heading, typed)
    assert (row.delivery_time, row.fault, row.doubt) == (seconds, "", "")


def test_a_small_bare_delivery_time_is_doubted(tmp_path):
    (row,) = rows_of(tmp_path, "delivery_time", "5")
    assert (row.delivery_time, '"5 min"' in row.doubt) == (5, True)


def test_parcels(tmp_path):
    rows = rows_of(tmp_path, "parcels", "3", "3.0", "", "0", "-1", "1,5", "many", "1e99")
    assert [row.parcels for row in rows[:3]] == [3, 3, 1]
    assert [bool(row.fault) for row in rows] == [False] * 3 + [True] * 5


def test_a_column_without_any_figure_is_passed_on_whatever_its_name(tmp_path):
    rows = rows_of(tmp_path, "load;window", "L-101;left", "L102;left", "L-103;kitchen")
    assert [(row.fault, row.doubt) for row in rows] == [("", "")] * 3
    assert rows[0].extras == ("L-101", "left")


def test_a_guessed_column_never_keeps_a_row_out_and_reaches_the_driver(tmp_path):
    (guessed,) = rows_of(tmp_path, "Weight;Time slot", "heavy;morning")
    assert (guessed.fault, guessed.extras) == ("", ("heavy", "morning"))
    assert "columns.load = false" in guessed.doubt
    (named,) = rows_of(tmp_path, "Weight", "heavy", load="Weight")
    assert '"heavy" is not a number' in named.fault


@pytest.mark.parametrize(
    ("headings", "typed"),
    [
        ("window", "2026-03-31 9:00-12:00"),
        ("window", "31.3.2026, 9-12"),
        ("window_start;window_end", "2026-03-31T09:00:00;2026-03-31T12:00:00"),
        ("From;To", "31.03.2026 09:00;31.03.2026 12:00"),
    ],
)
def test_a_window_may_bear_its_date(tmp_path, headings, typed):
    (row,) = rows_of(tmp_path, headings, typed)
    assert (hours(row), row.fault, row.doubt) == ((9, 12), "", "")
    assert [str(date) for date in row.window_dates] == ["2026-03-31"]


@pytest.mark.parametrize("typed", ["2026-03-31", "2026-02-31 9:00", "9:00-12:00", "9:00+25:00"])
def test_a_date_without_a_local_time_of_day_is_a_fault(tmp_path, typed):
    (row,) = rows_of(tmp_path, "window_start", typed)
    assert "is not a time of day" in row.fault


@pytest.mark.parametrize("typed", ["0", "1.5", "many"])
def test_any_bad_count_of_parcels_is_told_what_is_wanted(tmp_path, typed):
    (row,) = rows_of(tmp_path, "parcels", typed)
    assert "is not a whole number of 1 or more" in row.fault


SUMMER_IN_BERLIN = SheetUse(day=LocalDay(dt.date(2026, 3, 31), "Europe/Berlin"), guesses_rules=True)


@pytest.mark.parametrize(
    ("headings", "typed"),
    [
        ("window_start;window_end", "2026-03-31T07:00:00Z;2026-03-31T10:00:00.000Z"),
        ("From;To", "2026-03-31T09:00+02:00;2026-03-31T05:00:00-05:00"),
        ("Earliest;Latest", "2026-03-31 02:00:00 -0500;2026-03-31 15:30:00 +0530"),
        ("window_start;window_end", "2026-03-30T23:00:00.123456-08;10:00 UTC"),
        ("window_start;window_end", "8:00 GMT+1;7:00 UTC-3"),
        ("window", "2026-03-31T07:00:00Z/2026-03-31T10:00:00Z"),
        ("Delivery time slot", "2026-03-31T02:00:00-05:00 - 2026-03-31T05:00:00-05:00"),
        ("window", "2026-03-31 09:00 to 2026-03-31 12:00"),
        ("window", "07:00-10:00 UTC"),
        ("window", "08:00+01:00-11:00+01:00"),
        ("window", "09:00:00-12:00:00"),
        ("window", "09:00:00-12:00"),
    ],
)
def test_times_with_an_offset_are_read_on_the_days_clock(tmp_path, headings, typed):
    (row,) = rows_of(tmp_path, headings, typed, use=SUMMER_IN_BERLIN)
    assert (hours(row), row.fault, row.doubt) == ((9, 12), "", "")
    assert row.window_dates == ({dt.date(2026, 3, 31)} if "2026" in typed else set())


def test_a_ready_time_may_have_an_offset_and_reaches_the_driver_as_typed(tmp_path):
    (row,) = rows_of(tmp_path, "Ready at", "2026-03-31T06:30Z", use=SUMMER_IN_BERLIN)
    assert (row.ready, row.extras) == (8.5 * 3600, ("2026-03-31T06:30Z",))


def test_a_plus_between_two_windows_is_no_offset(tmp_path):
    (row,) = rows_of(tmp_path, "window", "8:00-10:00+14:00-16:00", use=SUMMER_IN_BERLIN)
    assert row.windows == ((8 * 3600, 10 * 3600), (14 * 3600, 16 * 3600))


def test_a_window_of_several_days_is_a_fault(tmp_path):
    (row,) = rows_of(tmp_path, "window", "2026-03-31T07:00Z/2026-04-02T10:00Z")
    assert "2026-04-02T10:00Z" in row.fault
