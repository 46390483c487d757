"""Parcels that are lost, made up, or passed on in a way that cannot happen."""

import pytest

from subtours.checker.verdict import Rule
from tests.checker.days import found, step, verdict

DAY = {"meeting_time": 20, "parcels": [0, 1, 4, 1], "drop_points": [1]}
INSTANT = DAY | {"meeting_time": 0, "handover_time": 0, "vehicle_types": [{"reloads": 9}]}
LOAD = step("load", 0, 0, 1, 2, 3)
FIRST_DOOR = step("deliver", 1, 135)
OTHER_DOORS = [step("deliver", 2, 400), step("deliver", 3, 510)]


def give(taker, *items, at=1, start=100):
    return step("give", at, start, *items, vehicle=taker)


def take(giver, *items, at=1, start=100):
    return step("take", at, start, *items, vehicle=giver)


def drop(*items, at=1, start=100):
    return step("drop", at, start, *items)


def fetch(*items, at=1, start=100):
    return step("fetch", at, start, *items)


def relay(off, on):
    """Vehicle 0 passes items 2 and 3 to vehicle 1, which takes 35 s."""
    return [[LOAD, off, FIRST_DOOR], [on, *OTHER_DOORS]]


MEETING = relay(give(1, 2, 3), take(0, 3, 2))
DROP = relay(drop(2, 3), fetch(2, 3, start=135))


def texts(routes, keys=DAY):
    return [str(each) for each in verdict(routes, keys).violations]


@pytest.mark.parametrize("routes", [MEETING, DROP])
def test_a_hand_over_takes_its_time_and_counts_for_each_item(routes):
    assert found(routes, DAY | {"max_handovers": 1}) == []
    assert found(routes, DAY | {"max_handovers": 0}) == [(Rule.MAX_HANDOVERS, 1)] * 2
    assert set(found(routes, DAY | {"meeting_time": 21})) == {(Rule.TOO_SOON, 1)}


def test_each_vehicle_counts_against_its_type():
    assert found(MEETING, DAY | {"vehicle_types": [{"count": 2}]}) == []
    assert found(MEETING, DAY | {"vehicle_types": [{"count": 1}]}) == [(Rule.COUNT, 1)]


@pytest.mark.parametrize("early", [1, 9])
def test_a_fetch_waits_for_the_end_of_the_drop(early):
    routes = relay(drop(2, 3), fetch(2, 3, start=135 - early))
    assert found(routes, DAY) == [(Rule.TOO_SOON, early)] * 2


def test_meetings_and_drops_have_their_own_places():
    barred = DAY | {"meet_at_items": False}
    assert found(MEETING, barred) == [(Rule.MEETING_PLACE, 1)]
    assert found(MEETING, barred | {"meeting_points": [1]}) == []
    assert found(DROP, DAY | {"drop_points": [2]}) == [(Rule.DROP_POINT, 1)] * 2


@pytest.mark.parametrize(("at", "items", "allowed"), [(0, 2, True), (2, 2, True), (3, 2, False)])
def test_vehicles_meet_at_the_depot_and_at_items_but_not_beyond(at, items, allowed):
    routes = [
        [step("load", 0, 0, 1, 2), give(1, 1, 2, at=at, start=200)],
        [take(0, 1, 2, at=at, start=200), step("deliver", 1, 500), step("deliver", 2, 700)],
    ]
    assert found(routes, {"items": items}) == ([] if allowed else [(Rule.MEETING_PLACE, 1)])


@pytest.mark.parametrize(
    ("on", "size", "words"),
    [
        (take(0, 2, 3, start=101), 1, "are 1 s apart"),
        (take(0, 2, 3, start=91), 9, "are 9 s apart"),
        (take(0, 2, 3, at=2), 1, "are at different places"),
    ],
)
def test_the_two_sides_of_a_meeting_must_agree(on, size, words):
    [violation] = verdict(relay(give(1, 2, 3), on), DAY).violations
    assert (violation.rule, violation.size) == (Rule.MEETING, size)
    assert words in violation.text


def test_the_two_sides_must_name_the_same_items():
    routes = [[LOAD, give(1, 1, 2), step("deliver", 3, 400)], [take(0, 2, 3), *OTHER_DOORS]]
    assert (Rule.MEETING, 2) in found(routes, DAY)
    assert any(text.endswith("disagree on items 1, 3.") for text in texts(routes))


def test_a_side_without_its_other_is_named():
    assert texts(relay(drop(2, 3), take(0, 2, 3))) == [
        "Vehicle 1's take step at place 1 at 100 s has no matching step in the route of vehicle 0.",
        "Vehicle 0's drop step at place 1 at 100 s leaves item 2, and nobody fetches it.",
        "Vehicle 0's drop step at place 1 at 100 s leaves item 3, and nobody fetches it.",
    ]
    assert texts(relay(give(1, 2, 3), fetch(2, 3)))[:2] == [
        "Vehicle 0's give step at place 1 at 100 s has no matching step in the route of vehicle 1.",
        "Vehicle 1's fetch step at place 1 at 100 s moves item 2, which is not there.",
    ]
    assert found(relay(give(1, 2, 3), fetch(2, 3)), DAY) == [
        (Rule.MEETING, 1),
        *[(Rule.CUSTODY, 1)] * 2,
    ]


def test_an_item_is_fetched_where_it_was_dropped():
    routes = relay(drop(2, 3), fetch(2, 3, at=2, start=300))
    assert found(routes, DAY | {"drop_points": [1, 2]}) == [(Rule.CUSTODY, 1)] * 4


