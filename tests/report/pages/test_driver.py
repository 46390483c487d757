import re
import zlib

import pytest

from subtours.model.instance import VehicleType
from subtours.model.tree.steps import Deliver, HandOver, Vehicle
from tests.report import days
from tests.report.working_days import porter_day

PHONE = 360


def test_a_driver_sees_where_and_when_to_start_and_a_link_for_each_stop(write, visit):
    page = visit(write(days.small_day()) / "drivers" / "vehicle-02.html", PHONE)
    start = " ".join(page.inner_text(".start").split())
    assert start.startswith("Be there by 08:03 1 Mill Lane, 01234 Großdorf, to meet Vehicle 1")
    assert [link.get_attribute("href") for link in page.locator(".step .button").all()] == [
        f"https://www.google.com/maps/dir/?api=1&destination=50.000000,{lon}"
        for lon in ("8.014000", "8.028000", "8.028000")
    ]
    take, give = page.locator(".ticks").all()
    assert take.locator("b").all_inner_texts() == ["P4", "P5", "P6"]
    assert give.locator("b").all_inner_texts() == ["P6"]


def test_a_base_a_window_and_a_return(write, visit):
    page = visit(write(days.fleet_day()) / "drivers" / "vehicle-02.html", PHONE)
    text = " ".join(page.inner_text("main").split())
    assert text.startswith("Leave at 07:53 Bike shed")
    assert (
        "09:00 7 Hill Road Deliver 1 parcel · then 0 on board Arrive 08:04, then wait 55 min"
        in text
    )
    assert "09:10 Return Bike shed" in text


def test_a_driver_who_meets_at_the_base_is_not_told_to_set_off(write, visit):
    day = days.make_day(
        [((0, 12), [days.row(2)]), ((4, 10), [days.row(3)])],
        [Vehicle((HandOver(1, at=3), Deliver(1))), Vehicle((Deliver(2),), type=1)],
        sites=[((0, 10), "Yard")],
        types=(VehicleType(setup_cost=900), VehicleType(setup_cost=300, base=3)),
        meeting_points=(3,),
    )
    page = visit(write(day) / "drivers" / "vehicle-02.html", PHONE)
    text = " ".join(page.inner_text("main").split())
    assert text.startswith("Be there by 08:03 Yard, to meet Vehicle 1")
    assert "Set off" not in text


def test_every_printed_sheet_begins_with_the_vehicles_name(write, visit):
    page = visit(write(days.random_day(0, stops=80, fleet=2)) / "drivers" / "vehicle-01.html")
    streams = re.findall(rb"(?s)/FlateDecode\s*/Length \d+>> stream\n(.*?)\nendstream", page.pdf())
    texts = [re.findall(rb"<(\w+)> Tj", zlib.decompress(stream)) for stream in streams]
    first, *others = (b"".join(glyphs) for glyphs in texts if glyphs)
    name = first[: 4 * len("1Vehicle 1")]  # Each glyph has four hexadecimal digits.
    assert len(others) >= 2
    assert [name in sheet for sheet in others] == [True] * len(others)


def test_without_scripts_each_page_says_what_is_missing(write, browser):
    folder = write(porter_day())
    with browser.new_context(java_script_enabled=False, offline=True) as context:
        page = context.new_page()
        for path in folder.rglob("*.html"):
            page.goto(path.as_uri())
            [note] = page.locator(".alert:visible").all_inner_texts()
            assert ("map is blank" if path.stem == "report" else "ticks will not be kept") in note


def test_a_long_tick_list_is_folded_on_a_phone_and_open_on_paper(write, visit):
    page = visit(write(days.random_day(0)) / "drivers" / "vehicle-01.html", PHONE)
    assert not page.locator(".ticks").first.is_visible()
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator(".ticks").first.is_visible()


@pytest.mark.parametrize("name", ["drivers/vehicle-01.html", "loading.html"])
def test_hostile_text_is_shown_as_typed_and_fits_a_phone(write, visit, name):
    page = visit(write(days.hostile_day()) / name, PHONE)
    assert set(days.HOSTILE) <= set(page.locator(".typed").all_text_contents())
    assert page.evaluate("[window.broken, document.images.length]") == [None, 0]
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE
