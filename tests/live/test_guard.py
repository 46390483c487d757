import copy
import http.client
import json
import random
import sqlite3
from contextlib import closing
from urllib.parse import quote, urlsplit

import pytest
import requests

from subtours import limits
from subtours.live.web.guard import Rates
from tests.live.days import DATE, at
from tests.live.served import BC, GIVE, A, Firm, tap

ODD_VALUES = [
    *(None, True, 0, -1, 10**40, 1e308, float("nan"), [], {}, [[]], [None], {"a": {}}, ["B", "B"]),
    *("", " ", "\x00", "\ud800", "é" * 2000, "'; DROP TABLE events; --", "<script>", "../../x"),
    *("open", "read", "note", "arrived", "failed", GIVE, "0001-01-01", "9999-12-31", "2026-06-02"),
    *("0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59", "2999-12-31T23:59:59Z"),
    *("1971-01-01T00:00:00Z", "2026-06-01T08:00:00", "2026-06-01T25:00:00Z"),
]
ODD_BODIES = [
    b"",
    b"{",
    b"null",
    b"[" * 100_000,
    b"\xff\xfe\x00",
    b"9" * 9000,
    b"\x89PNG\r\n\x1a\n",
]
ODD_PATHS = ["..", "../plan.toml", "/etc/passwd", "%2e%2e%2f", "%00", "%ff", "%0a", "x" * 300, "/"]
ROUTES = ["api/v1/events"] * 8 + ["api/v1/position"] * 2 + ["api/v1/route", "api/v1/status"]
ROUTES += ["", "static/", "sw.js", "api/v1/proofs/known/photo", "api/v1/proofs/known/"]


def raw(url, method="GET", body=None, headers=None):
    """`requests` would tidy the path."""
    parts = urlsplit(url)
    with closing(http.client.HTTPConnection(parts.netloc, timeout=30)) as connection:
        connection.request(method, url.partition(parts.netloc)[2], body, headers or {})
        answer = connection.getresponse()
        return answer.status, answer.read()


def odd_body(draw, route):
    event = tap(BC, "failed", date=str(DATE), rows=["B"], reason="closed", note="x", revision="r")
    event = {name: event[name] for name in event if name != "date" or draw.random() < 0.5}
    body = {"events": [event], "sent": at("08:00").isoformat()}
    if "position" in route:
        body = event = {"share": True, "lat": 1, "lon": 2}
    for _ in range(draw.randint(1, 2)):
        holder = draw.choice([body, event, event, event])
        holder[draw.choice([*holder, "undoes"])] = copy.deepcopy(draw.choice(ODD_VALUES))
    text = json.dumps(body).encode()
    return draw.choice([text] * 8 + [text[: draw.randrange(len(text))], draw.choice(ODD_BODIES)])


@pytest.mark.parametrize("seed", range(2))
def test_no_malformed_request_is_a_fault_or_damages_the_log(tmp_path, caplog, seed):
    draw, stored = random.Random(seed), {"known"}
    with Firm(tmp_path).serving(str(DATE) if seed else None) as firm:
        people, config = firm.people(), firm.path.read_bytes()
        people["Aino"].send(tap(A, uuid="known"))
        for _ in range(300):
            person, route = draw.choice(["Aino"] * 6 + ["Van 2", "A"]), draw.choice(ROUTES)
            usual = (
                "PUT" if "proofs" in route else "POST" if route.endswith(("ts", "on")) else "GET"
            )
            method = draw.choice([usual] * 12 + ["GET", "POST", "PUT", "DELETE", "HEAD"])
            if draw.random() < (0.7 if route.endswith("/") else 0.1):
                route += draw.choice(ODD_PATHS)
            if draw.random() < 0.2:
                route += "?date=" + quote(str(draw.choice(ODD_VALUES)), errors="replace")[:200]
            names = ("accept", "accept-language", "if-none-match", "range", "content-type")
            headers = {draw.choice(names): draw.choice(["text/html", "ÿ;q=x,", "bytes=9-1", ""])}
            body = odd_body(draw, route)
            status, content = raw(people[person].url + route, method, body, headers)
            assert status < 500, (method, route, body[:500], content)
            assert b"deliveries =" not in content
            if "events" in route and content.startswith(b'{"stored"'):
                stored.update(json.loads(content)["stored"])
        assert people["Aino"].steps()[A]["status"] == "done"
    assert {event.uuid for event in firm.events()} == stored
    assert len(stored) > 5
    with closing(sqlite3.connect(firm.published().log.path)) as log:
        assert log.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    assert (firm.path.read_bytes(), caplog.text) == (config, "")


def test_each_limit_has_its_refusal(tmp_path, monkeypatch):
    with Firm(tmp_path).serving() as firm:
        aino, van = (firm.people()[name] for name in ("Aino", "Van 2"))
        unstated = iter([b" " * limits.EVENTS_BYTES, b"{}"])
        assert aino.request("POST", "api/v1/events", data=unstated).json()["code"] == "too_large"
        assert aino.send(*[tap(A)] * (limits.EVENTS_IN_REQUEST + 1)).status_code == 413

        monkeypatch.setattr(limits, "EVENTS_IN_DAY", 2)
        answer = aino.send(*(events := [tap(A) for _ in range(3)])).json()
        assert (len(answer["stored"]), answer["code"]) == (2, "too_many_events")
        assert aino.send(events[0]).ok

        with monkeypatch.context() as patch:
            patch.setattr(limits, "BODY_SECONDS", 0.05)
            assert raw(aino.url + "api/v1/events", "POST", b"{", {"content-length": "9"})[0] == 408
            patch.setattr(limits, "BODIES_AT_ONCE", 0)
            assert aino.send().status_code == 429

        monkeypatch.setattr(limits, "REQUESTS_IN_SECOND", 0.001)
        monkeypatch.setattr(limits, "REQUESTS_IN_BURST", 3.5)
        answers = [aino.request("GET", "api/v1/route") for _ in range(4)]
        assert [each.status_code for each in answers] == [200, 200, 200, 429]
        assert answers[-1].headers["retry-after"]
        guesses = [raw(f"{firm.address}d/{number:032x}/")[0] for number in range(4)]
        assert guesses == [404, 404, 404, 429]
        assert van.get("route")


def test_a_link_gets_its_rate_back():
    rates = Rates()
    admitted = sum(rates.admits("a", 100) for _ in range(2 * limits.REQUESTS_IN_BURST))
    assert admitted == pytest.approx(limits.REQUESTS_IN_BURST, abs=1)
    admitted = sum(rates.admits("a", 102) for _ in range(limits.REQUESTS_IN_BURST))
    assert admitted == pytest.approx(2 * limits.REQUESTS_IN_SECOND, abs=1)


def test_every_answer_keeps_the_link_secret_with_or_without_the_urls_path(tmp_path):
    with Firm(tmp_path, '[live]\nurl = "https://example.org/rounds/"').serving() as firm:
        for base in (firm.address, firm.address + "rounds"):
            url = firm.people(base=base)["A"].url
            short = requests.get(url.rstrip("/"))
            assert short.url == url
            answers = [short, *(requests.get(url + path) for path in ("api/v1/status", "api/v1/x"))]
            assert [each.status_code for each in answers[1:]] == [200, 404]
            for answer in answers:
                assert answer.headers["referrer-policy"] == "no-referrer"
                assert answer.headers["x-content-type-options"] == "nosniff"
                assert "frame-ancestors 'none'" in answer.headers["content-security-policy"]
                assert "max-age" in answer.headers["strict-transport-security"]
