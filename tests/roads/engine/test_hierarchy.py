"""networkx's Dijkstra is the oracle."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from subtours.roads.arrays import firsts
from subtours.roads.engine.contraction import contract
from subtours.roads.engine.graph import PENALTY, UNREACHED, Graph
from subtours.roads.engine.paths import PathFinder
from subtours.roads.engine.table import shortest_weights


def as_lists(lists):
    rows = np.array([row for each in lists for row in each], np.int32).reshape(-1, 2)
    return Graph(firsts(np.array([len(each) for each in lists])), *rows.T.copy())


@pytest.mark.parametrize(
    ("seed", "nodes", "links", "heaviest"),
    [(0, 1, 0, 9), (1, 60, 70, 50), (2, 400, 1100, 1000), (3, 150, 600, 3), (4, 70, 2500, 9999)],
)
def test_tables_and_paths_are_the_lightest(seed, nodes, links, heaviest):
    random = np.random.default_rng(seed)
    oracle = nx.gnm_random_graph(nodes, links, seed=seed, directed=True)
    for _, _, link in oracle.edges(data=True):
        link["weight"] = int(random.integers(1, heaviest)) + PENALTY * (random.random() < 0.05)
    lists = [[(head, link["weight"]) for head, link in oracle[tail].items()] for tail in oracle]
    hierarchy = contract(as_lists(lists), lambda share: None)

    def places(count):
        return [
            random.integers(0, (nodes, 40), (random.integers(4), 2)).tolist() for _ in range(count)
        ]

    sources, targets = places(70), places(25)
    table = np.full((70, 25), -1)

    def finish(row, weights):
        table[row : row + len(weights)] = weights

    assert list(shortest_weights(hierarchy, as_lists(sources), as_lists(targets), finish))[-1] == 1
    finder = PathFinder(hierarchy, as_lists(sources), as_lists(targets))
    for row, starts in enumerate(sources):
        reach = [
            (lead, nx.single_source_dijkstra_path_length(oracle, node)) for node, lead in starts
        ]
        for column, ends in enumerate(targets):
            options = [a + far[end] + b for a, far in reach for end, b in ends if end in far]
            weight, path = finder.find(row, column)
            assert table[row, column] == weight == min(options, default=UNREACHED)
            if options:
                lead = min(extra for node, extra in starts if node == path[0])
                tail = min(extra for node, extra in ends if node == path[-1])
                driven = sum(oracle.edges[step]["weight"] for step in pairwise(path.tolist()))
                assert lead + driven + tail == weight
