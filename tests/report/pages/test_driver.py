import pytest

from subtours.model.instance import VehicleType
from subtours.model.tree.steps import Deliver, HandOver, Vehicle
from tests.report import days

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


def test_ticks_outlast_a_reload_but_not_a_new_plan(write, visit):
    path = write(days.small_day()) / "drivers" / "vehicle-02.html"
    page = visit(path, PHONE)
    page.click(".ticks >> text=P5")
    page.reload()
    assert page.locator("output").all_inner_texts() == ["1 of 3", "0 of 1"]
    path.write_bytes((write(days.fleet_day()) / "drivers" / "vehicle-02.html").read_bytes())
    page.click(".ticks >> text=P4")
    page.reload()
    assert page.locator("output").all_inner_texts() == ["0 of 1"]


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
