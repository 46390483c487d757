"""Longest rides and hubs on simulated days."""

import numpy as np

from subtours.model.plan import Route
from subtours.model.scatter import Scatter
from subtours.model.timetable import make_plan, make_timetable
from subtours.simulation.follow import follow
from subtours.simulation.reliability import Kind, simulate
from subtours.solver.day.timing import best_times
from tests.checker.days import tight_day
from tests.solver.courier_days import random_courier_day
from tests.solver.day.test_shipment_times import BY_HUB, HUB, at, draft_of, line, step

NONE = Scatter(day=0, hour=0, leg=0, falloff=0)
LEGS = Scatter(day=0, hour=0, leg=0.2, falloff=0)


def timetable_of(day, routes):
    return make_timetable(day, make_plan(day, best_times(day, draft_of(routes))))


def test_without_errors_any_valid_plan_is_on_time():
    for seed in range(100):
        day, plan = tight_day(seed, 2 + seed % 7, random_courier_day)
        # Where steps take no time, their times do not tell which drop a fetch belongs to.
        if day.meeting_time:
            assert simulate(day, make_timetable(day, plan), [NONE] * 3).on_time == 1, seed


def test_a_ride_without_time_to_spare_is_too_long_on_half_of_the_days():
    route = Route((step("pick_up", 1, 2), step("deliver", 2, 2)))
    for most, share in (100, 0.5), (200, 1):
        day = line(max_rides=at(p2=most))
        days = simulate(day, timetable_of(day, [route]), [LEGS])
        assert abs(days.by_kind[Kind.RIDE] - share) < 0.05
        assert days.on_time == days.by_kind[Kind.RIDE]


def test_a_hub_may_have_closed_before_a_late_vehicle_is_done_there():
    day = line(hubs=[{"at": HUB, "hours": [0, 450]}])
    days = simulate(day, timetable_of(day, BY_HUB[:2]), [LEGS])
    assert abs(days.by_kind[Kind.HUB] - 0.5) < 0.05
    assert days.on_time == days.by_kind[Kind.HUB]


def test_a_drop_at_a_full_hub_waits_for_a_late_fetch():
    day = line(hubs=[{"at": HUB, "capacity": 4}], windows=at(p1=[0, 0], p3=[0, 0]))
    table = timetable_of(day, BY_HUB)
    starts = follow(
        day,
        table.types,
        table.visits,
        lambda index, time: time + (1000 if index == (2, 1) else 100),
    )
    assert (starts[2][1], starts[3][0], starts[0][1]) == (1010, 1030, 1050)


def test_the_two_ends_of_a_shipment_have_their_own_luck():
    day, route = line(), Route((step("pick_up", 1, 2), step("deliver", 2, 2)))
    doors = Scatter(day=0, hour=0, leg=0, falloff=0, door=0.6)
    days = simulate(day, timetable_of(day, [route]), [doors]).days
    assert abs(np.corrcoef(days.ends[0] - days.starts[0])[0, 1]) < 0.15
