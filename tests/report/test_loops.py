"""A van parks at P2, walks P3 P4 and then P5, and drives on to P6. A block on foot takes 80 s."""

import json
from dataclasses import replace
from decimal import Decimal

import gpxpy
import pytest

from subtours.checker.replay import check_plan
from subtours.model.instance import VehicleType, Walking
from subtours.model.plan import Action, Route, Step
from subtours.model.timetable import make_plan, route_visits
from subtours.model.tree.steps import Deliver, Vehicle
from subtours.prepare.loads import Unit
from subtours.report.summary import summarise
from subtours.report.view.day_view import DayView
from tests.cli.files import table
from tests.report import days

VAN = VehicleType(
    name="Van",
    setup_cost=900,
    duty_rate=1000,
    parking_time=60,
    base=0,
    returns=True,
    walking=Walking(profile=1),
    min_paid=7200,
)
CORNERS = [(0, 10), (1, 10), (1, 11), (0, 9), (0, 20)]


def walking_day(loops=(None, 7, 7, 0, None), van=VAN, second_id="P3"):
    def plan(instance):
        steps = [Step(action=Action.LOAD, place=0, start=0, items=(1, 2, 3, 4, 5))]
        for item, loop in enumerate(loops, start=1):
            step = Step(action=Action.DELIVER, place=item, start=0, items=(item,), loop=loop)
            [visits] = route_visits(instance, [Route((*steps, step))])
            steps.append(replace(step, start=visits[item + 1].arrival))
        made = make_plan(instance, [Route(tuple(steps))])
        assert check_plan(instance, made).violations == ()
        return made

    doors = [
        (corner, [days.row(number, address=f"{number} Mill Lane", parcels=1 + (number == 4))])
        for number, corner in enumerate(CORNERS, start=2)
    ]
    doors[1] = doors[1][0], [days.row(3, id=second_id, address="3 Mill Lane")]
    return days.make_day(doors, plan, types=(van,), is_working_day=True)


def test_the_manifest_says_where_to_park_and_what_to_take_along(write):
    lines = table(write(walking_day()) / "manifests" / "vehicle-01.csv")
    columns = "id", "loop", "park_for_loops", "take_along", "walk_km", "leg_km", "vehicle_lon"
    assert [tuple(map(line.get, columns)) for line in lines if line["id"]] == [
        ("P2", "", "2", "", "", "1.00", ""),
        ("P3", "1", "", "P3, P4", "0.10", "0.00", "8.014"),
        ("P4", "1", "", "", "0.30", "0.00", "8.014"),
        ("P5", "2", "", "P5", "0.20", "0.00", "8.014"),
        ("P6", "", "", "", "", "1.00", ""),
    ]


def test_the_payroll_has_paid_time_beside_duty_and_the_costs_agree_with_the_plan(write):
    day = walking_day()
    [line] = table(write(day) / "vehicles.csv")
    columns = "duty_minutes", "paid_minutes", "walk_minutes", "walk_km", "km", "stops_on_foot"
    assert [float(line[name]) for name in columns] == [33.3, 120, 8, 0.6, 4, 3]
    view = DayView(day)
    assert summarise(view).cost == pytest.approx(day.plan.cost * days.MONEY_PER_SECOND)
    assert view.totals.seconds.total() == view.totals.duty


def test_a_route_that_ends_on_foot_ends_at_the_vehicle():
    view = DayView(walking_day((None, None, None, None, 3), replace(VAN, returns=False)))
    [vehicle] = view.vehicles
    assert vehicle.steps_shown[-1].stop == 5
    assert vehicle.end == vehicle.loops[0].end == vehicle.doors[-1].visit.end + 11 * 80
    assert view.saved.vehicles[0].steps[-1].parked == 4


def test_exports_have_each_loop_as_a_line_from_the_vehicle_and_back(write):
    folder = write(walking_day())
    first, _ = json.loads((folder / "loops.geojson").read_text(encoding="utf-8"))["features"]
    line = first["geometry"]["coordinates"]
    assert line[0] == line[-1] == [8.014, 50]
    assert [8.0154, 50.0009] in line
    assert first["properties"].items() >= {"parked_at": "2 Mill Lane", "km": 0.4}.items()
    gpx = gpxpy.parse((folder / "gpx" / "vehicle-01.gpx").read_text(encoding="utf-8"))
    assert [track.type for track in gpx.tracks] == [None, "walking", "walking"]
    assert [point.name for point in gpx.waypoints if point.type == "park"] == ["Park: 2 Mill Lane"]
    assert [each["loop"] for each in table(folder / "loading.csv")] == ["", "2", "1", "1", ""]


def test_the_pages_show_the_loops_and_keep_typed_text_as_text(write, visit):
    hostile = days.HOSTILE[1]
    folder = write(walking_day(second_id=hostile), navigation="waze")
    page = visit(folder / "drivers" / "vehicle-01.html", width=360)
    assert "Park here until 08:20, for 2 loops" in page.inner_text(".park").replace("\xa0", " ")
    assert page.locator(".loop-start").first.locator("b.typed").all_inner_texts() == [hostile, "P4"]
    links = [each.get_attribute("href") for each in page.locator(".on-foot .button").all()]
    assert [link.endswith("walking") for link in links] == [True] * 5
    assert "destination=50.000000,8.014000" in links[-1]
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    page = visit(folder / "report.html")
    assert page.locator("#map .walks").count() == 1
    assert page.evaluate("marks.filter(({kind}) => kind === 'parking').length") == 1
    page.click("#vehicles tbody button")
    assert page.locator("#details .loop").count() == 2
    assert "Paid" in page.inner_text("#costs")
    assert visit(folder / "loading.html").locator("tr.loop").count() == 2


@pytest.mark.parametrize(
    ("others", "load", "most"),
    [
        ((), "30", "30"),
        ((Unit(capacities=(Decimal(800),)),), "30", "30 of 800"),
        ((Unit(capacities=(Decimal(800),), name="weight", symbol="kg"),), "30 kg", "30 of 800 kg"),
    ],
)
def test_parcels_that_limit_only_a_loop_are_not_shown_as_a_load(others, load, most):
    on_foot = Unit(capacities=(None,), on_foot=(Decimal(10),), name="parcels", counts_parcels=True)
    heavy = days.row(2, parcels=2, load=Decimal(30), loads={"weight": Decimal(30)})
    view = DayView(
        days.make_day([((0, 10), [heavy])], [Vehicle((Deliver(1),))], units=(*others, on_foot))
    )
    assert (view.loads.text([heavy]), view.load_text(view.vehicles[0])) == (load, most)
