"""Loops on foot and paid time, on the small ring. Every walk between two places takes 20 s."""

import pytest

from subtours.checker.verdict import Rule
from subtours.errors import InputError
from tests.checker.days import found, step, verdict

ON_FOOT = [[20 * (a != b) for b in range(4)] for a in range(4)]


def walk(at, start, loop=0, action="deliver", **keys):
    return step(action, at, start) | {"loop": loop} | keys


def day(walking=None, van=None, **keys):
    kind = {"count": 1, "parking_time": 30, "walking": {"profile": 1} | (walking or {})}
    types = [kind | (van or {})]
    return {"other_travel_times": [ON_FOOT], "vehicle_types": types, "load": [0, 9, 2, 3]} | keys


PARKED = [step("load", 0, 0, 1, 2, 3), step("deliver", 1, 100)]
ONE_LOOP = [*PARKED, walk(2, 160), walk(3, 190)]
TWO_LOOPS = [*PARKED, walk(2, 160), walk(3, 210, loop=1)]


def test_walking_is_duty_without_driving_cost_and_ends_at_the_vehicle():
    assert found([ONE_LOOP], day(van={"duty_cost": 1}), cost=1000 + 100 + 220, delay=200) == []
    returns = day(van={"duty_cost": 1, "returns": True})
    assert found([ONE_LOOP], returns, cost=1000 + 250 + 370) == []


@pytest.mark.parametrize(("min_paid", "paid"), [(219, 220), (500, 500)])
def test_a_short_duty_is_paid_as_the_minimum(min_paid, paid):
    van = {"duty_cost": 1, "min_paid": min_paid, "max_duty": 220}
    assert verdict([ONE_LOOP], day(van=van)).cost == 1100 + paid


@pytest.mark.parametrize(
    ("route", "key", "limit", "rule"),
    [
        (ONE_LOOP, "max_loop", 60, Rule.MAX_LOOP),
        (ONE_LOOP, "capacity", 5, Rule.LOOP_CAPACITY),
        (TWO_LOOPS, "capacity", 3, Rule.LOOP_CAPACITY),
        (TWO_LOOPS, "max_time", 80, Rule.MAX_WALKING),
    ],
)
def test_a_limit_on_walking_is_named_with_its_excess(route, key, limit, rule):
    assert found([route], day({key: limit})) == []
    assert found([route], day({key: limit - 1})) == [(rule, 1)]


def test_a_pick_up_before_a_delivery_is_carried_with_it():
    load, unload = step("load", 0, 0, 1, 3), step("unload", 0, 400, 2)
    keys = day({"capacity": 3}, inbound=[2])
    after = [load, PARKED[1], walk(3, 160), walk(2, 190, action="pick_up"), unload]
    before = [load, PARKED[1], walk(2, 160, action="pick_up"), walk(3, 190), unload]
    assert found([after], keys) == []
    assert found([before], keys) == [(Rule.LOOP_CAPACITY, 2)]


def test_a_new_loop_begins_at_the_vehicle_and_after_its_start_time():
    assert found([[*ONE_LOOP[:3], walk(3, 190, loop=1)]], day()) == [(Rule.TOO_SOON, 20)]
    far = day({"start_times": [0, 7, 50, 50]})
    assert found([TWO_LOOPS], far) == [(Rule.TOO_SOON, 7)] * 2
    with pytest.raises(InputError, match="start_times has 2 entries"):
        found([TWO_LOOPS], day({"start_times": [0, 7]}))


def test_a_break_without_a_place_is_at_the_vehicle():
    keys = day(van={"break": {"after": 900, "duration": 5}})
    assert found([[*ONE_LOOP, {"action": "break", "start": 220}]], keys, cost=1100) == []


@pytest.mark.parametrize(
    ("route", "van", "words"),
    [
        ([*PARKED, step("deliver", 2, 300), walk(3, 500)], {"walking": None}, "does not walk"),
        ([*PARKED, step("deliver", 2, 300), walk(3, 600, parked=1)], {}, "is at place 2"),
        ([PARKED[0] | {"loop": 0}, *ONE_LOOP[1:]], {}, "only deliveries and pick-ups"),
    ],
)
def test_a_step_that_may_not_be_on_foot(route, van, words):
    [violation] = verdict([route], day(van=van)).violations
    assert (violation.rule, violation.size) == (Rule.ON_FOOT, 1)
    assert words in violation.text


def begun(steps, place=1, **walking):
    vehicle = {"type": 0, "steps": steps, "place": place, "free_at": 200}
    return day(walking, begun={"now": 150, "vehicles": [vehicle]})


def test_after_a_replan_a_new_loop_starts_where_and_when_the_driver_is_back():
    past = ONE_LOOP[:3]
    assert found([[*past, walk(3, 220, loop=1)]], begun(past)) == []
    assert found([[*past, walk(3, 219, loop=1)]], begun(past)) == [(Rule.TOO_SOON, 1)]
    assert found([[*past, walk(3, 220)]], begun(past)) == [(Rule.ON_FOOT, 1)]
    assert found([[*past, walk(3, 500, loop=1)]], begun(past, place=0)) == [(Rule.ON_FOOT, 1)]


def test_executed_loops_count_for_the_day_but_break_no_limit():
    past = ONE_LOOP[:3]
    assert found([[*past, step("deliver", 3, 400)]], begun(past, max_time=1, capacity=1)) == []
    route = [*past, walk(3, 220, loop=1)]
    assert found([route], begun(past, max_time=79)) == [(Rule.MAX_WALKING, 1)]


def test_an_executed_loop_says_where_the_vehicle_stood_if_that_stop_has_failed():
    past = [PARKED[0], walk(2, 160, parked=1)]
    rest = [walk(3, 220, loop=1), step("unload", 0, 400, 1)]
    assert found([past + rest], begun(past), left_out=[{"item": 1}], cost=1000 + 250) == []
