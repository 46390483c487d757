"""After each kind of change, the running figures must equal a replay from nothing."""

from itertools import product

import pytest

from subtours.solver.engine.parameters import TREE_MOVES
from subtours.solver.engine.problem import NONE
from subtours.solver.engine.ruin_recreate import ruin
from subtours.solver.engine.segments import begin, roll_back
from subtours.solver.paper.search import moves
from subtours.solver.paper.search.operators import evaluate_delta
from subtours.solver.paper.search.parallel import decode
from tests.solver.paper.search.scenes import rounded, scene

pytestmark = pytest.mark.usefixtures("interpreted")


def assert_figures_agree(at, seed):
    evaluate_delta(at.problem, at.search)
    totals = at.tree.totals
    plan, violations = at.replay()
    assert rounded(totals.cost) == plan.cost, seed
    assert sum(totals.used) == len(plan.vehicles), seed
    assert (totals.lateness > 0 or totals.overload > 0) == bool(violations), seed


def test_each_move_keeps_the_figures_and_can_be_taken_back():
    changed = [0] * TREE_MOVES
    for seed in range(30):
        at = scene(seed)
        before = decode(at.worker.encoding, at.tree)
        for move, item in product(range(TREE_MOVES), at.planned()[::3]):
            begin(at.tree)
            if moves.apply_move(at.problem, at.search, move, item, 1e18) != NONE:
                assert_figures_agree(at, (seed, move))
                changed[move] += decode(at.worker.encoding, at.tree) != before
            roll_back(at.tree)
            assert decode(at.worker.encoding, at.tree) == before, (seed, move)
    assert min(changed) >= 5


def test_a_ruin_puts_in_the_pool_just_what_it_takes_out():
    for seed in range(30):
        at = scene(seed)
        before = at.planned()
        begin(at.tree)
        at.search.pool_size = at.search.gap_count = 0
        ruin(at.problem, at.search, 1 + seed % 12)
        pool = list(at.search.pool[: at.search.pool_size])
        assert sorted(pool + at.planned()) == before, seed
        assert pool or not before, seed
        assert_figures_agree(at, seed)
