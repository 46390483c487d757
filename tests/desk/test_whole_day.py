"""A whole day in Chromium: the desk, two phones and a customer, up to the next morning."""

import re

import pytest
from playwright.sync_api import expect

from tests.desk.day import TODAY, table
from tests.desk.test_page import HOSTILE, press, type_into
from tests.phones import has_unsent, shows, wait_until_kept, without_signal

# Eero is on foot, too far from the depot to load there. His first window ends before Aino's begin,
# so each plan starts with a meeting.
ROUNDS = """\
id,address,vehicle,window
A,Annankatu 29,Aino,08:30-14:00
B,Eerikinkatu 2,Aino,08:30-14:00
C,Annankatu 22,Aino,08:30-14:00
D,Bulevardi 7,Aino,08:30-14:00
E,Bulevardi 13,Eero,09:00-14:00
F,Kalevankatu 8,Eero,08:00-08:30
G,Mikonkatu 3,Eero,09:00-14:00
H,Keskuskatu 3,Eero,09:00-14:00
"""


@pytest.fixture
def rounds(daily, folder):
    path = folder / "plan.toml"
    text = path.read_text("utf-8").replace("capacity = 6", "capacity = 8")
    text = text.replace('"Eero"\nvehicle = "Van"', '"Eero"\nvehicle = "Porter"')
    porter = 'name = "Porter"\nprofile = "porter"\nbase = "Kalevankatu 8"\nreloads = 0\n'
    path.write_text(f"{text}[[vehicle_types]]\n{porter}", "utf-8")
    daily.day()
    daily.put("sheet", "orders.csv", ROUNDS)


def tap_through(phone, steps):
    for step in steps:
        shows(phone, step["id"])
        phone.click("#done")


def open_steps(driver):
    return [s for s in driver.route()["steps"] if s["status"] == "open" and not s["implied"]]


