import pytest

from tests.replan.mornings import DOORS, event, relay, revised, rows_of
from tests.solver.columns import by_place

DRIVERS = [{"name": "Aino"}, {"name": "Björn"}]


def pinned(**texts):
    return rows_of(DOORS, **{name: {"vehicle": text} for name, text in texts.items()})


@pytest.mark.parametrize("text", ["Björn", "BJORN", "van 2", "Björn (Van 2)", "vehicle-02", "2"])
def test_a_vehicle_goes_by_any_of_its_names(text):
    day = revised(relay(drivers=["Aino", "Björn"]), pinned(A=text), drivers=DRIVERS)
    assert (day.allowed("A"), day.allowed("B")) == ({2}, None)
    assert day.row("A").placement.status == "ok"


def test_pins_make_vehicles_without_an_earlier_plan():
    fleet = [{"name": "Van", "count": 3}, {"name": "Bike"}]
    day = revised(None, pinned(A="Van 2", B="Van", C="Van 2", D="Bike 7"), vehicle_types=fleet)
    assert by_place(day.instance).version == 2
    assert [day.allowed(name) for name in "ABCD"] == [{2}, {2, None}, {2}, {7}]
    assert [each.count for each in day.instance.vehicle_types] == [1, 2, 1, None]
    assert day.revision.numbers_of([1, 0, 1]) == [1, 2, 3]


def test_a_driver_does_not_take_a_number_that_another_pin_asks_for():
    day = revised(None, pinned(A="Aino", B="Van 1"), drivers=DRIVERS)
    assert {n: own.driver for n, own in day.revision.vehicles.items()} == {2: "Aino", 1: "Björn"}


def test_pins_that_name_nobody_leave_the_day_in_its_model():
    day = revised(None, pinned(A="Zed"))
    assert (by_place(day.instance).version, day.row("A").placement.status) == (1, "review")


TWO_TYPES = [{"name": "Van"}, {"name": "Cart", "capacity": 1}]


@pytest.mark.parametrize(
    ("cells", "keywords", "fault"),
    [
        ({"vehicle": "Zed"}, {}, "no driver, vehicle or type of that name"),
        ({"vehicle": "Van 3"}, {"vehicle_types": [{"name": "Van", "count": 2}]}, "no further"),
        ({"vehicle": "Cart 1"}, {"vehicle_types": TWO_TYPES}, "number 1 is Van 1"),
        ({"vehicle": "Cy"}, {"drivers": [*DRIVERS, {"name": "Cy", "available": False}]}, "not av"),
        ({"vehicle": "2"}, {"events": [event("2", "broken down")]}, "not available"),
        ({"vehicle": "2"}, {"time": 1200, "events": [event("2", "broken down")]}, "out of service"),
        ({"vehicle": "Cart", "parcels": 2}, {"vehicle_types": TWO_TYPES}, "more than it can carry"),
        (
            {"vehicle": "Cart", "skills": frozenset({"cold"})},
            {"vehicle_types": [{"name": "Van", "skills": ["cold"]}, {"name": "Cart"}]},
            "may not serve that stop",
        ),
        (
            {"vehicle": "Cart", "windows": ((28_800, 32_400),)},
            {"vehicle_types": [{"name": "Van"}, {"name": "Cart", "shift": "10:00-12:00"}]},
            "not on duty",
        ),
        ({"vehicle": "2"}, {"time": 1400}, "Van 1 has already served it"),
        (
            {"vehicle": "2"},
            {"time": 60, "fleet": {"max_handovers": 0}},
            "hand-overs are not allowed",
        ),
    ],
)
def test_a_pin_that_cannot_be_kept_is_named_and_its_row_still_goes_out(cells, keywords, fault):
    day = revised(relay(), rows_of(DOORS, E=cells), **keywords)
    placed = day.row("E")
    assert placed.placement.status == "review"
    assert f'pin to "{cells["vehicle"]}" is not kept' in placed.placement.reason
    assert fault in placed.placement.reason
    assert day.instance.task(placed.item).allows(0)
    assert not day.revision.pinned
