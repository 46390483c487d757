"""The fit must recover the values that simulated drivers were given."""

# The fixture `subtours` is imported.
# ruff: noqa: F811

import csv
import datetime as dt
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from subtours.calibrate.service_times import Unused, fit_service_times
from subtours.config.load import load_config
from subtours.config.times import TimesConfig
from subtours.errors import InputError
from subtours.formats.closed_day import ClosedDay, ClosedReport, Duty, Tap, write_closed_day
from subtours.model.scatter import Scatter
from tests.cli.conftest import subtours  # noqa: F401

ROADS = Scatter(day=0, hour=0, leg=0.275, falloff=0.22)
DELIVERY, FURTHER, PARKING, SLOWER, DOOR, DRIVER = 200, 30, 100, 1.3, 0.5, 0.15


def lognormal(random, spread, size=None):
    sigma = np.sqrt(np.log1p(spread**2))
    return random.lognormal(-(sigma**2) / 2, sigma, size)


def drawn_paces(random, stops):
    return lognormal(random, DRIVER) * lognormal(random, DOOR, stops)


def simulated(seed, duties, paces=drawn_paces, stops=50, tap_delay=0):
    """Vans, which are planned with 60 s of parking and too fast, and porters."""
    random, made = np.random.default_rng(seed), []
    for number in range(duties):
        is_van = number % 2 == 0
        ways = (20 + random.exponential(120, stops)).astype(int)
        parcels = random.choice([1, 1, 1, 2, 3, 6], stops)
        spread = ROADS.leg_spread(ways.astype(float))
        travel = ways * random.lognormal(-(spread**2) / 2, spread) * (SLOWER if is_van else 1)
        service = (DELIVERY + FURTHER * (parcels - 1) + PARKING * is_van) * paces(random, stops)
        times = np.cumsum(travel + service) + random.uniform(0, tap_delay, stops)
        taps = (
            Tap(time=round(time), driven=way, parcels=count, parking=60 * is_van)
            for time, way, count in zip(
                times.tolist(), ways.tolist(), parcels.tolist(), strict=True
            )
        )
        made.append(
            Duty(
                vehicle=f"vehicle-{number}",
                label="",
                type_name="Van" if is_van else "Porter",
                mode="driving" if is_van else "walking",
                scatter=ROADS,
                taps=(Tap(time=0), *taps),
            )
        )
    start = dt.datetime(2027, 1, 1 + seed % 28, 8)
    closed_at = start.replace(tzinfo=dt.UTC)
    return ClosedDay(start=start, time_zone="UTC", closed_at=closed_at, duties=tuple(made))


def fitted(*days):
    return fit_service_times(days, TimesConfig())


def test_many_days_give_the_true_values():
    fit = fitted(simulated(0, 200))
    assert fit.delivery.value == pytest.approx(DELIVERY, rel=0.04)
    assert fit.further_parcel.value == pytest.approx(FURTHER, rel=0.1)
    assert fit.parking["Van"].value == pytest.approx(PARKING, rel=0.2)
    assert fit.travel["driving"].value == pytest.approx(SLOWER, abs=0.06)
    assert fit.door_scatter.value == pytest.approx(DOOR, abs=0.03)
    assert fit.driver_scatter.value == pytest.approx(DRIVER, abs=0.03)


def test_the_intervals_hold_the_true_values_on_small_samples():
    fits = [fitted(simulated(seed, 10, stops=40)) for seed in range(40)]
    truths = {"delivery": DELIVERY, "further_parcel": FURTHER, "door_scatter": DOOR}
    for name, truth in (truths | {"driver_scatter": DRIVER}).items():
        found = [getattr(fit, name) for fit in fits]
        assert np.mean([each.low <= truth <= each.high for each in found]) >= 0.85, name
        assert np.mean([each.value for each in found]) == pytest.approx(truth, rel=0.15), name


def test_real_riders_stops_give_their_known_scatter(shared_data):
    by_rider = defaultdict(list)
    with (shared_data / "stops" / "london.csv").open(newline="") as file:
        for line in csv.DictReader(file):
            by_rider[line["rider"]].append(int(line["seconds"]))
    riders = [np.array(times) for times in by_rider.values() if len(times) >= 100]
    means = np.array([times.mean() for times in riders])

    def paces(random, stops):
        return random.choice(riders[random.integers(len(riders))], stops) / means.mean()

    fit = fitted(simulated(1, 200, paces))
    within = np.sqrt(np.mean([times.var() for times in riders]) / np.mean(means**2))
    assert fit.delivery.value == pytest.approx(DELIVERY, rel=0.05)
    assert fit.door_scatter.value == pytest.approx(within, abs=0.05)
    assert fit.driver_scatter.value == pytest.approx(means.std() / means.mean(), abs=0.03)


