"""The driver's page, used as a driver does."""

import datetime as dt
import io
from dataclasses import replace

import segno
from playwright.sync_api import expect

from subtours.live.links import Links
from subtours.live.store import DayStore
from subtours.replan.change import Change, ChangeKind, Detail, DetailKind
from subtours.report.codes import bag_code
from tests.live.days import DATE, START, at, changed_day, meeting_day
from tests.live.served import BC, DAY, GIVE, LOAD, TAKE, A, D, eventually, tap
from tests.phones import has_unsent, shows, wait_until_kept, without_signal

PLAIN_HTTP = """
for (const name of ["serviceWorker", "mediaDevices"]) delete Navigator.prototype[name];
delete Crypto.prototype.randomUUID;
"""
FULL_STORAGE = """
Storage.prototype.setItem = IDBFactory.prototype.open = () => { throw new DOMException("Full"); };
"""
# A camera that films whatever picture the test gives to `hold`.
CAMERA = """
const scene = Object.assign(document.createElement("canvas"), { width: 480, height: 360 });
const getUserMedia = async () => scene.captureStream();
Object.defineProperty(navigator, "mediaDevices", { value: { getUserMedia } });
window.hold = async (src) => {
  const label = Object.assign(new Image(), { src });
  await label.decode();
  clearInterval(window.filming);
  const pen = scene.getContext("2d");
  window.filming = setInterval(() => pen.drawImage(label, 90, 40, 270, 270), 100);
};
"""
NEXT_STEPS = """async (routes) => {
  const { nextStep } = await import("./static/route.js");
  const step = (time, id) => ({
    id, time, parcels: [], by: "self", action: time === "give" ? time : "deliver",
    status: Number.isInteger(time) ? "done" : "open",
  });
  return routes.map((route) => nextStep(route.map(step), []).id);
}"""


IMPLIED = """async (reporters) => {
  const { stepsWithTaps } = await import("./static/route.js");
  const step = (action, status, by) => ({ action, status, by, parcels: [{ label: "A", status }] });
  const route = (by) => ({ steps: [step("take", "open"), step("deliver", "done", by)] });
  return reporters.map((by) => Boolean(stepsWithTaps(route(by), [])[0].implied));
}"""


def picture(text):
    segno.make_qr(text).save(content := io.BytesIO(), kind="png", scale=60)
    return {"name": "label.png", "mimeType": "image/png", "buffer": content.getvalue()}


def test_taps_without_a_signal_outlast_a_reload_and_keep_their_time(firm, phone):
    (aino := firm.people()["Aino"]).send(tap(LOAD, time="08:00"))
    page = phone("Aino", service_workers="allow")
    shows(page, A)
    expect(page.locator("#step")).to_contain_text("Customer A")
    wait_until_kept(page)
    with without_signal(page):
        # Both halves of a double tap come at once, however slow the machine is.
        expect(page.locator("#done")).to_be_enabled()
        page.evaluate("for (const half of [1, 2]) document.getElementById('done').click()")
        shows(page, BC)
        page.click("#failed")
        page.uncheck("input[value=B]")
        page.fill("#note", "<b>Dog</b>")
        page.set_input_files("#photo", picture("A door"))
        page.click("[data-reason=refused]")
        page.reload()
        expect(page.locator("#sync")).to_contain_text("2 reports not sent · 1 picture not sent")
        expect(page.locator("#step")).to_contain_text("<b>Dog</b>")
        other_tab = page.context.new_page()
        other_tab.goto(page.url)
        other_tab.click("#done")
        shows(page, GIVE)
        assert len(firm.events()) == 1

        # An hour passes on both clocks.
        firm.time = at("09:00")
        page.context.clock.set_system_time(dt.datetime.now() + dt.timedelta(hours=1))
    has_unsent(page, 0)
    _, first, failed, last = firm.events()
    assert [each.rows for each in (first, failed, last)] == [("A",), ("C",), ("B",)]
    assert (failed.reason, failed.note) == ("refused", "<b>Dog</b>")
    assert at("07:55") < dt.datetime.fromisoformat(first.tapped) < at("08:05")
    (photo,) = DayStore.of(firm.path, DATE).proofs(failed.uuid).values()
    assert photo.suffix == ".jpg"

    page.click("#done")
    has_unsent(page, 0)
    assert aino.steps()[GIVE]["status"] == "done"
    with without_signal(page):
        page.click("#undo")
        shows(page, GIVE)
    has_unsent(page, 0)
    assert aino.steps()[GIVE]["status"] == "open"
    assert [each["status"] for each in aino.steps()[BC]["parcels"]] == ["done", "failed"]


