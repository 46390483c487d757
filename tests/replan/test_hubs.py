"""Hubs and the roster in the re-plans of a day that has begun, with real plans."""

import pytest

from subtours.units import format_clock
from tests.replan.road_day import RoadDay
from tests.replan.test_random_courier_days import RELAY, VANS

FLEET = RELAY.replace('parking = "25 min"', "serves_doors = false")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def lying_at_the_hub():
    """Both shipments wait at the hub East until 11:00. Also returns a time at which they do."""
    day = RoadDay({"A": (8, 82), "B": (12, 78)}, FLEET)
    for order in day.orders.values():
        order |= {"pickup_window": "08-09", "window": "11-13"}
    day.plan()
    saved = day.saved
    drops = (s for own in saved.vehicles for s in own.steps if s.action == "drop")
    last = max(drops, key=lambda step: step.end)
    assert saved.places[last.place].name == "East"
    return day, format_clock(8 * 3600 + last.end + 120)[:5]


def hub_steps(day):
    saved = day.saved
    steps = (step for own in saved.vehicles for step in own.remaining)
    return {(step.action, saved.places[step.place].name) for step in steps if step.other is None}


def test_a_hub_is_paid_once_and_what_lies_there_goes_on_although_it_is_now_too_small():
    day, now = lying_at_the_hub()
    cost, day.fleet = day.result.summary.cost, FLEET.replace("capacity = 8", "capacity = 1")
    day.replan(now)
    assert day.result.summary.cost == pytest.approx(cost, abs=0.5)
    assert day.stops("status") == {"A": "ok", "B": "ok"}


def test_a_hub_that_has_moved_keeps_what_lies_there():
    day, now = lying_at_the_hub()
    day.fleet = FLEET.replace("lon = 1.072", "lon = 1.07").replace('"East"', '"New"')
    day.replan(now)
    assert ("fetch", "East") in hub_steps(day)
    assert day.stops("status") == {"A": "ok", "B": "ok"}
    assert any("no drop point there any more" in note for note in day.result.notes)
    day.replan("12:50")
    assert day.stops("progress") == {"A": "done", "B": "done"}


def test_what_lies_at_a_hub_that_has_closed_is_left_out_with_that_reason():
    day, now = lying_at_the_hub()
    day.fleet = FLEET.replace("08:00-13:30", "08:00-08:30")
    day.replan(now)
    assert day.stops("reason")["A"].endswith("stays at East, whose hours end at 08:30.")


def test_a_failed_delivery_goes_to_the_hub_and_an_undo_sends_it_to_its_door():
    day, _ = lying_at_the_hub()
    first = day.in_order()[0]
    failure = day.report("failed", first, end="delivery")
    day.replan("11:12")
    assert ("unload", "East") in hub_steps(day)
    assert [(line["id"], line["end"]) for line in day.changes("failed")] == [(first, "delivery")]
    day.log.withdraw(failure.uuid, failure.channel)
    day.replan("11:12")
    assert ("unload", "East") not in hub_steps(day)
    assert day.stops("status")[first] == "ok"


def test_a_shipment_is_taken_over_from_a_broken_down_vehicle_unless_that_is_undone():
    day = RoadDay({"S": (3, 90)}, VANS.replace("true }", "false }"))
    day.plan()
    pickup, delivery = day.step("S pick-up"), day.step("S")
    now = format_clock(8 * 3600 + pickup.end + 120)[:5]
    breakdown = day.report("broken down", "Van 1")
    day.replan(now)
    assert [step.action for step in day.saved.vehicles[1].steps] == ["take", "deliver"]
    assert (day.step("S pick-up").id, day.step("S").id) == (pickup.id, delivery.id)
    day.log.withdraw(breakdown.uuid, breakdown.channel)
    day.replan(now)
    assert not day.saved.vehicles[0].broken
    assert day.stops("status") == {"S": "ok"}


def test_all_who_are_left_have_work_after_a_driver_has_called_in_sick():
    drivers = "".join(f'[[drivers]]\nname = "{name}"\n' for name in ("Aino", "Ben", "Cleo"))
    day = RoadDay({f"S{at}": (at, at + 5) for at in range(2, 8)}, VANS + drivers)

    def working():
        return {own.driver for own in day.saved.vehicles if own.remaining}

    day.plan()
    assert working() == {"Aino", "Ben", "Cleo"}
    day.replan(None, ",Ben,sick,,")
    assert working() == {"Aino", "Cleo"}
    assert set(day.stops("status").values()) == {"ok"}
    assert not any("No work for" in note for note in day.result.notes)
    day.replan(None, ",Ben,sick,,", ",Ben,back in service,,")
    assert working() == {"Aino", "Ben", "Cleo"}
