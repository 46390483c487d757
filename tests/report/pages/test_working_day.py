"""The pages of `porter_day`, whose figures were worked out from its events and the town's grid."""

import dataclasses

import pytest

from tests.report import days
from tests.report.working_days import porter_day, random_working_day

PHONE = 360


def lines(page, selector):
    return [" ".join(text.split()) for text in page.locator(selector).all_inner_texts()]


def test_the_first_screen_has_the_hours_and_the_cost_by_kind(write, visit):
    page = visit(write(porter_day()) / "report.html")
    assert lines(page, ".glance > div") == [
        "Rows planned 6 of 6 at 6 stops",
        "Vehicles 3 on 6 trips 1 × Van, 1 × Porter and 1 × Bike",
        "Hand-overs 5 3 at drop points, 2 on the way",
        "On duty 1.6 h 08:00 to 08:50",
        "Distance 13.0 km 2.2 km a stop",
        "Cost €97.11 €98.35 expected €16.18 a stop",
        "Last delivery 08:45 deadline 10:00",
        "On time > 99% of days in simulation",
    ]
    assert lines(page, ".shares li") == [
        *("Delivering 12 min", "Travelling 43 min", "Loading 10 min", "Hand-overs 10 min"),
        *("Waiting 12 min", "Breaks 10 min", "Wages €31.98", "Vehicles €51.00", "Driving €14.13"),
    ]
    assert lines(page, "#vehicles tbody tr") == [
        "1 Aino Van 0 2 8 8.4 08:00 08:46 0.8 4 min 72.70",
        "2 Bo Porter 5 3 3 of 4 3.8 08:06 08:50 0.7 8 min 14.28",
        "3 Bike 3 Bike 1 1 3 0.8 08:20 08:26 0.1 – 10.13",
    ]
    assert lines(page, "#costs tbody tr")[0] == "Van 1 0 2 8.4 0.8 h 18.70 40.00 14.00 72.70"
    assert lines(page, "#costs tfoot") == ["All 3 6 6 13.0 1.6 h 31.98 51.00 14.13 97.11"]
    assert lines(page, "#handovers tbody tr") == [
        "H1 08:08 08:09 08:05–08:15 1 Aino 2 Bo 3 Market square",
        "H2 08:14 08:15 08:10–08:20 1 Aino 2 Bo 1 2 High Street",
        "D1 08:20 08:20 1 Aino 3 Bike 3 3 Kiosk (drop point)",
        "D2 08:20 08:40 1 Aino 2 Bo 1 Kiosk (drop point)",
        "D3 08:40 08:40 1 Aino 2 Bo 1 Kiosk (drop point)",
    ]


def test_a_parcel_is_followed_through_the_right_meeting_or_drop(write, visit):
    page = visit(write(porter_day()) / "report.html")
    page.fill("#search input", "P4")
    assert lines(page, ".chain li")[1].startswith("H2 08:14 Aino (Van 1) hands it to Bo (Porter 2)")
    page.fill("#search input", "P6")
    assert lines(page, ".chain li") == [
        "08:27 Aino (Van 1) loads it Depot",
        "D3 08:39 Aino (Van 1) drops it Kiosk",
        "D3 08:40 Bo (Porter 2) fetches it Kiosk Arrives 08:32, waits 8 min",
        "5 08:43 Bo (Porter 2) delivers it 5 High Street",
    ]
    assert lines(page, "span.join.forward") == lines(page, "#handovers .chosen th") == ["D3"]


def test_hand_overs_at_one_place_share_a_mark(write, visit):
    page = visit(write(porter_day()) / "report.html")
    pixel = page.evaluate("(point) => map.latLngToContainerPoint(point)", list(days.corner(0, 20)))
    page.locator("#map").click(position=pixel)
    assert lines(page, "#details .handover") == ["D1", "D2", "D3"]
    page.click("#details >> text=D2")
    assert lines(page, "#details .ids") == ["P5"]


def test_a_small_fleet_is_seen_whole_however_many_hand_overs_stand_beside_it(write, visit):
    page = visit(write(random_working_day(0, stops=60, fleet=6)) / "report.html", 1440)
    assert page.locator(".lists #handovers tbody tr").count() > 20
    for selector in ("#vehicles", "#timeline .scroll"):
        assert page.locator(selector).evaluate("(box) => box.scrollHeight - box.clientHeight") == 0


@pytest.mark.parametrize(("lower_bound", "is_in_front"), [(0, False), (9322, False), (9323, True)])
def test_only_a_tight_bound_is_among_the_figures(write, visit, lower_bound, is_in_front):
    day = porter_day()
    assert day.plan.cost == 11653
    day = dataclasses.replace(day, plan=dataclasses.replace(day.plan, lower_bound=lower_bound))
    page = visit(write(day) / "report.html")
    assert ("≤ 25.0%" in page.inner_text(".glance")) == is_in_front
    assert page.locator(".notes >> text=25.1%").count() == (lower_bound == 9322)


