import asyncio
import datetime as dt
import json
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
import requests

from subtours import limits
from subtours.errors import InputError
from subtours.geocode import placement
from subtours.geometry import Point
from subtours.live import served_day
from subtours.live.clock import Clock
from subtours.live.running import give_way_to_server
from subtours.live.store import DayStore
from subtours.replan.change import Change, ChangeKind
from subtours.replan.events import Channel, Event, EventKind
from tests.live.days import DATE, at, changed_day, meeting_day
from tests.live.served import BC, DAY, GIVE, LOAD, TAKE, A, D, E, Firm, Person, eventually, tap
from tests.test_manual import code_blocks

ONE_DAY = dt.timedelta(days=1)
JPEG = b"\xff\xd8\xff\xe0" + bytes(100)


@pytest.fixture
def firm(tmp_path):
    with Firm(tmp_path).serving() as firm:
        yield firm


def moment(text):
    return dt.datetime.fromisoformat(text)


def test_each_person_gets_only_their_own_data(firm):
    people = firm.people()
    route = people["Van 2"].get("route")
    assert [(step["action"], step["rows"]) for step in route["steps"]] == [
        ("leave", []),
        ("take", ["D", "E"]),
        ("deliver", ["D"]),
        ("deliver", ["E"]),
        ("return", []),
    ]
    assert route["steps"][1]["bags"][0]["name"] == "A1"
    assert "Customer D" in json.dumps(route)
    assert "Customer A" not in json.dumps(route)
    assert "Customer D" not in json.dumps(people["Aino"].get("route"))
    status = people["B"].get("status")
    assert (status["status"], status["id"], status["stops_before"]) == ("open", "B", 1)
    assert moment(status["from"]) < at("08:14") < moment(status["until"])
    assert people["B"].request("GET", "api/v1/route").status_code == 404
    assert people["B"].send(tap(BC)).status_code == 404
    assert requests.get(people["B"].url.replace("/c/", "/d/") + "api/v1/route").status_code == 404


def test_a_partner_is_sent_to_the_kerb_and_is_not_told_whose_door_it_is(tmp_path):
    giver, taker = DAY.vehicles
    meeting = replace(taker.steps[0], kerb=Point(1.5, 2.5))
    taker = replace(taker, steps=(meeting, *taker.steps[1:]))
    rows = (replace(DAY.rows[0], item=meeting.place), *DAY.rows[1:])
    places = [*DAY.places]
    places[meeting.place] = places[meeting.place]._replace(name="order A")
    day = replace(DAY, vehicles=(giver, taker), rows=rows, places=tuple(places))
    with Firm(tmp_path, day=day).serving() as firm:
        steps = firm.people()["Van 2"].steps()
    assert "1.500000,2.500000" in steps[TAKE]["navigate"]
    assert "order A" not in json.dumps(steps)


def test_a_tap_counts_once_and_shows_at_once(firm):
    people = firm.people()
    aino, event = people["Aino"], tap(A, "failed", reason="not_home", note="Dog")
    tag = {"if-none-match": aino.request("GET", "api/v1/route").headers["etag"]}
    assert aino.request("GET", "api/v1/route", headers=tag).status_code == 304
    for again in (event, event, event | {"status": "done"}):
        assert aino.send(again).json() == {"stored": [event["uuid"]], "refused": []}
    assert [(each.kind, each.rows, each.time) for each in firm.events()] == [
        ("failed", ("A",), 30600)
    ]
    assert aino.request("GET", "api/v1/route", headers=tag).status_code == 200
    steps = aino.steps()
    assert (steps[A]["status"], steps[A]["by"], steps[A]["note"]) == ("failed", "self", "Dog")
    assert (steps[LOAD]["status"], steps[LOAD]["implied"]) == ("open", True)
    status = people["A"].get("status")
    assert (status["status"], status["reason"], "from" in status) == ("failed", "not_home", False)
    assert "Dog" not in json.dumps(status)
    aino.send(tap(A, "open", undoes=event["uuid"]))
    assert people["A"].get("status")["status"] == "open"


