from itertools import count

import numpy as np
import pytest

from subtours.formats.instance_file import read_instance
from subtours.limits import FIGURE
from subtours.model.instance import VehicleType, plain_instance
from subtours.solver.paper.approximation.algorithm import cheapest_on_time
from subtours.solver.paper.approximation.lower_bound import paper_bound
from subtours.solver.paper.bound.prove import Bound, prove_bound
from subtours.solver.paper.exact.solve import cheapest_plan, is_small
from tests.solver.columns import changed
from tests.solver.instances import (
    MATRIX_KINDS,
    random_fleet_instance,
    random_instance,
    random_matrix,
    steiner_example,
)

NEVER_MET = 10**15


def bound_of(instance, upper=NEVER_MET, **limits):
    return prove_bound(instance, range(1, instance.items + 1), upper, **limits)


def bound_and_optimum(instance, rounds=4):
    """The bound is not told the optimum, so that it would pass it if it could."""
    plan = cheapest_plan(instance) if is_small(instance) else None
    if plan is None:
        return 0, 0
    served = sorted(set(range(1, instance.items + 1)) - {entry.item for entry in plan.left_out})
    return prove_bound(instance, served, NEVER_MET, rounds=rounds).cost, plan.cost


@pytest.mark.parametrize("matrix", MATRIX_KINDS)
@pytest.mark.parametrize(
    "rules", [{}, {"preloaded": True}, {"max_handovers": 0}], ids=["plain", "preloaded", "direct"]
)
def test_the_bound_is_near_the_optimum_and_never_above(matrix, rules, monkeypatch):
    monkeypatch.setattr("subtours.solver.paper.bound.prove._MOST_STEPS", 15)
    instances = [random_instance(seed, 1 + seed, matrix, **rules) for seed in range(8)]
    bounds, optima = np.array([bound_and_optimum(instance) for instance in instances]).T
    assert (bounds <= optima).all()
    assert bounds.sum() > 0.65 * optima.sum()


def test_the_bound_holds_for_every_fleet(monkeypatch):
    # With so few candidate arcs, the proof rests on the scan as it does on a large day.
    monkeypatch.setattr("subtours.solver.paper.bound.relaxation._NEAREST", 1)
    instances = [random_fleet_instance(seed, 1 + seed % 6, collect=False) for seed in range(60)]
    bounds, optima = np.array([bound_and_optimum(instance) for instance in instances]).T
    assert (bounds <= optima).all()
    assert bounds.sum() > 0.5 * optima.sum()


@pytest.mark.parametrize("matrix", ["metric", "asymmetric", "non_metric"])
def test_rounds_raise_the_bound_from_the_papers_towards_a_plan(matrix):
    instance = random_instance(1, 80, matrix, slack=2, setup_cost=200, delivery_time=60)
    basic, better = bound_of(instance, rounds=0).cost, bound_of(instance, rounds=5).cost
    assert paper_bound(instance).cost <= basic < better <= cheapest_on_time(instance).cost


def test_the_largest_figures_neither_overflow_nor_round_past_the_optimum():
    for seed in range(6):
        times = FIGURE // 4 - random_matrix(seed, 6, "asymmetric").astype(np.int64) * 10**5
        np.fill_diagonal(times, 0)
        instance = plain_instance(
            times, delivery_time=10**8, handover_time=10**7, setup_cost=FIGURE, deadline=FIGURE
        )
        bound, optimum = bound_and_optimum(instance)
        assert 0.6 * optimum < bound <= optimum


def test_a_hub_that_is_passed_again_is_not_overcharged():
    # Item 1 is the only way to the others. There is no time to deliver it before driving on.
    times = np.full((6, 6), 1000)
    times[0, 1] = times[1, 2:] = 10
    np.fill_diagonal(times, 0)
    instance = plain_instance(times, delivery_time=50, handover_time=0, setup_cost=7, deadline=70)
    bound, optimum = bound_and_optimum(instance, rounds=None)
    assert bound == optimum == 50 + 5 * 7


def test_the_drive_to_a_meeting_point_counts():
    bound, optimum = bound_and_optimum(steiner_example(6), rounds=None)
    assert 0.95 * optimum <= bound <= optimum


@pytest.mark.parametrize("max_handovers", [0, None])
def test_each_full_load_is_charged_its_round_trip(max_handovers):
    times = np.ones((9, 9)) - np.eye(9)
    times[0, 1:] = times[1:, 0] = 100
    instance = plain_instance(times, delivery_time=0, handover_time=0, setup_cost=0, deadline=10**9)
    instance = changed(
        instance,
        loads=instance.table.parcels,
        vehicle_types=(VehicleType(setup_cost=0, capacity=2, returns=True),),
        preloaded=True,
        max_handovers=max_handovers,
    )
    assert 0.98 * 4 * 201 <= bound_of(instance).cost <= 4 * 201


def test_a_slow_cheap_type_does_not_lend_its_rate_to_a_quick_dear_one():
    instance = random_instance(0, 1, deadline=10**6)
    times = instance.travel[0].durations
    truck = VehicleType(setup_cost=500, driving_rate=2000)
    bike = VehicleType(setup_cost=500, driving_rate=1000, profile=1)
    instance = changed(instance, travel_times=(times, 3 * times), vehicle_types=(truck, bike))
    assert bound_of(instance).cost == 500 + 2 * times[0, 1]


def test_a_run_that_was_stopped_is_repeated_by_its_rounds():
    instance = random_instance(2, 60, "asymmetric", slack=2, setup_cost=200)
    polls = count()
    stopped = bound_of(instance, keep_going=lambda: next(polls) < 130)
    assert stopped.rounds > 0
    assert stopped == bound_of(instance, rounds=stopped.rounds)
    assert stopped.cost < bound_of(instance, rounds=stopped.rounds + 5).cost


def test_it_stops_when_it_meets_the_plan():
    instance = random_instance(2, 60, "asymmetric", slack=2, setup_cost=200)
    early = bound_of(instance, rounds=1)
    assert bound_of(instance, upper=early.cost) == early


def test_serving_nothing_costs_nothing():
    assert prove_bound(random_instance(0, 3), [], 0) == Bound(0, 0)


def test_a_real_day_is_bounded_within_a_tenth(shared_data):
    instance = read_instance(shared_data / "instances" / "porto-300.json.gz")
    known_plan = 63_593
    assert known_plan / 1.1 < bound_of(instance, rounds=10).cost < known_plan
