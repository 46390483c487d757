from dataclasses import replace

import pytest

from subtours.checker.replay import check_plan
from subtours.model.instance import VehicleType, plain_instance
from subtours.model.plan import LeftOut, Reason
from subtours.model.tree.steps import HandOver
from subtours.solver.paper.exact.solve import cheapest_plan, is_small, quickest_plan
from tests.checker.second_opinion import assert_valid
from tests.solver.brute_force import best_by_brute_force
from tests.solver.columns import changed
from tests.solver.instances import (
    MATRIX_KINDS,
    random_fleet_instance,
    random_instance,
    steiner_example,
)
from tests.solver.small_optima import optimum_of, small_optima


def assert_matches_brute_force(instance):
    plan, best = cheapest_plan(instance), best_by_brute_force(instance)
    assert (plan is None) == (best is None)
    if plan:
        assert not check_plan(instance, plan).violations
        assert (len(plan.left_out), plan.cost) == (len(best.left_out), best.cost)


@pytest.mark.parametrize("matrix", MATRIX_KINDS)
def test_the_papers_model_matches_brute_force(matrix):
    for seed in range(12):
        instance = random_instance(seed, 4 if seed < 2 else 3, matrix)
        assert_matches_brute_force(instance)
        assert cheapest_plan(instance).cost == optimum_of(instance)


def test_fleets_match_brute_force():
    for seed in range(50):
        assert_matches_brute_force(random_fleet_instance(seed, 2 + seed % 2, collect=False))


def test_the_quickest_plan_is_valid_and_no_plan_is_a_second_quicker():
    for seed in range(25):
        instance = random_fleet_instance(seed, 2 if seed % 5 else 3, collect=False)
        plan = quickest_plan(instance)
        if plan:
            assert not check_plan(instance, plan, deadline=plan.delay).violations
        sooner = best_by_brute_force(replace(instance, deadline=plan.delay - 1 if plan else 10**6))
        assert sooner is None or sooner.left_out


def test_the_quickest_plan_starts_with_the_quicker_type():
    instance = random_instance(0, 3)
    times = instance.travel[0].durations
    slow, quick = (VehicleType(setup_cost=0, profile=profile) for profile in (1, 0))
    mixed = changed(instance, travel_times=(times, 9 * times), vehicle_types=(slow, quick))
    plan = quickest_plan(replace(mixed, handover_time=1000))
    assert plan.delay == quickest_plan(replace(instance, handover_time=1000)).delay


def test_the_small_optima_are_found():
    fleets = set()
    for seed, (instance, optimum) in enumerate(small_optima()):
        assert is_small(instance)
        plan = cheapest_plan(instance)
        assert plan.cost == plan.lower_bound == optimum, seed
        assert_valid(instance, plan)
        fleets.add(len(plan.vehicles))
    assert len(fleets) > 2


def test_vehicles_meet_twice_at_an_item_before_it_is_delivered():
    # Items 2 and 3 are near item 1 and nothing else, and no time is left to deliver 1 on the way.
    far = 500
    instance = plain_instance(
        [[0, 10, far, far], [far, 0, 10, 10], [far, far, 0, far], [far, far, far, 0]],
        delivery_time=100,
        handover_time=0,
        setup_cost=1,
        deadline=120,
    )
    plan = cheapest_plan(instance)
    steps = [step for vehicle in plan.tree for step in vehicle.steps]
    assert [step.at for step in steps if isinstance(step, HandOver)] == [1, 1]
    assert plan.cost == 33
    assert cheapest_plan(replace(instance, deadline=119)) is None


def test_a_meeting_point_saves_what_appendix_b_says():
    trunk, spoke = 4 * 5**2, 5**2 + 5 * 5
    assert cheapest_plan(steiner_example(5)).cost == trunk + 5 * spoke
    assert cheapest_plan(steiner_example(5, meeting_point=False)).cost == 5 * (trunk + spoke)


def test_an_item_left_out_has_its_reason():
    van = VehicleType(setup_cost=0, capacity=100, count=1)
    instance = random_instance(0, 3, slack=10, vehicle_types=(van,))
    instance = changed(instance, loads=[0, 120, 60, 60])
    heavy, other = cheapest_plan(instance).left_out
    assert heavy == LeftOut(1, Reason.TOO_HEAVY)
    assert other.reason is Reason.NO_VEHICLE
    assert quickest_plan(instance) is None


def test_a_day_without_items_needs_no_vehicle():
    instance = random_instance(0, 0)
    assert cheapest_plan(instance).vehicles == quickest_plan(instance).vehicles == ()


def test_small_depends_on_the_items_and_on_the_fleet():
    assert is_small(random_instance(0, 10))
    assert not is_small(random_instance(0, 13))
    many_types = tuple(VehicleType(setup_cost=cost, count=3) for cost in range(32))
    assert not is_small(random_instance(0, 5, vehicle_types=many_types))
