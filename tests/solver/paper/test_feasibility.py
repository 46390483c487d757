from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest

from subtours.checker.replay import check_plan
from subtours.model.instance import DEPOT, plain_instance
from subtours.model.plan import LeftOut, Reason
from subtours.model.tree.steps import Deliver, HandOver
from subtours.solver.paper.feasibility import fastest_plan, least_delay, unservable
from tests.solver.brute_force import best_by_brute_force
from tests.solver.columns import changed
from tests.solver.instances import (
    MATRIX_KINDS,
    random_fleet_instance,
    random_instance,
    small_instance,
    without_limits,
)

NO_DEADLINE = 10**9


def least_delay_of_all_trees(instance):
    """Tries every step in every situation, with either side handed over at any allowed place."""
    everything = frozenset(range(1, instance.items + 1))
    spots = (DEPOT, *instance.meeting_points, *(everything if instance.meet_at_items else ()))
    profiles = {kind.profile for kind in instance.vehicle_types}
    counts, services = instance.table.parcels.tolist(), instance.table.service_times.tolist()
    limit = instance.items if instance.max_handovers is None else instance.max_handovers

    @cache
    def new_vehicle(items, place, changes):
        return min(rest(items, place, profile, changes, not changes) for profile in profiles)

    @cache
    def rest(items, place, profile, changes, unmoved):
        if not items:
            return 0
        drive = instance.travel[profile].durations[place].tolist()
        times = [
            drive[item] + services[item] + rest(items - {item}, item, profile, changes, False)
            for item in items
        ]
        for at in spots:
            stays = unmoved and at == DEPOT
            for size in range(1, len(items)) if changes + (not stays) <= limit else ():
                for given in combinations(items, size):
                    parcels = sum(counts[item] for item in given)
                    meeting = instance.meeting_time + instance.handover_time * parcels
                    giver = rest(items.difference(given), at, profile, changes, stays)
                    taker = new_vehicle(frozenset(given), at, changes + (not stays))
                    free = stays and instance.preloaded
                    times.append(drive[at] + (0 if free else meeting) + max(giver, taker))
        return min(times)

    return new_vehicle(everything, DEPOT, 0)


def uneven(instance, seed):
    """Items with their own parcels, each still delivered no faster than it is handed over."""
    generator = np.random.default_rng(seed)
    parcels = instance.table.parcels * generator.integers(1, 12, instance.places)
    extra = instance.table.parcels * generator.choice([0, 0, 40], instance.places)
    return changed(
        instance, parcels=parcels, delivery_times=parcels * instance.handover_time + extra
    )


@pytest.mark.parametrize("rules", [{}, {"preloaded": True}, {"max_handovers": 0}])
@pytest.mark.parametrize("matrix", ["metric", "asymmetric"])
def test_the_caterpillar_is_the_fastest_of_all_trees(matrix, rules):
    for seed in range(25):
        alike = random_instance(seed, 1 + seed % 5, matrix, **rules)
        for instance in alike, uneven(alike, seed):
            plan = fastest_plan(instance)
            assert plan.delay == least_delay(instance) == least_delay_of_all_trees(instance)
            assert not check_plan(instance, plan, deadline=NO_DEADLINE).violations


def test_the_least_delay_holds_without_any_assumption():
    for seed in range(200):
        day = without_limits(random_fleet_instance(seed, 1 + seed % 4, collect=False, deadline=0))
        assert least_delay(day) <= least_delay_of_all_trees(day) <= fastest_plan(day).delay


def test_the_fastest_plan_obeys_every_rule_but_the_limits():
    for seed in range(200):
        day = without_limits(random_fleet_instance(seed, seed % 30, collect=False, deadline=0))
        assert not check_plan(day, fastest_plan(day), deadline=NO_DEADLINE).violations


@pytest.mark.parametrize("matrix", MATRIX_KINDS)
def test_a_deadline_equal_to_the_fastest_delay_is_met(matrix):
    for seed in range(20):
        instance = random_instance(seed, 15, matrix, deadline=0)
        earliest = fastest_plan(instance).delay
        assert fastest_plan(replace(instance, deadline=earliest)).delay == earliest


def test_the_farthest_item_is_handed_over_first_and_the_nearest_stays():
    plan = fastest_plan(small_instance())
    assert [vehicle.steps for vehicle in plan.tree] == [
        (HandOver(1, DEPOT), HandOver(2, DEPOT), Deliver(1)),
        (Deliver(2),),
        (Deliver(3),),
    ]
    assert plan.delay == 3 + 200 + 10


