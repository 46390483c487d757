import random

import pytest

from subtours.model.travel import Congestion

RUSH = Congestion(starts=(0, 100, 200), factors=(1000, 2000, 500))


@pytest.mark.parametrize(
    ("departure", "seconds", "arrival"),
    [(-50, 20, -30), (0, 100, 100), (90, 20, 120), (100, 50, 200), (90, 80, 210), (300, 3, 302)],
)
def test_a_drive_goes_on_at_the_speed_of_each_period(departure, seconds, arrival):
    assert RUSH.arrival(departure, seconds) == arrival


def test_leaving_later_never_arrives_sooner_and_the_latest_departure_is_the_inverse():
    for seed in range(60):
        chance = random.Random(seed)
        starts = sorted(chance.sample(range(100), chance.randint(1, 5)))
        factors = tuple(chance.randint(300, 4000) for _ in starts)
        congestion, seconds = Congestion(tuple(starts), factors), chance.choice([0, 1, 7, 60])
        arrivals = [congestion.arrival(clock, seconds) for clock in range(-20, 120)]
        assert arrivals == sorted(arrivals)
        for due in range(-20, 120):
            latest = congestion.departure(due, seconds)
            assert congestion.arrival(latest, seconds) <= due
            assert congestion.arrival(latest + 1, seconds) > due


def test_the_mean_factor_weighs_periods_by_their_length():
    assert RUSH.mean_factor(50, 250) == pytest.approx((50 + 200 + 25) / 200)
    assert RUSH.mean_factor(150, 150) == 2
