import datetime as dt
from random import Random

import numpy as np
import pytest

import subtours
from subtours.calibrate.traffic_file import traffic_text
from subtours.config.traffic import load_traffic
from subtours.units import HOUR
from tests.calibrate.firm import MONDAY, errands, line, write_config, write_trips
from tests.cli.files import table
from tests.osm.loopback import serving
from tests.roads.test_osrm import osrm
from tests.roads.traffic.region import MIDDLE, SAMPLE, region


def predict(folder, trips, **roads):
    sheet = write_trips(folder / "untimed.csv", (line(*trip) for trip in trips))
    result = subtours.calibrate_traffic(write_config(folder, **roads), sheet)
    return np.array(result.predicted_seconds, float)


@pytest.fixture
def truth(tmp_path):
    """A slower town than the typical one, with a rush at noon."""
    typical = load_traffic("typical")
    hours = typical.hours | {"weekday": {0: 0.8, 7 * HOUR: 1.1, 11 * HOUR: 1.6, 14 * HOUR: 1.1}}
    changes = {"town": typical.town.model_copy(update={"speed": 19}), "hours": hours}
    (tmp_path / "truth.toml").write_text(traffic_text(typical.model_copy(update=changes)))
    return "truth.toml"


def test_a_few_hundred_trips_give_the_traffic_that_made_them(tmp_path, truth):
    trips, chance, with_stop = list(errands(300, seed=1)), Random(2), 60
    real = [t * chance.lognormvariate(0, 0.1) for t in predict(tmp_path, trips, traffic=truth)]
    real = [round(t + (t + 600) * (index < with_stop)) for index, t in enumerate(real)]
    sheet = write_trips(tmp_path / "trips.csv", map(line, *zip(*trips, strict=True), real))
    result = subtours.calibrate_traffic(write_config(tmp_path), sheet, out=tmp_path / "fit.toml")

    assert result.unused == {"outlier": with_stop}
    assert result.error_before > 0.2
    # The noise alone makes for 8%, and no honest trial can do much better.
    assert 0.07 < result.error_after < 0.11
    unseen = list(errands(100, seed=3))
    ratios = predict(tmp_path, unseen, traffic="fit.toml") / predict(
        tmp_path, unseen, traffic=truth
    )
    assert np.abs(ratios - 1).mean() < 0.05
    fitted = load_traffic(tmp_path / "fit.toml")
    assert fitted.town.speed == pytest.approx(19, abs=2)
    assert fitted.scatter.leg < 0.16
    # No trip ran at night or in the evening, so those hours keep their typical shape.
    night, evening = (fitted.hour_factor(MONDAY.replace(hour=hour)) for hour in (3, 18))
    assert evening / night == pytest.approx(1.35 / 0.8, rel=0.15)


def test_a_prediction_changes_pace_with_the_period(tmp_path):
    ends = (750, MIDDLE), (1650, MIDDLE)
    departures = [MONDAY + dt.timedelta(hours=9, seconds=late) for late in (-1000, -100, 0)]
    rush, across, calm = predict(tmp_path, [(*ends, at) for at in departures], traffic=str(SAMPLE))
    assert (rush, across) == (2 * calm, calm + 50)


def test_every_row_comes_back_in_order_with_its_cause(tmp_path):
    noon, good = MONDAY.replace(hour=12), ((0, 0), (1000, 0))
    lines = [
        line((0, 0), (0, 90_000), noon, 300),
        line(*good, noon, 200),
        "=1+1,9,47,9,2026-06-01 12:00,60",
        line(*good, noon, "soon"),
        line((0, 0), (20, 0), noon, 60),
    ]
    sheet, out = write_trips(tmp_path / "trips.csv", lines), tmp_path / "new" / "p.csv"
    result = subtours.calibrate_traffic(write_config(tmp_path), sheet, predictions=out)
    assert result.unused == {"unreadable": 1, "off_map": 1, "untimed": 1, "too_short": 1}
    assert (result.trips_used, result.error_after) == (1, None)
    rows = table(out)
    assert [row["seconds"] for row in rows] == ["300", "200", "60", "soon", "60"]
    assert [bool(row["predicted_seconds"]) for row in rows] == [False, True, False, True, True]
    assert [bool(row["remark"]) for row in rows] == [True, False, True, True, True]
    assert rows[2]["from_lat"] == "'=1+1"


def test_a_depot_off_the_map_does_not_matter(tmp_path):
    config = write_config(tmp_path)
    config.write_text(config.read_text().replace("lat = 47.0", "lat = 12.0"))
    sheet = write_trips(tmp_path / "trips.csv", (line(*trip, 300) for trip in errands(5, seed=1)))
    assert subtours.calibrate_traffic(config, sheet).trips_used == 5


@pytest.mark.parametrize(
    ("count", "roads", "cause"),
    [(29, {}, "Too few trips to fit: 29 of 29"), (40, {"profile": "porter"}, "nothing to fit")],
)
def test_no_file_is_written_without_a_fit(tmp_path, count, roads, cause):
    sheet = write_trips(tmp_path / "trips.csv", (line(*trip, 300) for trip in errands(count, 1)))
    config, files = write_config(tmp_path, **roads), tmp_path / "files"
    with pytest.raises(subtours.InputError, match=cause):
        subtours.calibrate_traffic(config, sheet, out=files / "t.toml", predictions=files / "p.csv")
    assert not files.exists()


def test_a_server_s_factor_is_fitted(tmp_path, monkeypatch):
    """The server drives 10 m a second, and the firm half as fast."""
    monkeypatch.setitem(osrm.__globals__, "TABLE_LIMIT", 100)
    when = [MONDAY + dt.timedelta(days, hours=11) for days in range(5)]
    trips = [((0, 0), (east, 0), at) for east in range(1000, 4000, 400) for at in when]
    sheet = write_trips(tmp_path / "t.csv", (line(*trip, trip[1][0] // 5) for trip in trips))
    with serving(osrm) as (url, _):
        config = write_config(tmp_path, osrm=url)
        subtours.calibrate_traffic(config, sheet, out=tmp_path / "fit.toml")
        fitted = predict(tmp_path, trips[:1], osrm=url, traffic="fit.toml")
    assert fitted == pytest.approx([200], rel=0.05)


def test_a_much_faster_town_is_fitted_on_its_own_paths(tmp_path):
    """In typical traffic the long trunk road is faster. On this firm's clear roads it is not."""
    config, roads = write_config(tmp_path, traffic=1), region()
    roads.way((600, MIDDLE), (1250, MIDDLE + 1500), (1800, MIDDLE), highway="trunk")
    roads.write(tmp_path)
    starts = [(550, MIDDLE), (550, 500), (550, 400), (6000, MIDDLE), (8000, MIDDLE)] * 20
    lanes = [((east, north), (east + 1300, north)) for east, north in starts]
    trips = [(*ends, at) for ends, (*_, at) in zip(lanes, errands(100, seed=1), strict=True)]
    sheet = write_trips(tmp_path / "trips.csv", (line(*trip, 85) for trip in trips))
    result = subtours.calibrate_traffic(config, sheet)
    assert (result.trips_used, result.error_before) == (100, pytest.approx(0, abs=0.02))
    assert result.error_after < 0.05
