"""The morning's steps in Chromium, once with the mouse and once with the keyboard alone."""

import io
import re
import threading
import time

import openpyxl
import pytest
from playwright.sync_api import expect

from subtours.config.load import load_config
from subtours.desk.planner import Planner
from tests.desk.day import (
    DOUBTFUL,
    SHEET,
    TODAY,
    TOMORROW,
    drivers_in,
    other_van,
    row,
    saved_day,
    table,
)
from tests.osm.loopback import Reply, serving
from tests.osm.services import MAP
from tests.roads.maps import at

HOSTILE = "<img src=x onerror=alert(1)>"


def report_of(page):
    return page.frame_locator("#frame-slot iframe:not(.loading)")


def wait_for_plan(page, words):
    expect(page.locator("#outcome")).to_contain_text(words)
    expect(page.locator("#frame-slot iframe.loading")).to_have_count(0)


def sheet_file(text):
    return {"name": "today.csv", "mimeType": "text/csv", "buffer": text.encode()}


def tab_to(page, target):
    """Only the Tab key, so that whatever it reaches can be reached without a mouse."""
    expect(target).to_have_count(1)
    for _ in range(120):
        if target.evaluate_all("([each]) => each?.matches(':focus')"):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"The Tab key does not reach {target}")


def press(page, target, key="Enter"):
    tab_to(page, target)
    page.keyboard.press(key)


def type_into(page, target, text):
    press(page, target, "ControlOrMeta+a")
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def test_a_morning_with_the_mouse(desk, folder, open_page):
    page = open_page(desk)
    text = (SHEET + DOUBTFUL).replace("id,", "Kennung?,", 1).replace("ring", HOSTILE)
    dropped = page.evaluate_handle(
        """text => {
            const dragged = new DataTransfer();
            dragged.items.add(new File([text], "a.csv"));
            return dragged;
        }""",
        text,
    )
    page.dispatch_event(".drop-zone", "drop", {"dataTransfer": dropped})
    expect(page.locator(".examples").last).to_have_text(HOSTILE)
    page.get_by_label("Kennung?").select_option("id")
    page.get_by_role("link", name="Next: check the addresses").click()

    expect(page.locator(".card")).to_contain_text("Row 11 · J Not found")
    page.get_by_label("Search for another spelling").fill("Bulevardi 13")
    page.get_by_role("button", name="Find").click()
    page.locator("#address-A").click()
    expect(page.locator(".card .success")).to_be_visible()
    expect(page.locator(".card")).not_to_contain_text("Not saved yet")
    page.get_by_role("button", name="Next row").click()
    expect(page.locator("#row-title")).to_have_text("Kalevanktu 3")
    first = next(row["point"] for row in desk.day()["rows"] if row["id"] == "I")
    page.locator(".pin").drag_to(page.locator("#map"), target_position={"x": 500, "y": 380})
    expect(page.locator(".card .success")).to_be_visible()
    saved = table(folder / "corrections.csv")
    assert [line["address"] for line in saved] == ["Qwxzyvägen 5", "Kalevanktu 3"]
    assert saved[1]["coordinates"] != f"{first[0]}, {first[1]}"
    page.get_by_role("link", name="Next: settings").click()

    deadline = page.get_by_label("Last delivery by")
    deadline.fill("noonish")
    deadline.blur()
    expect(page.locator(".field:has([id='day.deadline']) .fault")).to_contain_text('"noonish"')
    deadline.fill("13:00")
    page.get_by_role("checkbox", name="Iida").uncheck()
    page.get_by_role("link", name="Next: plan").click()
    expect(page.locator(".facts")).to_have_text(
        "To deliver10 rowsHours08:00 to 13:00FleetAino · Eero"
    )
    page.get_by_role("button", name="Plan the day").click()

    wait_for_plan(page, "Planned the day")
    before, report = drivers_in(desk), report_of(page)
    report.get_by_role("searchbox").fill("Eerikinkatu")
    expect(report.locator("#details")).to_contain_text(HOSTILE)
    report.get_by_label("Move to").select_option(other_van(before["B"]))
    report.get_by_role("button", name="Move", exact=True).click()
    wait_for_plan(page, f"Moved B to {other_van(before['B'])}. It")
    expect(report.locator("#details")).to_contain_text("Pinned to")
    page.reload()
    wait_for_plan(page, "Moved B")
    page.get_by_role("button", name="Undo").click()
    wait_for_plan(page, "Planned the day")
    assert drivers_in(desk) == before

    page.get_by_role("button", name="Add a late order").click()
    page.fill("#late-order-address", "Annankatu 16")
    page.fill("#late-order-parcels", "7")
    page.get_by_role("button", name="Add it to the plan").click()
    expect(page.locator("#late-order .fault")).to_contain_text("Too heavy")
    page.fill("#late-order-parcels", "1")
    page.fill("#late-order-id", HOSTILE)
    page.get_by_role("button", name="Add it to the plan").click()
    wait_for_plan(page, f"Added {HOSTILE}")
    assert not (folder / "today").exists()

    page.get_by_role("link", name="Next: publish").click()
    page.get_by_role("button", name="Publish this plan").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download everything").click()
    assert download.value.path().read_bytes().startswith(b"PK")
    page.get_by_role("button", name="Print all").click()
    expect(page.frame_locator("#paper").locator("h1")).to_have_count(2)
    assert len(table(folder / "today" / "stops.csv")) == 11