def test_the_map_opens_on_the_stops_where_the_depot_is_far(write, visit):
    doors = [((100 + item // 8, item % 8), [days.row(item)]) for item in range(60)]
    day = days.make_day(doors, [days.Vehicle(tuple(map(days.Deliver, range(1, 61))))])
    page = visit(write(day) / "report.html")
    assert not page.evaluate("map.getBounds().contains(day.depot)")
    page.click("#whole-day")
    assert page.evaluate("map.getBounds().contains(day.depot)")


def test_a_porter_sees_the_day_in_outline_and_always_the_next_transfer(write, visit):
    page = visit(write(porter_day()) / "drivers" / "vehicle-02.html", PHONE)
    assert lines(page, "h1") == ["2 Bo (Porter 2)"]
    assert lines(page, ".start h2") == ["Leave at 08:06"]
    assert lines(page, ".start dl > div") == [
        *("Stops 5", "Meetings 2", "Trips 3", "Distance 3.8 km", "Most on board 3 of 4"),
        *("Done by 08:50", "On duty 44 min", "Waiting 8 min"),
    ]
    outline = [
        "08:08 Market square Take 3 parcels from Aino (Van 1) · H1 · likely 08:05–08:15",
        "08:14 2 High Street Take 1 parcel from Aino (Van 1) · H2 · likely 08:10–08:20",
        "08:17 3 High Street Break of 10 min",
        "08:40 Kiosk Fetch 2 parcels left by Aino (Van 1) · D2, D3",
    ]
    assert lines(page, ".outline li") == outline
    assert lines(page, ".next") == [f"Next {outline[1]}", f"Next {outline[3]}"]
    assert lines(page, ".trip") == [
        "Trip 1 of 3 2 stops",
        "Trip 2 of 3 1 stop",
        "Trip 3 of 3 2 stops",
    ]
    assert lines(page, ".step.break .what") == ["Break of 10 min 3 High Street until 08:27"]
    assert lines(page, ".wait") == [
        "Likely to meet 08:05–08:15",
        "Likely to meet 08:10–08:20",
        "Arrive 08:32, then wait 8 min",
    ]
    assert lines(page, "h4") == [
        "D2 From Aino (Van 1), who leaves it at 08:19",
        "D3 From Aino (Van 1), who leaves it at 08:39",
    ]
    assert all("=walking" in link.get_attribute("href") for link in page.locator(".button").all())
    page.evaluate("document.getElementById('step-4').scrollIntoView({block: 'start'})")
    assert page.locator(".next").first.bounding_box()["y"] == 0


def test_a_van_is_loaded_by_hand_over_for_each_trip(write, visit):
    folder = write(porter_day())
    page = visit(folder / "loading.html")
    assert lines(page, ".title") == [
        "1 Aino (Van 1) trip 1 of 2 8 parcels · ready by 08:00, loading until 08:05",
        "1 Aino (Van 1) trip 2 of 2 1 parcel · ready by 08:27, loading until 08:32",
    ]
    assert lines(page, ".batch") == [
        "For Bike 3 D1 3 parcels · drop at 08:19 · Kiosk",
        "For Bo (Porter 2) D2 1 parcel · drop at 08:19 · Kiosk",
        "For Bo (Porter 2) H2 1 parcel · 08:14 · 2 High Street",
        "For Bo (Porter 2) H1 3 parcels · 08:08 · Market square",
        "For Bo (Porter 2) D3 1 parcel · drop at 08:39 · Kiosk",
    ]
    assert lines(page, "th.typed") == ["P7", "P5", "P4", "P3", "P2", "P6"]
    page = visit(folder / "drivers" / "vehicle-01.html", PHONE)
    assert lines(page, ".start h2") == ["Start loading at 08:00"]
    assert lines(page, "#step-2 .ticks b") == ["P7", "P5", "P4", "P3", "P2"]
    assert lines(page, "#step-2 h4")[1] == "D2 For Bo (Porter 2), who fetches it at 08:40"


def test_a_keeper_sees_what_lies_there_for_whom_and_from_when(write, visit):
    page = visit(write(porter_day()) / "report.html")
    page.click("text=List for Kiosk")
    assert lines(page, "section") == [
        "D1 For Bike 3 3 parcels Here from 08:20 until 08:20 Left by Aino (Van 1) P7 · 3 parcels"
        " In Out",
        "D2 For Bo (Porter 2) 1 parcel Here from 08:20 until 08:40 Left by Aino (Van 1) P5 In Out",
        "D3 For Bo (Porter 2) 1 parcel Here from 08:40 until 08:40 Left by Aino (Van 1) P6 In Out",
    ]
    assert "High Street" not in page.content()


def test_hostile_drivers_names_stay_text_and_fit_a_phone(write, visit):
    folder = write(porter_day(drivers=(days.HOSTILE[0], days.HOSTILE[1], "x" * 100)))
    for path in folder.rglob("*.html"):
        page = visit(path, PHONE)
        assert days.HOSTILE[0] in page.text_content("body")
        assert page.evaluate("[window.broken, document.images.length]") == [None, 0]
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE, path.name


@pytest.mark.parametrize("seed", range(2))
def test_everything_can_be_chosen_on_a_tangled_day(write, visit, seed):
    page = visit(write(random_working_day(seed)) / "report.html")
    shown = page.evaluate("""() => day.vehicles.flatMap((vehicle) => [
      { vehicle }, ...vehicle.calls.map((call) => ({ call })),
    ]).map((choice) => (choose(choice), details.textContent))""")
    assert all(text and "undefined" not in text for text in shown)