def test_bad_events_are_named_and_do_not_hold_back_the_good_ones(firm):
    people = firm.people()
    people["Van 2"].send(taken := tap(D))
    events = [tap(E), tap(A, time="noon"), tap(A), tap(BC, rows=["D"]), tap(BC, uuid=taken["uuid"])]
    answer = people["Aino"].send(*events)
    assert (answer.status_code, answer.json()["stored"]) == (403, [events[2]["uuid"]])
    assert [(each["index"], each["code"]) for each in answer.json()["refused"]] == [
        (0, "not_your_step"),
        (1, "malformed"),
        (3, "not_your_step"),
        (4, "uuid_taken"),
    ]
    assert [each.step for each in firm.events()] == [D, A]


def test_half_an_emoji_does_not_block_the_queue(firm):
    assert firm.people()["Aino"].send(tap(A, note="Left\x00 \ud83d")).status_code == 200
    assert firm.events()[0].note == "Left "


@pytest.mark.parametrize(
    ("tapped", "sent", "ended"),
    [
        ("2026-06-01T10:20:00+02:00", None, "08:20"),
        ("2026-06-01T08:20:00Z", "2026-06-01T08:59:55Z", "08:20"),
        ("1970-01-01T00:05:00Z", "1970-01-01T00:15:00Z", "08:50"),
        ("2031-01-01T00:00:00Z", None, None),
    ],
)
def test_a_tap_has_its_own_time_on_the_servers_clock(firm, tapped, sent, ended):
    firm.time, aino = at("09:00"), firm.people()["Aino"]
    assert aino.send(tap(A, time=tapped), sent=sent).status_code == 200
    step = aino.steps()[A]
    assert (step["status"], step["time"]) == ("done", ended and at(ended).isoformat())


def test_partners_see_each_other_and_either_confirms(firm):
    aino, van = (firm.people()[name] for name in ("Aino", "Van 2"))
    firm.time = at("09:10")
    aino.send(tap(BC, time="09:10"))
    eventually(lambda: moment(van.steps()[TAKE]["partner"]["expected"]) > at("09:13"))
    van.send(tap(TAKE, "arrived", "09:00"))
    assert aino.steps()[GIVE]["partner"]["arrived"] == at("09:00").isoformat()
    van.send(tap(TAKE, time="09:20"))
    assert (aino.steps()[GIVE]["status"], aino.steps()[GIVE]["by"]) == ("done", "partner")


def test_a_position_is_kept_only_while_it_is_shared(firm):
    aino, van = (firm.people()[name] for name in ("Aino", "Van 2"))
    store, here = DayStore.of(firm.path, DATE), {"lat": 1.5, "lon": 2.5}
    assert aino.request("POST", "api/v1/position", json=here).status_code == 400
    aino.request("POST", "api/v1/position", json=here | {"share": True})
    assert van.steps()[TAKE]["partner"]["position"] is None
    aino.send(tap(BC))
    assert van.steps()[TAKE]["partner"]["position"].items() > here.items()
    eventually(lambda: (phone := store.phones_of(DAY).get(1)) and phone.position == (1.5, 2.5))
    aino.request("POST", "api/v1/position", json={"share": False})
    assert van.steps()[TAKE]["partner"]["position"] is None
    eventually(lambda: store.phones_of(DAY)[1].position is None)
    assert store.last_heard(DAY) == {1: firm.time, 2: firm.time}


def test_nobody_is_asked_to_carry_a_parcel_that_a_late_report_shows_to_be_delivered(firm):
    aino = firm.people()["Aino"]
    aino.steps()
    moved = Change(vehicle=2, kind=ChangeKind.MOVED_IN, label="A", other=1)
    day = replace(changed_day(DAY), changes=(moved, replace(moved, label="D")))
    firm.publish(day)
    aino.send(tap(A))
    route = firm.people()["Van 2"].get("route")
    assert [change["is_settled"] for change in route["changes"]] == [True, False]
    load = next(step for step in route["steps"] if step["action"] == "load")
    assert (load["implied"], [parcel["label"] for parcel in load["parcels"]]) == (False, ["D"])
    assert firm.people()["D"].get("status")["stops_before"] == 0