def test_a_meeting_with_the_wrong_bag_and_then_the_right_one(firm, phone):
    giver, taker = phone("Aino"), phone("Van 2", CAMERA)
    giver.click("#route")
    giver.click(f"[data-step={GIVE}]")
    expect(giver.locator("#partner")).to_contain_text("Van 2 is expected")
    giver.click("#here")
    taker.click("#done")
    expect(taker.locator("#partner")).to_contain_text("Aino (Van 1) has been there since 0")

    with without_signal(taker):
        taker.click("#scan")
        for date, name, words in [
            (DATE, "B7", "Wrong bag: B7"),
            (DATE - dt.timedelta(days=1), "A1", "This label is for Sunday 31 May"),
        ]:
            taker.evaluate("hold", segno.make_qr(bag_code(date, name)).png_data_uri(scale=8))
            expect(taker.locator("#verdict")).to_contain_text(words)
        has_unsent(taker, 0)
        taker.evaluate("hold", segno.make_qr(bag_code(DATE, "A1")).png_data_uri(scale=8))
        shows(taker, D)
    expect(giver.locator("#step")).to_contain_text("confirmed by your partner")


def test_plain_http_with_full_storage_scans_a_photo_and_sends_a_signature(firm, phone):
    page = phone("Van 2", PLAIN_HTTP + FULL_STORAGE)
    page.click("#done")
    shows(page, TAKE)
    page.click("#scan")
    page.fill("#typed", "a2")
    page.press("#typed", "Enter")
    expect(page.locator("#verdict")).to_have_text("Wrong bag: a2")
    page.set_input_files("#label-photo", picture(bag_code(DATE, "A1")))
    shows(page, D)

    with without_signal(page):
        page.click("#evidence")
        page.click("#sign")
        page.drag_and_drop("#pad", "#pad", target_position={"x": 20, "y": 20})
        page.click("#done")
        expect(page.locator("#volatile")).to_contain_text("cannot store")
    has_unsent(page, 0)
    assert [*DayStore.of(firm.path, DATE).proofs(firm.events()[-1].uuid)] == ["signature"]


def test_a_new_plan_the_next_day_and_a_revoked_link(firm, phone):
    (aino := firm.people()["Aino"]).send(tap(LOAD, time="08:00"))
    page = phone("Aino", locale="de-DE")
    shows(page, A)
    load = Detail(DetailKind.TEXT, "load")
    others = [Change(vehicle=1, kind=kind, details=(load,), after=900) for kind in ChangeKind]
    details = tuple(Detail(kind, "2", "1", "note") for kind in DetailKind)
    others.append(Change(vehicle=1, kind=ChangeKind.DETAILS, details=details))
    moved = Change(vehicle=1, kind=ChangeKind.MOVED_OUT, label="<i>A</i>", other=2)
    firm.publish(replace(changed_day(DAY), changes=(moved, *others)))
    expect(page.locator("#changes")).to_contain_text("An Van 2 abgegeben<i>A</i>")
    # A plain text, an action and a remark have no words of their own.
    expect(page.locator("#changes")).to_contain_text("2 Pakete (vorher 1)")
    assert page.locator("#changes li", has_text="note: 2").inner_text().split(" · ").count("2") == 3
    assert not {*page.locator("#changes h3").all_inner_texts()} & {*ChangeKind}
    assert not aino.get("route")["has_read"]
    page.click("#read")
    eventually(lambda: aino.get("route")["has_read"])

    with without_signal(page):
        page.click("#done")
        tomorrow = DATE + dt.timedelta(days=1)
        firm.publish(meeting_day(START + dt.timedelta(days=1)))
        firm.time = at("07:00", tomorrow)
        page.context.clock.set_system_time(dt.datetime.now() + dt.timedelta(hours=23))
        expect(page.locator("#old")).to_contain_text("1. Juni")
    expect(page.locator("header")).to_contain_text("2. Juni · 0 von 2")
    has_unsent(page, 0)
    assert firm.events()[-1].rows == ("B", "C")
    assert not firm.events(tomorrow)

    with without_signal(page):
        page.click("#done")
        Links.of(firm.path).revoke_driver(firm.published(tomorrow), "Aino", firm.time)
    expect(page.locator("#message")).to_contain_text("nicht gültig")
    expect(page.locator("#unsent li")).to_have_count(1)
    assert "Customer" not in page.evaluate("JSON.stringify(localStorage)")


