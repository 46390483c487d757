"""The routes of the live day, with a real server for phones."""

import os
import random
import signal
import socket
import threading

import pytest
import requests

from subtours.config.load import load_config
from subtours.desk.live import board
from subtours.desk.live.server_process import reach_warnings
from subtours.live.running import Running, running_server
from tests.desk.day import TODAY, TOMORROW, drivers_in, other_van, table
from tests.live.served import eventually

PNG = b"\x89PNG\r\n\x1a\n" + bytes(40)


def alerts(desk):
    return {each["kind"]: each["text"] for each in desk.live()["attention"]}


def offered(desk):
    def settled():
        proposal = desk.live()["proposal"]
        return not proposal["searching"] and proposal

    proposal = eventually(settled)
    assert proposal["offered"], proposal["message"]
    return proposal["offered"]


def test_reported_assumed_and_planned_steps_differ(daily, phones, clock):
    desk, aino = daily, phones["Aino"]
    first, second, third, *_ = aino.doors()
    clock.set("08:30")
    photographed = aino.tap(first)
    aino.tap(second, "failed", reason="not_home", note="Dog")
    requests.put(f"{aino.url}api/v1/proofs/{photographed}/photo", data=PNG, timeout=60)
    # A search holds this lock.
    with desk.desk.work.exclusive():
        live = desk.live(step=first["id"])
    states = [live["steps"][step["id"]] for step in (first, second, third)]
    assert [(each["status"], each["basis"]) for each in states] == [
        ("done", "reported"),
        ("failed", "reported"),
        ("open", "planned"),
    ]
    assert states[0]["end"] == live["now"] == 1800 <= states[2]["end"]
    assert "Not home. Dog." in alerts(desk)["failed"]
    assert live["steps"][phones["Eero"].doors()[0]["id"]]["basis"] == "assumed"
    [proof] = live["proofs"][first["id"]]
    assert desk.file(f"api/v1/{proof['route']}").content == PNG
    assert (live["rows"]["done"], live["rows"]["failed"]) == (1, 1)
    assert eventually(lambda: "steps" not in desk.live(since=desk.live()["stamp"]))


def test_taps_make_a_draft_stale_only_if_they_contradict_it(daily, phones, clock):
    desk, aino = daily, phones["Aino"]
    clock.set("08:12")
    for phone in phones.values():
        phone.tap(next(step for step in phone.route()["steps"] if step["action"] == "load"))
    first, *_, last = aino.doors()
    assert desk.day()["plan"]["is_current"]
    desk.edit("take_out", ids=last["rows"])
    revision = desk.revision

    clock.set("08:25")
    aino.tap(first)
    day = desk.day()
    assert (day["revision"], day["reports"], day["plan"]["is_current"]) == (revision, [], True)

    aino.tap(last)
    assert not desk.day()["plan"]["is_current"]
    desk.post("publish", 422)


def test_a_breakdown_brings_a_proposal_that_is_published_and_read(daily, phones, clock):
    desk, aino, eero = daily, phones["Aino"], phones["Eero"]
    desk.post("live/reports", 422, action="vehicle_out", vehicle="Eero")
    clock.set("08:20")
    for phone in phones.values():
        phone.tap(phone.doors()[0])
    stranded = [label for step in eero.doors()[1:] for label in step["rows"]]
    desk.post("live/reports", action="vehicle_out", vehicle="Eero")
    assert "Eero" in alerts(desk)["breakdown"]

    desk.post("live/proposal/dismiss", id=(dismissed := offered(desk))["id"])
    assert desk.live()["proposal"]["offered"] is desk.live()["proposal"]["searching"] is None
    desk.post("live/proposal/publish", 422, id=dismissed["id"])
    desk.post("live/proposal")
    desk.post("live/proposal/publish", id=offered(desk)["id"])

    assert desk.day()["plan"]["is_current"]
    assert other_van("Eero") in {drivers_in(desk)[label] for label in stranded}
    assert "breakdown" not in alerts(desk)

    def has_read():
        number = aino.route()["vehicle"]["number"]
        return next(own["has_read"] for own in desk.live()["vehicles"] if own["number"] == number)

    revision = desk.live()["plan"]
    eventually(lambda: aino.route()["revision"] == revision)
    assert has_read() is False
    clock.set("08:31")
    assert "Aino" in alerts(desk)["unread"]
    aino.tap(None, "read", revision=revision)
    assert has_read() is True
    assert "Aino" not in alerts(desk).get("unread", "")


def test_links_are_printed_and_revoked(daily, phones):
    desk = daily
    before = desk.request("GET", "live/links")
    driver, customer = before["drivers"][0], before["customers"][0]
    assert desk.file(f"api/v1/{driver['qr']}").text.startswith("<svg xmlns")
    assert driver["url"] in desk.file("api/v1/live/links/drivers.html").text
    assert customer["url"] in desk.file("api/v1/live/links/customers.csv").text
    desk.post("live/links/revoke", vehicle=driver["vehicle"])
    after = desk.post("live/links/revoke", id=customer["id"])
    for kind, route in (("drivers", "route"), ("customers", "status")):
        assert after[kind][1:] == before[kind][1:]
        urls = (f"{links[kind][0]['url']}api/v1/{route}" for links in (before, after))
        assert [requests.get(url, timeout=60).status_code for url in urls] == [410, 200]
    labels = desk.post("live/labels", only="parcels")
    assert labels["parcels"] == 9
    assert "Annankatu 29" in desk.file(f"api/v1/{labels['page']}").text


