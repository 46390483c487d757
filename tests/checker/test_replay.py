import pytest

from subtours.checker.replay import check_plan
from subtours.checker.verdict import Rule
from subtours.formats.plan_file import plan_from_mapping
from subtours.model.tree.conversion import make_tree_plan
from tests.solver.instances import random_fleet_instance, random_vehicles, small_instance


def deliver(*items):
    return [{"deliver": item} for item in items]


def give(taker, at):
    return {"hand_over": taker, "at": at}


# It costs 2300 and ends at 326 s.
RELAY = [[give(1, 1), *deliver(1)], deliver(2, 3)]
FROM_DEPOT = [[give(1, 0), *deliver(1)], deliver(2, 3)]
SLOW = {
    "other_travel_times": [[[0, 9, 9, 991], [9, 0, 9, 9], [9, 9, 0, 9], [9, 9, 9, 0]]],
    "vehicle_types": [{"count": 5, "profile": 1}],
}
LOADS = {"load": [0, 5, 5, 5]}
LIMITED = {"vehicle_types": [{"count": 5}]}


def verdict(vehicles=RELAY, instance=None, **claims):
    plan = plan_from_mapping({"vehicles": vehicles, **claims})
    return check_plan(small_instance(**instance or {}), plan)


def found(*arguments, **keys):
    return [(each.rule, each.size) for each in verdict(*arguments, **keys).violations]


def test_a_plan_that_states_no_figures_gets_them_from_the_replay():
    result = verdict()
    assert (result.violations, result.cost, result.delay, result.replayed) == ((), 2300, 326, True)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"deadline": 326}, []),
        ({"deadline": 325}, [(Rule.DEADLINE, 1)]),
        ({"deadline": 110}, [(Rule.DEADLINE, 6), (Rule.DEADLINE, 216)]),
        ({"windows": [None, [0, 106], [0, 206], None]}, []),
        ({"windows": [None, [0, 105], [0, 200], None]}, [(Rule.WINDOW, 1), (Rule.WINDOW, 6)]),
        ({"windows": [None, None, [300, 300], [0, 410]]}, []),
        ({"windows": [None, None, [300, 300], [0, 409]]}, [(Rule.WINDOW, 1)]),
        ({"max_handovers": 1}, []),
        ({"max_handovers": 0}, [(Rule.MAX_HANDOVERS, 1)]),
        ({"meet_at_items": False}, [(Rule.MEETING_PLACE, 1)]),
        ({"meet_at_items": False, "collect": True}, [(Rule.MEETING_PLACE, 1)]),
        ({"vehicle_types": [{"count": 2}]}, []),
        ({"vehicle_types": [{"count": 1}]}, [(Rule.COUNT, 1)]),
        ({"vehicle_types": [{"count": 0}]}, [(Rule.COUNT, 2)]),
        (LOADS | {"vehicle_types": [{"capacity": 15}]}, []),
        (LOADS | {"vehicle_types": [{"capacity": 14}]}, [(Rule.CAPACITY, 1)]),
        (LOADS | {"vehicle_types": [{"capacity": 9}]}, [(Rule.CAPACITY, 6), (Rule.CAPACITY, 1)]),
        (LOADS | {"collect": True, "vehicle_types": [{"capacity": 15}]}, []),
        (LOADS | {"collect": True, "vehicle_types": [{"capacity": 14}]}, [(Rule.CAPACITY, 1)]),
        ({"collect": True, "deadline": 476}, []),
        ({"collect": True, "deadline": 475}, [(Rule.DEADLINE, 1)]),
        ({"collect": True, "windows": [None, None, [0, 160], None]}, []),
        ({"collect": True, "windows": [None, None, [0, 159], None]}, [(Rule.WINDOW, 1)]),
    ],
)
def test_each_rule_is_named_with_its_size(keys, expected):
    violations = verdict(instance=keys).violations
    assert [(each.rule, each.size) for each in violations] == expected
    assert all(str(each.size) in str(each) and str(each).endswith(".") for each in violations)


def test_only_preloading_frees_vehicle_0_from_holding_everything():
    keys = {"load": [0, 5, 5, 5], "vehicle_types": [{"capacity": 10}], "max_handovers": 0}
    assert found(FROM_DEPOT, keys) == [(Rule.CAPACITY, 5)]
    assert found(FROM_DEPOT, keys | {"preloaded": True}) == []


def test_a_hand_over_after_coming_back_to_the_depot_counts():
    vehicles = [[*deliver(1), give(1, 0), *deliver(2)], deliver(3)]
    assert found(vehicles, {"preloaded": True, "max_handovers": 0}) == [(Rule.MAX_HANDOVERS, 1)]