def test_a_first_morning_with_the_keyboard(serve, folder, open_page):
    path = folder / "new" / "plan.toml"
    page = open_page(desk := serve(path))

    def choose_file(target, file):
        with page.expect_file_chooser() as chooser:
            press(page, target, "Space")
        chooser.value.set_files(file)

    def link(name):
        return page.get_by_role("link", name=name)

    def button(name):
        return page.get_by_role("button", name=name)

    choose_file(page.locator("#map-file"), folder / "helsinki.osm.pbf")
    type_into(page, page.locator("#depot-text"), "Unioninkatu 45")
    press(page, page.locator("#depot-A"))
    type_into(page, page.locator("[id='vehicle_types[1].capacity']"), "6")
    press(page, link("Next: the spreadsheet"))
    choose_file(page.locator("#sheet-file"), sheet_file(SHEET + DOUBTFUL))
    press(page, link("Next: check the addresses"))

    press(page, button("put a pin in its middle"))
    tab_to(page, page.locator(".pin"))
    for key in ("ArrowUp", "Shift+ArrowLeft"):
        page.keyboard.press(key)
    with page.expect_response("**/corrections"):
        page.keyboard.press("Enter")
    press(page, button("Next row"))
    press(page, button("The pin is right"))
    expect(page.locator(".success")).to_contain_text("Nothing to check")
    assert len(table(path.parent / "corrections.csv")) == 2

    press(page, link("Next: settings"))
    press(page, link("Next: plan"))
    type_into(page, page.get_by_label("Search for"), "0.3")
    press(page, button("Plan the day"))
    wait_for_plan(page, "Planned the day")
    report = report_of(page)
    type_into(page, report.get_by_role("searchbox"), "Mikonkatu")
    press(page, report.get_by_role("button", name="Take out"))
    wait_for_plan(page, "Took out G")
    press(page, report.get_by_role("button", name="Put back"))
    wait_for_plan(page, "Put back G")
    press(page, button("Take a vehicle out"))
    type_into(page, page.get_by_label("From what time"), "08:30")
    wait_for_plan(page, "out from 08:30")

    press(page, link("Next: publish"))
    press(page, button("Publish this plan"))
    expect(button("Print all")).to_be_focused()
    assert desk.day()["published"]["files"]
    assert load_config(path).vehicle_types[0].capacity == {"parcels": 6}


def test_a_search_shows_its_progress_and_stops(desk, open_page):
    desk.put("sheet", "a.csv", "address\n" + "".join(f"Annankatu {n}\n" for n in range(1, 40)))
    desk.post("config", **{"solver.steps": 10**9, "vehicle_types[1].capacity": 30})
    page = open_page(desk)
    page.get_by_role("link", name="Plan Not yet").click()
    page.get_by_role("button", name="Plan the day").click()
    expect(page.locator(".progress")).to_contain_text("Searching best so far about")
    # The search outlasts the page that asked for it.
    page.reload()
    page.get_by_role("button", name="Stop, and keep the best so far").click()
    page.get_by_role("link", name="Look at the plan").click()
    wait_for_plan(page, "Planned the day until you stopped")


