"""`report.html` in Chromium, from disk and offline. `visit` fails on any error or request."""

import dataclasses

import pytest

from subtours.config.output import OutputConfig
from subtours.limits import MEGABYTE
from subtours.model.instance import VehicleType
from subtours.report.pages.dispatcher import dispatcher_page
from subtours.report.view.day_view import DayView
from tests.report import days

PAINTED = """(pane) => {
  const canvas = map.getPane(pane).firstChild;
  return canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean);
}"""


@pytest.fixture
def report(tmp_path, visit):
    def open_report(day, width=None, **settings):
        path = tmp_path / "report.html"
        path.write_text(dispatcher_page(DayView(day), OutputConfig(**settings)), encoding="utf-8")
        return visit(path, width)

    return open_report


def forward(page):
    """The vehicles brought forward, on which the table, the timeline and the map must agree."""
    table, timeline, on_map = page.evaluate("""() => [
      ...["#vehicles", "#timeline"].map((list) => [...document.querySelectorAll(`${list} .chosen`)]
        .map((entry) => +entry.dataset.vehicle).sort()),
      // A faded line has a mixed colour, which the browser does not spell as rgb().
      day.vehicles.filter((own) => /^rgb/.test(getComputedStyle(own.route.getElement()).stroke))
        .map((own) => own.index),
    ]""")
    assert table == timeline
    assert on_map == (table or list(range(page.locator(".lane").count())))
    return table


def click_map(page, point):
    pixel = page.evaluate("(point) => map.latLngToContainerPoint(point)", list(point))
    page.locator("#map").click(position=pixel)


def words(page, selector):
    return " ".join(page.inner_text(selector).split())


def test_the_day_at_a_glance_and_a_map_of_its_own(report):
    day = days.small_day()
    page = report(dataclasses.replace(day, plan=dataclasses.replace(day.plan, lower_bound=3000)))
    assert page.locator(".glance b").all_inner_texts() == [
        *("5", "3", "2", "0.3", "3.5", "€28.33", "08:12", "> 99%", "≤ 13.4%")
    ]
    assert "deadline 10:00" in words(page, ".glance")
    assert "assumed to be waiting at their meeting point" in page.inner_text(".caveat")
    assert page.evaluate(PAINTED, "streets")
    assert "OpenStreetMap" in page.inner_text("#map")
    drawn = page.evaluate("day.vehicles[2].route.getLatLngs().map(({lat, lng}) => [lat, lng])")
    assert drawn == [[50, 8.028], [50, 8.0336], [49.9946, 8.0336]]


def test_choosing_a_vehicle_in_any_view_brings_it_forward_in_all(report):
    page = report(days.small_day())
    assert forward(page) == []
    page.click("#vehicles [data-vehicle='1']")
    assert forward(page) == [1]
    assert "Take 3 parcels from Vehicle 1" in words(page, "#details")
    page.click("#timeline [data-vehicle='0'] svg")
    assert forward(page) == [0]
    page.click("text=Show all")
    assert forward(page) == []
    click_map(page, days.corner(-3, 24))
    assert forward(page) == [2]
    page.click("#handovers [data-handover='1']")
    assert forward(page) == [1, 2]


def test_every_link_leads_to_a_file(write, visit):
    folder = write(days.small_day())
    page = visit(folder / "report.html")
    page.click("#vehicles [data-vehicle='1']")
    links = {link.get_attribute("href") for link in page.locator("a").all()}
    files = {link for link in links if not link.startswith(("https:", "#"))}
    assert {"drivers/vehicle-02.html", "loading.html"} < files
    assert all((folder / name).is_file() for name in files)


def test_every_stop_is_numbered_even_where_vehicles_meet(report):
    page = report(days.small_day())
    written = page.evaluate("""() => {
      const texts = [];
      markLayer.canvas.getContext("2d").fillText = (text) => texts.push(text);
      markLayer.redraw();
      return texts;
    }""")
    stops, vehicles = ["1", "2", "1", "1"], ["1", "2", "3"]
    assert sorted(written) == sorted([*stops, *vehicles, "H1", "H2", "Depot"])


def test_one_marker_lists_both_orders_at_a_door(report):
    page = report(days.small_day())
    click_map(page, days.corner(0.1, 20))
    assert words(page, ".leaflet-popup-content") == "08:07 · Vehicle 2, stop 1 9 Quay P4 P5"


