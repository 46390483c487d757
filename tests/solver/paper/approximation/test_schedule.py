import networkx as nx
import numpy as np
import pytest

from subtours.checker.replay import check_plan
from subtours.model.instance import plain_instance
from subtours.model.tree.conversion import make_tree_plan
from subtours.model.tree.steps import Deliver, HandOver, Vehicle
from subtours.solver.paper.approximation.schedule import Schedule
from tests.solver.columns import changed
from tests.solver.instances import MATRIX_KINDS, random_instance, random_vehicles, small_instance

SIGMA = 1000
S1, S2, S3 = 8, 9, 10
FIGURE_1_ARCS = [
    *[(0, S1, 8), (S1, S2, 2), (S2, 1, 1), (1, 2, 2), (2, 3, 1), (S2, 7, 2)],
    *[(S1, 4, 1), (4, S3, 3), (S3, 5, 2), (S3, 6, 1)],
]


@pytest.fixture
def figure_1():
    tree = nx.DiGraph()
    tree.add_weighted_edges_from(FIGURE_1_ARCS)
    matrix = nx.floyd_warshall_numpy(tree.to_undirected(), range(11))
    instance = plain_instance(
        matrix, delivery_time=4, handover_time=1, setup_cost=SIGMA, deadline=30
    )
    instance = changed(instance, items=7, meeting_points=(S1, S2, S3))
    return Schedule(instance, [list(tree[vertex]) for vertex in range(11)], range(11))


def test_figure_1_has_delay_30_at_p3_and_costs_23_and_four_vehicles(figure_1):
    assert figure_1.delay == figure_1.delays[3] == 30
    assert (figure_1.length, figure_1.vehicles, figure_1.cost) == (23, 4, 23 + 4 * SIGMA)


def test_figure_1_as_a_plan_is_what_its_caption_tells(figure_1):
    plan = figure_1.to_plan()
    assert [vehicle.steps for vehicle in plan.tree] == [
        (HandOver(1, S1), HandOver(2, S2), Deliver(1), Deliver(2), Deliver(3)),
        (Deliver(4), HandOver(3, S3), Deliver(5)),
        (Deliver(7),),
        (Deliver(6),),
    ]
    verdict = check_plan(figure_1.instance, plan)
    assert (verdict.violations, verdict.cost, verdict.delay) == ((), 23 + 4 * SIGMA, 30)


def test_figure_1_as_a_graph_is_an_arborescence(figure_1):
    graph = figure_1.to_networkx()
    assert nx.is_arborescence(graph)
    assert sorted(graph.edges(data="travel_time")) == sorted(FIGURE_1_ARCS)
    assert graph.nodes[S1] == {"kind": "hand_over", "place": S1, "delay": 11, "parcels": 7}
    assert [graph.nodes[vertex]["kind"] for vertex in (0, 7)] == ["depot", "item"]


@pytest.mark.parametrize("matrix", MATRIX_KINDS)
def test_handing_over_the_lighter_side_keeps_the_cost_and_is_never_slower(matrix):
    for seed in range(60):
        rules = {"preloaded": seed % 2 == 0, "meeting_time": seed % 3 * 10}
        instance = random_instance(seed, seed % 15, matrix, **rules)
        plan = make_tree_plan(instance, random_vehicles(seed, instance))
        schedule = Schedule.from_plan(instance, plan)
        again = schedule.to_plan()
        assert again.cost == schedule.cost == plan.cost
        assert again.delay == schedule.delay <= plan.delay
        assert not check_plan(instance, again, deadline=plan.delay).violations


def test_a_mixed_fleet_has_no_schedule():
    instance = small_instance(vehicle_types=[{}, {}])
    vehicles = [Vehicle((HandOver(1, 0), Deliver(1)), 0), Vehicle((Deliver(2), Deliver(3)), 1)]
    with pytest.raises(ValueError, match="one type"):
        Schedule.from_plan(instance, make_tree_plan(instance, vehicles))


def test_a_plan_that_repeats_an_item_has_no_schedule():
    instance = small_instance()
    plan = make_tree_plan(instance, [Vehicle((Deliver(1), Deliver(2), Deliver(1)))])
    with pytest.raises(ValueError, match="each item once"):
        Schedule.from_plan(instance, plan)


def test_a_deep_schedule_needs_no_recursion():
    items = 3000
    times = {"delivery_time": 1, "handover_time": 1, "setup_cost": 1, "deadline": 1}
    instance = plain_instance(np.zeros((items + 1, items + 1), np.int32), **times)
    plan = make_tree_plan(instance, [Vehicle(tuple(map(Deliver, range(1, items + 1))))])
    assert Schedule.from_plan(instance, plan).to_plan() == plan