def test_each_step_fits_a_phone(desk, open_page):
    desk.put("sheet", "a.csv", SHEET)
    page = open_page(desk)
    page.set_viewport_size({"width": 360, "height": 700})
    for step in ("sheet", "addresses", "settings", "plan"):
        page.click(f"nav [href='#{step}']")
        expect(page.locator("nav [aria-current]")).to_have_attribute("href", f"#{step}")
        assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_second_tab_shows_what_the_first_has_changed(desk, open_page):
    first, second = open_page(desk), open_page(desk)
    for page in (first, second):
        page.get_by_role("link", name="Settings").click()
    first.get_by_label("The day starts at").fill("9")
    first.get_by_label("The day starts at").blur()
    expect(second.get_by_label("The day starts at")).to_have_value("09:00")
    expect(second.locator(".notice")).to_contain_text("another tab")


def test_a_config_that_is_broken_in_an_editor_is_named_until_it_is_corrected(
    desk, folder, open_page
):
    page, text = open_page(desk), (folder / "plan.toml").read_text("utf-8")
    expect(page.get_by_role("heading", name="The spreadsheet for")).to_be_visible()
    (folder / "plan.toml").write_text(text + "[oops", "utf-8")
    expect(page.get_by_role("alert")).to_contain_text("is not valid TOML")
    (folder / "plan.toml").write_text(text, "utf-8")
    expect(page.get_by_role("alert")).to_have_count(0)


def test_a_town_that_is_unknown_refused_or_hanging_is_not_saved(
    serve, folder, open_page, empty_cache, monkeypatch
):
    monkeypatch.setattr("subtours.osm.http.RateLimiter._wait", lambda *_: None)
    released, path = threading.Event(), folder / "plan.toml"
    (south, west), (north, east) = at(-300, -100), at(700, 500)
    village = {
        "display_name": "Au",
        "class": "place",
        "type": "village",
        "boundingbox": [str(each) for each in (south, north, west, east)],
        "geojson": {"type": "Point", "coordinates": at(0, 0)[::-1]},
    }

    def answer(request):
        if request.fields.get("q") == "Refused":
            return Reply(b"", 403)
        if request.fields.get("q") == "Silent":
            released.wait(60)
        return Reply([village] * (request.fields["q"] == "Au") if "q" in request.fields else MAP)

    with serving(answer) as (url, _):
        roads = f'[roads]\noverpass_url = "{url}/api"\nnominatim_url = "{url}"\n'
        (folder / "plan.toml").write_text(f'deliveries = "a.csv"\nday.deadline = "12:00"\n{roads}')
        page = open_page(serve(folder / "plan.toml"))
        type_into(page, page.get_by_label("Town and country"), "Nowhere")
        expect(page.get_by_role("alert")).to_contain_text("No place is called 'Nowhere'")
        type_into(page, page.get_by_label("Town and country"), "Refused")
        expect(page.get_by_role("alert")).to_contain_text(
            "403. Try again later, or use a map file."
        )
        type_into(page, page.get_by_label("Town and country"), "Silent")
        page.get_by_role("button", name="Cancel").click()
        expect(page.locator(".notice")).to_contain_text("cancelled")
        released.set()
        assert "place" not in path.read_text("utf-8")
        type_into(page, page.get_by_label("Town and country"), "Au")
        type_into(page, page.locator("#depot-text"), "Mühlweg 7")
        expect(page.locator("#depot-A")).to_contain_text("Mühlweg 7")
        assert 'place = "Au"' in path.read_text("utf-8")


