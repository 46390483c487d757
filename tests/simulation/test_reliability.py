from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest

from subtours.model.plan import Action, Route, Step
from subtours.model.scatter import Scatter
from subtours.model.timetable import make_plan, make_timetable
from subtours.model.tree.conversion import make_tree_plan
from subtours.simulation.follow import follow
from subtours.simulation.reliability import Kind, simulate
from tests.checker.days import tight_day
from tests.solver.instances import random_fleet_instance, random_vehicles
from tests.solver.solving import on_a_line

NONE = Scatter(day=0, hour=0, leg=0, falloff=0)


def step(action, place, start, *items, other=None):
    return Step(action=Action(action), place=place, start=start, items=items, other=other)


def as_planned(timetable):
    return lambda index, departure: departure + timetable.visits[index[0]][index[1]].driven


def test_without_errors_no_visit_of_any_valid_plan_is_later_than_planned():
    for seed in range(150):
        day, plan = tight_day(seed, 1 + seed % 6)
        if seed % 3 == 0:
            day = random_fleet_instance(seed, 1 + seed % 9)
            plan = make_tree_plan(day, random_vehicles(seed, day))
        timetable = make_timetable(day, plan)
        starts = follow(day, timetable.types, timetable.visits, as_planned(timetable))
        for visits, own in zip(timetable.visits, starts, strict=True):
            assert all(at <= visit.start for visit, at in zip(visits, own, strict=True)), seed
        assert seed % 3 == 0 or simulate(day, timetable, [NONE] * 2).on_time == 1, seed


@pytest.mark.parametrize(
    ("off", "on", "other"), [("give", "take", (1, 0)), ("drop", "fetch", (None, None))]
)
def test_a_delay_passes_to_the_vehicle_that_gets_the_parcels(off, on, other):
    day = on_a_line([0, 1100, 1000], items=1, meeting_points=[2], drop_points=[2])
    van = Route((step("load", 0, 0, 1), step(off, 2, 1000, 1, other=other[0])))
    bike = Route((step(on, 2, 1000, 1, other=other[1]), step("deliver", 1, 1100, 1)))
    visits = make_timetable(day, make_plan(day, [bike, van][::-1])).visits
    starts = follow(day, (0, 0), visits, lambda index, departure: departure + (1500, 100)[index[0]])
    assert starts == [[0, 1500], [1500, 1600]]


def ten_legs(**keys):
    day = on_a_line(range(0, 3300, 300), delivery_time=0, **keys)
    doors = (step("deliver", item, 300 * item, item) for item in range(1, 11))
    route = Route((step("load", 0, 0, *range(1, 11)), *doors))
    return day, make_timetable(day, make_plan(day, [route]))


@pytest.mark.parametrize("shared", ["day", "hour"])
def test_shared_errors_add_up_and_a_legs_own_ones_average_out(shared):
    day, timetable = ten_legs(deadline=3300)
    together = simulate(day, timetable, [replace(NONE, **{shared: 0.1})])
    assert together.on_time == pytest.approx(NormalDist(0, 0.1).cdf(np.log(1.1)), abs=0.05)
    assert simulate(day, timetable, [replace(NONE, leg=0.1)]).on_time > 0.98


def test_the_most_fragile_promise_comes_first():
    windows = [[0, 9000]] * 11
    windows[3], windows[6] = [0, 1000], [0, 1801]
    day, timetable = ten_legs(deadline=9000, windows=windows, vehicle_types=[{"max_duty": 3500}])
    days = simulate(day, timetable, [replace(NONE, day=0.1)])
    assert [(risk.kind, risk.position) for risk in days.risks] == [
        (Kind.WINDOW, 6),
        (Kind.WINDOW, 3),
        (Kind.SHIFT, 10),
    ]
    assert days.risks[0].lateness == pytest.approx(1800 * (np.exp(0.08) - 1), rel=0.2)
    assert days.on_time == days.by_kind[Kind.WINDOW] == pytest.approx(0.5, abs=0.06)
    assert (days.by_kind[Kind.DEADLINE], Kind.MEETING in days.by_kind) == (1, False)


@pytest.mark.parametrize(("min_paid", "extra"), [(0, 0), (3000, 0.4 * 300), (9000, 0)])
def test_each_day_pays_its_real_duty_or_the_least_that_is_paid(min_paid, extra):
    kind = {"duty_cost": 1, "driving_cost": 0, "min_paid": min_paid}
    day, timetable = ten_legs(deadline=9000, vehicle_types=[kind])
    assert simulate(day, timetable, [NONE]).expected_cost == timetable.cost
    outcome = simulate(day, timetable, [replace(NONE, day=0.1)])
    assert outcome.expected_cost - timetable.cost == pytest.approx(extra, abs=20)
    assert outcome.costs.std() > 100 or min_paid == 9000
