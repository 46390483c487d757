"""The rules of a round in the outputs, on a plan that is made by hand.

A van loads at the second depot and meets a porter twice. The second time it takes the porter's
pick-up, which it unloads at the first depot. One row goes by carrier.
"""

import dataclasses
import json
from decimal import Decimal

import pytest

from subtours.checker.replay import check_plan
from subtours.model.plan import Action, LeftOut, Reason
from subtours.model.timetable import make_plan
from subtours.report.comparison.assumptions import assumptions
from subtours.report.planned_day import planned_day
from subtours.report.summary import summarise
from subtours.report.view.day_view import DayView
from subtours.units import HOUR
from tests.prepare.street import at, prepare, row
from tests.prepare.test_zones import ring, zone
from tests.report.days import cells, manifests, read_csv
from tests.report.working_days import DELIVER, GIVE, LOAD, timed

NORTH, SQUARE = 6, 7
EVENTS = [
    (0, LOAD, NORTH, [1, 2, 4]),
    (0, GIVE, SQUARE, [2], 1),
    (1, DELIVER, 2),
    (1, Action.PICK_UP, 3, [3]),
    (0, DELIVER, 1),
    (1, GIVE, SQUARE, [3], 0),
    (0, GIVE, SQUARE, [4], 1),
    (1, DELIVER, 4),
    (0, Action.UNLOAD, 0, [3]),
]


def order(east, name, weight, crates, **rules):
    loads = {"weight": Decimal(weight), "crates": Decimal(crates)}
    return row(east, id=name, label=name, loads=loads, **rules)


@pytest.fixture
def prepared(drawn_street, tmp_path):
    zones = tmp_path / "zones.geojson"
    zones.write_text(json.dumps(zone(ring(3.5, 6.5), name="<b>Old town", deny="van")))
    windows = ((8 * HOUR, 9 * HOUR), (9 * HOUR + 1800, None))
    rows = [
        order(1, "Fish", "30", 2, skills=frozenset({"cooled"}), windows=windows),
        order(4, "Books", "7.5", 1, depot="North"),
        order(5, "Empties", "4", 3, is_pickup=True),
        order(6, "Tea", "2", 1),
        order(40, "Farm", "1", 1, carrier_price=Decimal("6.5")),
    ]
    van = {"name": "van", "skills": ["cooled"], "capacity": {"weight": "800 kg", "crates": 40}}
    return prepare(
        rows,
        version=2,
        zones=str(zones),
        depots=[at(2, name="North")],
        meeting_points=[at(3, name="Square")],
        fleet={"fair": True},
        vehicle_types=[
            van | {"shift": False, "max_km": 50},
            {"name": "porter", "capacity": {"crates": 3}, "base": "Square", "max_stops": 3},
        ],
    )


@pytest.fixture
def day(prepared):
    instance = prepared.instance
    routes = timed([0, 1], EVENTS)(instance).vehicles
    plan = make_plan(instance, routes, [LeftOut(5, Reason.OPTIONAL)])
    assert not check_plan(instance, plan).violations
    return planned_day(prepared, plan, (), cost_without_fairness=plan.cost - 2 * HOUR)


def test_the_load_is_right_at_every_step_and_in_every_unit(day, write):
    van, porter = manifests(write(day)).values()
    columns = ("action", "trip", "load_weight_on_board", "load_crates_on_board")
    assert cells(van, *columns)[1:-1] == [
        ("load", "1", "39.5", "4"),
        ("give", "1", "32.0", "3"),
        ("deliver", "1", "2.0", "1"),
        ("take", "1", "6.0", "4"),
        ("give", "1", "4.0", "3"),
        ("unload", "1", "0.0", "0"),
    ]
    assert cells(porter, *columns)[1:-1] == [
        ("take", "1", "7.5", "1"),
        ("deliver", "1", "0.0", "0"),
        ("pick_up", "1", "4.0", "3"),
        ("give", "1", "0.0", "0"),
        ("take", "2", "2.0", "1"),
        ("deliver", "2", "0.0", "0"),
    ]
    assert van[3]["window"] == "08:00 to 09:00 or from 09:30"
    view = DayView(day)
    assert [*map(view.load_text, view.vehicles)] == [
        "39.5 of 800 kg · 4 of 40 crates",
        "7.5 kg · 3 of 3 crates",
    ]


