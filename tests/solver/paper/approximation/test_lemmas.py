"""Each bound of Section 3, on seeded feasible instances, also with one-way streets."""

from dataclasses import replace
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from subtours.model.tree.conversion import make_tree_plan
from subtours.solver.paper.approximation.grouping import (
    ItemPath,
    depot_grouping,
    groups,
    measure,
    s2_grouping,
    two_level_caterpillar,
)
from subtours.solver.paper.approximation.lower_bound import paper_bound
from subtours.solver.paper.approximation.schedule import Schedule
from subtours.solver.paper.feasibility import fastest_plan
from tests.solver.columns import by_place
from tests.solver.instances import (
    MATRIX_KINDS,
    random_fleet_instance,
    random_instance,
    random_vehicles,
    small_instance,
    without_limits,
)


def s1_grouping(path, allowance):
    """S₁ has a vehicle for each item (Lemmas 12 and 13). It is only a step in the proof."""
    return [[range(at, at + 1) for at in group] for group in groups(path, allowance)]


@pytest.fixture(scope="module")
def cases():
    """Triples of a path, ε and εΔ."""
    paths = [
        ItemPath(random_instance(seed, 1 + seed % 60, matrix))
        for seed in range(80)
        for matrix in ("metric", "asymmetric")
    ]
    return [
        (path, epsilon, epsilon * path.instance.deadline)
        for path in paths
        for epsilon in (1 / 64, 1 / 8, 1 / 4, 1)
    ]


@pytest.mark.parametrize("kind", MATRIX_KINDS)
def test_the_spanning_tree_is_as_short_as_that_of_networkx(kind):
    for seed in range(15):
        instance = random_instance(seed, 1 + seed * 2, kind)
        [matrix] = by_place(instance).travel_times
        graph = nx.Graph()
        graph.add_weighted_edges_from(
            (*pair, length) for pair, length in np.ndenumerate(np.maximum(matrix, matrix.T))
        )
        assert ItemPath(instance).tree.length == nx.minimum_spanning_tree(graph).size("weight")


def test_lemma_3_leafication_is_never_slower():
    for seed in range(100):
        instance = random_instance(seed, 12, "asymmetric")
        before = Schedule.from_plan(
            instance, make_tree_plan(instance, random_vehicles(seed, instance))
        )
        for parent, item in before.arcs:
            if before.is_item(item) and before.children[item]:
                children = [*map(list, before.children), [item, *before.children[item]]]
                children[item] = []
                children[parent][children[parent].index(item)] = len(before.places)
                assert Schedule(instance, children, [*before.places, item]).delay <= before.delay


def test_corollary_9_bounds_the_earliest_deadline(cases):
    for path, _, _ in cases[::4]:
        instance = path.instance
        earliest, items = fastest_plan(instance).delay, instance.items
        for size, drive in enumerate(sorted(path.from_depot, reverse=True), 1):
            handing = instance.handover_time * min(size, items - 1)
            assert earliest >= drive + instance.table.service_times[1] + handing
        assert earliest >= items * instance.handover_time


def test_lemma_11_groups_are_few_short_and_small(cases):
    for path, _, allowance in cases:
        instance, found = path.instance, groups(path, allowance)
        members = [path.items[group.start : group.stop] for group in found]
        assert sorted(item for group in members for item in group) == [
            *range(1, instance.items + 1)
        ]
        two_way = np.maximum(path.matrix, path.matrix.T)
        lengths = [sum(two_way[edge] for edge in pairwise(group)) for group in members]
        walk = 2 * path.tree.length - max(path.from_depot)
        assert len(found) <= 1 + (instance.items * instance.handover_time + walk) / allowance
        assert max(lengths) <= allowance
        assert (max(map(len, found)) - 1) * instance.handover_time <= allowance
        assert sum(lengths) <= walk
        assert path.from_depot[-1] == max(path.from_depot)


def test_lemmas_12_and_13_bound_the_delay_and_length_of_s1(cases):
    for path, epsilon, allowance in cases:
        s1 = two_level_caterpillar(path, s1_grouping(path, allowance))
        assert s1.vehicles == path.instance.items
        assert s1.delay <= (1 + 3 * epsilon) * path.instance.deadline
        assert s1.length <= (2 + 2 / epsilon) * path.tree.length


def test_lemma_14_bounds_the_delay_length_and_vehicles_of_s2(cases):
    for path, epsilon, allowance in cases:
        instance, s2 = path.instance, two_level_caterpillar(path, s2_grouping(path, allowance))
        work = path.tree.length + instance.table.service_times.sum()
        assert s2.delay <= (1 + 4 * epsilon) * instance.deadline
        assert s2.length <= (4 + 2 / epsilon) * path.tree.length
        assert s2.vehicles <= 1 + 2 / epsilon * work / instance.deadline


def test_s2_has_m_items_in_each_full_tour(cases):
    for path, _, allowance in cases:
        if delivery_time := path.instance.table.service_times[1]:
            for *full, last in s2_grouping(path, allowance):
                assert {len(tour) for tour in full} <= {1 + allowance // delivery_time}
                assert len(last) <= 1 + allowance // delivery_time


def test_theorem_1_bounds_the_cost_against_the_lower_bound(cases):
    for path, epsilon, allowance in cases:
        if np.array_equal(path.matrix, path.matrix.T):
            s2 = two_level_caterpillar(path, s2_grouping(path, allowance))
            assert s2.cost <= (8 + 4 / epsilon) * paper_bound(path.instance).cost


def test_lemma_15_by_hand():
    # The tree is three steps of the ring, and 150 s of driving and 30 s of deliveries need two.
    assert paper_bound(small_instance(deadline=179)) == (150, 2, 2150)
    assert paper_bound(small_instance(deadline=180)) == (150, 1, 1150)
    assert paper_bound(random_instance(0, 0)) == (0, 0, 0)


def test_lemma_15_holds_for_any_plan_at_the_deadline_that_it_meets():
    for seed in range(400):
        instance = random_fleet_instance(seed, 1 + seed % 6)
        plan = make_tree_plan(instance, random_vehicles(seed, instance))
        bound = paper_bound(replace(instance, deadline=plan.delay))
        assert bound.cost <= plan.cost
        assert bound.vehicles <= len(plan.vehicles)


def test_lemma_15_survives_a_meeting_point_that_is_a_shortcut():
    matrix = [[0, 900, 900, 1], [900, 0, 900, 1], [900, 900, 0, 1], [1, 1, 1, 0]]
    assert paper_bound(small_instance(travel_time=matrix, items=2, meeting_points=[3])).length <= 3


@pytest.mark.parametrize("grouping_of", [s1_grouping, s2_grouping, depot_grouping])
def test_the_quick_measures_are_those_of_the_full_schedule(grouping_of):
    for seed in range(120):
        instance = without_limits(random_fleet_instance(seed, 1 + seed % 30, collect=False))
        path = ItemPath(instance, instance.vehicle_types[0].profile)
        grouping = grouping_of(path, [20, 150, 600][seed % 3])
        measures, schedule = measure(path, grouping), two_level_caterpillar(path, grouping)
        assert measures[:3] == (schedule.delay, schedule.length, schedule.vehicles)
        changes = {0: 0}
        for number, vehicle in enumerate(schedule.to_plan().tree):
            for step in vehicle.steps:
                if hasattr(step, "taker"):
                    changes[step.taker] = changes[number] + (step.at != 0)
        assert measures.changes == max(changes.values())
