"""Riders drop their returns at a hub, and one vehicle takes them all to the depot."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from subtours.checker.replay import check_plan
from subtours.config.solver import SolverConfig
from subtours.model.plan import Action
from subtours.model.scatter import Margin, Scatter
from subtours.progress import SILENT
from subtours.run.solving import solve_and_check
from subtours.solver.day.errands import with_returns_relayed
from tests.checker.second_opinion import assert_valid
from tests.solver.courier_days import with_hubs
from tests.solver.day.search.test_hubs import NEAR, RIDER, returns, steps_of
from tests.solver.real_rounds import random_round
from tests.solver.solving import VAN, planned

RIDERS = RIDER | {"count": 3, "max_stops": 2}
# The cost of one rider's round, and of the way from its doors to the depot and back to the hub.
ROUND, BY_DEPOT = 100, 10_100


def solved(day):
    plan = solve_and_check(day, SolverConfig(steps=2000, threads=1), SILENT).plan
    assert_valid(day, plan)
    return plan


def test_one_van_takes_the_returns_of_all_riders_to_the_depot():
    plan = solved(returns({"cost": 500}, rider=RIDERS))
    assert [step.place for step in steps_of(plan, Action.DROP)] == [NEAR] * 3
    assert [(s.place, len(s.items)) for s in steps_of(plan, Action.UNLOAD)] == [(0, 6)]
    assert plan.cost == 3 * ROUND + 2000 + 500


@pytest.mark.parametrize(
    ("hub", "keys"),
    [
        ({"cost": 30_000}, {}),
        ({"hours": [0, 10]}, {}),
        ({"capacity": 1}, {}),
        ({}, {"max_handovers": 0}),
        ({}, {"van": VAN | {"capacity": 1}}),
    ],
)
def test_each_rider_goes_to_the_depot_if_the_hub_is_too_expensive_or_a_rule_forbids_it(hub, keys):
    assert solved(returns(hub, rider=RIDERS, **keys)).cost == 3 * BY_DEPOT


def test_only_those_riders_drop_whose_returns_fit():
    assert solved(returns({"capacity": 4}, rider=RIDERS)).cost == 2 * ROUND + 2000 + BY_DEPOT


def test_no_errand_is_planned_that_would_often_find_the_hub_closed():
    fixed = returns({"hours": [0, 1010]}, van=VAN | {"shift": [0, 9000]}, rider=RIDERS)
    assert steps_of(solved(fixed), Action.FETCH)
    varying = replace(
        fixed, margin=Margin(share=0.9, scatter=(Scatter(day=0, hour=0, leg=0.3, falloff=0),))
    )
    assert not steps_of(solved(varying), Action.FETCH)


def test_both_checkers_accept_the_errands_on_seeded_days():
    seen = Counter()
    for seed in range(30):
        day = with_hubs(random.Random(seed), random_round(seed, 8, collect=False))
        based = (replace(kind, base=day.drop_points[0], returns=True) for kind in day.vehicle_types)
        day = replace(day, vehicle_types=tuple(based), max_handovers=None)
        if day.inbound and (plan := planned(day, steps=300, threads=1)):
            relayed = with_returns_relayed(
                day, plan, lambda own, day=day: not check_plan(day, own).violations
            )
            assert_valid(day, relayed)
            assert relayed.cost < plan.cost or relayed is plan, seed
            seen[relayed is plan] += 1
    assert seen[False] > 0, seen
