import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from subtours.checker.replay import check_plan
from subtours.errors import InputError
from subtours.formats.instance_file import read_instance
from subtours.model.instance import plain_instance
from subtours.model.tree.conversion import make_tree_plan
from subtours.model.tree.steps import Deliver, HandOver, Vehicle
from subtours.solver.paper.approximation.algorithm import cheapest_on_time, paper_plan
from subtours.solver.paper.approximation.grouping import (
    ItemPath,
    s2_grouping,
    two_level_caterpillar,
)
from subtours.solver.paper.feasibility import fastest_plan, least_delay
from tests.solver.instances import (
    random_fleet_instance,
    random_instance,
    small_instance,
    steiner_example,
    without_limits,
)


def test_the_plan_is_s2_for_a_quarter_of_epsilon():
    for seed in range(40):
        instance = random_instance(seed, 40, "asymmetric")
        path = ItemPath(instance)
        s2 = two_level_caterpillar(path, s2_grouping(path, instance.deadline / 8))
        assert paper_plan(instance, 0.5) == s2.to_plan()


@pytest.mark.parametrize("epsilon", [0, 0.05, 0.5, 4])
def test_the_promise_is_kept_where_the_assumptions_fail(epsilon):
    for seed in range(60):
        instance = without_limits(random_fleet_instance(seed, seed % 20, collect=False))
        instance = replace(instance, deadline=fastest_plan(instance).delay)
        promise = math.floor((1 + epsilon) * instance.deadline)
        assert not check_plan(instance, paper_plan(instance, epsilon), deadline=promise).violations


@pytest.mark.parametrize("epsilon", [-1, math.nan, math.inf])
def test_a_senseless_epsilon_is_refused(epsilon):
    with pytest.raises(InputError, match="epsilon"):
        paper_plan(small_instance(), epsilon)


def test_the_sweep_obeys_every_option_and_mostly_beats_the_fastest_plan():
    cheaper = 0
    for seed in range(100):
        instance = without_limits(random_fleet_instance(seed, seed % 25, collect=False))
        plan, fastest = cheapest_on_time(instance), fastest_plan(instance)
        if plan:
            assert not check_plan(instance, plan).violations
        if fastest.delay <= instance.deadline:
            assert plan.cost <= fastest.cost
            cheaper += plan.cost < fastest.cost
    assert cheaper > 60


def test_an_impossible_deadline_has_no_plan_on_time():
    assert cheapest_on_time(small_instance(deadline=212)) is None
    assert cheapest_on_time(small_instance(deadline=213)).delay == 213


def test_no_items_need_no_vehicle():
    instance = random_instance(0, 0)
    for plan in paper_plan(instance, 0.5), cheapest_on_time(instance):
        assert (plan.vehicles, plan.cost, plan.delay) == ((), 0, 0)


def test_one_item_is_driven_straight_there():
    instance = small_instance(travel_time=[[0, 70], [90, 0]], deadline=80)
    for plan in paper_plan(instance, 0.5), cheapest_on_time(instance), fastest_plan(instance):
        assert (plan.tree, plan.cost, plan.delay) == ((Vehicle((Deliver(1),)),), 1070, 80)


def test_items_at_one_far_door_share_the_drive():
    matrix = np.zeros((21, 21))
    matrix[0, 1:] = matrix[1:, 0] = 10_000
    times = {"delivery_time": 60, "handover_time": 1, "setup_cost": 7, "deadline": 10_079}
    instance = plain_instance(matrix, **times)
    assert least_delay(instance) == instance.deadline
    assert fastest_plan(instance).cost == 20 * 10_007
    assert cheapest_on_time(instance).cost == 10_000 + 20 * 7


def almost_tight_example(arms):
    """Section 4 with ε = 1/2, scaled so that a blue edge takes 1 s. Item 1 is s."""
    red = 2 * (arms - 1)
    graph = nx.Graph()
    for arm in range(arms):
        nx.add_path(graph, [1, *range(2 + arm * arms, 2 + (arm + 1) * arms)], weight=1)
    graph.add_weighted_edges_from([(0, item, red) for item in graph])
    matrix = nx.floyd_warshall_numpy(graph, range(len(graph)))
    return plain_instance(matrix, delivery_time=0, handover_time=0, setup_cost=0, deadline=red)


@pytest.mark.parametrize(("arms", "alpha"), [(4, 1.5), (10, 2.2), (20, 2.6)])
def test_the_almost_tight_example_forces_a_length_near_three_spanning_trees(arms, alpha):
    instance = almost_tight_example(arms)
    red, spanning_tree = instance.deadline, ItemPath(instance).tree.length
    assert least_delay(instance) == red
    assert spanning_tree == red + arms**2
    plan = paper_plan(instance, 0.5)
    assert plan.delay <= 1.5 * red
    assert alpha * spanning_tree < arms * 1.5 * red < plan.cost <= (4 + 2 * 8) * spanning_tree


def test_appendix_b_needs_a_steiner_node_to_be_cheap():
    items = 40
    trunk, spoke, hub = 4 * items**2, items**2 + 5 * items, items + 1
    instance = steiner_example(items)
    first = Vehicle((*(HandOver(taker, hub) for taker in range(1, items)), Deliver(items)))
    at_hub = make_tree_plan(
        instance, [first, *(Vehicle((Deliver(item),)) for item in range(1, items))]
    )
    assert not check_plan(instance, at_hub).violations
    assert at_hub.cost == trunk + items * spoke
    # The paper's algorithm uses no such node, and pays almost 2/ε = 5 times as much.
    assert paper_plan(instance, 0.4).cost == items * (trunk + spoke) > 4 * at_hub.cost
    assert check_plan(steiner_example(items, meeting_point=False), at_hub).violations


@pytest.mark.parametrize(
    ("name", "reference"),
    [("liechtenstein-100-tight", 55_030), ("porto-300", 107_985), ("milan-580", 182_954)],
)
def test_the_sweep_is_no_dearer_than_the_reference_on_real_roads(shared_data, name, reference):
    instance = read_instance(shared_data / "instances" / f"{name}.json.gz")
    plan = cheapest_on_time(instance)
    assert not check_plan(instance, plan).violations
    assert plan.cost <= reference
