"""Shipments and hubs in the outputs. A step on the street takes 100 s, and a stop 120 s."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from subtours.cli.answers.day import day_answer
from subtours.geocode.placement import Status
from subtours.model.plan import LeftOut, Reason
from subtours.model.timetable import make_plan
from subtours.report.advice.caveats import caveats
from subtours.report.planned_day import planned_day
from subtours.report.sheets.stops import stops_table
from subtours.report.summary import summarise
from subtours.report.view.day_view import DayView
from subtours.run.results import DayResult, row_results
from tests.prepare.test_split_orders import split
from tests.report.courier_day import (
    BIKE,
    EVENTS,
    PICK_UP,
    UNLOAD,
    courier_day,
    plan_by_hand,
    prepare_courier,
    shipment,
)
from tests.report.days import cells, manifests, read_csv
from tests.report.pages.test_working_day import PHONE, lines
from tests.report.working_days import DELIVER, FETCH, LOAD, timed

pytestmark = pytest.mark.usefixtures("drawn_street")


def test_each_input_row_is_in_stops_csv_once_with_the_values_of_its_own_end(write):
    stops = read_csv(write(courier_day()) / "stops.csv")
    assert cells(stops, "row", "id", "shipment", "address", "lon", "vehicle", "stop", "Phone") == [
        ("2", "A", "both", "20 High Street", "0.02", "vehicle-01", "2", "+49 30 2222222"),
        ("3", "B", "delivery", "1 High Street", "0.001", "vehicle-02", "3", "+49 30 4444444"),
        ("4", "C", "", "12 High Street", "0.012", "vehicle-01", "1", ""),
        ("5", "R", "", "5 High Street", "0.005", "vehicle-02", "4", ""),
        ("6", "B", "pickup", "3 Sender Street", "0.003", "vehicle-02", "1", "+49 30 3333333"),
    ]
    names = ("pickup_lon", "pickup_status", "pickup_vehicle", "pickup_time", "time", "ride_minutes")
    assert cells(stops, *names)[:2] == [
        ("0.002", "ok", "vehicle-02", "08:03:40", "08:43:35", "37.7"),
        ("0.003", "ok", "vehicle-02", "08:00:00", "08:07:35", "5.6"),
    ]
    assert stops[0]["pickup_quote_until"] < stops[0]["quote_from"]
    assert stops[4]["time"] == "08:00:00"


def test_both_lines_of_a_shipment_that_is_left_out_say_so(write):
    events = [event for event in EVENTS if event[2] != "B"]
    day = courier_day(events, {"B": Reason.NO_VEHICLE})
    stops = [line for line in read_csv(write(day) / "stops.csv") if line["id"] == "B"]
    assert cells(stops, "status", "pickup_status", "vehicle") == [("left_out", "left_out", "")] * 2
    assert all(line["reason"].count("No vehicle left") == 1 for line in stops)
    assert summarise(DayView(day)).rows_left_out == 2


def test_a_run_that_only_places_the_rows_shows_both_ends():
    table = stops_table(prepare_courier().rows, (), {})
    line = dict(zip(table.columns, table.lines[0], strict=False))
    assert (line["pickup_address"], line["pickup_time"]) == ("2 Sender Street", None)


def test_the_manifests_have_a_line_for_each_end_and_nothing_is_loaded_for_it(write):
    folder = write(courier_day())
    van, bike = manifests(folder).values()
    own = [line for line in bike + van if line["id"] == "A"]
    assert cells(own, "action", "address", "window", "other_end") == [
        ("pick_up", "2 Sender Street", "08:00 to 09:00", "20 High Street"),
        ("deliver", "20 High Street", "by 10:00", "2 Sender Street"),
    ]
    assert [line["door_contact"] for line in own] == ["+49 30 1111111", "+49 30 2222222"]
    assert {line["trip"] for line in bike + van} == {"1"}
    assert cells(read_csv(folder / "loading.csv"), "id") == [("C",)]
    assert not (folder / "unloading.csv").exists()
    features = json.loads((folder / "shipments.geojson").read_text())["features"]
    assert [lon for lon, _ in features[1]["geometry"]["coordinates"]] == [0.002, 0.004, 0.02]
    assert features[1]["properties"]["handovers"] == "D1"
    assert "Goes to your stop 3" in (folder / "gpx" / "vehicle-02.gpx").read_text()


def test_a_hub_that_is_used_is_paid_once_and_one_that_is_not_costs_nothing():
    day = courier_day()
    summary, rates = summarise(DayView(day)), prepare_courier().rates
    assert (summary.hub_cost, summary.shipments, summary.shipments_handed_over) == (12, 2, 1)
    assert summary.cost == pytest.approx(day.plan.cost * rates.money_per_second, abs=0.01)
    result = DayResult(folder=None, summary=summary, rows=row_results(day.rows), plan={}, notes=())
    text = " ".join(" ".join(day_answer(replace(result, folder=Path("out"))).lines).split())
    assert "Rows 5 planned, 0 left out Shipments 2 from door to door, 1 with a change" in text
    assert (
        "Kiosk: holds up to 2 parcels at one time, and 1 at the end of the day Not used: Locker"
    ) in text
    assert "hubs 12.00" in text


def test_a_hub_holds_what_is_there_at_one_time():
    # The van comes late enough for the return to lie beside the shipment.
    late = [*EVENTS[:7], (0, DELIVER, "C"), (0, FETCH, "Kiosk", "A"), (0, DELIVER, "A")]
    texts = [DayView(courier_day(events)).hubs[0].fullest_text for events in (EVENTS, late)]
    assert texts == ["2 of 10 parcels", "3 of 10 parcels"]


def test_hours_that_have_passed_are_not_shown_as_those_of_the_next_day():
    events = [(BIKE, action, "B") for action in (PICK_UP, DELIVER)]
    options = {"rows": [shipment("B", 3, 1)], "kiosk": {"hours": "05:00-07:00"}}
    view = DayView(courier_day(events, types=(BIKE,), **options))
    assert view.hubs[0].hours_text(view.time) == "only outside the day"


def test_a_rider_who_goes_to_the_depot_only_to_unload_is_pointed_out():
    events = [(BIKE, UNLOAD, "Depot", "R") if each[1] is UNLOAD else each for each in EVENTS]
    assert caveats(DayView(courier_day(events, kiosk={"keeps_returns": False}))) == [
        "Bike 2, based at Kiosk, goes to the depot only to unload 1 parcel, which adds 13 min of "
        "travel. If they may stay at Kiosk overnight, set keeps_returns = true for it under "
        "[[drop_points]]."
    ]
    assert caveats(DayView(courier_day(events))) == []


def test_a_click_shows_the_whole_journey_and_both_ends(write, visit):
    page = visit(write(courier_day()) / "report.html")
    page.fill("#search input", "2 Sender Street")
    page.press("#search input", "Enter")
    assert lines(page, ".chain li") == [
        "2 08:03 Bike 2 picks it up 2 Sender Street",
        "D1 08:14 Bike 2 drops it Kiosk",
        "D1 08:14 Van 1 fetches it Kiosk Arrives 08:06, waits 8 min",
        "2 08:43 Van 1 delivers it 20 High Street",
    ]
    assert lines(page, "#details dl")[0] == "On board 38 min, of at most 2 h"
    assert lines(page, "#details h4 + dl") == [
        "Address 2 Sender Street Window 08:00 to 09:00 Pickup phone +49 30 1111111",
        "Address 20 High Street Window by 10:00 Phone +49 30 2222222",
    ]
    assert lines(page, "#shipments .chosen th") == ["A"]
    assert lines(page, "#hubs tbody tr") == [
        "Kiosk until 18:00 2 2 of 10 parcels 1 parcel 12.00 List",
        "Locker all day Not used 5.00, not paid",
    ]
    page.click("#hubs >> text=Locker")
    assert "This plan does not use it" in page.inner_text("#details")
    shown = page.evaluate("""() => [
      ...day.hubs.map((hub) => ({ hub })),
      ...day.vehicles.flatMap(({ calls }) => calls.map((call) => ({ call }))),
    ].map((choice) => (choose(choice), details.textContent))""")
    assert all(text and "undefined" not in text for text in shown)


def test_each_driver_sees_the_own_end_and_the_keeper_what_stays(write, visit):
    folder = write(courier_day())
    bike, van = (visit(folder / "drivers" / f"vehicle-0{n}.html", PHONE) for n in (2, 1))
    assert lines(bike, ".other-end") == [
        "Goes to your stop 3, at 08:07: 1 High Street",
        "Goes to Van 1 in D1, at 08:14: Kiosk",
        "Comes from your stop 1",
    ]
    assert "1111111" in bike.content()
    assert "2222222" not in bike.content()
    assert "2222222" in van.content()
    assert "1111111" not in van.content()
    assert "They stay here" in bike.inner_text(".step.transfer >> nth=1")
    keeper = visit(folder / "drop-points" / "drop-point-01.html", PHONE)
    assert lines(keeper, "section h2") == ["D1 For Van 1", "To keep overnight"]
    assert not (folder / "drop-points" / "drop-point-02.html").exists()


def test_a_day_of_shipments_alone_never_speaks_of_loading(write, visit):
    events = [(BIKE, action, "B") for action in (PICK_UP, DELIVER)]
    folder = write(courier_day(events, types=(BIKE,), rows=[shipment("B", 3, 1)]))
    for name in ("report.html", "drivers/vehicle-01.html"):
        text = visit(folder / name).inner_text("main").lower()
        assert "load" not in text
        assert "depot" not in text


def test_each_end_has_only_its_own_doubt(write):
    prepared = prepare_courier()
    first, *others = prepared.rows
    first = replace(first, pickup=first.pickup.remarked("No house.", Status.REVIEW))
    first = first.remarked("Two streets. At the pick-up: No house.", Status.REVIEW)
    prepared = replace(prepared, rows=(first, *others))
    by_vehicle = manifests(write(planned_day(prepared, plan_by_hand(prepared), ())))
    doors = (line for own in by_vehicle.values() for line in own if line["id"] == "A")
    doubts = {line["action"]: line["review"] for line in doors}
    assert doubts == {"pick_up": "No house.", "deliver": "Two streets."}


def test_a_pick_up_that_is_assumed_at_the_moment_of_the_delivery_gives_no_time_on_board():
    journey = DayView(courier_day()).shipments[0]
    visit = replace(journey.first.visit, end=journey.last.visit.start)
    assumed = replace(journey, first=replace(journey.first, visit=visit, is_done=True))
    assert journey.ride > 0
    assert (assumed.is_door_to_door, assumed.ride) == (True, None)


def test_a_split_order_has_one_line_that_accounts_for_all_its_parts(write):
    prepared = split(25, 25, {"capacity": 10}).prepared
    parts = [placed for placed in prepared.rows if placed.row.id == "A"]
    first, second, third = (placed.item for placed in parts)
    events = [
        each for item in (first, second) for each in ((0, LOAD, 0, [item]), (0, DELIVER, item))
    ]
    routes = timed([0], events)(prepared.instance).vehicles
    plan = make_plan(prepared.instance, routes, [LeftOut(third, Reason.NO_VEHICLE)])
    folder = write(planned_day(prepared, plan, ()))
    line, _ = read_csv(folder / "stops.csv")
    doors = [each for each in manifests(folder)["vehicle-01"] if each["id"]]
    served = (f"{each['parcels']} by vehicle-01 at {each['start'][:5]}" for each in doors)
    assert line["parts"] == "; ".join((*served, f"{parts[2].row.parcels} left out"))
    assert (line["status"], line["time"]) == ("left_out", doors[1]["start"])
    assert line["quote_from"] == doors[0]["likely_from"] < doors[1]["likely_from"]
    assert line["quote_until"] == doors[1]["likely_until"]
    assert "1 left out" in (folder / "report.html").read_text(encoding="utf-8")
