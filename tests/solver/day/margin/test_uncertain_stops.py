"""Margins that cover service times, the waiting at meetings, and the figures that a plan states."""

import random
from contextlib import closing
from dataclasses import replace

import pytest

from subtours.checker.replay import check_plan
from subtours.config.solver import SolverConfig
from subtours.model.plan import Action, Route
from subtours.model.scatter import Margin, Scatter
from subtours.model.timetable import make_plan, make_timetable
from subtours.progress import SILENT
from subtours.run.solving import solve_and_check
from subtours.simulation.reliability import simulate
from subtours.solver.day.draft import Draft
from subtours.solver.day.margin.departures import best_shifts
from subtours.solver.day.margin.levels import LevelAttempt
from subtours.solver.day.margin.search import PaddedSearch
from subtours.solver.day.margin.true_times import shifted_plan
from subtours.solver.day.search import parallel
from subtours.solver.day.timing import best_times
from subtours.solver.engine.parameters import LARGE_DAYS
from subtours.solver.options import SolverOptions
from tests.checker.days import tight_day, walking_day
from tests.simulation.test_reliability import step
from tests.solver.day.margin.test_margin import busy_day
from tests.solver.real_rounds import random_round
from tests.solver.solving import checked, on_a_line, planned

REAL = Scatter(day=0.05, hour=0.06, leg=0.27, falloff=0.2, door=0.6, driver=0.1)


def uncertain(day):
    return replace(day, margin=Margin(share=0.9, scatter=(REAL,) * len(day.travel)))


def outcome(day, plan, seed=7):
    return simulate(day, make_timetable(day, plan), [REAL] * len(day.travel), seed)


def test_the_margin_covers_service_times_and_the_stated_figures_hold_on_other_days():
    day = uncertain(replace(busy_day(0, None), deadline=4500))
    plan = solve_and_check(day, SolverConfig(steps=20_000, threads=1), SILENT).plan
    other = outcome(day, plan)
    assert plan.on_time >= 0.9
    assert plan.on_time == pytest.approx(other.on_time, abs=0.04)
    assert plan.cost < plan.expected_cost == pytest.approx(other.expected_cost, rel=0.005)
    assert outcome(day, checked(replace(day, margin=None), steps=20_000)).on_time < 0.8


def late_meeting(van_wage, bike_wage, deadline=20_000):
    """The van serves ten doors and then meets the bike, which is due at the same moment."""
    types = [{"duty_cost": van_wage}, {"duty_cost": bike_wage}]
    day = on_a_line([0] * 12, delivery_time=300, deadline=deadline, vehicle_types=types)
    day = uncertain(replace(day, handover_time=0))
    doors = (step("deliver", item, 300 * (item - 1), item) for item in range(1, 11))
    van = (step("load", 0, 0, *range(1, 12)), *doors, step("give", 11, 3000, 11, other=1))
    bike = (step("take", 11, 3000, 11, other=0), step("deliver", 11, 3000, 11))
    return day, make_plan(day, [Route(van), Route(bike, 1)])


def delay_of_bike(day, plan):
    van, bike = shifts = best_shifts(day, make_timetable(day, plan), 0.9)
    moved = shifted_plan(day, plan, shifts).plan
    assert not check_plan(day, moved).violations
    return bike - van, outcome(day, moved)


def test_the_cheaper_driver_is_the_one_who_waits():
    day, plan = late_meeting(van_wage=0.1, bike_wage=0.9)
    delay, days = delay_of_bike(day, plan)
    # The van's time has a standard deviation of 650 s, and it should be first on nine days in ten.
    assert 650 < delay < 1100
    assert days.expected_cost < outcome(day, plan).expected_cost - 100
    assert delay_of_bike(*late_meeting(van_wage=0.9, bike_wage=0.1))[0] < 30


def test_departures_do_not_spend_more_than_the_margin():
    delay, days = delay_of_bike(*late_meeting(van_wage=0.01, bike_wage=0.99, deadline=4500))
    assert 300 < delay < 1100
    assert days.on_time > 0.87


def test_shifted_plans_are_valid_or_refused():
    moved = []
    for seed in range(60):
        day, plan = (walking_day if seed % 2 else tight_day)(seed, 2 + seed % 6)
        chance = random.Random(seed)
        day = uncertain(day)
        shifts = best_shifts(day, make_timetable(day, plan), chance.choice([0.01, 0.5, 0.9]))
        if any(shifts) and (own := shifted_plan(day, plan, shifts)):
            moved.append(seed)
            stated = make_plan(day, own.plan.vehicles, plan.left_out)
            assert not check_plan(day, stated).violations, seed
    assert len(moved) > 3


def test_days_with_every_rule_get_valid_plans_and_lose_no_item_to_the_margin():
    lost = 0
    for seed in range(25):
        day = replace(random_round(seed, 3 + seed % 8), margin=None)
        bare, careful = planned(day, steps=1500), planned(uncertain(day), steps=6000)
        assert careful or not bare, seed
        required = [
            sum(day.jobs[entry.item].penalty is None for entry in plan.left_out) if plan else 0
            for plan in (bare, careful)
        ]
        lost += required[1] - required[0]
    assert lost <= 1


def test_time_that_is_paid_anyway_is_not_saved_at_another_drivers_expense():
    """The van must load at 0 and the bike must end at 2,000, so one of them has to wait."""
    types = [{"duty_cost": 0.9, "min_paid": 3000}, {"duty_cost": 0.1}]
    windows = [[0, 9000], [0, 0], [2000, 2000]]
    day = on_a_line([0, 0, 0], delivery_time=0, windows=windows, vehicle_types=types)
    day = replace(day, handover_time=0)
    van = step("load", 0, 0, 1, 2), step("deliver", 1, 0, 1), step("give", 2, 0, 2, other=1)
    bike = step("take", 2, 0, 2, other=0), step("deliver", 2, 2000, 2)
    draft = Draft((Route(van), Route(bike, 1)), (((0, 2), (1, 0)),))
    meeting = best_times(day, draft)[1].steps[0]
    assert (meeting.action, meeting.start) == (Action.TAKE, 2000)


def test_padding_adds_no_break_to_a_duty_that_needs_none():
    van = {"duty_cost": 1, "break": {"after": 3300, "duration": 900}}
    day = on_a_line(range(11), delivery_time=300, deadline=40_000, vehicle_types=[van])
    plan = checked(uncertain(day), steps=5000)
    assert plan.cost == checked(day).cost


@pytest.mark.parametrize(("min_items", "rise", "waits"), [(800, 0.92, True), (1, 0.52, False)])
def test_a_large_day_is_padded_gently_and_gets_no_waits_later(monkeypatch, min_items, rise, waits):
    monkeypatch.setattr(parallel, "LARGE_DAYS", replace(LARGE_DAYS, min_items=min_items))
    day, plan = late_meeting(1, 1)
    with closing(PaddedSearch(day, list(day.jobs), SolverOptions(threads=1))) as search:
        levels, first = search._levels, search._levels.level
        found = LevelAttempt(
            level=first, draft=Draft(plan.vehicles), left_out=0, soft_cost=0, plan=plan
        )
        search._steer(replace(found, excess=0.8))
        assert levels.level - first == pytest.approx(rise)
        search._steer(replace(found, level=levels.level, excess=-0.1))
        assert search._waits == waits
