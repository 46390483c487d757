"""Depots, pick-ups, units, windows, penalties and range, each at its limit on the small ring."""

import pytest

from subtours.checker.replay import check_plan
from subtours.checker.verdict import Rule
from subtours.formats.plan_file import plan_from_mapping
from tests.checker.days import found, step, verdict
from tests.solver.instances import small_instance

ROUND = [step("load", 0, 0, 1, 2, 3), *(step("deliver", n, 110 * n - 10) for n in (1, 2, 3))]
# Item 1 is picked up while the others are still on board.
MIXED = [step("load", 0, 0, 2, 3), step("pick_up", 1, 100), *ROUND[2:], step("unload", 0, 430, 1)]
METRES = [[[7 * (a != b) for b in range(4)] for a in range(4)]]


def van(**keys):
    return {"vehicle_types": [keys]}


@pytest.mark.parametrize(
    ("route", "keys", "rule"),
    [
        (ROUND, lambda less: van(max_stops=3 - less), Rule.MAX_STOPS),
        (MIXED, lambda less: van(max_stops=3 - less) | {"inbound": [1]}, Rule.MAX_STOPS),
        (
            ROUND,
            lambda less: van(max_distance=35 - less, base=2, returns=True) | {"distances": METRES},
            Rule.MAX_DISTANCE,
        ),
        (
            ROUND,
            lambda less: van(capacity=[3, 9 - less]) | {"load": [0, [1, 2], [1, 3], [1, 4]]},
            Rule.CAPACITY,
        ),
        (
            MIXED,
            lambda less: van(capacity=9 - less) | {"load": [0, 2, 3, 4], "inbound": [1]},
            Rule.CAPACITY,
        ),
        (MIXED, lambda less: {"deadline": 330 - less, "inbound": [1]}, Rule.DEADLINE),
        (ROUND, lambda less: {"window_gaps": [[], [[100 - less, 500]], [], []]}, Rule.WINDOW),
        (
            ROUND,
            lambda less: {"window_gaps": [[], [[0, 9], [20, 100 + less]], [], []]},
            Rule.WINDOW,
        ),
    ],
)
def test_a_limit_may_be_reached_and_not_passed(route, keys, rule):
    assert found([route], keys(0)) == []
    assert found([route], keys(1)) == [(rule, 1)]


def test_a_unit_without_a_capacity_has_no_limit_and_each_overload_is_named():
    loads = {"load": [0, *[[1, 5, 2]] * 3]}
    assert found([ROUND], van(capacity=[None, 15]) | loads) == []
    first, second = verdict([ROUND], van(capacity=[1, None, 1]) | loads).violations
    assert (first.size, second.size, "in unit 2" in second.text) == (2, 5, True)


def test_the_deadline_and_the_delay_are_those_of_the_last_pick_up_and_not_of_its_unload():
    route = [step("pick_up", 1, 50), step("unload", 0, 900, 1)]
    keys = {"items": 1, "inbound": [1], "ready": [0, 5000, 0, 0]}
    assert found([route], keys | {"deadline": 60}, delay=60) == []
    assert found([route], keys | {"deadline": 59}) == [(Rule.DEADLINE, 1)]
    assert found([route], keys | {"deadline": 899, "collect": True}) == [(Rule.DEADLINE, 1)]


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        (step("load", 0, 0, 2, 1), "moves item 1, which is inbound"),
        (step("deliver", 1, 0), "moves item 1, which is inbound"),
        (step("pick_up", 2, 0), "moves item 2, which is not inbound"),
        (step("unload", 0, 0, 1, 2), "moves item 2, which is not inbound"),
    ],
)
def test_each_item_goes_its_own_way(wrong, words):
    first = verdict([[wrong]], {"inbound": [1]}).violations[0]
    assert (first.rule, words in first.text) == (Rule.STRUCTURE, True)


def test_only_a_boarding_with_an_outbound_item_is_a_reload():
    def routes(given):
        giver = [step("load", 0, 0, 3), step("pick_up", 1, 100)]
        giver.append(step("give", 1, 110, *given, vehicle=1))
        taker = [step("load", 0, 0, 2), step("take", 1, 110, *given, vehicle=0)]
        taker.append(step("deliver", 2, 300))
        (taker if 3 in given else giver).append(step("deliver", 3, 500))
        return [giver, [*taker, step("unload", 0, 700, 1)]]

    assert found(routes([1]), {"inbound": [1]}) == []
    assert found(routes([1]), {"inbound": [1], "max_handovers": 0}) == [(Rule.MAX_HANDOVERS, 1)]
    assert found(routes([1, 3]), {"inbound": [1]}) == [(Rule.RELOADS, 1)]


@pytest.mark.parametrize(
    ("keys", "violations"),
    [
        ({"depots": [3]}, []),
        ({"depots": [3], "item_depots": [None, 3, 3, None]}, []),
        ({"depots": [3], "item_depots": [None, 0, 3, None]}, [(Rule.ITEM_DEPOT, 1)]),
        ({"depots": [3], "item_depots": [None, None, 0, None]}, [(Rule.ITEM_DEPOT, 1)]),
        ({}, [(Rule.LOADING_PLACE, 1)] * 2),
    ],
)
def test_an_item_comes_from_and_goes_to_one_of_its_depots(keys, violations):
    route = [step("load", 3, 0, 1), step("deliver", 1, 200), step("pick_up", 2, 310)]
    day = {"items": 2, "inbound": [2]} | keys
    assert found([[*route, step("unload", 3, 420, 2)]], day) == violations


def test_vehicles_may_meet_at_any_depot():
    giver = [step("load", 0, 0, 1), step("give", 3, 150, 1, vehicle=1)]
    routes = [giver, [step("take", 3, 150, 1, vehicle=0), step("deliver", 1, 353)]]
    assert found(routes, {"items": 1, "depots": [3]}) == []
    assert found(routes, {"items": 1, "depots": [2]}) == [(Rule.MEETING_PLACE, 1)]


@pytest.mark.parametrize(
    ("entry", "penalty", "violations"),
    [
        ({"reason": "cheaper_to_leave_out"}, 70, []),
        ({"reason": "cheaper_to_leave_out"}, 0, []),
        ({}, 70, []),
        ({"reason": "cheaper_to_leave_out"}, None, [(Rule.LEFT_OUT, 1)]),
        ({"reason": "too_heavy"}, 70, [(Rule.LEFT_OUT, 1)]),
        ({"reason": "cancelled"}, None, [(Rule.LEFT_OUT, 1)]),
    ],
)
def test_an_item_that_is_left_out_costs_its_penalty(entry, penalty, violations):
    route, keys = [step("load", 0, 0, 1, 2), *ROUND[1:3]], {"penalties": [None, 9, 9, penalty]}
    claims = {"left_out": [{"item": 3} | entry], "cost": 1200 + (penalty or 0)}
    assert found([route], keys, **claims) == violations


@pytest.mark.parametrize("reason", ["cheaper_to_leave_out", "cancelled", "distance_out_of_reach"])
def test_the_papers_model_has_none_of_these_reasons(reason):
    plan = plan_from_mapping({"vehicles": [], "left_out": [{"item": 1, "reason": reason}]})
    [violation] = check_plan(small_instance(items=1, **van(count=0)), plan).violations
    assert "version 1 has no such rule" in violation.text
