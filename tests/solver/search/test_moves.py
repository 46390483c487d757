"""After each kind of change, the running accounts must equal a replay from nothing."""

import pytest

from subtours.solver.search import moves
from subtours.solver.search.convert import vehicles_of
from subtours.solver.search.penalties import assess
from subtours.solver.search.problem import NONE
from subtours.solver.search.ruin import ruin
from subtours.solver.search.tree import begin, roll_back
from tests.solver.search.scenes import rounded, scene

pytestmark = pytest.mark.usefixtures("interpreted")


def assert_accounts_agree(at, seed):
    assess(at.problem, at.search)
    totals = at.tree.totals
    plan, violations = at.replay()
    assert rounded(totals.cost) == plan.cost, seed
    assert sum(totals.used) == len(plan.vehicles), seed
    assert (totals.lateness > 0 or totals.overload > 0) == bool(violations), seed


@pytest.mark.parametrize("move", range(len(moves.SHARES)))
def test_a_move_keeps_the_accounts_and_can_be_taken_back(move):
    changed = 0
    for seed in range(30):
        at = scene(seed)
        before = vehicles_of(at.worker.setting, at.tree)
        for item in at.planned()[::3]:
            begin(at.tree)
            if moves.reshape(at.problem, at.search, move, item, 1e18) != NONE:
                assert_accounts_agree(at, seed)
                changed += vehicles_of(at.worker.setting, at.tree) != before
            roll_back(at.tree)
            assert vehicles_of(at.worker.setting, at.tree) == before, seed
    assert changed >= 5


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
        assert_accounts_agree(at, seed)