def test_search_shows_the_chain_of_vehicles_and_the_time(report):
    page = report(days.small_day())
    page.fill("#search input", "p6")
    assert [" ".join(step.split()) for step in page.locator(".chain li").all_inner_texts()] == [
        "08:00 Vehicle 1 loads it Depot",
        "H1 08:03 Vehicle 1 hands it to Vehicle 2 1 Mill Lane, 01234 Großdorf",
        "H2 08:06 Vehicle 2 hands it to Vehicle 3 9 Quay",
        "1 08:10 Vehicle 3 delivers it near Street -6",
    ]
    assert forward(page) == [0, 1, 2]
    page.fill("#search input", "quay")
    assert page.locator(".results small").all_inner_texts() == ["Vehicle 1 → Vehicle 2 · 08:07"] * 2
    page.fill("#search input", "GROSSDORF mill")
    assert forward(page) == [0]
    page.fill("#search input", "nowhere")
    assert "No row" in page.inner_text("#details")


def test_search_puts_the_exact_address_first(report):
    addresses = [
        *("Mill Lane 1", "Mill Lane 31", "Old Mill Lane 3", "Mill Lane 3 B", "Mill Lane 3a"),
        *("Mill Lane 3, Flat 2", "Mill Lane 3", "Quay 3"),
    ]
    doors = [
        ((0, at), [days.row(300 + at, address=address, postcode="01230", city="Ulm")])
        for at, address in enumerate(addresses, start=1)
    ]
    page = report(days.make_day(doors, [days.Vehicle(tuple(map(days.Deliver, range(1, 9))))]))
    for label, address in enumerate(addresses, start=301):
        for query in (address, f"{address.upper()}, 01230 ulm", f"p{label}"):
            assert page.evaluate("(query) => findRows(query)[0].label", query) == f"P{label}"
    page.fill("#search input", "mill lane 3")
    assert page.locator(".results b").all_inner_texts() == [
        *("P307", "P306", "P304", "P305", "P303", "P302", "P301")
    ]
    page.keyboard.press("Enter")
    assert page.inner_text("#details h3") == "P307"


def test_a_collected_parcel_travels_towards_the_depot(report):
    page = report(days.fleet_day(collect=True))
    page.fill("#search input", "P3")
    steps = [" ".join(step.split()) for step in page.locator(".chain li").all_inner_texts()]
    expected = (
        "Cargo bike 2 picks it up",
        "Cargo bike 2 hands it to Truck 1",
        "Truck 1 unloads it",
    )
    assert all(part in step for part, step in zip(expected, steps, strict=True))
    assert "deliver" not in page.inner_text("body").lower()


def test_the_keyboard_is_enough(report):
    page = report(days.small_day())
    page.keyboard.press("/")
    # Past "Show all", the map, its two zoom buttons and its credit.
    for key in ["Tab"] * 6 + ["Enter"]:
        page.keyboard.press(key)
    assert forward(page) == [0]
    page.keyboard.press("End")
    page.keyboard.press("ArrowUp")
    assert forward(page) == [1]
    assert "Vehicle 2" in page.inner_text(":focus[aria-pressed=true]")
    page.keyboard.press("Escape")
    assert forward(page) == []


def test_rows_that_need_a_person_have_their_reason_and_place(report):
    far = days.left_out(days.row(7), "6 km outside the map.", days.corner(90, 0))
    lost = days.left_out(days.row(8, address="Nowhere"), "Not found.")
    page = report(days.small_day(unplanned=[far, lost], reviews={3: "A guess."}))
    reasons = page.locator("#attention td:nth-child(5)").all_inner_texts()
    assert reasons == ["6 km outside the map.", "Not found.", "A guess."]
    is_shown = "(point) => map.getBounds().contains(point)"
    assert not page.evaluate(is_shown, list(far.placement.point))
    page.click("text=Show on map")
    assert page.evaluate(is_shown, list(far.placement.point))
    assert "6 km outside the map." in page.inner_text("#details")