def test_taps_that_come_late_do_not_count_as_scatter():
    fit = fitted(simulated(2, 200, tap_delay=200))
    assert fit.door_scatter.value == pytest.approx(DOOR, abs=0.04)


def test_batches_breaks_waits_and_corrections_are_left_out():
    def spoilt(duty):
        taps = list(duty.taps)
        for at in (10, 11, 12):
            taps[at] = replace(taps[at], time=taps[13].time - 13 + at)
        taps[20] = replace(taps[20], time=taps[20].time - 100, is_exact=False)
        taps[30:] = [replace(tap, time=tap.time + 2700) for tap in taps[30:]]
        taps[40:] = [replace(tap, time=tap.time + 600) for tap in taps[40:]]
        taps[40] = replace(taps[40], may_have_waited=True)
        return replace(duty, taps=tuple(taps))

    day = simulated(3, 60)
    clean, fit = fitted(day), fitted(replace(day, duties=tuple(map(spoilt, day.duties))))
    expected = {Unused.INEXACT: 120, Unused.BATCH: 300, Unused.WAIT: 60, Unused.BREAK: 60}
    assert fit.unused == pytest.approx(expected, abs=5)
    assert fit.delivery.value == pytest.approx(clean.delivery.value, rel=0.03)
    assert fit.door_scatter.value == pytest.approx(clean.door_scatter.value, abs=0.02)


def test_vans_alone_cannot_tell_parking_from_service_so_the_sum_is_right():
    day = simulated(4, 120)
    fit = fitted(replace(day, duties=day.duties[::2]))
    assert not fit.parking
    assert fit.delivery.value + 60 == pytest.approx(DELIVERY + PARKING, rel=0.06)


def test_pick_ups_get_a_time_of_their_own_and_do_not_lengthen_deliveries():
    def with_pickups(duty):
        """Every second stop is a pick-up, and takes 150 s longer."""
        taps = (
            replace(tap, time=tap.time + 150 * (at // 2), is_pickup=at % 2 == 0)
            for at, tap in enumerate(duty.taps)
        )
        return replace(duty, taps=tuple(taps))

    day = simulated(6, 100)
    fit = fitted(replace(day, duties=tuple(map(with_pickups, day.duties))))
    assert fit.delivery.value == pytest.approx(DELIVERY, rel=0.06)
    assert fit.pickup.value == pytest.approx(DELIVERY + 150, rel=0.06)
    assert fitted(day).pickup is None


def test_too_few_stops_or_drivers_are_refused():
    for day in (simulated(5, 2, stops=200), simulated(5, 9, stops=10)):
        with pytest.raises(InputError, match="need 100 usable stops from 3 drivers' days"):
            fitted(day)
    assert fitted(simulated(5, 4)).driver_scatter is None


def test_the_command_reads_folders_and_saves_the_figures(subtours):
    for name, seed in (("monday", 1), ("tuesday", 2), ("tuesday-again", 2)):
        (folder := Path("closed", name)).mkdir(parents=True)
        report = ClosedReport(uuid=str(seed), kind="done", subject="A", channel="phone")
        write_closed_day(replace(simulated(seed, 10), reports=(report,)), folder / "closed.json")
    Path("plan.toml").write_text(
        '# Mine\nversion = 2\ndeliveries = "a.csv"\ndepot = { lat = 1, lon = 1 }\n'
        '[day]\ndeadline = "13:00"\n[[vehicle_types]]\nname = "Van"\nparking = "60 s"\n'
    )
    said = subtours("calibrate", "plan.toml", "closed/monday", "closed/tuesday", "--out", "t.toml")
    assert ("of 20 routes, on 2 days") in said.out
    assert "driving, real / planned" in said.out
    assert Path("t.toml").read_text().startswith("[times]\ndelivery = ")
    answer = subtours("calibrate", "plan.toml", "closed", "--apply", "--json").json
    config = load_config("plan.toml")
    assert answer["days"] == 2
    assert config.times.delivery == round(answer["delivery"]["value"])
    assert config.times.door_scatter == round(answer["door_scatter"]["value"], 2)
    assert config.vehicle_types[0].parking == round(answer["parking"]["Van"]["value"])
    assert Path("plan.toml").read_text().startswith("# Mine")
    Path("closed/monday/closed.json").write_text("{")
    assert "is not as `subtours close` wrote it" in subtours("calibrate", "plan.toml", "closed").err
    assert "holds no closed day" in subtours("calibrate", "plan.toml", "closed", "a.csv").err
