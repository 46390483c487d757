from dataclasses import replace

import numpy as np
import pytest

from subtours.model.plan import Action, Visit
from subtours.simulation.days import simulate_days
from subtours.simulation.network import NO_SCATTER, Facts, Network, Schedule

DAYS = 2000
REAL = replace(NO_SCATTER, door=0.6, driver=0.1)


def visit(action, start, seconds, item, **keys):
    times = {"arrival": start, "start": start, "end": start + seconds}
    return Visit(action=Action(action), place=keys.pop("at", item), items=(item,), **times, **keys)


def round_of(items, scatter=REAL, **keys):
    """A load that ends at 0, and then a minute's way and four at the door for each item."""
    way = keys.pop("way", "driven")
    doors = (visit("deliver", 300 * at + 60, 240, k, **{way: 60}) for at, k in enumerate(items))
    return Schedule(visits=(visit("load", 0, 0, 0), *doors), scatter=scatter, **keys)


def days_of(schedule, **facts):
    return simulate_days(Network({7: schedule}, Facts(**facts)), DAYS)


def service_times(days):
    return (days.ends[7] - days.starts[7])[1:]


def test_doors_and_drivers_scatter_as_stated_and_keep_the_mean():
    doors = service_times(days_of(round_of(range(1, 41), replace(NO_SCATTER, door=0.6))))
    assert (doors.mean(), doors.std()) == pytest.approx((240, 144), rel=0.02)
    assert doors.mean(axis=0).std() == pytest.approx(144 / 40**0.5, rel=0.1)
    paced = service_times(days_of(round_of(range(1, 41), replace(NO_SCATTER, driver=0.1))))
    assert (paced.mean(), paced.mean(axis=0).std()) == pytest.approx((240, 24), rel=0.01)


def test_a_stop_has_the_same_luck_wherever_it_is_in_the_route():
    one, other = (service_times(days_of(round_of(items))) for items in ([1, 2, 3], [3, 1, 2]))
    assert one == pytest.approx(other[[1, 2, 0]])


def test_walks_scatter_but_are_not_driving_and_not_held_by_traffic():
    days = days_of(round_of([1], replace(NO_SCATTER, day=0.5, leg=0.1), way="walked"))
    assert np.log(days.arrivals[7][1] / 60).std() == pytest.approx(0.1, rel=0.1)
    assert not days.driving[7].any()


@pytest.mark.parametrize("now", [100, 400, 900, 5000, 40_000])
def test_a_step_that_is_under_way_ends_after_now_and_not_long_after(now):
    days = days_of(round_of([1, 2]), ends={(7, 0): 0}, arrivals={(7, 1): 60}, now=now)
    rest = days.ends[7][1] - now
    assert rest.min() > 0
    assert 80 < rest.mean() < min(max(250, now / 3), 1500)
    assert (days.starts[7][1] == 60).all()
    assert days.arrivals[7][2] == pytest.approx(days.ends[7][1] + 60)


@pytest.mark.parametrize(("seconds", "low", "high"), [(240, 230, 250), (400, 320, 400)])
def test_the_pace_is_learnt_from_the_reported_steps(seconds, low, high):
    ends = {(7, at): (60 + seconds) * at for at in range(21)}
    days = days_of(round_of(range(1, 41)), ends=ends, now=ends[7, 20])
    assert low < service_times(days)[20:].mean() < high


def test_one_very_long_stop_is_not_taken_for_a_slow_driver():
    days = days_of(round_of(range(1, 21)), ends={(7, 0): 0, (7, 1): 3600}, now=3600)
    assert service_times(days)[1:].mean() < 290


def test_a_skipped_step_follows_the_latest_report():
    days = days_of(round_of([1, 2, 3], NO_SCATTER), ends={(7, 0): None, (7, 2): 500}, now=510)
    assert days.ends[7][:, 0].tolist() == [0, 800, 500, 1100]


def test_both_sides_of_an_overdue_meeting_end_together():
    give = visit("give", 100, 60, 1, at=5, other=2, driven=100)
    take = visit("take", 100, 60, 1, at=5, other=1)
    schedules = {1: Schedule(visits=(visit("load", 0, 0, 1), give)), 2: Schedule(visits=(take,))}
    days = simulate_days(Network(schedules, Facts(ends={(1, 0): 0}, now=1000)), DAYS)
    assert days.ends[1][1].min() > 1000
    assert days.ends[1][1] == pytest.approx(days.ends[2][0])