def test_a_fleet_shows_its_types_loads_and_waiting(report):
    page = report(days.fleet_day())
    assert "Cargo bike 2 1 8 of 20 6.0 07:53 09:10" in words(page, "#vehicles")
    page.click("#vehicles [data-vehicle='1']")
    assert "09:00 7 Hill Road P3 Arrives 08:04, waits 55 min" in words(page, "#details")
    assert "Market car park" in page.inner_text("#handovers")


def test_a_capacity_counts_parcels_where_no_row_has_a_load(report):
    page = report(days.small_day(types=(VehicleType(setup_cost=0, capacity=10),)))
    assert "Parcels km Start End Hours Cost 1 Vehicle 1 2 7 of 10" in words(page, "#vehicles")


def test_a_late_plan_says_so(report):
    page = report(days.small_day(deadline=700))
    assert "40 s late" in page.inner_text("[role=alert]")
    assert page.locator("#vehicles .bad").all_inner_texts() == ["late 08:12"]


@pytest.mark.parametrize("unplanned", [[], [days.left_out(days.row(2), "Too heavy.")]])
def test_a_day_without_vehicles(report, unplanned):
    page = report(days.make_day([], [], unplanned=unplanned))
    assert "No vehicle goes out" in page.inner_text("[role=alert]")
    assert page.locator("text=Too heavy.").count() == len(unplanned)
    assert page.evaluate(PAINTED, "marks")


def test_hostile_text_is_shown_as_typed(report):
    page = report(days.hostile_day(), tiles_credit=days.HOSTILE[1])
    assert tuple(page.locator(".notes li").all_text_contents()) == days.HOSTILE
    assert page.text_content("#attention td:nth-child(5)") == " ".join(days.HOSTILE)
    assert days.HOSTILE[1] in page.text_content(".leaflet-control-attribution")
    for number, text in enumerate(days.HOSTILE):
        page.evaluate("(number) => choose({ row: day.rows[number] })", number)
        assert page.locator("#details dd").all_text_contents()[-1] == text
        assert page.locator(".leaflet-popup-content p").last.text_content() == text
    page.click("#vehicles [data-vehicle='0']")
    page.click("#handovers [data-handover]")
    page.fill("#search input", "script")
    assert page.evaluate("[window.broken, document.images.length]") == [None, 0]


def test_tiles_are_asked_for_only_when_set_and_lie_over_the_streets(write, own_window):
    asked = []

    def serve_tile(route):
        asked.append(route.request.url)
        route.fulfill(
            content_type="image/svg+xml", body='<svg xmlns="http://www.w3.org/2000/svg"/>'
        )

    own_window.context.route("http://tiles.invalid/**", serve_tile)
    folder = write(days.small_day(), tiles="http://tiles.invalid/{z}/{x}/{y}.png?key=a&b")
    page = own_window.open(folder / "report.html")
    page.wait_for_selector(".leaflet-tile-loaded")
    assert asked[0].endswith(".png?key=a&b")
    assert page.evaluate(PAINTED, "streets")


def test_a_hundred_vehicles_on_a_phone_and_on_paper(report):
    page = report(days.random_day(0, stops=200, fleet=100), width=390)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.emulate_media(media="print")
    is_cut_off = "(lists) => lists.map((list) => list.scrollHeight > list.clientHeight + 1)"
    assert page.eval_on_selector_all(".scroll", is_cut_off) == [False] * 5
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate("map.getSize().x > 600 && map.getBounds().contains(day.bounds)")


def test_two_thousand_stops_make_a_light_page(tmp_path, report):
    """Elements, not data, are what make a page slow to open, so stops must not become elements."""
    page = report(days.random_day(0, stops=2000, fleet=24))
    assert (tmp_path / "report.html").stat().st_size < 1.8 * MEGABYTE
    assert page.locator("*").count() < 2000
    page.fill("#search input", "P1999")
    assert page.inner_text("#details h3") == "P1999"


def test_helpers_that_come_from_a_base_are_not_said_to_be_waiting(report):
    assert report(days.fleet_day()).locator("text=assumed").count() == 0


def test_a_phone_shows_the_whole_timeline_and_where_vehicles_meet(report):
    page = report(days.fleet_day(), width=360)
    for selector in (".axis .deadline", "#handovers td.typed"):
        box = page.locator(selector).bounding_box()
        assert box["x"] + box["width"] <= 360
