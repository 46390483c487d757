"""Shipments and hubs, in plans that are written by hand. Places are 100 s apart on a line."""

import pytest

from subtours.checker.replay import check_plan
from subtours.checker.verdict import Rule
from tests.checker.days import stated, step
from tests.solver.solving import on_a_line

HUB = 5
PICK_UP, DELIVER = step("pick_up", 1, 0), step("deliver", 2, 110)
OTHER = [{"item": 3}, {"item": 4}]


def check(routes, left_out=OTHER, **keys):
    usual = {"items": 4, "shipments": [[1, 2], [3, 4]], "load": [0, 0, 3, 0, 2, 0]}
    usual |= {"drop_points": [HUB], "meeting_time": 20, "vehicle_types": [{"count": 9}]}
    day = on_a_line([0, 100, 200, 300, 400, 500], **usual | keys)
    return check_plan(day, stated(routes, left_out=left_out))


def found(*arguments, **keys):
    return [(each.rule, each.size) for each in check(*arguments, **keys).violations]


def by_hub(second_drop=720):
    """The first shipment lies at the hub from 410 s to 720 s."""
    return [
        [PICK_UP, step("drop", HUB, 410, 2)],
        [step("fetch", HUB, 700, 2), step("deliver", 2, 1020)],
        [step("pick_up", 3, 0), step("drop", HUB, second_drop, 4)],
        [step("fetch", HUB, 800, 4), step("deliver", 4, 920)],
    ]


def test_a_shipment_needs_no_depot_and_costs_its_drive():
    verdict = check([[PICK_UP, DELIVER]])
    assert (verdict.violations, verdict.cost, verdict.delay) == ((), 100, 120)


def test_both_ends_are_served_in_order_or_both_are_left_out():
    assert (Rule.SHIPMENT, 1) in found([[PICK_UP]], [{"item": 2}, *OTHER])
    assert (Rule.SHIPMENT, 1) in found([[DELIVER]], [{"item": 1}, *OTHER])
    assert found([[PICK_UP, DELIVER]], OTHER[:1]) == [(Rule.COVERAGE, 1)]
    assert found([[DELIVER, step("pick_up", 1, 220)]]) == [(Rule.CUSTODY, 1)] * 2
    assert found([[PICK_UP], [DELIVER]]) == [(Rule.CUSTODY, 1)] * 2


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ([step("load", 0, 0, 2), step("deliver", 2, 200)], "goes from door to door"),
        ([PICK_UP, step("unload", 0, 110, 2)], "goes from door to door"),
        ([PICK_UP, step("drop", HUB, 410, 1)], "named by its delivery, item 2"),
        ([step("pick_up", 2, 0), DELIVER], "the shipment's pick-up, item 1"),
        ([PICK_UP, step("deliver", 1, 10)], "named by its delivery, item 2"),
    ],
)
def test_a_step_that_has_no_part_in_a_shipment_is_named(steps, words):
    first = check([steps]).violations[0]
    assert (first.rule, words in first.text) == (Rule.STRUCTURE, True)


def test_the_goods_take_up_room_from_the_pick_up_and_are_no_reload():
    both = [PICK_UP, step("pick_up", 3, 210), step("deliver", 2, 320), step("deliver", 4, 530)]
    assert found([both], [], vehicle_types=[{"capacity": 5, "reloads": 0}]) == []
    assert found([both], [], vehicle_types=[{"capacity": 4}]) == [(Rule.CAPACITY, 1)]


def test_a_driver_on_foot_holds_a_shipment_only_between_its_ends():
    steps = [step("pick_up", 3, 0), step("pick_up", 1, 210), step("deliver", 2, 320)]
    steps += [step("deliver", 4, 530)]
    loop = [steps[0], *(each | {"loop": 1} for each in steps[1:])]
    for hands, expected in (5, []), (4, [(Rule.LOOP_CAPACITY, 1)]):
        types = [{"walking": {"profile": 0, "capacity": hands}}]
        assert found([loop], [], vehicle_types=types) == expected


def test_the_ride_includes_the_time_at_a_hub():
    rides = [None, None, 1000, None, 910, None]
    assert found(by_hub(), [], max_rides=rides) == [(Rule.MAX_RIDE, 10)]
    assert found(by_hub(), [], max_handovers=0) == [(Rule.MAX_HANDOVERS, 1)] * 2


