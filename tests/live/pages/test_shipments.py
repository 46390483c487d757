"""A courier's day on the phones."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from tests.live.couriers import DELIVER, DROP, FETCH, HUB, PICK_UP, courier_firm, report
from tests.live.days import at
from tests.phones import has_unsent, shows, without_signal


@pytest.fixture
def firm(tmp_path):
    with courier_firm(tmp_path).serving() as firm:
        yield firm


def test_a_failed_pick_up_takes_its_later_steps_off_both_phones(firm, phone):
    report(firm, "Aino", PICK_UP["X1"])
    report(firm, "Eero", PICK_UP["X2"])
    aino, eero = phone("Aino"), phone("Eero")
    shows(eero, FETCH)
    expect(eero.locator("#step")).to_contain_text(f"{HUB} · 07:00–18:00")
    expect(aino.locator("#step")).to_contain_text(f"Goes toBag A1 · {HUB}")
    with without_signal(aino):
        for name in "ST":
            shows(aino, PICK_UP[name])
            aino.click("#failed")
            aino.click("[data-reason=closed]")
        shows(aino, DELIVER["X1"])
        expect(aino.locator("header")).to_contain_text("3 of 4 stops")
        expect(aino.locator("#returns")).to_have_count(0)
        aino.click("#undo")
        shows(aino, PICK_UP["T"])
        aino.click("#done")
        shows(aino, DELIVER["T"])
    has_unsent(aino, 0)
    shows(eero, DELIVER["X2"])
    expect(eero.locator("#by-others")).to_contain_text("Not picked up from the sender")

    # The sender calls Aino back. The last tap holds, so the server's clock must have moved on.
    firm.time = at("08:20")
    aino.click("#route")
    aino.click(f"[data-step={PICK_UP['S']}]")
    with without_signal(aino):
        aino.click("#reopen")
        aino.click("#done")
        shows(aino, DELIVER["T"])
        aino.click("#done")
        shows(aino, DROP)
    shows(eero, FETCH)


def test_shipments_at_one_door_are_one_step_with_a_report_for_each(firm, phone):
    [aino, eero] = (day := firm.published().day).vehicles
    first, second, third, *others = aino.steps
    third = replace(third, place=second.place, driven=0, arrival=second.end, start=second.end)
    aino = replace(aino, steps=(first, second, third, *others))
    firm.publish(replace(day, vehicles=(aino, eero)))
    report(firm, "Aino", PICK_UP["X1"])
    page = phone("Aino")
    shows(page, PICK_UP["S"])
    expect(page.locator("#step .stop")).to_have_text("2–3")
    expect(page.locator("#step .lead")).to_contain_text("Pick up 3 parcels")

    def statuses():
        has_unsent(page, 0)
        steps = firm.people()["Aino"].steps()
        return [steps[PICK_UP[name]]["status"] for name in "ST"]

    page.click("#done")
    shows(page, DELIVER["T"])
    assert statuses() == ["done", "done"]
    page.click("#undo")
    shows(page, PICK_UP["S"])
    assert statuses() == ["open", "open"]
    page.click("#failed")
    page.uncheck("[value=S]")
    page.click("[data-reason=closed]")
    expect(page.locator("#step .lead")).to_contain_text("Pick up 2 parcels")
    page.click("#done")
    shows(page, DROP)
    assert statuses() == ["done", "failed"]


def test_a_driver_without_a_signal_is_told_where_to_bring_a_failed_delivery(firm, phone):
    report(firm, "Eero", PICK_UP["X2"], FETCH)
    eero = phone("Eero")
    shows(eero, DELIVER["S"])
    with without_signal(eero):
        eero.click("#failed")
        eero.click("[data-reason=not_home]")
        shows(eero, DELIVER["X2"])
        advice = f"After your last stop, bring to: {HUB}"
        expect(eero.locator("#returns")).to_have_text(f"Not delivered: S (2×){advice}")
        eero.click("#done")
    has_unsent(eero, 0)
    expect(eero.locator("#returns")).to_contain_text("S (2×)")
    expect(phone("X").locator("#status")).to_contain_text("Parcels delivered: 2 of 5")
