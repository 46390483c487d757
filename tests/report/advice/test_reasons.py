"""One van serves door 1 and is back at 520 s. Door 2 is left out, and alone would take 920 s."""

import dataclasses

import numpy as np
import pytest

from subtours.model.instance import DEPOT, BreakRule, VehicleType
from subtours.model.plan import LeftOut, Reason
from subtours.model.tree.steps import Deliver, Vehicle
from subtours.report.advice.reasons import reasons_left_out
from tests.report import days
from tests.report.working_days import DELIVER, LOAD, timed

DOORS = [((0, 10), [days.row(2, load=6)]), ((0, 20), [days.row(3, load=5)])]
VAN = VehicleType(setup_cost=0, count=1, base=DEPOT, returns=True)
METRES = {"distances": (np.array([[0, 1000, 1500], [1000, 0, 900], [1500, 900, 0]]),)}
CRATES = {"other_loads": (np.array([0, 2, 2]),)}


def reason(why=Reason.NO_VEHICLE, rules=(), **kind):
    rules = {"version": 2, **dict(rules)}
    plan = timed([0], [(0, LOAD, DEPOT, [1]), (0, DELIVER, 1)])
    day = days.make_day(
        DOORS,
        plan if rules["version"] == 2 else [Vehicle((Deliver(1),))],
        types=(dataclasses.replace(VAN, **kind),),
        **rules,
    )
    plan = dataclasses.replace(day.plan, left_out=(LeftOut(2, why),))
    return reasons_left_out(day.instance, plan, day.timetable)[2]


def window(opens, closes):
    return {"windows": np.array([[0, 7200], [0, 7200], [opens, closes]])}


@pytest.mark.parametrize("why", Reason)
def test_each_reason_has_words_of_its_own(why):
    title = reason(why).split(":")[0]
    assert [other for other in Reason if reason(other).startswith(title)] == [why]


@pytest.mark.parametrize("rules", [{}, {"collect": True}, {"version": 1, "preloaded": True}])
def test_a_full_van_with_time_to_spare_needs_a_reload_and_not_a_later_deadline(rules):
    assert reason(rules=rules, capacity=10).endswith(
        "has no room for it. Allow more trips with reloads = true under [[vehicle_types]], or "
        "add a vehicle."
    )


@pytest.mark.parametrize(
    ("rules", "kind", "advice"),
    [
        ({"deadline": 1239}, {"capacity": 10}, "room for it. Add a vehicle."),
        ({"deadline": 1239}, {"capacity": 11}, "time for it. Set a later deadline, add a vehicle,"),
        ({"deadline": 1239}, {"capacity": 10, "reloads": 1}, "time for it. Set a later deadline"),
        ({"deadline": 1240}, {}, "time for it. Add a vehicle, or search for longer."),
        ({}, {"shift": (None, 1439)}, "time for it. Lengthen a shift, add a vehicle"),
        ({}, {"shift": (None, 1440)}, "time for it. Add a vehicle"),
        ({}, {"max_duty": 1439, "shift": (0, 2000)}, "time for it. Raise max_duty"),
        ({}, {"max_duty": 1440}, "time for it. Add a vehicle"),
        (window(0, 500), {}, "time for it. Widen its time window, add a vehicle"),
        (window(500, 7200), {}, "time for it. Widen its time window, add a vehicle"),
        (window(0, 7200), {}, "time for it. Add a vehicle"),
        ({}, {"capacity": 10, "count": 2}, "room or time for it. Allow more trips"),
        ({}, {"count": 2}, "time for it. Search for longer."),
        ({}, {"count": 2, "max_duty": 919}, "time for it. Raise max_duty, the longest duty, or s"),
        ({}, {"count": 2, "break_rule": BreakRule(after=919, duration=60)}, "it. Relax the break"),
        ({}, {"count": 2, "break_rule": BreakRule(after=920, duration=60)}, "it. Search"),
        ({}, {"break_rule": BreakRule(after=1439, duration=60, window=(0, 1))}, "it. Relax the b"),
        ({}, {"break_rule": BreakRule(after=1440, duration=60, window=(0, 1))}, "it. Add a v"),
        ({}, {"max_stops": 1}, "no stop to spare for it. Raise max_stops, or add a vehicle."),
        ({}, {"max_stops": 2}, "time for it. Add a vehicle"),
        (METRES, {"max_distance": 4999}, "no range for it. Raise max_km, or add a vehicle."),
        (METRES, {"max_distance": 5000}, "time for it. Add a vehicle"),
        (CRATES, {"other_capacities": (3,)}, "room for it. Allow more trips"),
        (CRATES, {"other_capacities": (4,)}, "time for it. Add a vehicle"),
        ({"inbound": frozenset({2})}, {"capacity": 10}, "time for it. Add a vehicle"),
        ({"priorities": np.array([0, 1, 0])}, {}, "for it. Raise its priority, add a vehicle"),
        ({"priorities": np.array([0, 0, 1])}, {}, "for it. Add a vehicle"),
        ({"version": 1}, {"capacity": 10, "count": 2}, "room for it. Set preloaded = true"),
        ({"allowed_types": (None, None, frozenset())}, {}, "the fleet has none that can serve it"),
    ],
)
def test_with_no_vehicle_left_the_advice_lifts_the_limit_that_binds(rules, kind, advice):
    assert advice in reason(rules=rules, **kind)


@pytest.mark.parametrize(
    ("kind", "advice"),
    [
        ({"shift": (0, 900), "max_duty": 920}, "Lengthen a shift."),
        ({"shift": (0, 7200), "max_duty": 919}, "Raise max_duty, the longest duty."),
        ({"shift": (0, 7200), "max_duty": 920, "parking_time": 1}, "the longest duty."),
        ({"shift": (0, 600), "max_duty": 520, "returns": False}, "Lengthen a shift."),
        ({"shift": (0, 7200), "max_duty": 719, "end": 1}, "the longest duty."),
        ({"shift": (0, 600), "max_duty": 720, "end": 1}, "Lengthen a shift."),
        ({"break_rule": BreakRule(after=300, duration=60)}, "Relax the break rule."),
    ],
)
def test_working_hours_that_are_too_short_are_named(kind, advice):
    assert reason(Reason.SHIFT, **kind).endswith(advice)


@pytest.mark.parametrize(
    ("why", "rules", "kind", "advice"),
    [
        (Reason.DEADLINE, {}, {}, "Set a later deadline, or start the day earlier."),
        (Reason.DEADLINE, {}, {"shift": (7000, None)}, "deadline, or start a shift earlier."),
        (Reason.DEADLINE, {}, {"shift": (7200, None)}, "or the day's start and deadline."),
        (
            Reason.DEADLINE,
            {"ready": np.array([0, 0, 7000])},
            {},
            "ready sooner, or set a later deadline.",
        ),
        (Reason.WINDOW, window(0, 60), {}, "Widen its time window, or start the day earlier."),
        (Reason.WINDOW, window(7081, 7200), {}, "Widen its time window, or set a later deadline."),
        (Reason.WINDOW, window(6681, 7200) | {"collect": True}, {}, "or set a later deadline."),
    ],
)
def test_what_is_out_of_reach_says_which_end_of_the_day_to_move(why, rules, kind, advice):
    assert reason(why, rules, **kind).endswith(advice)


@pytest.mark.parametrize(
    ("closes", "kind", "remedy", "is_named"),
    [
        (7000, {"break_rule": BreakRule(after=5000, duration=60, window=(0, 9))}, "break", True),
        (7000, {"break_rule": BreakRule(after=5000, duration=6500)}, "break", True),
        (7000, {"break_rule": BreakRule(after=5000, duration=60)}, "break", False),
        (7000, {"max_duty": 5000}, "max_duty", True),
        (7000, {"shift": (0, 5000)}, "shift", True),
        (2000, {"shift": (0, 5000)}, "shift", False),
    ],
)
def test_a_limit_that_binds_only_through_the_window_is_named(closes, kind, remedy, is_named):
    assert (remedy in reason(rules=window(closes - 100, closes), **kind)) == is_named