def test_a_hub_is_full_until_the_fetch_has_ended():
    hubs = [{"at": HUB, "capacity": 3}]
    assert found(by_hub(), [], hubs=hubs) == []
    assert found(by_hub(second_drop=719), [], hubs=hubs) == [(Rule.HUB_CAPACITY, 2)]


def test_steps_at_a_hub_start_and_end_within_its_hours():
    assert found(by_hub(), [], hubs=[{"at": HUB, "hours": [410, 820]}]) == []
    late = [{"at": HUB, "hours": [415, 813]}]
    assert found(by_hub(), [], hubs=late) == [(Rule.HUB_HOURS, 5), (Rule.HUB_HOURS, 7)]


def test_a_hub_is_paid_once_and_only_if_it_is_used():
    hubs = [{"at": HUB, "cost": 5000}]
    assert check(by_hub(), [], hubs=hubs).cost == check(by_hub(), []).cost + 5000
    assert check([[PICK_UP, DELIVER]], hubs=hubs).cost == 100


def test_a_return_stays_at_a_hub_that_keeps_returns_and_takes_up_room_there():
    routes = [*by_hub()[:2], [step("pick_up", 4, 0), step("unload", HUB, 110, 4)]]
    keys = {"shipments": [[1, 2]], "inbound": [4], "left_out": OTHER[:1]}
    hub = {"at": HUB, "keeps_returns": True}
    assert found(routes, **keys, hubs=[hub]) == []
    assert found(routes, **keys, hubs=[hub | {"capacity": 4}]) == [(Rule.HUB_CAPACITY, 1)]
    assert found(routes, **keys, hubs=[{"at": HUB}]) == [(Rule.LOADING_PLACE, 1)]


def test_a_reason_is_refuted_by_a_vehicle_that_serves_the_shipment_alone():
    left_out = [{"item": item, "reason": "max_ride_out_of_reach"} for item in (3, 4)]
    for ride, expected in (99, []), (100, [(Rule.LEFT_OUT, 1)] * 2):
        assert (
            found([[PICK_UP, DELIVER]], left_out, max_rides=[*[None] * 4, ride, None]) == expected
        )


def test_the_penalty_of_a_shipment_is_paid_once():
    left_out = [{"item": item, "reason": "cheaper_to_leave_out"} for item in (3, 4)]
    verdict = check([[PICK_UP, DELIVER]], left_out, penalties=[*[None] * 4, 70, None])
    assert (verdict.violations, verdict.cost) == ((), 170)


def begun(*steps, cancelled=()):
    vehicle = {"type": 0, "steps": list(steps), "place": steps[-1]["at"], "free_at": 200}
    past = {"now": 200, "vehicles": [vehicle], "cancelled": list(cancelled)}
    return {"begun": past, "vehicle_types": [{"count": 1}]}


def test_the_ride_of_a_shipment_on_board_began_with_its_executed_pick_up():
    route, rides = [PICK_UP, step("deliver", 2, 300)], [None, None, 280, None, None, None]
    assert found([route], **begun(PICK_UP)) == []
    assert found([route], **begun(PICK_UP), max_rides=rides) == [(Rule.MAX_RIDE, 10)]


def test_a_shipment_whose_delivery_failed_goes_to_a_depot_or_a_hub():
    left_out = [{"item": 2, "reason": "cancelled"}, *OTHER]
    keys = begun(PICK_UP, cancelled=[2]) | {"hubs": [{"at": HUB, "keeps_returns": True}]}
    for place in 0, HUB:
        assert found([[PICK_UP, step("unload", place, 600, 2)]], left_out, **keys) == []
    assert found([[PICK_UP]], left_out, **keys) == [(Rule.CUSTODY, 1)]


def test_a_shipment_is_loaded_only_at_the_depot_to_which_it_has_come_back():
    past = PICK_UP, step("unload", 0, 110, 2)
    for depot, expected in (0, []), (3, [(Rule.CUSTODY, 1)]):
        route = [*past, step("load", depot, 500, 2), step("deliver", 2, 900)]
        assert found([route], **begun(*past), depots=[3]) == expected
