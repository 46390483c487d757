"""The solver with every rule of a real round, and on days that have begun."""

from collections import Counter
from functools import partial

from subtours.checker.replay import check_plan
from subtours.model.plan import Action, Reason
from tests.solver.begun_days import going_home, random_begun_day
from tests.solver.brute_force_rounds import best_round, rank
from tests.solver.real_rounds import random_round
from tests.solver.solving import actions, checked, planned

NO_WISHES = {"priorities": None, "fairness": 0.0}
UNPROVEN = Reason.NO_VEHICLE, Reason.OPTIONAL
STEPS = 1000


def test_days_with_every_rule_pass_the_checker():
    seen, reasons = Counter(), set()
    for seed in range(20):
        if plan := planned(random_round(seed, 4 + seed % 20), seed=seed, steps=STEPS):
            seen += actions(plan)
            reasons |= {entry.reason for entry in plan.left_out}
    assert set(seen) == set(Action) - {Action.LEAVE, Action.RETURN}
    assert reasons > set(UNPROVEN)


def test_tiny_days_mostly_do_as_well_as_the_brute_force_and_no_proof_is_false():
    as_good = Counter()
    for seed in range(15):
        day = random_round(seed, 1 + seed % 3, congestion=None, **NO_WISHES)
        best, plan = best_round(day), planned(day, seed=seed, steps=STEPS)
        if plan is None:
            assert best.left_out, seed
            continue
        proven = {entry.item for entry in plan.left_out if entry.reason not in UNPROVEN}
        assert proven <= {entry.item for entry in best.left_out}, seed
        as_good[rank(day, plan) <= rank(day, best)] += 1
    assert as_good[True] >= 0.9 * as_good.total() > 10


def test_days_that_have_begun_pass_the_checker_and_items_are_rescued():
    days = rescues = 0
    for seed in range(14):
        if day := random_begun_day(seed, 3 + seed % 14, partial(planned, steps=STEPS)):
            plan = checked(day, seed=seed, steps=STEPS)
            assert check_plan(day, going_home(day)).violations == (), seed
            days += 1
            rescues += any(
                own.broken and own.steps and len(route.steps) > len(own.steps)
                for own, route in zip(day.begun.vehicles, plan.vehicles, strict=False)
            )
    assert days > 8
    assert rescues > 0