@pytest.mark.parametrize(
    ("loads", "size", "text"),
    [
        (
            [(1, 2)],
            1,
            "Vehicle 0's deliver step at place 3 at 510 s moves item 3, which is not on board.",
        ),
        (
            [(1, 2, 3), (3, 1)],
            2,
            "Vehicle 0's load step at place 0 at 0 s moves items 1, 3, which are already on board.",
        ),
    ],
)
def test_a_step_moves_only_what_it_can(loads, size, text):
    steps = [*(step("load", 0, 0, *items) for items in loads), FIRST_DOOR, *OTHER_DOORS]
    [violation] = verdict([steps], INSTANT).violations
    assert (violation.rule, violation.size, violation.text) == (Rule.CUSTODY, size, text)


def test_an_item_is_loaded_once_and_nothing_stays_on_board():
    routes = [[LOAD, FIRST_DOOR, *OTHER_DOORS], [step("load", 0, 0, 3, 2)]]
    assert texts(routes) == ["Vehicle 1 ends with items 2, 3 on board."]
    assert found(routes, DAY) == [(Rule.CUSTODY, 2)]


@pytest.mark.parametrize(("items", "words"), [(5, "4, 5 on"), (6, "4, 5 and 1 more on")])
def test_a_long_list_of_items_is_cut_short(items, words):
    keys = {"travel_time": [[0] * 7] * 7}
    assert (
        f"items 1, 2, 3, {words}" in texts([[step("load", 0, 0, *range(1, items + 1))]], keys)[-1]
    )


def test_two_vehicles_may_meet_again_and_pass_an_item_back():
    routes = [
        [LOAD, give(1, 1), give(1, 2, 3), take(1, 1), FIRST_DOOR],
        [take(0, 1), take(0, 2, 3), give(0, 1), *OTHER_DOORS],
    ]
    assert found(routes, INSTANT | {"max_handovers": 2}) == []
    assert found(routes, INSTANT | {"max_handovers": 1}) == [(Rule.MAX_HANDOVERS, 1)]
    assert found(routes, INSTANT | {"max_handovers": 0})[0] == (Rule.MAX_HANDOVERS, 2)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("door", [100, 135])
def test_an_item_may_be_fetched_and_dropped_again_within_a_second(order, door):
    routes = [
        [step("load", 0, 0, 1), drop(1)],
        [fetch(1), drop(1)],
        [fetch(1), step("deliver", 1, door)],
    ]
    assert found(routes[::order], INSTANT | {"items": 1}) == []


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_fetches_in_one_second_the_one_that_brings_the_item_back_is_first(order):
    routes = [
        [step("load", 0, 0, 1), drop(1)],
        [fetch(1), drop(1)],
        [fetch(1), drop(1, start=200)],
        [fetch(1, start=200), step("deliver", 1, 200)],
    ]
    assert found(routes[::order], INSTANT | {"items": 1}) == []


def test_vehicles_that_wait_for_each_other_fail_though_no_time_passes():
    first = [step("load", 0, 0, 2, 3), give(1, 2, 3), take(1, 1), FIRST_DOOR]
    second = [step("load", 0, 0, 1), give(0, 1), take(0, 2, 3), *OTHER_DOORS]
    assert found([first, second], INSTANT) == [(Rule.DEADLOCK, 2)]
    assert "vehicles 0, 1 wait" in texts([first, second], INSTANT)[0]
    second[1:3] = second[2], second[1]
    assert found([first, second], INSTANT) == []


def test_a_circle_names_the_vehicles_in_it_and_no_other():
    routes = [
        [step("load", 0, 0, 1, 2), give(1, 1), give(2, 2)],
        [take(2, 2), take(0, 1), FIRST_DOOR, OTHER_DOORS[0]],
        [take(0, 2), give(1, 2)],
        [step("load", 0, 0, 3), give(4, 3)],
        [take(3, 3), OTHER_DOORS[1]],
    ]
    assert texts(routes, INSTANT) == [
        "The steps of vehicles 0, 1, 2 wait for each other in a circle."
    ]


def test_a_circle_may_run_through_three_vehicles_and_a_drop_point():
    routes = [
        [step("load", 0, 0, 2), fetch(1), give(1, 2), FIRST_DOOR],
        [step("load", 0, 0, 3), take(0, 2), give(2, 3), OTHER_DOORS[0]],
        [step("load", 0, 0, 1), take(1, 3), drop(1), OTHER_DOORS[1]],
        [step("load", 0, 0, 4), step("deliver", 4, 200)],
    ]
    keys = INSTANT | {"travel_time": [[0] * 5] * 5, "parcels": None}
    assert found(routes, keys) == [(Rule.DEADLOCK, 3)]


@pytest.mark.parametrize(
    ("circle", "rule"),
    [
        ([[take(2, 3), give(2, 3)], [take(1, 3), give(1, 3)]], Rule.DEADLOCK),
        ([[fetch(3), drop(3)]], Rule.CUSTODY),
    ],
)
def test_parcels_do_not_come_from_nowhere(circle, rule):
    routes = [[LOAD, FIRST_DOOR, *OTHER_DOORS], *circle]
    assert [each for each, _ in found(routes, INSTANT)] == [rule]


def test_violations_come_in_the_order_of_their_items_and_types():
    routes = [[step("load", 0, 0, item), step("deliver", item, 300)] for item in (3, 1)]
    keys = {
        "vehicle_types": [{"count": 0}, {"count": 0}],
        "ready": [0, 1, 0, 3],
        "windows": [None, [0, 299], None, [0, 297]],
    }
    _, *violations = verdict(routes, keys, types=[1, 0]).violations
    assert [each.size for each in violations] == [1, 3, 1, 1, 1, 3]
    assert "type 0" in violations[2].text