def test_a_page_that_stays_open_while_the_day_begins(daily, clock, open_page):
    daily.post("config", **{"vehicle_types[1].capacity": 12})
    daily.post("plan")
    daily.post("publish")
    page = open_page(daily)
    wait_for_plan(page, "This is the published plan")
    expect(page.locator("#clock")).to_have_count(0)
    page.get_by_role("button", name="Add a late order").click()
    page.fill("#late-order-address", "Annankatu 16")
    loads = [own.steps[0] for own in saved_day(daily).vehicles]
    clock.set("08:01")
    page.get_by_role("button", name="Add it to the plan").click()
    wait_for_plan(page, "Added Late 1")
    after = [own.steps[0] for own in saved_day(daily).vehicles]
    assert [len(step.rows) for step in after[: len(loads)]] == [len(step.rows) for step in loads]
    clock.set("08:02")
    expect(page.locator("#clock")).to_have_text("The vehicles have left. It is 08:02")

    report = report_of(page)
    report.get_by_role("searchbox").fill("Eerikinkatu")
    report.get_by_role("button", name="It failed").click()
    wait_for_plan(page, "Reported that B failed")
    page.get_by_text("1 report on this day").click()
    page.get_by_role("button", name="Take back: B failed").click()
    wait_for_plan(page, "Took back that B failed")
    page.get_by_role("button", name="A vehicle is late").click()
    type_into(page, page.get_by_label("Minutes behind the plan"), "15")
    wait_for_plan(page, "is 15 min late")

    page.get_by_role("link", name=re.compile("^Plan")).click()
    page.get_by_role("button", name="Plan from scratch").click()
    expect(page.get_by_role("alertdialog")).to_contain_text("The vehicles have left")
    page.get_by_role("button", name="No, leave it").click()
    assert daily.day()["plan"]["action"].endswith("late")


def test_the_date_control_leads_to_a_day_of_its_own(published, open_page):
    page = open_page(published)
    page.get_by_role("button", name="The day after").click()
    expect(page.get_by_role("heading", name="The spreadsheet for tomorrow")).to_be_visible()
    page.locator("#sheet-file").set_input_files(sheet_file("id,address\nZ,Bulevardi 7\n"))
    expect(page.get_by_role("status")).to_contain_text("today.csv has 1 row")
    page.reload()
    expect(page.locator("#date")).to_have_value(TOMORROW)
    page.get_by_role("button", name="go to today").click()
    wait_for_plan(page, "This is the published plan")
    expect(page.locator("#date")).to_have_value(TODAY)


def test_only_what_the_map_shows_is_saved(desk, folder, open_page):
    first = row(desk.put("sheet", "a.csv", SHEET + DOUBTFUL), "I")["point"]
    page = open_page(desk)
    page.clock.install()
    page.get_by_role("link", name="Addresses").first.click()
    expect(page.locator("#map.placing")).to_be_visible()
    page.locator("#map").dblclick()
    page.clock.run_for(1000)
    page.get_by_role("button", name="Skip").click()
    page.locator(".pin").focus()
    page.keyboard.press("Shift+ArrowLeft")
    expect(page.locator(".card")).to_contain_text("not saved yet")
    page.get_by_role("button", name="The pin is right").click()
    expect(page.get_by_text("Placed Kalevanktu 3.")).to_be_visible()
    assert [line["address"] for line in table(folder / "corrections.csv")] == ["Kalevanktu 3"]
    assert row(desk.day(), "I")["point"][1] < first[1] - 1e-4

    settings = page.get_by_role("link", name="Settings").first
    settings.click()
    page.locator("#depot-text").fill("Bulevardi 7")
    page.locator("#depot-text").blur()
    expect(settings).to_contain_text("Unsaved changes")
    page.locator("#depot-A").click()
    expect(settings).to_have_class("done")
    page.get_by_role("button", name="Undo the move").click()
    expect(page.locator("#depot-text")).to_have_value("")
    assert desk.day()["depot"] == [60.1785, 24.952]


def test_escape_cancels_an_edit_that_is_being_planned(planned, open_page, monkeypatch):
    solve, revision = Planner.solve, planned.revision

    def slow(planner, *arguments):
        while not planned.desk.work.describe()["is_stopping"]:
            time.sleep(0.01)
        return solve(planner, *arguments)

    monkeypatch.setattr(Planner, "solve", slow)
    page = open_page(planned)
    page.get_by_role("button", name="Add a late order").click()
    type_into(page, page.locator("#late-order-address"), "Annankatu 16")
    expect(page.locator("#late-order .progress")).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.locator(".notice")).to_contain_text("cancelled, and nothing was changed")
    assert planned.day()["revision"] == revision


