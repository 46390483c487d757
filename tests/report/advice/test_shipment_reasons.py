"""From the depot, a van needs 200 s to the pick-up, 120 s there, and 1,800 s to the delivery."""

from dataclasses import replace

import pytest

from subtours.model.plan import Reason
from subtours.report.advice.caveats import caveats
from subtours.report.advice.reasons import reasons_left_out
from subtours.report.summary import summarise
from subtours.report.view.day_view import DayView
from subtours.units import HOUR, MINUTE
from tests.prepare.street import door
from tests.report.courier_day import EVENTS, FLEET, VAN, courier_day, courier_rows, shipment
from tests.report.working_days import DELIVER, LOAD

pytestmark = pytest.mark.usefixtures("drawn_street")
ONLY_C = [(VAN, LOAD, "Depot", "C"), (VAN, DELIVER, "C")]


def window(opens, closes):
    """In minutes after the start."""
    return {"windows": ((8 * HOUR + opens * MINUTE, 8 * HOUR + closes * MINUTE),)}


def day_without(why, at_pickup=(), fleet=FLEET[:1], **cells):
    rows = [shipment("A", 2, 20, at_pickup=at_pickup, **cells), door(1, "C")]
    return courier_day(ONLY_C, {"A": why}, (VAN,), rows=rows, vehicle_types=fleet, drop_points=[])


@pytest.mark.parametrize(
    ("why", "at_pickup", "cells", "cause", "advice"),
    [
        (
            Reason.WINDOW,
            window(0, 1),
            {},
            "2 min after its pick-up window",
            "pick-up window, or st",
        ),
        (
            Reason.WINDOW,
            {},
            window(0, 30),
            "5 min after its delivery window",
            "delivery window, or",
        ),
        (
            Reason.WINDOW,
            window(20, 30),
            window(0, 40),
            "12 min after its deliv",
            "pick-up window, o",
        ),
        (Reason.DEADLINE, window(100, 110), {}, "ends 14 min after the deadline", "later deadline"),
        (Reason.RIDE, {}, {"max_ride": 600}, "takes 30 min, and its limit is 10 min", "max_ride"),
        (Reason.RIDE, window(0, 10), window(70, 80) | {"max_ride": 2400}, "opens 1 h after", "Wid"),
        (Reason.NO_VEHICLE, window(0, 10), {"max_ride": 2400}, "no time", "pick-up window, allow"),
    ],
)
def test_the_reason_names_the_end_the_limit_and_the_next_step(why, at_pickup, cells, cause, advice):
    problem, remedies = day_without(why, at_pickup, **cells).rows[0].placement.reason.split(". ")
    assert cause in problem
    assert advice in remedies


@pytest.mark.parametrize(
    ("allowed", "words"),
    [
        (({0}, set()), "is allowed at its delivery."),
        ((set(), {0}), "is allowed at its pick-up."),
        (
            ({1}, {0}),
            "No single vehicle may serve both its pick-up and its delivery, and no plan was found",
        ),
    ],
)
def test_a_door_that_bars_vehicles_is_named(allowed, words):
    day = day_without(Reason.NOT_ALLOWED, fleet=[FLEET[0], {"name": "other"}])
    jobs, item = day.instance.jobs, day.rows[0].item
    types = {
        jobs[end].id: frozenset(own) for end, own in zip(jobs.ends(item), allowed, strict=True)
    }
    jobs = jobs.changed(lambda job: job.with_task(allowed_types=types.get(job.id)))
    reasons = reasons_left_out(replace(day.instance, jobs=jobs), day.plan, day.timetable)
    assert list(reasons) == [item]
    assert words in reasons[item]


@pytest.mark.parametrize(
    ("kiosk", "cells", "words"),
    [
        ({"hours": "07:00-08:40"}, {"at_pickup": window(50, 60)}, "is closed when these parcels"),
        (
            {"capacity": 3},
            {"parcels": 4},
            "is too small for these parcels. It might help to change capacity",
        ),
        ({"capacity": 3}, {"parcels": 2}, "is at times too full"),
        ({"capacity": 3}, {"parcels": 1}, None),
        # By way of the kiosk it would be late anyway.
        ({"capacity": 3}, {"parcels": 4, **window(0, 15)}, None),
    ],
)
def test_a_hub_is_named_if_only_its_own_rule_keeps_the_row_out(kiosk, cells, words):
    rows = [*courier_rows(), shipment("X", 9, 10, line=7, **cells)]
    day = courier_day(EVENTS, {"X": Reason.NO_VEHICLE}, rows=rows, kiosk=kiosk)
    reason = day.rows[-1].placement.reason
    assert f". Kiosk {words}" in reason if words else "Kiosk" not in reason
    assert reason.startswith("No vehicle left")
    assert "Locker" not in reason


def test_no_hub_can_help_with_goods_that_only_one_vehicle_holds():
    rows = [*courier_rows(), shipment("X", 9, 10, line=7, parcels=11)]
    fleet = [FLEET[0], FLEET[1] | {"capacity": 10}]
    day = courier_day(EVENTS, {"X": Reason.NO_VEHICLE}, rows=rows, vehicle_types=fleet)
    assert "Kiosk" not in day.rows[-1].placement.reason


def test_only_an_order_of_several_parcels_can_be_split():
    texts = [day_without(Reason.TOO_HEAVY, parcels=n).rows[0].placement.reason for n in (1, 2)]
    assert ["split_orders = true" in text for text in texts] == [False, True]


@pytest.mark.parametrize(
    ("second", "why"),
    [
        ({}, "there are too few stops for everyone"),
        ({"shift": "11:00-12:00"}, "the shift lies outside the day"),
        ({"serves_doors": False}, "no planned stop may be served by this vehicle"),
        ({"capacity": 1}, "every stop that this vehicle may serve is too heavy"),
        ({"max_duty": "2 min"}, "no stop can be served within the limits of this vehicle. Raise m"),
    ],
)
def test_a_driver_without_work_is_named_with_the_reason(second, why):
    day = courier_day(
        ONLY_C,
        types=(VAN,),
        rows=[door(1, "C", parcels=2)],
        drop_points=[],
        fleet={"work_for_all": True},
        vehicle_types=[{"name": "van"}, {"name": "other", **second}],
        drivers=[{"name": "Aino", "vehicle": "van"}, {"name": "Bo", "vehicle": "other"}],
    )
    [text] = caveats(DayView(day))
    assert text.startswith(f"No work for Bo: {why}")
    assert summarise(DayView(day)).without_work == ("Bo",)
