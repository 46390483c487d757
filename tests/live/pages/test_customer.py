"""The customer's page."""

import datetime as dt

from playwright.sync_api import expect

from subtours.live.clock import Clock
from tests.live.days import DATE, at
from tests.live.served import BC, Firm, tap


def test_a_window_then_the_result_and_then_an_expired_link(firm, phone):
    page = phone("B", locale="de-AT")
    expect(page.locator("#window")).to_contain_text("08:")
    expect(page.locator("h1")).to_have_text("Ihre Lieferung wird erwartet")
    expect(page.locator("#rehearsal")).to_have_count(0)

    firm.people()["Aino"].send(tap(BC, "failed", "08:14", reason="not_home", note="Private"))
    page.select_option("#language", "en")
    page.reload()
    expect(page.locator("#status")).to_contain_text("The delivery did not succeed")
    expect(page.locator("#time")).to_have_text("08:14")
    assert "Private" not in page.content()

    firm.time = at("08:00", DATE + dt.timedelta(days=20))
    page.evaluate("dispatchEvent(new Event('online'))")
    expect(page.locator("h1")).to_have_text("This link has expired")
    assert page.reload().status == 410
    expect(page.locator("h1")).to_have_text("Dieser Link ist abgelaufen")


def test_the_pages_say_when_the_day_is_only_rehearsed(tmp_path, open_phone):
    with Firm(tmp_path).serving(clock=Clock.starting(at("08:00"), 0)) as firm:
        for name in ("Aino", "A"):
            page = open_phone(firm.people()[name].url, service_workers="block")
            expect(page.locator("#rehearsal")).to_contain_text("not a real day")
