"""Among plans of equal cost."""

from dataclasses import replace

import numpy as np
import pytest

from subtours.checker.replay import check_plan
from subtours.formats.instance_file import instance_from_mapping
from subtours.model.plan import AT_DOOR
from subtours.model.timetable import make_timetable
from subtours.model.tree.conversion import make_tree_plan
from subtours.solver.options import SolverOptions
from subtours.solver.solve import solve
from subtours.solver.ties import reorder_tree
from tests.solver.instances import random_fleet_instance, random_vehicles


def one_van(positions, version, **keys):
    """Times are rounded up, as those from a map are."""
    line = np.array(positions)
    return instance_from_mapping(
        {
            "version": version,
            "travel_time": np.ceil(abs(line - line[:, None])),
            "delivery_time": 60,
            "handover_time": 0,
            "setup_cost": 0,
            "deadline": 30_000,
            "vehicle_types": [{"count": 1, "base": 0, "returns": True}],
            **keys,
        }
    )


def visits_of(day, **options):
    plan = solve(day, SolverOptions(steps=2000, **options)).plan
    assert check_plan(day, plan).violations == ()
    (visits,) = make_timetable(day, plan).visits
    return visits


def doors(visits):
    return [visit.place for visit in visits if visit.action in AT_DOOR]


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("pairs", [3, 9])
@pytest.mark.parametrize("collect", [False, True])
@pytest.mark.parametrize(("apart", "rounding"), [(1, 0), (0.8, 1)])
def test_neighbours_follow_each_other_on_the_first_pass(version, pairs, collect, apart, rounding):
    positions = [0, *(70 * (pair + 1) + gap for pair in range(pairs) for gap in (0, apart))]
    for seed in range(3):
        visits = visits_of(
            one_van(positions, version, collect=collect), seed=seed, rounding=rounding
        )
        assert [(door - 1) // 2 for door in doors(visits)] == sorted([*range(pairs)] * 2), seed


def test_a_second_counts_where_the_times_are_not_rounded():
    day = one_van([0, 70, 70.75, 140, 140.75, 210], 1)
    driving = [sum(visit.driven for visit in visits_of(day, rounding=by)) for by in (0, 1)]
    assert driving == [421, 422]


@pytest.mark.parametrize("version", [1, 2])
def test_a_van_does_not_set_off_early_only_to_wait(version):
    windows = [[0, 30_000], [20_000, 21_000], *[[0, 30_000]] * 3]
    visits = visits_of(one_van([0, 100, 200, 300, 400], version, windows=windows))
    assert visits[-1].end - visits[0].start == 800 + 4 * 60


@pytest.mark.parametrize("version", [1, 2])
def test_free_doors_fill_a_wait_that_cannot_be_avoided(version):
    windows = [[0, 30_000], [0, 100], [9000, 9500], *[[0, 30_000]] * 10]
    for seed in range(3):
        visits = visits_of(one_van(range(0, 1300, 100), version, windows=windows), seed=seed)
        assert (doors(visits)[-1], visits[-1].end) == (2, 9000 + 60 + 200), seed


def test_reordering_keeps_any_valid_tree_valid_and_no_more_expensive():
    changed = 0
    for seed in range(400):
        day = random_fleet_instance(seed, 4 + seed % 9)
        before = make_tree_plan(day, random_vehicles(seed, day))
        day = replace(day, deadline=max(day.deadline, before.delay))
        broken = {violation.rule for violation in check_plan(day, before).violations}
        after = make_tree_plan(day, reorder_tree(day, before.tree, 0))
        assert {violation.rule for violation in check_plan(day, after).violations} <= broken, seed
        assert after.cost <= before.cost, seed
        changed += after != before
    assert changed > 40