def test_a_heavy_item_stays_on_board_although_it_is_the_farthest():
    plan = fastest_plan(small_instance(parcels=[0, 1, 50, 1], delivery_times=[0, 10, 150, 10]))
    assert plan.tree[0].steps[-1] == Deliver(2)
    assert plan.delay == 3 + 3 + 200 + 150


def at_one_door(items, **times):
    matrix = np.zeros((items + 1, items + 1))
    matrix[DEPOT, 1:] = matrix[1:, DEPOT] = 500
    return plain_instance(matrix, setup_cost=0, deadline=NO_DEADLINE, **times)


def test_meetings_with_a_fixed_time_run_side_by_side():
    instance = replace(at_one_door(64, delivery_time=90, handover_time=0), meeting_time=60)
    assert fastest_plan(instance).delay == least_delay(instance) == 6 * 60 + 500 + 90


def test_one_vehicle_is_fastest_where_delivering_beats_handing_over():
    instance = at_one_door(20, delivery_time=1, handover_time=50)
    plan = fastest_plan(instance)
    assert (len(plan.vehicles), plan.delay, least_delay(instance)) == (1, 520, 520)


@pytest.mark.parametrize("rules", [{}, {"max_handovers": 0}, {"meet_at_items": False}])
def test_a_day_that_works_only_by_detours_is_planned(rules):
    # Only the drive from each place to the next is short.
    matrix = np.full((31, 31), 5000) * (1 - np.eye(31))
    matrix[range(30), range(1, 31)] = 10
    times = {"delivery_time": 5, "handover_time": 5, "setup_cost": 0, "deadline": 450}
    instance = changed(plain_instance(matrix, **times), **rules)
    assert fastest_plan(instance).delay == least_delay(instance) == 450


def test_each_item_goes_on_the_quickest_type_and_then_the_cheapest():
    bike = [[0, 90, 200, 400], [90, 0, 900, 900], [200, 900, 0, 900], [400, 900, 900, 0]]
    types = [{}, {"profile": 1, "setup_cost": 5000}, {"setup_cost": 10}]
    plan = fastest_plan(small_instance(other_travel_times=[bike], vehicle_types=types))
    assert {vehicle.steps[-1].item: vehicle.type for vehicle in plan.tree} == {1: 1, 2: 2, 3: 2}


def test_no_items_need_no_time():
    instance = random_instance(0, 0)
    assert (fastest_plan(instance).vehicles, least_delay(instance)) == ((), 0)
    assert unservable(instance) == ()


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"load": [0, 100, 120, 0], "vehicle_types": [{"capacity": 100}]}, {2: Reason.TOO_HEAVY}),
        (
            {"load": [0, 0, 120, 0], "vehicle_types": [{"capacity": 100}, {"count": 0}]},
            {2: Reason.TOO_HEAVY},
        ),
        ({"windows": [None, [0, 100], [0, 199], None]}, {2: Reason.WINDOW}),
        ({"windows": [None, [990, 2000], [991, 2000], None]}, {2: Reason.WINDOW}),
        ({"deadline": 160}, {2: Reason.DEADLINE}),
        ({"vehicle_types": [{"count": 0}]}, dict.fromkeys([1, 2, 3], Reason.NO_VEHICLE)),
    ],
)
def test_each_unservable_item_has_its_reason(keys, expected):
    assert unservable(small_instance(**keys)) == tuple(LeftOut(*pair) for pair in expected.items())


def test_a_parcel_may_reach_its_window_on_two_profiles():
    # The van is at item 1 after 100 s and the hand-over takes 3 s. The bike then needs 20 s.
    bike = [[0, 500, 500, 500], [500, 0, 20, 500], [500, 500, 0, 500], [500, 500, 500, 0]]
    fleet = {"other_travel_times": [bike], "vehicle_types": [{}, {"profile": 1}]}
    assert not unservable(small_instance(windows=[None, None, [0, 123], None], **fleet))
    assert unservable(small_instance(windows=[None, None, [0, 122], None], **fleet))
    assert unservable(
        small_instance(windows=[None, None, [0, 123], None], max_handovers=0, **fleet)
    )


def test_no_plan_serves_an_unservable_item():
    named = 0
    for seed in range(150):
        instance = random_fleet_instance(seed, 2, collect=False)
        impossible = {entry.item for entry in unservable(instance)}
        if impossible and (best := best_by_brute_force(instance)):
            named += 1
            assert impossible <= {entry.item for entry in best.left_out}
    assert named > 10
