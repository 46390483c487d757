import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from subtours.config.traffic import load_traffic
from subtours.errors import InputError
from subtours.model.travel import Congestion
from subtours.prepare.horizon import Clock
from subtours.prepare.on_roads.day_traffic import at_mean_congestion, congestion_of, scatter_of
from subtours.prepare.on_roads.kerbs import UNREACHABLE
from subtours.units import HOUR
from tests.prepare.street import Street, notes_of, prepare, row
from tests.roads.traffic.region import SAMPLE


def congestion(start, hours, town_share=1):
    moment = dt.datetime.fromisoformat(start).replace(tzinfo=ZoneInfo("Europe/Berlin"))
    return congestion_of(load_traffic(SAMPLE), town_share, Clock(moment), hours * HOUR)


def test_periods_count_from_the_start_of_the_day():
    assert congestion("2026-06-01 07:00", 5) == Congestion((0, 1800, 7200), (800, 2000, 1000))


def test_a_night_shift_runs_into_the_next_kind_of_day():
    assert congestion("2026-06-04 22:00", 12) == Congestion((0, 2 * HOUR), (1000, 500))


@pytest.mark.parametrize(("date", "hours"), [("2026-03-29", 6.5), ("2026-10-25", 8.5)])
def test_the_rush_hour_follows_a_change_of_the_clocks(date, hours):
    assert congestion(f"{date} 00:00", 9).starts[1] == hours * HOUR


def test_the_country_feels_less_of_the_hours():
    assert congestion("2026-06-01 08:00", 1, town_share=0).factors == (round(1000 * 2**0.5),)


def test_a_mean_factor_leaves_what_is_out_of_reach():
    matrix = np.array([[0, 101], [UNREACHABLE, 10]], np.int32)
    (scaled,) = at_mean_congestion([matrix], [Congestion((0, 100), (1000, 1200))], 200)
    assert scaled.tolist() == [[0, 112], [UNREACHABLE, 11]]


def test_the_paper_s_model_gets_the_mean_of_its_hours(monkeypatch):
    monkeypatch.setattr(Street, "traffic", load_traffic(SAMPLE))
    monkeypatch.setattr(Street, "town_share", lambda *_: 1, raising=False)
    # From 08:00 to 10:00, one hour has the factor 2 and the other 1.
    assert prepare([row(3)]).instance.travel[0].durations[0, 1] == 450


def test_the_scatter_is_that_of_the_file():
    scatter = scatter_of(prepare([row(3)], roads={"traffic": SAMPLE}).config)
    assert (scatter.day, scatter.hour) == (0.04, 0.03)
    spreads = scatter.leg_spread(np.array([0.0, 60, 300, 1200]))
    assert spreads == pytest.approx([0.2 * 5**0.5, 0.2 * 5**0.5, 0.2, 0.1])


@pytest.mark.parametrize(
    ("tables", "noted"),
    [
        ({}, True),
        ({"roads": {"traffic": 1}}, False),
        ({"roads": {"profile": "cargo_bike"}}, False),
        ({"version": 2}, False),
    ],
)
def test_clear_roads_that_nobody_asked_for_get_a_note(tables, noted):
    assert ("clear roads" in notes_of([row(3)], **tables)) == noted


def test_typical_traffic_on_a_server_gets_a_note():
    assert "OSRM" in notes_of([row(3)], version=2, roads={"osrm": "http://localhost:1"})


@pytest.mark.parametrize(
    ("version", "day", "share"),
    [
        (1, {}, None),
        (2, {}, 0.9),
        (2, {"on_time": False}, None),
        (1, {"on_time": "95 %"}, 0.95),
        (2, {"on_time": 0.8}, 0.8),
    ],
)
def test_the_margin_follows_the_key_and_the_version(version, day, share):
    margin = prepare([row(3)], version=version, day={"deadline": "10:00", **day}).instance.margin
    assert (margin and margin.share) == share


@pytest.mark.parametrize("value", [90, 1, 0, True, "100%", "often", "nan", "%", [0.9]])
def test_a_senseless_share_of_days_is_refused(value):
    with pytest.raises(InputError, match=r"day\.on_time.*false for no margin"):
        prepare([row(3)], day={"deadline": "10:00", "on_time": value})


def test_bikes_share_no_errors():
    day = prepare([row(3)], version=2, vehicle_types=[{"profile": "cargo_bike"}, {}])
    bike, van = (day.scatter[each.profile] for each in day.instance.vehicle_types)
    assert (bike.day, bike.hour, bike.leg) == (0, 0, van.leg)
    assert min(van.day, van.hour, van.leg) > 0
    assert day.instance.margin.scatter == day.scatter


def test_the_scatter_of_stops_comes_from_the_config_the_traffic_file_or_the_version(tmp_path):
    def of_stops(**tables):
        scatter = scatter_of(prepare([row(3)], **tables).config)
        return scatter.door, scatter.driver

    fitted = tmp_path / "fitted.toml"
    fitted.write_text(SAMPLE.read_text("utf-8") + "door = 0.4\ndriver = 0.2\n", "utf-8")
    assert (of_stops(), of_stops(version=2)) == ((0, 0), (0.63, 0.1))
    assert of_stops(roads={"traffic": fitted}) == (0.4, 0.2)
    assert of_stops(roads={"traffic": fitted}, times={"door_scatter": "30%"}) == (0.3, 0.2)
    assert of_stops(version=2, times={"door_scatter": 0, "driver_scatter": False}) == (0, 0)
    for wrong in (60, "a lot", "nan", -0.1):
        with pytest.raises(InputError, match=r"times\.door_scatter.*from 0 to 1"):
            of_stops(times={"door_scatter": wrong})
