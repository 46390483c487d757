"""An order that is split into parts, through the re-plans of a day."""

import pytest

from subtours.units import format_clock
from tests.replan.road_day import RoadDay

FLEET = """
fleet = { split_orders = true }
[[vehicle_types]]
name = "Van"
count = 1
capacity = 4
reloads = 3
shift = "08:00-14:00"
"""


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def planned(parcels=8, fleet=FLEET, **keywords):
    """The van needs a trip for each part."""
    day = RoadDay({"Small": 90, "Big": 80}, fleet, **keywords)
    day.orders["Big"]["parcels"] = parcels
    day.plan()
    return day


def first_load(day):
    """When the first part is loaded, and its label."""
    saved = day.saved
    moved = (
        (step.start, saved.rows[row].row) for step in saved.vehicles[0].steps for row in step.rows
    )
    return next((start, row.label) for start, row in moved if row.extras[0] == "Big")


def after_loading(day, minutes):
    return format_clock(8 * 3600 + first_load(day)[0] + 60 * minutes)[:5]


def parts(day):
    rows = (saved.row for saved in day.saved.rows)
    return {row.label: row.parcels for row in rows if row.extras[0] == "Big"}


@pytest.mark.parametrize(("before", "after"), [(8, 3), (8, 11), (3, 11)])
def test_an_order_on_its_way_keeps_its_parts_and_is_marked(before, after):
    day = planned(before)
    first, day.orders["Big"]["parcels"] = parts(day), after
    day.replan(after_loading(day, 10))
    assert parts(day) == first
    assert day.stops("status")["Big"] == "review"
    assert day.stops("reason")["Big"].count("uses the earlier amounts") == 1


def test_an_order_is_split_anew_until_it_is_loaded():
    day = planned()
    day.orders["Big"]["parcels"] = 9
    day.replan()
    assert parts(day) == {"Big (1/3)": 4, "Big (2/3)": 4, "Big (3/3)": 1}
    day.fleet = FLEET.replace("capacity = 4", "capacity = 3")
    day.replan()
    assert [*parts(day).values()] == [3, 3, 3]
    day.orders["Big"]["parcels"] = 2
    day.replan()
    assert parts(day) == {"Big": 2}
    assert day.stops("status") == {"Small": "ok", "Big": "ok"}


def test_a_cancelled_order_has_one_line_and_can_be_restored():
    day = planned()
    order = day.orders.pop("Big")
    day.replan(after_loading(day, 10))
    assert (day.stops("id")["Big"], day.stops("progress")["Big"]) == ("Big", "cancelled")
    assert len(day.changes("bring_back")) == 1
    day.orders["Big"] = order
    day.replan(after_loading(day, 12))
    assert parts(day) == {"Big (1/2)": 4, "Big (2/2)": 4}
    assert (day.stops("status")["Big"], day.stops("progress")["Big"]) == ("ok", "")
    assert not day.changes("bring_back")


def test_a_report_names_one_part_or_the_whole_order():
    day = planned()
    first = first_load(day)[1]
    day.replan(after_loading(day, 40), f"{first},,failed,,")
    assert [saved.row.label for saved in day.saved.rows if saved.failed] == [first]
    day.replan("13:00", "Big,Van 1,done,,")
    assert (day.stops("progress")["Big"], day.stops("basis")["Big"]) == ("done", "reported")


def test_an_order_without_an_id_keeps_its_labels_when_its_row_moves_up():
    day = planned(has_ids=False)
    del day.orders["Small"]
    day.orders["New"] = {"door": 70, "parcels": 8}
    day.replan(after_loading(day, 10))
    assert parts(day) == {"3 (1/2)": 4, "3 (2/2)": 4}
    assert (day.stops("id")["Big"], day.stops("id")["New"]) == ("3", "4")


def test_each_part_of_a_shipment_has_its_own_pick_up():
    day = RoadDay({"Small": 90}, FLEET)
    day.plan()
    day.orders["Big"] = {"pickup": 70, "door": 75, "parcels": 6}
    day.replan("08:10")
    assert (
        sorted(line["id"] for line in day.changes("added")) == ["Big (1/2)"] * 2 + ["Big (2/2)"] * 2
    )
    day.replan("12:00", "Big (2/2),,pick-up failed,,")
    assert [saved.row.label for saved in day.saved.rows if saved.failed_at_pickup] == ["Big (2/2)"]
    assert day.stops("progress")["Big"] == "failed"