def test_a_whole_day(daily, phones, clock, folder, open_page, open_phone):
    desk = open_page(daily)
    desk.click("nav a[href='#live']")
    counts, attention = desk.locator("#live-counts"), desk.locator("#attention")
    expect(counts).to_have_text("0 of 8 rows done")
    desk.get_by_role("link", name="Links and labels").click()
    expect(desk.locator("#links")).to_contain_text("they open only on this computer")

    def link_of(name):
        link = desk.get_by_role("link", name=re.compile(rf"^Open the page for {name}\b"))
        return open_phone(link.get_attribute("href"))

    doors = {name: phones[name].doors() for name in ("Aino", "Eero")}
    [waiting] = doors["Eero"][-1]["rows"]
    aino, eero, customer = map(link_of, ("Aino", "Eero", waiting))
    expect(customer.locator("#status")).to_have_attribute("data-status", "open")
    desk.get_by_role("link", name="Follow the day").click()

    # They meet. Each sees the other, and Eero's confirmation counts for both.
    def up_to(name, action):
        steps = open_steps(phones[name])
        return steps[: [step["action"] for step in steps].index(action) + 1]

    clock.set("08:05")
    for name, phone, action in (("Aino", aino, "give"), ("Eero", eero, "take")):
        *before, meeting = up_to(name, action)
        tap_through(phone, before)
        shows(phone, meeting["id"])
    expect(aino.locator("#partner")).to_contain_text(re.compile("Eero .*is expected"))
    expect(eero.locator("#partner")).to_contain_text(re.compile("Aino .*is expected"))
    clock.set("08:20")
    eero.click("#here")
    expect(aino.locator("#partner")).to_contain_text(re.compile("Eero .*has been there since 08:"))
    eero.click("#done")
    expect(aino.locator("#by-others")).to_contain_text("confirmed by your partner")

    # Both serve a stop. The desk shows that, and the keyboard's focus stays where it is.
    clock.set("08:40")
    desk.get_by_role("searchbox").fill("half typed")
    for name, phone in (("Aino", aino), ("Eero", eero)):
        tap_through(phone, doors[name][:1])
    expect(counts).to_have_text("2 of 8 rows done")
    expect(desk.get_by_role("searchbox")).to_be_focused()
    expect(desk.get_by_role("searchbox")).to_have_value("half typed")

    # Aino has no signal for two stops, and reloads her page meanwhile.
    wait_until_kept(aino)
    clock.set("09:00")
    with without_signal(aino):
        tap_through(aino, doors["Aino"][1:2])
        shows(aino, (failed := doors["Aino"][2])["id"])
        aino.click("#failed")
        aino.fill("#note", HOSTILE)
        aino.click("[data-reason=not_home]")
        has_unsent(aino, 2)
        aino.reload()
        shows(aino, doors["Aino"][3]["id"])
        has_unsent(aino, 2)
        assert daily.live()["rows"]["done"] == 2
    has_unsent(aino, 0)
    expect(counts).to_have_text("3 of 8 rows done · 1 failed")
    press(desk, attention.get_by_role("button", name="has failed"))
    expect(desk.locator("#live-card")).to_contain_text(f"Reasonnot homeNote{HOSTILE}")
    press(desk, desk.locator("#live-card").get_by_role("button", name="Aino"))
    expect(desk.locator("#live-card")).to_contain_text("3 of 4 stops")
    desk.keyboard.press("Escape")
    expect(attention.get_by_role("button", name="has failed")).to_be_focused()

    # Eero breaks down, and the proposal gives his stops to others.
    desk.get_by_role("button", name="Breakdown").click()
    desk.select_option("#breakdown-vehicle", "Eero")
    type_into(desk, desk.locator("#breakdown-place"), "")
    expect(attention).to_contain_text("has broken down, and has 3 stops left")
    expect(desk.locator("#proposal")).to_contain_text("3 more rows served")
    desk.get_by_role("button", name="Publish it").click()
    expect(desk.locator("#readers")).to_contain_text(re.compile("Not yet: .*Aino"))
    expect(aino.locator("#changes")).to_contain_text(f"{waiting} ·")
    aino.click("#read")
    expect(desk.get_by_role("button", name="Aino").locator(".tag")).to_have_text("Read")
    expect(counts).to_contain_text("1 failed")
    # Her failed stop still counts as visited, as it does on her phone.
    expect(desk.get_by_role("button", name="Aino")).to_contain_text(re.compile(r"3/\d"))

    # Aino does the rest, but her battery is empty before her last stop.
    clock.set("10:30")
    rest = open_steps(phones["Aino"])
    forgotten = [step for step in rest if step["action"] == "deliver"][-1]
    tap_through(aino, rest[: rest.index(forgotten)])
    expect(counts).to_contain_text("6 of 8 rows done")
    # A stop is assumed done only while the phone is silent.
    aino.relay.cut()
    customer.reload()
    status = "open" if forgotten["rows"] == [waiting] else "done"
    expect(customer.locator("#status")).to_have_attribute("data-status", status)

    clock.set("15:00")
    expect(counts).to_contain_text("1 assumed")
    desk.click("nav a[href='#close']")
    expect(desk.locator("#closing-counts")).to_have_text("6 done1 failed1 open")
    desk.get_by_role("button", name="Close the day").click()
    desk.get_by_role("button", name="Go to Wed 16 Jan").click()
    actuals = {line["id"]: line for line in table(folder / "closed" / TODAY / "actuals.csv")}
    offline, left = actuals[doors["Aino"][1]["rows"][0]], actuals[forgotten["rows"][0]]
    assert "08:40" < offline["time"] <= "09:00:00"
    assert (offline["status"], left["status"], left["time"]) == ("done", "open", "")

    ticks = desk.locator("#left-over label")
    expect(ticks).to_have_count(2)
    expect(ticks.filter(has=desk.locator(":checked"))).to_contain_text(f"{failed['rows'][0]} ·")
    desk.get_by_role("button", name="Add the ticked rows").click()
    expect(ticks).to_have_count(1)
