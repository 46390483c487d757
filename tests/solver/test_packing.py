"""Nothing is left out that a simple packing fits."""

import random

import numpy as np
import pytest

from subtours.checker.replay import check_plan
from subtours.formats.instance_file import instance_from_mapping
from subtours.solver.options import SolverOptions
from subtours.solver.packing import packed_routes
from subtours.solver.solve import solve


def day_of(loads, fleet, version, seed=0):
    points = np.random.default_rng(seed).integers(1000, size=(len(loads) + 1, 2))
    return instance_from_mapping(
        {
            "version": version,
            "travel_time": abs(points - points[:, None]).sum(axis=2),
            "delivery_time": 0,
            "handover_time": 0,
            "setup_cost": 0,
            "deadline": 10**6,
            "preloaded": True,
            "max_handovers": 0,
            "load": [0, *loads],
            "vehicle_types": [
                {"count": count, "capacity": room, "setup_cost": 10 * room} for count, room in fleet
            ],
        }
    )


@pytest.mark.parametrize("version", [1, 2])
def test_heavy_orders_get_the_only_vehicles_that_hold_them(version):
    for seed in range(3):
        chance = random.Random(seed)
        loads = [*range(61, 66), *range(90, 95), *(chance.randint(1, 9) for _ in range(70))]
        day = day_of(loads, [(14, 40), (5, 120), (1, 315)], version, seed)
        plan = solve(day, SolverOptions(steps=3000, seed=seed)).plan
        assert (check_plan(day, plan).violations, plan.left_out) == ((), ()), seed


def test_a_choice_is_taken_back_where_no_greedy_rule_fits():
    day = day_of([9, 8, 7, 6, 4, 2], [(2, 18)], 2)
    (routes,) = packed_routes(day, range(1, 7))
    assert [day.table.loads[list(route.steps[0].items)].sum() for route in routes] == [18, 18]


@pytest.mark.parametrize("loads", [[6, 6, 6], [9, 9, 3]])
def test_there_is_no_packing_of_what_does_not_fit(loads):
    assert not list(packed_routes(day_of(loads, [(2, 10)], 2), range(1, 4)))
