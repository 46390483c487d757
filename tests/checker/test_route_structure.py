"""Timed plans that cannot be replayed."""

import random
from dataclasses import replace

import pytest

from subtours.checker.replay import check_plan
from subtours.checker.verdict import Rule
from subtours.model.plan import Action, LeftOut, Reason, Route, StatedPlan, Step
from tests.checker.days import step, tight_day, verdict
from tests.solver.instances import small_instance

LOAD = step("load", 0, 0, 1)
RESTS = {"vehicle_types": [{"break": {"after": 999, "duration": 1}}]}


def faults(result):
    assert (result.replayed, result.cost, result.delay) == (False, 0, 0)
    broken = [each for each in result.violations if each.rule is Rule.STRUCTURE]
    assert {each.size for each in broken} == {1}
    return " ".join(map(str, broken))


@pytest.mark.parametrize(
    ("steps", "keys", "words"),
    [
        ([], {}, "Vehicle 0 has no steps."),
        ([step("break", 0, 0), LOAD], RESTS, "begins with a break"),
        ([LOAD, step("break", 0, 0)], {}, "takes a break, but its type 0 has none"),
        ([LOAD, step("break", 4, 0)], RESTS, "Step 1 of vehicle 0 (break) is at place 4"),
        ([step("load", -1, 0, 1)], {}, "is at place -1, but the places are 0 to 3."),
        ([step("load", 0, 0)], {}, "moves no item"),
        ([step("load", 0, 0, 1, 1)], {}, "names item 1 2 times"),
        ([step("load", 0, 0, 0)], {}, "names 0, which is not one of the 3 items"),
        ([step("load", 0, 0, 4)], {}, "names 4"),
        ([step("deliver", 3, 0)], {"items": 2}, "names 3, which is not one of the 2 items"),
        ([step("pick_up", 1, 0)], {}, "is not allowed on a day of deliveries"),
        ([step("unload", 0, 0, 1)], {}, "is not allowed on a day of deliveries"),
        ([LOAD], {"collect": True}, "is not allowed on a day of collection"),
        ([step("deliver", 1, 0)], {"collect": True}, "is not allowed on a day of collection"),
        ([LOAD, step("give", 0, 0, 1, vehicle=0)], {}, "with vehicle 0, which is not another"),
        ([LOAD, step("give", 0, 0, 1, vehicle=1)], {}, "with vehicle 1, which is not another"),
        ([step("take", 0, 0, 1, vehicle=-1)], {}, "with vehicle -1, which is not another"),
    ],
)
def test_a_broken_route_is_named_and_not_replayed(steps, keys, words):
    assert words in faults(verdict([steps], keys))


@pytest.mark.parametrize("kind", [-1, 1])
def test_the_type_must_exist(kind):
    assert f"of type {kind}, but the types are 0 to 0" in faults(verdict([[LOAD]], types=[kind]))


@pytest.mark.parametrize(
    ("action", "items", "words"),
    [
        (Action.DELIVER, (), "must move exactly one item"),
        (Action.DELIVER, (1, 2), "must move exactly one item"),
        (Action.BREAK, (1,), "moves items"),
        (Action.GIVE, (1,), "with vehicle None"),
        (Action.RETURN, (1,), "is not allowed"),
    ],
)
def test_steps_that_only_a_solver_could_make_are_named(action, items, words):
    route = Route((Step(action=action, place=1, start=0, items=items),))
    day = small_instance(version=2, **RESTS)
    assert words in faults(check_plan(day, StatedPlan(vehicles=(route,))))


def test_no_plan_makes_the_checker_raise():
    rules = set()
    for seed in range(600):
        chance = random.Random(seed)
        day, plan = tight_day(seed % 40, 4)
        routes = [list(route.steps) for route in plan.vehicles]
        for _ in range(chance.randint(1, 4)):
            steps, figure = chance.choice(routes), chance.choice([-1, 0, 1, 2, 3, 4, 10**30])
            at = chance.randrange(len(steps))
            changes = {
                "action": chance.choice([*Action]),
                "items": chance.choice([(), (figure,), (*steps[at].items, figure)]),
                **dict.fromkeys(["place", "start", "other"], figure),
            }
            changed = replace(steps[at], **dict([chance.choice([*changes.items()])]))
            steps[at : at + chance.randint(0, 1)] = [changed]
        vehicles = (Route(tuple(steps), chance.choice([0, 0, 0, 1])) for steps in routes)
        left_out = (LeftOut(chance.randint(0, 5), chance.choice([*Reason])),)
        result = check_plan(day, replace(plan, vehicles=tuple(vehicles), left_out=left_out))
        rules |= {each.rule for each in result.violations}
    assert rules >= {Rule.STRUCTURE, Rule.CUSTODY, Rule.MEETING, Rule.TOO_SOON, Rule.LEFT_OUT}
