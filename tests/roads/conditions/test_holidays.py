import datetime as dt

import pytest
from pydantic import ValidationError

from subtours.config.roads import RoadsConfig
from subtours.geometry import Point
from subtours.osm.source import open_map
from subtours.progress import SILENT, Progress
from subtours.roads.conditions.period import truths
from subtours.roads.open import open_router
from tests.roads import maps
from tests.roads.maps import hours, short_cut_map, takes_short_cut

MUNICH, DELHI = Point(48.1, 11.6), Point(28.6, 77.2)
BAVARIAN = RoadsConfig(holidays=["jan 6", "Easter+60", dt.date(2027, 8, 16)]).holidays
CLOSED_ON_HOLIDAYS = {"motor_vehicle:conditional": "no @ (Su,PH)"}


@pytest.mark.parametrize(
    ("text", "date", "holds"),
    [
        ("PH", "2027-01-06", True),
        ("PH", "2027-05-27", True),
        ("PH", "2027-08-16", True),
        ("PH", "2028-08-16", False),
        ("PH", "2027-01-13", False),
        ("PH", "2027-01-07", False),
        ("PH", "2028-10-03", True),
        ("Sa,Su,PH 07:00-20:00", "2027-01-06", True),
        ("PH,Su", "2027-01-06", True),
        ("PH Su", "2027-01-06", True),
        ("Mo-Sa 06:00-11:00; PH off", "2027-01-06", False),
        ("Mo-Sa 06:00-11:00; PH off", "2027-01-07", True),
        ("PH 22:00-10:00", "2027-01-07", True),
        ("PH -1 day", "2027-01-05", True),
        ("PH -1 day", "2027-01-06", False),
    ],
)
def test_listed_holidays_count_beside_the_national_ones(text, date, holds):
    assert set(truths(text, hours("08:00", 1, date), MUNICH, BAVARIAN)) == {2 * holds}


@pytest.mark.parametrize("text", ["PH", "Su,PH 07:00-20:00", "Mo-Fr 22:00-09:00; PH off"])
def test_a_holiday_far_off_changes_nothing_around_christmas(text):
    for day in range(22, 29):
        period = hours("20:00", 26, f"2025-12-{day}")
        assert (truths(text, period, MUNICH, ["Aug 15"]) == truths(text, period, MUNICH)).all()


def test_a_listed_holiday_closes_a_road_although_the_day_was_cached_without_it(tmp_path):
    town, period = short_cut_map(**CLOSED_ON_HOLIDAYS), hours(date="2027-01-12")
    assert takes_short_cut(town, tmp_path, period=period)
    assert not takes_short_cut(town, tmp_path, period=period, holidays="2027-01-12")
    assert takes_short_cut(town, tmp_path, period=period, holidays=["2027-01-13"])


@pytest.mark.parametrize(
    ("corner", "tags", "holidays", "is_noted"),
    [
        (DELHI, CLOSED_ON_HOLIDAYS, None, True),
        (DELHI, CLOSED_ON_HOLIDAYS, [], False),
        (DELHI, {"motor_vehicle:conditional": "no @ Su"}, None, False),
        (MUNICH, CLOSED_ON_HOLIDAYS, None, False),
    ],
)
def test_unknown_holidays_are_noted(tmp_path, monkeypatch, corner, tags, holidays, is_noted):
    monkeypatch.setattr(maps, "CORNER", corner)
    settings = RoadsConfig(file=short_cut_map(**tags).write(tmp_path), holidays=holidays)
    progress, notes = Progress(), []
    progress.note = notes.append
    open_router(settings, open_map(settings, [], SILENT), "van", progress, period=hours())
    assert ["roads.holidays" in note for note in notes] == [True] * is_noted


def test_holidays_are_stored_in_a_form_that_is_read_back():
    assert BAVARIAN == ("Jan 06", "easter +60 days", "2027-08-16")
    assert RoadsConfig(holidays=BAVARIAN).holidays == BAVARIAN


@pytest.mark.parametrize("day", ["06/01/2027", "Feb 30", "Foo 06", "DE-BY", "", 6, True, ["x"]])
def test_what_is_no_day_is_refused(day):
    with pytest.raises(ValidationError, match="is not a day; give a list such as"):
        RoadsConfig(holidays=["Jan 06", day])