@pytest.mark.parametrize(("limit", "sizes"), [(2, []), (1, [1]), (0, [1, 2])])
def test_hand_overs_add_up_along_a_chain(limit, sizes):
    chain = [[give(1, 1), *deliver(1)], [give(2, 2), *deliver(2)], deliver(3)]
    assert found(chain, {"max_handovers": limit}) == [(Rule.MAX_HANDOVERS, n) for n in sizes]


@pytest.mark.parametrize("collect", [False, True])
def test_a_meeting_in_the_wrong_place_is_named_for_the_helper(collect):
    [violation] = verdict(instance={"meet_at_items": False, "collect": collect}).violations
    assert str(violation) == "Vehicle 1 has a meeting at place 1, where vehicles may not meet."


def test_a_further_place_is_for_meetings_only_if_it_is_listed():
    vehicles = [[give(1, 3), *deliver(1)], deliver(2)]
    assert found(vehicles, {"items": 2}) == [(Rule.MEETING_PLACE, 1)]
    assert found(vehicles, {"items": 2, "meeting_points": [3], "meet_at_items": False}) == []


def test_stated_figures_must_be_right():
    assert found(cost=2300, delay=326.0, lower_bound=2300) == []
    assert found(cost=2290, delay=330) == [(Rule.COST, 10), (Rule.DELAY, 4)]
    assert found(cost=2301, delay=325) == [(Rule.COST, 1), (Rule.DELAY, 1)]
    assert found(lower_bound=2301) == [(Rule.LOWER_BOUND, 1)]


def test_a_wrong_figure_is_named_with_its_side():
    assert [*map(str, verdict(cost=2290, delay=330).violations)] == [
        "The stated cost of 2290 is 10 below the replayed 2300.",
        "The stated delay of 330 is 4 above the replayed 326.",
    ]


def test_only_a_valid_plan_refutes_a_lower_bound():
    assert found(instance={"deadline": 326}, lower_bound=2301) == [(Rule.LOWER_BOUND, 1)]
    assert found(instance={"max_handovers": 0}, lower_bound=2301) == [(Rule.MAX_HANDOVERS, 1)]


def test_a_late_plan_may_cost_less_than_the_lower_bound():
    plan = plan_from_mapping({"vehicles": RELAY, "lower_bound": 9000})
    assert not check_plan(small_instance(deadline=300), plan, deadline=326).violations


@pytest.mark.parametrize(
    ("vehicles", "words"),
    [
        ([deliver(1, 2, 3, 4)], "delivers 4, which is not one of the 3 items"),
        ([deliver(0, 1, 2, 3)], "delivers 0"),
        ([deliver(-1, 1, 2, 3)], "delivers -1"),
        ([[give(1, 4), *deliver(1)], deliver(2, 3)], "at place 4, but the places are 0 to 3"),
        ([[give(1, 0), *deliver(1, 2, 3)]], "vehicle 1, which the plan does not have"),
        ([[give(-1, 0), *deliver(1, 2, 3)]], "vehicle -1, which the plan does not have"),
        ([[give(1, -1), *deliver(1)], deliver(2, 3)], "at place -1"),
        ([[give(7, 0), *deliver(1, 2, 3)]], "vehicle 7, which the plan does not have"),
        ([[give(0, 0), *deliver(1, 2, 3)]], "Vehicle 0 takes 1 hand-over, but it starts with"),
        ([[give(1, 0), *deliver(1)], [give(1, 0), *deliver(2, 3)]], "Vehicle 1 takes 2 hand-overs"),
        ([deliver(1), deliver(2, 3)], "Vehicle 1 takes 0 hand-overs, but it must take exactly 1"),
        ([[give(1, 0), give(1, 0), *deliver(1)], deliver(2, 3)], "Vehicle 1 takes 2 hand-overs"),
        ([deliver(1), [give(2, 0), *deliver(2)], [give(1, 0), *deliver(3)]], "gets no parcels"),
        ([[*deliver(1), give(1, 1)], deliver(2, 3)], "Vehicle 0 does not end on a delivery"),
        ([[give(1, 1), *deliver(1, 2, 3)], []], "Vehicle 1 does not end on a delivery"),
    ],
)
def test_a_broken_tree_is_named_and_not_replayed(vehicles, words):
    result = verdict(vehicles)
    assert not result.replayed
    assert words in str(result.violations[0])
    assert (result.violations[0].size, result.cost, result.delay) == (1, 0, 0)


@pytest.mark.parametrize("types", [[0], [0, 0, 0], [0, 1], [0, -1]])
def test_types_must_fit_the_vehicles_and_the_instance(types):
    assert found(types=types) == [(Rule.STRUCTURE, 1)]