def test_the_position_is_sent_only_while_it_is_switched_on(firm, phone):
    place = {"latitude": 1, "longitude": 2}
    page, aino = (
        phone("Aino", geolocation=place, permissions=["geolocation"]),
        firm.people()["Aino"],
    )
    page.click("#done")
    has_unsent(page, 0)
    assert not aino.get("route")["shares_position"]
    page.click("#menu")
    for is_on in (True, False):
        page.set_checked("#share", is_on)
        eventually(lambda is_on=is_on: aino.get("route")["shares_position"] == is_on)


def test_a_loop_on_foot(firm, phone):
    aino, van = DAY.vehicles
    steps = [replace(each, loop=1, parked=3) if each.id == BC else each for each in aino.all_steps]
    firm.publish(replace(DAY, vehicles=(aino.with_steps(steps), van)))
    eventually(lambda: firm.people()["Aino"].steps()[BC]["loop"])
    page = phone("Aino")
    page.click("#done")
    expect(page.locator(".choice b")).to_have_text([*"DEBCA"])
    expect(page.locator("h3").first).to_contain_text("Bag A1")
    page.click("#scan")
    page.fill("#typed", "a1")
    page.press("#typed", "Enter")
    expect(page.locator("h2")).to_have_text("2 of 5 scanned")
    page.go_back()
    page.click("#done")
    expect(page.locator("#park")).to_contain_text("Take along: B, C")
    assert "walking" not in page.get_attribute("#navigate", "href")
    page.click("#done")
    expect(page.locator("#loop")).to_contain_text("walk back to the vehicle: No. 3")
    assert "walking" in page.get_attribute("#navigate", "href")
    page.click("#done")
    expect(page.locator("#way-back")).to_contain_text("No. 3")


def test_earlier_links_are_cleared_away_unless_they_have_unsent_reports(firm, phone):
    page, people = phone("Aino"), firm.people()
    other_link = page.relay.url_for(people["Van 2"].url)
    expect(page.locator("#step")).to_be_visible()
    with without_signal(page):
        page.click("#done")
        page.goto("about:blank")
    page.goto(other_link)
    page.click(".earlier")
    expect(page.locator("h1")).to_contain_text("Aino")
    eventually(firm.events)
    has_unsent(page, 0)
    page.context.clock.set_system_time(dt.datetime.now() + dt.timedelta(days=3))
    page.goto(other_link)
    expect(page.locator("#step")).to_be_visible()
    assert "Customer A" not in page.evaluate("JSON.stringify(localStorage)")


def test_a_refused_tap_is_shown_and_its_step_is_open_again(firm, phone):
    firm.people()["Aino"].send(tap(LOAD, time="08:00"))
    page = phone("Aino")
    refusal = {"stored": [], "refused": [{"index": 0, "code": "not_your_step"}]}
    page.route("**/events", lambda route: route.fulfill(status=403, json=refusal))
    page.click("#done")
    expect(page.locator(".refusal")).to_contain_text("Stop 1: Delivered")
    shows(page, A)
    page.click("#later")
    shows(page, BC)

    # A number is the minute in which a stop was reported. "give" is an open meeting.
    routes = [[1, None, 2, None], [1, None, 2, 3, None], [None, 1, 2], ["give", 1, 2, None]]
    assert page.evaluate(NEXT_STEPS, routes) == [1, 4, 0, 0]
    # A parcel that its earlier driver has delivered must not make this one skip the hand-over.
    assert page.evaluate(IMPLIED, ["self", "partner"]) == [True, False]


def test_a_phone_that_never_reaches_the_server_again_forgets_the_route(phone):
    page = phone("Aino")
    expect(page.locator("#step")).to_be_visible()
    assert "Customer A" in page.evaluate("JSON.stringify(localStorage)")
    page.route("**/api/**", lambda route: route.abort())
    page.clock.set_fixed_time(dt.datetime.now(dt.UTC) + dt.timedelta(days=31))
    page.reload()
    expect(page.locator("#message")).to_contain_text("No connection")
    assert "Customer A" not in page.evaluate("JSON.stringify(localStorage)")
