"""A reason for leaving an item out of a working day falls only to a valid lone vehicle."""

import numpy as np
import pytest

from subtours.checker.coverage import can_serve_alone
from subtours.checker.verdict import Rule
from subtours.model.plan import Reason
from tests.checker.days import found
from tests.solver.brute_force_days import best_day
from tests.solver.brute_force_rounds import best_round
from tests.solver.real_rounds import random_round
from tests.solver.working_days import random_working_day

# From place 2 to the depot, to item 1 and back takes 200 + 30 + 100 + 15 + 100 = 445 s.
VAN = {"base": 2, "returns": True, "parking_time": 5}


def day(van=None, **keys):
    return {"items": 1, "loading_time": 30, "vehicle_types": [VAN | (van or {})]} | keys


def window(opens, closes):
    return [None, [opens, closes], None, None]


def pause(after, window=None):
    return {"break": {"after": after, "duration": 50, "window": window}}


def objections(keys, reason):
    return found([], keys, left_out=[{"item": 1, "reason": reason}])


@pytest.mark.parametrize(
    "keys",
    [
        lambda less: day({"capacity": 8 - less}, load=[0, 8, 0, 0]),
        lambda less: day({"count": 1 - less}),
        lambda less: day(allowed_types=[None, [0][less:], None, None]),
        lambda less: day(deadline=145 - less),
        lambda less: day(deadline=215 - less, windows=window(200, 300)),
        lambda less: day(windows=window(0, 130 - less)),
        lambda less: day(windows=window(0, 180 - less), ready=[0, 50, 0, 0]),
        lambda less: day({"shift": [10, 455 - less]}),
        lambda less: day({"shift": [10, 255 - less], "base": None, "end": 2}),
        lambda less: day({"max_duty": 445 - less}, windows=window(700, 800)),
        lambda less: day(pause(445 - less, [5000, 5000])),
        # The break comes after the load, after the door, and after both.
        lambda less: day(pause(230 - less)),
        lambda less: day(pause(345 - less), deadline=145),
        lambda less: day(pause(200 - less) | {"end": 3, "base": None}, deadline=145),
        lambda less: day(pause(250) | {"end": 3, "max_duty": 645 - less}),
        # The break's window holds the load back, or lets it go no later.
        lambda less: day(pause(230, [600, 600]) | {"max_duty": 495}, deadline=765 - less),
        lambda less: day(pause(400 - less, [0, 100]), windows=window(435, 435)),
        # The door must not move up to a late break so far that it misses the deadline.
        lambda less: day(pause(400 - less, [300, 300]), deadline=245),
        lambda less: day(pause(400 - less, [300, 300]), windows=window(0, 230)),
        lambda less: day(collect=True, deadline=195 - less),
        lambda less: day(collect=True, deadline=195 - less, windows=[[900, 900], None, None, None]),
        lambda less: day({"shift": [0, 545 - less]}, collect=True),
        lambda less: day({"max_duty": 545 - less}, collect=True, windows=window(500, 600)),
        lambda less: day({"capacity": [None, 8 - less]}, load=[0, [1, 8], 0, 0]),
        lambda less: day({"max_stops": 1 - less}),
        lambda less: day({"max_distance": 3 - less}, distances=[1 - np.eye(4)]),
        # Only the second window is in reach.
        lambda less: day(deadline=315 - less, window_gaps=[None, [[129, 300]], None, None]),
        # From its base, which is a depot, the round takes 30 + 150 + 15 + 100 = 295 s.
        lambda less: day({"max_duty": 295 - less}, depots=[2]),
        lambda less: day({"max_duty": 445 - less}, depots=[2], item_depots=[None, 0, None, None]),
        lambda less: day(inbound=[1], deadline=15 - less),
        lambda less: day({"max_duty": 295 - less}, inbound=[1], depots=[2], deadline=15),
    ],
)
def test_a_reason_stands_just_past_the_limit(keys):
    assert objections(keys(0), "shift_out_of_reach") == [(Rule.LEFT_OUT, 1)]
    assert objections(keys(1), "shift_out_of_reach") == []


@pytest.mark.parametrize("reason", sorted(set(Reason) - {Reason.NO_VEHICLE}))
def test_any_type_may_refute_any_proven_reason(reason):
    keys = day() | {"vehicle_types": [{"count": 0}, VAN]}
    assert objections(keys, reason) == [(Rule.LEFT_OUT, 1)]


def test_a_lone_vehicle_may_rest_and_unload_at_time_0():
    # It comes from place 2 in 200 s, and needs a break before it drives back.
    times = [[0, 0, 200], [0, 0, 200], [200, 200, 0]]
    van = {"parking_time": 0, "break": {"after": 200, "duration": 0}, "shift": [None, 200]}
    keys = day(van, travel_time=times, delivery_time=0, loading_time=0, deadline=0, collect=True)
    assert objections(keys, "deadline_out_of_reach") == [(Rule.LEFT_OUT, 1)]


def test_vehicles_run_out_only_where_something_limits_them():
    assert objections(day(), "no_vehicle_left") == [(Rule.LEFT_OUT, 1)]
    assert objections(day({"count": 1}), "no_vehicle_left") == []


@pytest.mark.parametrize("item", [0, 2])
def test_only_an_item_can_be_left_out(item):
    left_out = [{"item": 1}, {"item": item}]
    assert found([], day({"count": 1}), left_out=left_out) == [(Rule.LEFT_OUT, 1)]


def test_it_finds_a_lone_vehicle_exactly_where_the_brute_force_does():
    answers = set()
    for seed in range(400):
        instance = random_working_day(seed, 1)
        types = range(len(instance.vehicle_types))
        answers.add(alone := any(can_serve_alone(instance, index, 1) for index in types))
        assert alone == bool(best_day(instance, vehicles=1, handovers=0).served), seed
    assert answers == {True, False}


def test_it_agrees_with_the_brute_force_under_the_rules_of_a_real_round():
    answers = set()
    for seed in range(300):
        instance = random_round(seed, 1, congestion=None, penalties=None)
        types = range(len(instance.vehicle_types))
        answers.add(alone := any(can_serve_alone(instance, index, 1) for index in types))
        assert alone == bool(best_round(instance).vehicles), seed
    assert answers == {True, False}