def test_the_server_is_started_and_stopped_and_its_faults_are_named(serve, folder):
    path = folder / "plan.toml"
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        path.write_text(f"{path.read_text('utf-8')}[live]\nport = {port}\n", "utf-8")
        refusal = serve(path).post("live/start", 422)["error"]
    assert f"port {port}" in refusal
    assert "[live] in plan.toml" in refusal

    path.write_text(path.read_text("utf-8").replace(f"port = {port}", "port = 0"), "utf-8")
    desk = serve(path)
    try:
        assert desk.post("live/start")["server"]["is_running"]
        desk.live()
        os.kill(running_server(path).pid, signal.SIGTERM)
        assert "has stopped" in eventually(lambda: desk.live()["server"]["error"])
        desk.post("live/start")
        # It outlives the desk, and the next one finds it.
        desk = serve(path)
        assert desk.live()["server"]["is_running"]
    finally:
        server = desk.post("live/stop")["server"]
    assert (server["is_running"], server["error"], running_server(path)) == (False, "", None)


@pytest.mark.parametrize(
    ("url", "host", "port", "words"),
    [
        ("http://127.0.0.1:8001", "127.0.0.1", 8001, ["only on this computer"]),
        ("http://localhost:8001", "127.0.0.1", 8002, ["only on this computer", "port 8002"]),
        ("http://192.0.2.7:8001", "127.0.0.1", 8001, ['host = "0.0.0.0"']),
        ("http://192.0.2.7:8001", "0.0.0.0", 8001, ["do not use HTTPS"]),
        ("https://rounds.example.org", "127.0.0.1", 8001, []),
    ],
)
def test_links_that_phones_cannot_use_are_explained(folder, url, host, port, words):
    path = folder / "plan.toml"
    path.write_text(f'{path.read_text("utf-8")}[live]\nurl = "{url}"\n', "utf-8")
    warnings = reach_warnings(load_config(path), path.name, Running(1, host, port, None))
    assert all(own in text for own, text in zip(words, warnings, strict=True))


def test_a_closed_day_offers_what_is_left_to_the_next(daily, phones, clock, folder):
    desk, aino = daily, phones["Aino"]
    done, failed, unreported, *_ = (step["rows"][0] for step in aino.doors())
    clock.set("08:40")
    desk.post("live/reports", action="done", ids=[done])
    aino.tap(aino.doors()[1], "failed", reason="closed")
    clock.set("15:00")
    closing = desk.request("GET", "closing", params={"by": "note"})
    assert closing["counts"] == {"done": 1, "failed": 1, "cancelled": 0, "open": 6}
    assert [line[:2] for line in closing["totals"]["lines"]] == [["None", "7"], ["ring", "1"]]
    desk.request("GET", "closing", 422, params={"by": "client"})
    assert desk.day()["closed"] is None

    desk.post("closing")
    assert len(table(folder / "closed" / TODAY / "actuals.csv")) == 8
    assert "closed.html" in desk.day()["closed"]["files"]
    assert desk.file(f"closed/{TODAY}/closed.html").ok
    (folder / "closed" / TODAY / "own.txt").write_text("private")
    assert desk.file(f"closed/{TODAY}/own.txt").status_code == 404

    tomorrow = desk.on(TOMORROW)
    tomorrow.put("sheet", "next.csv", "id,address\nZ,Bulevardi 13\n")
    tomorrow.post("carry", 422, ids=[done])
    tomorrow.post("carry", ids=[unreported], take=False)
    assert {row["id"] for row in tomorrow.post("carry", ids=[failed])["rows"]} == {"Z", failed}
    left = {row["id"] for row in tomorrow.request("GET", "carry")["rows"]}
    assert left == {*"ABCDEFGH"} - {done, failed, unreported}


def test_no_request_to_a_live_route_is_a_fault_of_the_program(published, clock):
    clock.set("09:00")
    choose = random.Random(1).choice
    values = [None, "", "A", "Aino", "../plan.toml", "\0", -1, 10**30, True, [], ["A"], {}]
    fields = {
        "POST live/reports": {"action": ["done", "late", "move"], "ids": [["A"]], "minutes": [0]},
        "POST live/proposal/publish": {"id": []},
        "POST live/links/revoke": {"vehicle": [], "id": []},
        "POST live/labels": {"format": [], "skip": [0], "only": []},
        "GET live": {"since": [], "step": []},
        "GET live/proof": {"report": [], "kind": ["photo"]},
        "GET live/links/qr.svg": {"vehicle": []},
        "GET closing": {"by": []},
    }
    for route, own in fields.items():
        method, name = route.split()
        for _ in range(6):
            asked = {key: choose([*usual * 12, *values]) for key, usual in own.items()}
            sent = {"json" if method == "POST" else "params": asked}
            answer = requests.request(method, f"{published.address}api/v1/{name}", **sent)
            assert answer.status_code in (200, 422), (route, asked, answer.text)


def test_on_a_large_day_a_tap_shows_before_its_forecast(daily, phones, clock, monkeypatch):
    monkeypatch.setattr(board, "_LARGE_DAY_STEPS", 0)
    first, second, *_ = phones["Aino"].doors()
    daily.live()
    may_go_on, real = threading.Event(), board.forecast
    monkeypatch.setattr(board, "forecast", lambda *facts: may_go_on.wait() and real(*facts))
    clock.set("10:00")
    phones["Aino"].tap(first)
    steps = daily.live()["steps"]
    may_go_on.set()
    assert steps[first["id"]]["status"] == "done"
    assert steps[second["id"]]["start"] < 7200
    eventually(lambda: daily.live()["steps"][second["id"]]["start"] >= 7200)