def test_the_page_asks_about_a_workbook_that_is_unclear(desk, open_page):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, street in (("North", "Annankatu"), ("South", "Bulevardi")):
        sheet = book.create_sheet(name)
        for line in (
            ["Our round"],
            ["Ref", "Whereto", "Minutes"],
            *([n, f"{street} {n}", n] for n in (5, 6, 7)),
        ):
            sheet.append(line)
    book.remove(book.active)
    book.save(content)
    page = open_page(desk)
    page.locator("#sheet-file").set_input_files(sheet_file("") | {"buffer": content.getvalue()})
    page.get_by_role("button", name="Use South").click()
    page.get_by_role("button", name="Row 2").click()
    page.get_by_label("Whereto").select_option("address")
    page.get_by_label("Minutes").select_option("delivery_time")
    expect(page.get_by_label("Unit of these numbers")).to_have_value('"min"')
    assert [each["address"] for each in desk.day()["rows"]] == [f"Bulevardi {n}" for n in (5, 6, 7)]


def test_a_column_that_a_later_sheet_lacks_is_forgotten_alone(desk, folder, open_page):
    desk.put("sheet", "a.csv", "Whereto,Minutes\nAnnankatu 29,5\n")
    desk.post("columns", heading="Whereto", role="address")
    desk.post("columns", heading="Minutes", role="delivery_time")
    desk.put("sheet", "b.csv", "Whereto,note\nBulevardi 7,ring\n")
    page = open_page(desk)
    expect(page.get_by_role("alert")).to_contain_text('has no column "Minutes", which was chosen')
    page.get_by_role("button", name="Forget that choice").click()
    expect(page.get_by_role("link", name="Spreadsheet 1 row")).to_have_class("done")
    assert load_config(folder / "plan.toml").columns.address == "Whereto"


def test_a_driver_is_set_to_walk_and_to_be_paid_a_minimum(desk, folder, open_page):
    page = open_page(desk)
    page.get_by_role("link", name="Settings").first.click()
    page.select_option("[id='vehicle_types[1].walks']", "true")
    expect(page.get_by_text("Walking mainly saves the time to park")).to_be_visible()
    typed = {"parking": "1,5", "walks.capacity": "6", "walks.max_loop": "20", "min_paid": "3"}
    for key, text in typed.items():
        type_into(page, page.locator(f"[id='vehicle_types[1].{key}']"), text)
    expect(page.locator("[id='vehicle_types[1].min_paid']")).to_have_value("3 h")
    van = load_config(folder / "plan.toml").vehicle_types[0]
    assert (van.parking, van.min_paid) == (90, 10_800)
    assert (van.walks.capacity, van.walks.max_loop) == ({"parcels": 6}, 1200)


def test_the_page_shows_the_fleet_that_can_go_out(desk, open_page):
    desk.post("config", **{"drivers[3]": None, "vehicle_types[2].count": 4})
    page = open_page(desk)
    settings = page.get_by_role("link", name="Settings").first
    settings.click()
    page.get_by_text("Add a driver").click()
    page.fill("#driver-name", "Sam")
    page.select_option("#driver-vehicle", "Bike")
    page.select_option("#driver-days", "off")
    page.get_by_role("button", name="Add", exact=True).click()
    expect(page.get_by_text("Only 3 of the 4 can go out")).to_be_visible()
    type_into(page, page.locator("[id='vehicle_types[1].capacity']"), "800 kg")
    expect(page.get_by_text("nothing limits this vehicle")).to_be_visible()
    type_into(page, page.locator("[id='vehicle_types[2].base']"), "Qwxzy 3")
    page.get_by_role("button", name="Show it", exact=True).click()
    expect(page.get_by_role("alert")).to_be_in_viewport()
    page.locator("[id='vehicle_types[2].base']").fill("depot")
    page.get_by_role("link", name="Next: plan").click()
    expect(page.locator(".facts")).to_contain_text("Aino · Eero · Bike: up to 3")
    desk.day()
    desk.post("config", **{f"vehicle_types[{at}].shift": "20:00-22:00" for at in (1, 2)})
    expect(settings).to_contain_text("No driver on duty")
