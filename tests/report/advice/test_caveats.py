import dataclasses

import numpy as np
import pytest

from subtours.model.instance import VehicleType
from subtours.model.tree.steps import Deliver, HandOver, Vehicle
from subtours.report.advice.caveats import LONG_WAIT, caveats
from subtours.report.geography import Approach
from subtours.report.view.day_view import DayView
from tests.report import days, working_days

DOORS = [((0, 10), [days.row(2)]), ((0, 20), [days.row(3)])]


def said(day):
    return caveats(DayView(day))


def meeting_at(place, **kind):
    vehicles = [Vehicle((HandOver(1, at=place), Deliver(1))), Vehicle((Deliver(2),))]
    return days.make_day(DOORS, vehicles, types=(VehicleType(setup_cost=0, name="van", **kind),))


def test_a_van_that_returns_to_a_roadside_is_named_with_the_key_that_mends_it():
    assert said(meeting_at(1, returns=True)) == [
        "Van 2 starts and ends away from any base, 1.0 km from the depot: it is assumed to be "
        "waiting at its meeting point, and the drive there is not in the cost. To count it, set "
        'base = "depot" under [[vehicle_types]].'
    ]


def test_several_are_told_by_the_furthest():
    [text] = said(days.small_day())
    assert text.startswith("Vehicle 2 and Vehicle 3 start away from any base, up to 2.0 km from")


@pytest.mark.parametrize(
    "day",
    [meeting_at(0), meeting_at(1, base=0), working_days.porter_day()],
    ids=["a meeting at the depot", "a base", "a working day"],
)
def test_nobody_is_said_to_wait_who_comes_from_a_real_place(day):
    assert said(day) == []


def test_a_collector_starts_at_a_door_and_not_at_a_meeting():
    [text] = said(days.small_day(collect=True))
    assert text.startswith("3 vehicles start away")
    assert "returns = true" in text
    assert "meeting" not in text


@pytest.mark.parametrize(
    ("wait", "wage", "is_said"), [(LONG_WAIT, 0, True), (LONG_WAIT - 1, 0, False), (9000, 1, False)]
)
def test_long_waiting_is_named_where_it_has_no_price(wait, wage, is_said):
    """The first door must be served on arrival, so no later start can save the wait."""
    windows = np.array([[0, 20_000], [200, 200], [520 + wait, 20_000]])
    day = days.make_day(
        DOORS, [Vehicle((Deliver(1), Deliver(2)))], windows=windows, deadline=20_000
    )
    day = dataclasses.replace(day, tariffs=(dataclasses.replace(day.tariffs[0], wage=wage),))
    text = (
        "Vehicle 1 waits for 30 min at one place. Waiting costs nothing in this plan. To count "
        "it, set wage under [costs] to what an hour on duty costs."
    )
    assert said(day) == [text] * is_said


def test_waiting_at_several_places_is_told_by_its_sum_and_its_longest():
    windows = np.array([[0, 20_000], [200, 200], [1720, 1720], [3840, 20_000]])
    doors = [*DOORS, ((0, 30), [days.row(4)])]
    route = Vehicle((Deliver(1), Deliver(2), Deliver(3)))
    [text] = said(days.make_day(doors, [route], windows=windows, deadline=20_000))
    assert text.startswith("Vehicle 1 waits for 50 min in all, and up to 30 min at one place.")


@pytest.mark.parametrize(("stay", "is_said"), [((0, 9000), False), ((8000, 9000), True)])
def test_a_meeting_outside_the_hours_of_its_road_is_named(stay, is_said):
    day = dataclasses.replace(meeting_at(1), approaches={(0, 1): Approach(stay=stay)})
    assert any("a road that is closed at that time" in text for text in said(day)) == is_said
