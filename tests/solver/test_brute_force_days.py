"""The brute force is the solver's yardstick, so it gets tests of its own."""

from math import inf

import pytest

from subtours.checker.replay import check_plan
from subtours.checker.verdict import Rule
from subtours.model.rules import Tier
from subtours.model.timetable import make_plan
from tests.solver.brute_force_bounds import Bounds
from tests.solver.brute_force_days import _Search, best_day, is_tried
from tests.solver.columns import all_rules
from tests.solver.courier_days import random_courier_day
from tests.solver.instances import small_instance
from tests.solver.real_rounds import random_round
from tests.solver.working_days import random_working_day

ONE_VAN = {"count": 1, "setup_cost": 0, "base": 0, "returns": True}
# It pays a tenth of the bike's rate, but may serve no door.
FEEDER = {"count": 1, "setup_cost": 0, "driving_cost": 0.1}
BIKE = {"count": 1, "setup_cost": 0, "capacity": 1, "reloads": 1}
BY_BIKE = {"items": 2, "load": [0, 1, 1, 0], "allowed_types": [None, [1], [1], None]}


@pytest.mark.parametrize(
    ("keys", "served", "cost"),
    [
        pytest.param({"vehicle_types": [ONE_VAN]}, 3, 400, id="once round the ring"),
        pytest.param(
            {"load": [0, 1, 1, 1], "vehicle_types": [ONE_VAN | {"capacity": 2, "reloads": 1}]},
            3,
            400 + 250,
            id="a second trip",
        ),
        pytest.param(
            {"load": [0, 1, 1, 1], "vehicle_types": [ONE_VAN | {"capacity": 1, "reloads": 1}]},
            2,
            250 + 250,
            id="no third trip",
        ),
        pytest.param(
            {
                "windows": [None, [0, 150], [500, 500], [600, 700]],
                "vehicle_types": [ONE_VAN | {"duty_cost": 1}],
            },
            3,
            400 + (720 - 50),
            id="it sets off as late as the first window lets it",
        ),
        pytest.param(
            {"vehicle_types": [ONE_VAN | {"duty_cost": 1, "break": {"after": 220, "duration": 7}}]},
            3,
            400 + 437,
            id="one break is enough",
        ),
        pytest.param(
            BY_BIKE | {"vehicle_types": [FEEDER, BIKE]}, 2, 10 + 100, id="two meetings at a door"
        ),
        pytest.param(
            BY_BIKE | {"vehicle_types": [FEEDER, BIKE], "meet_at_items": False, "drop_points": [1]},
            2,
            10 + 100,
            id="one drop for two fetches",
        ),
        pytest.param(
            {"collect": True, "vehicle_types": [{"count": 1, "setup_cost": 0}]},
            3,
            300,
            id="a collection starts at its first door",
        ),
    ],
)
def test_days_that_are_solved_by_hand(keys, served, cost):
    assert best_day(small_instance(version=2, **keys))[:2] == (served, cost)


def test_its_plans_are_valid_and_cost_what_it_says():
    for seed in range(60):
        day = random_working_day(seed, 2 + (seed % 4 == 0))
        best = best_day(day)
        verdict = check_plan(day, make_plan(day, best.routes))
        assert [each.rule for each in verdict.violations] == [Rule.COVERAGE] * (
            day.items - best.served
        )
        assert verdict.cost == best.cost
        assert is_tried(day, best.routes)


def test_its_short_cuts_lose_no_plan(monkeypatch):
    days = [random_working_day(seed, 2) for seed in range(100, 125)]
    quick = [best_day(day, handovers=1)[:2] for day in days]
    monkeypatch.setattr(Bounds, "least_cost", lambda *_: -inf)
    monkeypatch.setattr(Bounds, "is_late", lambda *_: False)
    monkeypatch.setattr(_Search, "_is_in_turn", lambda *_: True)
    assert [best_day(day, handovers=1)[:2] for day in days] == quick


def test_the_random_days_use_every_rule():
    days = (draw(seed, 5) for draw in (random_round, random_courier_day) for seed in range(60))
    used = set().union(*(day.rules for day in days))
    # test_margin.py, begun_days.py and test_jobs.py add the others.
    others = {"margin", "begun", "earlier_plan", "change_cost", "service_time_by_type"}
    assert used == all_rules(Tier.EXTENDED) - {"preloaded"} - others