def test_only_a_doubt_about_the_place_is_shown_as_one(tmp_path):
    def in_review(saved, **fields):
        placed = replace(saved.placement, status=placement.Status.REVIEW, reason="Why.", **fields)
        return replace(saved, placement=placed)

    rows = DAY.rows[0], in_review(DAY.rows[1], doubt_metres=50), in_review(DAY.rows[2])
    with Firm(tmp_path, day=replace(DAY, rows=(*rows, *DAY.rows[3:]))).serving() as firm:
        parcels = firm.people()["Aino"].steps()[BC]["parcels"]
    assert [(each["is_doubtful"], each["remark"]) for each in parcels] == [
        (True, ""),
        (False, "Why."),
    ]


def test_a_report_on_a_step_that_a_replan_took_away_is_kept(tmp_path):
    firm = Firm(tmp_path)
    with firm.serving():
        first = firm.people()["Aino"].get("route")["revision"]
    firm.publish(changed_day(DAY))
    with firm.serving():
        people = firm.people()
        aino, van = people["Aino"], people["Van 2"]
        assert A not in aino.steps()
        assert aino.send(tap(A), tap(GIVE)).status_code == van.send(tap(E)).status_code == 200
        assert (aino.steps()[A]["removed"], van.steps()[A]["status"]) == (True, "done")
        assert van.steps()[E]["rows"] == ["E"]
        assert people["A"].get("status")["status"] == "done"
        for revision, has_read in ((first, False), (aino.get("route")["revision"], True)):
            aino.send(tap("", "read", revision=revision))
            assert aino.get("route")["has_read"] is has_read


def test_the_server_follows_plans_and_the_office(firm):
    people = firm.people()
    firm.published().log.append([Event.new(Channel.DESK, kind=EventKind.DONE, name="D")])
    eventually(lambda: people["Van 2"].steps()[D]["by"] == "office")
    firm.publish(changed_day(DAY))
    assert A in people["Van 2"].steps()
    assert people["E"].get("status")["status"] == "cancelled"
    (firm.config().out / "day.json").write_text("{")
    firm.path.write_text("[live")
    assert A in people["Van 2"].steps()


def test_taps_are_stored_while_plans_are_published(firm):
    url = firm.people()["Aino"].url
    with ThreadPoolExecutor(4) as pool:
        answers = [pool.submit(Person(requests, url).send, tap(A)) for _ in range(40)]
        while not answers[-1].done():
            firm.publish(DAY)
    assert {each.result().status_code for each in answers} == {200}
    assert len(firm.events()) == 40
    assert not list(firm.config().out.glob("*.kept*"))


def test_nothing_is_acknowledged_that_is_not_stored(firm):
    aino, log = firm.people()["Aino"], firm.published().log
    aino.get("route")
    content = log.path.read_bytes()
    log.path.write_text("id,status\n" * 100)
    answer = aino.send(event := tap(A))
    assert (answer.status_code, str(firm.folder) in answer.text) == (503, False)
    log.path.write_bytes(content)
    assert (aino.send(event).status_code, len(firm.events())) == (200, 1)


def test_a_named_drivers_link_follows_the_calendar(firm):
    people, tomorrow = firm.people(), DATE + ONE_DAY
    aino = people["Aino"]
    firm.time = at("06:00", tomorrow)
    assert (aino.get("route")["state"], aino.get("route")["date"]) == ("no_plan", str(tomorrow))
    firm.publish(meeting_day(DAY.start + ONE_DAY))
    assert firm.people(tomorrow)["Aino"].url == aino.url
    assert firm.people(tomorrow)["Van 2"].url != people["Van 2"].url
    assert people["Van 2"].get("route")["date"] == str(DATE)
    aino.send(tap(A), tap(BC, time=at("08:15", tomorrow).isoformat()))
    aino.send(tap(GIVE, time=at("06:00", tomorrow).isoformat(), date=str(DATE)))
    assert [each.step for each in firm.events()] == [A, GIVE]
    assert [each.step for each in firm.events(tomorrow)] == [BC]