def test_each_depot_has_its_loads_and_its_unloads(day, write):
    folder = write(day)
    columns = ("depot_name", "id", "door_vehicle", "load_crates")
    assert cells(read_csv(folder / "loading.csv"), *columns) == [
        ("North", "Tea", "vehicle-02", "1"),
        ("North", "Fish", "vehicle-01", "2"),
        ("North", "Books", "vehicle-02", "1"),
    ]
    assert cells(read_csv(folder / "unloading.csv"), *columns) == [
        ("Depot", "Empties", "vehicle-02", "3")
    ]
    assert cells(read_csv(folder / "vehicles.csv"), "stops", "pick_ups") == [("1", "0"), ("3", "1")]


def test_the_carrier_is_a_kind_of_cost_and_the_money_is_the_plans(day, prepared, write):
    summary, folder = summarise(DayView(day)), write(day)
    assert (summary.rows_left_out, summary.rows_to_carrier, summary.carrier_cost) == (1, 1, 6.5)
    assert summary.cost == pytest.approx(day.plan.cost * prepared.rates.money_per_second, abs=0.01)
    assert cells(read_csv(folder / "carrier.csv"), "id", "carrier_cost") == [("Farm", "6.50")]
    stops = cells(read_csv(folder / "stops.csv"), "status", "carrier_cost")
    assert stops[-2:] == [("ok", ""), ("left_out", "6.50")]


def test_a_priced_row_that_is_out_of_reach_goes_by_carrier_too_and_says_why(day, prepared):
    plan = dataclasses.replace(day.plan, left_out=(LeftOut(5, Reason.DISTANCE),))
    far = planned_day(prepared, plan, ())
    assert far.carrier_costs == day.carrier_costs
    assert far.rows[-1].placement.reason.startswith("Left to the carrier. Too far:")


def test_the_summary_says_what_fairness_costs(day):
    view = DayView(day)
    summary = summarise(view)
    assert summary.fairness_cost == pytest.approx(2)
    assert [summary.shortest_duty, summary.longest_duty] == sorted(
        own.duty for own in view.vehicles
    )


def test_the_assumptions_name_each_rule(prepared):
    text = " ".join(assumptions(prepared))
    for part in (
        "800 kg and 40 crates",
        "skills: cooled",
        "at most 50.0 km",
        "at most 3 stops",
        "2 depots",
        "Old town (no van)",
        "Pick-ups",
        "1 stop may be left to a carrier",
        "evened out",
    ):
        assert part in text


def test_the_pages_show_the_rules(day, write, visit):
    folder = write(day)
    report = visit(folder / "report.html")
    assert report.locator("#attention").count() == 0
    assert report.locator("path.zone").count() == 1
    assert "Fairness adds\n2.00" in report.locator(".glance").inner_text()
    report.locator("#carrier button").click()
    assert "By carrier" in report.locator("#details").inner_text()
    report.locator("#search input").fill("Empties")
    chain = report.locator("#details .chain").inner_text()
    assert chain.index("picks it up") < chain.index("hands it to Van 1") < chain.index("unloads it")

    porter = visit(folder / "drivers" / "vehicle-02.html").locator("main").inner_text()
    assert "Pick up 1 parcel · then 1 on board (4 kg · 3 crates)" in porter
    loading = visit(folder / "loading.html")
    assert loading.locator("h2.depot").all_inner_texts() == ["North"]
    assert loading.locator(".skills").all_inner_texts() == ["cooled"]
    unloading = visit(folder / "unloading.html").locator("main").inner_text()
    assert "From Porter 2" in unloading
    assert "1 parcel · load 4 kg · 3 crates · arrives" in unloading
