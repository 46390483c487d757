import datetime as dt

import numpy as np
import pytest

from subtours.calibrate.scatter import fit_scatter
from subtours.config.traffic import ScatterTable

START = ScatterTable(day=0.05, hour=0.05, leg=0.27, falloff=0.2)


def fitted(dates, a_date, day, hour, leg, falloff):
    random = np.random.default_rng(1)
    date, clock = np.repeat(np.arange(dates), a_date), random.integers(8, 14, dates * a_date)
    predicted = 300 * random.lognormal(0.3, 0.7, len(date))
    errors = random.normal(0, day, dates)[date] + random.normal(0, hour, (dates, 24))[date, clock]
    errors += random.normal(0, leg * (predicted / 300) ** -falloff)
    first = dt.datetime(2026, 1, 1)
    departures = [first + dt.timedelta(hours=int(hours)) for hours in 24 * date + clock]
    return fit_scatter(START, departures, predicted, predicted * np.exp(errors)).model_dump(
        exclude_none=True
    )


@pytest.mark.parametrize(
    "truth",
    [
        {"day": 0.15, "hour": 0.03, "leg": 0.2, "falloff": 0.4},
        {"day": 0.02, "hour": 0.14, "leg": 0.15, "falloff": 0.1},
    ],
)
def test_many_dates_give_each_part_its_own_size(truth):
    assert fitted(300, 40, **truth) == pytest.approx(truth, abs=0.025)


def test_one_date_says_nothing_of_how_days_differ():
    assert fitted(1, 300, day=0.3, hour=0.05, leg=0.27, falloff=0.2)["day"] == pytest.approx(
        START.day, abs=0.005
    )


def test_lone_trips_say_nothing_of_what_is_shared():
    figures = fitted(200, 1, day=0.2, hour=0.2, leg=0.2, falloff=0.2)
    assert (figures["day"], figures["hour"]) == (START.day, START.hour)
