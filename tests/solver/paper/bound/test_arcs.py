import networkx as nx
import numpy as np
import pytest

from subtours.solver.paper.bound.arborescence import cheapest_arborescence
from subtours.solver.paper.bound.arcs import ArcPrices, DriveMatrices, arc_costs, arcs_between, scan
from tests.solver.instances import MATRIX_KINDS, random_matrix

PLACES = 25
EVERY = np.arange(PLACES)


def tree_on(times, prices, chosen):
    """The arborescence from place 0 on its arcs and the chosen ones."""
    arcs = arcs_between(
        DriveMatrices(times, times, 1.0), *np.nonzero(chosen | (EVERY == 0)[:, None])
    )
    costs, _ = arc_costs(arcs, prices)
    return arcs, costs, cheapest_arborescence(arcs.tails, arcs.heads, costs, EVERY > 0)


def random_prices(generator):
    return ArcPrices(*generator.random((4, PLACES)) * [[-100], [0.1], [20], [500]])


@pytest.mark.parametrize("matrix", MATRIX_KINDS)
def test_the_arborescence_matches_networkx(matrix):
    for seed in range(5):
        generator = np.random.default_rng(seed)
        chosen = generator.random((PLACES, PLACES)) < 0.3
        times = random_matrix(seed, PLACES, matrix)
        arcs, costs, tree = tree_on(times, random_prices(generator), chosen)
        graph = nx.DiGraph()
        graph.add_weighted_edges_from(zip(arcs.tails, arcs.heads, costs + 1000, strict=True))
        graph.remove_edges_from(list(graph.in_edges(0)))
        cheapest = nx.minimum_spanning_arborescence(graph).size("weight") - 1000 * (PLACES - 1)

        assert costs[tree.arcs].sum() == pytest.approx(cheapest)
        assert tree.duals.sum() == pytest.approx(cheapest)
        edges = zip(arcs.tails[tree.arcs], arcs.heads[tree.arcs], strict=True)
        assert nx.is_arborescence(nx.DiGraph(list(edges)))


@pytest.mark.parametrize("matrix", MATRIX_KINDS)
def test_scans_bound_the_whole_matrix_and_lead_to_its_arborescence(matrix):
    for seed in range(10):
        generator = np.random.default_rng(seed)
        times, prices = random_matrix(seed, PLACES, matrix), random_prices(generator)
        cheapest = tree_on(times, prices, np.ones((PLACES, PLACES), bool))[2].duals.sum()
        chosen = generator.random((PLACES, PLACES)) < 0.1
        for _ in range(PLACES):
            tree = tree_on(times, prices, chosen)[2]
            found = scan(
                DriveMatrices(times, times, 1.0), EVERY >= 0, prices, tree, keep=2, below=0.0
            )
            proven = tree.duals.sum() - found.shortfalls[1:].sum()
            assert proven <= cheapest + 1e-6
            heads, slots = np.nonzero(found.tails >= 0)
            chosen[found.tails[heads, slots], heads] = True
        assert proven == pytest.approx(cheapest)