def test_a_night_shift_stays_on_its_own_date(tmp_path):
    night, tomorrow = DAY.start.replace(hour=23), DATE + ONE_DAY
    firm = Firm(tmp_path, day=meeting_day(night))
    firm.publish(meeting_day(night + ONE_DAY))
    firm.time = at("00:40", tomorrow)
    with firm.serving():
        aino = firm.people()["Aino"]
        aino.send(tap(GIVE, time=firm.time.isoformat()))
        assert aino.steps()[GIVE]["time"] == firm.time.isoformat()
        assert [each.time for each in firm.events()] == [24 * 3600 + 2400]
        firm.time = at("12:00", tomorrow)
        assert aino.get("route")["date"] == str(tomorrow)


def test_a_day_goes_on_after_the_next_plan_has_taken_its_folder(tmp_path):
    with Firm(tmp_path, 'out = "today"').serving() as firm:
        aino = firm.people()["Aino"]
        aino.get("route")
        firm.publish(meeting_day(DAY.start + ONE_DAY))
        assert aino.get("route")["date"] == str(DATE)
    firm.time += ONE_DAY
    with firm.serving():
        aino = firm.people(DATE + ONE_DAY)["Aino"]
        assert aino.send(tap(A)).status_code == 200
        assert (len(firm.events()), aino.steps()[A]["status"]) == (1, "open")


def test_a_step_of_yesterday_is_not_the_drivers_today(firm):
    aino = firm.people()["Aino"]
    aino.get("route")
    firm.time += ONE_DAY
    firm.publish(replace(changed_day(DAY), start=DAY.start + ONE_DAY))
    assert aino.send(tap(A, time=firm.time.isoformat())).status_code == 403
    assert aino.send(tap(GIVE, time=firm.time.isoformat(), rows=["D", "E"])).status_code == 200
    assert [each.step for each in firm.events()] == [GIVE]


@pytest.mark.parametrize("days", [200, -200])
def test_a_day_can_be_played_on_another_date(tmp_path, days):
    firm = Firm(tmp_path)
    firm.time += days * ONE_DAY
    with firm.serving(str(DATE)):
        people = firm.people()
        people["Aino"].send(tap(BC, time="10:00"))
        assert at("10:00") < moment(people["D"].get("status")["from"]) < at("11:00")
        assert moment(people["Aino"].steps()[LOAD]["expected"]) >= at("07:55")
        firm.publish(replace(DAY, now=4 * 3600))
        assert moment(people["Aino"].steps()[GIVE]["expected"]) > at("11:50")


def test_requests_that_wait_together_share_one_forecast(tmp_path, monkeypatch):
    firm, made, make = Firm(tmp_path), [], served_day._outlook
    day = served_day.ServedDay(firm.config(), DayStore.of(firm.path, DATE))

    def while_reports_arrive(*arguments):
        made.append(day.state)
        day.state = replace(day.state)
        return make(*arguments)

    async def requests_at_once():
        await asyncio.gather(*(day.catch_up(firm.time) for _ in range(10)))

    day.refresh()
    monkeypatch.setattr(served_day, "_outlook", while_reports_arrive)
    asyncio.run(requests_at_once())
    assert 1 <= len(made) <= 2