def test_an_empty_list_of_types_is_short_by_every_vehicle():
    assert found(types=[]) == [(Rule.STRUCTURE, 2)]


def test_missing_and_repeated_items_are_all_named():
    assert [str(each) for each in verdict([deliver(1, 1, 1, 3)]).violations] == [
        "Item 1 is delivered 3 times, not once.",
        "Item 2 is never delivered.",
    ]
    assert found([]) == [(Rule.COVERAGE, 1)] * 3
    both = verdict(instance=LIMITED | {"collect": True}, left_out=[{"item": 3}] * 2)
    assert [*map(str, both.violations)] == ["Item 3 is picked up once and left out 2 times."]


@pytest.mark.parametrize(
    ("keys", "reason", "stands"),
    [
        ({}, "no_vehicle_left", False),
        (LIMITED, "no_vehicle_left", True),
        (LIMITED, "too_heavy", False),
        ({"load": [0, 0, 0, 9], "vehicle_types": [{"capacity": 8}]}, "too_heavy", True),
        ({"load": [0, 0, 0, 8], "vehicle_types": [{"capacity": 8}]}, "too_heavy", False),
        (
            {"load": [0, 0, 0, 9], "vehicle_types": [{"capacity": 8}, {"count": 0}]},
            "too_heavy",
            True,
        ),
        (
            {"load": [0, 0, 0, 9], "vehicle_types": [{"capacity": 8}, {"count": 1}]},
            "too_heavy",
            False,
        ),
        (LIMITED | {"delivery_times": [0, 0, 0, 851]}, "too_heavy", False),
        (SLOW, "deadline_out_of_reach", True),
        (LIMITED, "no_type_allowed", False),
        (LIMITED | {"delivery_times": [0, 0, 0, 851]}, "shift_out_of_reach", False),
        (LIMITED | {"delivery_times": [0, 0, 0, 850]}, "deadline_out_of_reach", False),
        ({"windows": [None, None, None, [990, 999]]}, "window_out_of_reach", False),
        ({"windows": [None, None, None, [991, 999]]}, "window_out_of_reach", True),
        (
            LIMITED | {"delivery_times": [0, 0, 0, 901], "collect": True},
            "deadline_out_of_reach",
            True,
        ),
        ({"windows": [None, None, None, [0, 150]]}, "window_out_of_reach", False),
        ({"windows": [None, None, None, [0, 149]]}, "window_out_of_reach", True),
        (LIMITED | {"delivery_times": [0, 0, 0, 851]}, "deadline_out_of_reach", True),
        (
            LIMITED | {"delivery_times": [0, 0, 0, 900], "collect": True},
            "deadline_out_of_reach",
            False,
        ),
    ],
)
def test_a_reason_for_leaving_out_must_stand(keys, reason, stands):
    violations = found([deliver(1, 2)], keys, left_out=[{"item": 3, "reason": reason}])
    assert violations == ([] if stands else [(Rule.LEFT_OUT, 1)])


def test_an_item_is_not_both_served_and_left_out():
    left_out = [{"item": 3}, {"item": 9}]
    assert found(RELAY, LIMITED, left_out=left_out) == [(Rule.COVERAGE, 1), (Rule.LEFT_OUT, 1)]


def test_checker_and_solver_agree_on_any_tree_under_any_options():
    for seed in range(600):
        instance = random_fleet_instance(seed, seed % 14)
        plan = make_tree_plan(instance, random_vehicles(seed, instance))
        result = check_plan(instance, plan)
        assert (result.cost, result.delay) == (plan.cost, plan.delay)


def test_a_plan_of_the_other_version_is_named_as_such():
    timed = plan_from_mapping({"version": 2, "vehicles": [{"steps": []}]})
    for instance, plan in (
        (small_instance(), timed),
        (small_instance(version=2), plan_from_mapping({"vehicles": RELAY})),
    ):
        result = check_plan(instance, plan)
        assert not result.replayed
        assert result.violations[0].size == 1
        words = f"of version {2 - instance.is_working_day}, but the instance is of version"
        assert f"{words} {1 + instance.is_working_day}" in str(result.violations[0])


@pytest.mark.parametrize("version", [1, 2])
def test_a_plan_without_vehicles_fits_either_version(version):
    plan = plan_from_mapping({"vehicles": [], "left_out": [{"item": n} for n in (1, 2, 3)]})
    result = check_plan(small_instance(version=version, **LIMITED), plan)
    assert (result.violations, result.cost, result.delay) == ((), 0, 0)


def test_a_day_may_end_at_its_start():
    keys = {"travel_time": [[0, 0], [0, 0]], "delivery_time": 0, "deadline": 0}
    assert found([deliver(1)], keys, delay=0) == []
