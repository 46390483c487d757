"""What an offer predicts, against a replay of the plan that taking it gives."""

import pytest

from subtours.model.instance import DEPOT
from subtours.solver.engine.problem import NONE
from subtours.solver.engine.segments import begin, roll_back
from subtours.solver.engine.state import NO_CANDIDATE
from subtours.solver.paper.search.edits import detach, remove, update_after_removals
from subtours.solver.paper.search.evaluation import rebuild
from subtours.solver.paper.search.insertion import (
    apply_candidate,
    approach_cost,
    graft,
    try_handover,
    try_insertion,
)
from subtours.solver.paper.search.moves import evaluate_branch
from subtours.solver.paper.search.timing import look_ahead, set_query
from tests.solver.paper.search.scenes import rounded, scene

pytestmark = pytest.mark.usefixtures("interpreted")


def test_an_insertion_costs_and_delays_what_it_predicts():
    seen = {"fits": 0, "late": 0}
    for seed in range(40):
        at = scene(seed)
        problem, search, tree, candidate = at.problem, at.search, at.tree, at.search.candidate
        if not at.planned():
            continue
        item = at.planned()[seed % len(at.planned())]
        number = tree.nodes[item].segment
        remove(problem, tree, item)
        update_after_removals(problem, tree, number)
        if at.replay()[1]:
            continue  # Without the triangle inequality, a removal can make a plan late.
        search.penalties.lateness = search.penalties.overload = 0
        for number, after in at.legs():
            begin(tree)
            set_query(tree, problem.places[item].parcels, problem.places[item].load)
            candidate.rank = NO_CANDIDATE
            try_insertion(problem, search, item, number, after)
            if candidate.rank == NO_CANDIDATE:
                continue
            predicted = tree.totals.cost + candidate.cost
            fits = candidate.slack >= 0 and look_ahead(problem, tree, number).overload == 0
            apply_candidate(problem, search, item)
            plan, violations = at.replay()
            assert plan.cost == rounded(predicted), seed
            assert not (fits and violations), seed
            seen["fits"] += fits
            if at.instance.table.windows is None and candidate.slack < 0 and seed % 2 == 0:
                assert plan.delay - at.instance.deadline == -candidate.slack, seed
                seen["late"] += 1
            roll_back(tree)
    assert min(seen.values()) > 50


def test_a_graft_costs_what_it_predicts_and_never_overstates_its_slack():
    seen = {"fits": 0, "late": 0}
    for seed in range(40):
        at = scene(seed)
        problem, search, tree, candidate = at.problem, at.search, at.tree, at.search.candidate
        branches = [number for number, _ in at.legs() if tree.segments[number].parent != NONE]
        if not branches:
            continue
        detached = branches[seed % len(branches)]
        rebuild(problem, tree, detach(tree, detached), DEPOT)
        evaluate_branch(problem, search, detached)
        inside = tree.query.number
        legs = [leg for leg in at.legs() if search.marks.detached[leg[0]] != inside]
        roots = [number for number, _ in legs if tree.segments[number].parent == NONE]
        rest_on_time = all(tree.segments[root].latest >= 0 for root in roots)
        search.penalties.lateness = search.penalties.overload = search.branch.time_value = 0
        branch = search.branch
        # A loose branch pays for its vehicle as if that started at its first place.
        paid = approach_cost(problem, branch.type_index, branch.entry, branch.entry, branch.finish)
        paid += problem.types[branch.type_index].setup
        for number, after in legs:
            begin(tree)
            set_query(tree, search.branch.parcels, search.branch.load)
            candidate.rank = NO_CANDIDATE
            try_handover(problem, search, number, after, (seed + after) % problem.place_count)
            if candidate.rank == NO_CANDIDATE:
                continue
            predicted = tree.totals.cost - paid + candidate.cost
            if graft(problem, search, detached):
                plan, violations = at.replay()
                assert plan.cost == rounded(predicted), seed
                if candidate.slack >= 0 and rest_on_time:
                    assert plan.delay <= at.instance.deadline, seed
                    assert not [fault for fault in violations if "window" in str(fault)], seed
                seen["fits" if candidate.slack >= 0 else "late"] += 1
            roll_back(tree)
    assert min(seen.values()) > 10