def test_a_proof_follows_its_event_and_comes_back_only_as_an_image(firm, monkeypatch):
    aino, van = (firm.people()[name] for name in ("Aino", "Van 2"))
    event = tap(A, uuid="..\\..\\plan.toml")
    path = "api/v1/proofs/..%5C..%5Cplan.toml/photo"
    assert aino.request("PUT", path, data=JPEG).status_code == 409
    aino.send(event)
    assert aino.request("PUT", path, data=b"<svg onload=alert(1)>").status_code == 415
    assert aino.request("PUT", path, data=JPEG + bytes(limits.PROOF_BYTES)).status_code == 413
    assert aino.request("PUT", path, data=JPEG, headers={"content-type": "text/html"}).ok
    answer = aino.request("GET", path)
    assert (answer.content, answer.headers["content-type"]) == (JPEG, "image/jpeg")
    assert (
        van.request("GET", path).status_code
        == van.request("PUT", path, data=JPEG).status_code
        == 409
    )
    assert DayStore.of(firm.path, DATE).proofs(event["uuid"])["photo"].read_bytes() == JPEG
    monkeypatch.setattr(limits, "PROOF_BYTES_IN_DAY", 150)
    assert aino.request("PUT", path.replace("photo", "signature"), data=JPEG).status_code == 413


def test_a_plan_without_a_time_zone_has_the_configs(tmp_path):
    firm = Firm(tmp_path, day=replace(DAY, time_zone=""))
    firm.path.write_text(firm.path.read_text().replace("UTC", "Europe/Helsinki"))
    with firm.serving():
        assert firm.people()["Aino"].steps()[LOAD]["planned"] == "2026-06-01T08:00:00+03:00"


def test_a_changed_config_is_picked_up(firm):
    aino = firm.people()["Aino"]
    assert "Customer A" in json.dumps(aino.get("route"))
    firm.path.write_text(firm.path.read_text() + "[output]\ndriver_columns = []")
    eventually(lambda: "Customer A" not in json.dumps(aino.get("route")))


def test_a_clock_can_be_given_to_another_process():
    clock = Clock.parse("2026-06-01T10:00+02:00,0")
    assert Clock.parse(str(clock)).now() == clock.now() == at("08:00")
    for text in ("08:00", "2026-06-01T10:00", "2026-06-01T10:00Z,-1", "2026-06-01T10:00Z,nan"):
        with pytest.raises(InputError, match="--clock"):
            Clock.parse(text)


def test_a_report_is_stored_while_a_large_plan_is_still_being_read(tmp_path, monkeypatch):
    reading, may_finish, read = threading.Event(), threading.Event(), served_day.read_published

    def slowly(config):
        if config.day.date == DATE:
            reading.set()
            may_finish.wait(60)
        return read(config)

    with Firm(tmp_path).serving() as firm:
        aino = firm.people()["Aino"]
        before = aino.get("route")["revision"]
        monkeypatch.setattr(served_day, "_ROWS_READ_AT_ONCE", 0)
        monkeypatch.setattr(served_day, "read_published", slowly)
        firm.publish(changed_day(DAY))
        assert reading.wait(60)
        try:
            assert aino.send(tap(BC)).status_code == 200
            assert (aino.get("route")["revision"], aino.steps()[BC]["status"]) == (before, "done")
        finally:
            may_finish.set()
        eventually(lambda: aino.get("route")["revision"] != before)
        assert aino.steps()[BC]["status"] == "done"


@pytest.mark.skipif(sys.platform != "linux", reason="Elsewhere a priority holds for all threads")
def test_a_search_gives_way_only_to_a_server_that_runs(tmp_path):
    def priority_of_search():
        with ThreadPoolExecutor(1) as thread:
            thread.submit(give_way_to_server, firm.path).result()
            return thread.submit(os.getpriority, os.PRIO_PROCESS, 0).result()

    firm, usual = Firm(tmp_path), os.getpriority(os.PRIO_PROCESS, 0)
    assert priority_of_search() == usual
    with firm.serving():
        assert priority_of_search() == max(usual, 15)


def test_the_manuals_example_reports_the_next_step(firm, monkeypatch, capsys):
    driver = firm.people()["Aino"]
    first = next(iter(driver.steps()))
    monkeypatch.setattr("sys.argv", ["report.py", driver.url])
    [example] = code_blocks("live-api.md", "python")
    exec(example, {})
    [event] = firm.events()
    assert (event.step, driver.steps()[first]["status"]) == (first, "done")
    assert event.uuid in capsys.readouterr().out
