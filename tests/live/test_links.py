import datetime as dt
import json
import os
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

from subtours.cli.app import app
from subtours.config.load import load_config
from subtours.errors import InputError
from subtours.formats.event_log import EventLog
from subtours.geometry import Point
from subtours.live.links import Links
from subtours.live.messages.outbox import Outbox
from subtours.live.retention import delete_expired
from subtours.live.running import running_server
from subtours.live.store import DayStore, Phone, live_folder
from subtours.live.web.server import LiveServer
from subtours.replan.progress import progress_of
from tests.live.days import DATE, at
from tests.live.served import BC, DAY, A, Firm, eventually, tap

SAMPLES = Path(__file__).parents[1] / "formats" / "live_version_1"


def links(firm, *flags, date=DATE):
    return CliRunner().invoke(app, ["links", str(firm.path), "--date", str(date), *flags])


def listed(firm, *flags):
    answer = json.loads(links(firm, "--json", *flags).stdout)
    urls = {each["vehicle"]: each["url"] for each in answer["drivers"]}
    return urls | {each["id"]: each["url"] for each in answer["customers"]}


def test_links_stay_the_same_until_they_are_revoked(tmp_path):
    first = listed(firm := Firm(tmp_path))
    assert list(first) == ["vehicle-01", "vehicle-02", *"ABCDE"]
    assert len(set(first.values())) == len(first)
    assert all(re.fullmatch(r"http://127.0.0.1:8001/./[0-9a-f]{32}/", u) for u in first.values())
    assert listed(firm) == first
    second = listed(firm, "--revoke-driver", "Van 2", "--revoke-customer", "C")
    assert [name for name in first if first[name] != second[name]] == ["vehicle-02", "C"]
    assert links(firm, "--revoke-driver", "aino", date="2026-07-01").exit_code == 0
    assert listed(firm)["vehicle-01"] != first["vehicle-01"]


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        (["--revoke-driver", "Eino"], 'No driver or vehicle "Eino"'),
        (["--revoke-customer", "Z"], 'has no id "Z"'),
        (["--date", "2026-07-01"], "holds no plan for 2026-07-01"),
    ],
)
def test_a_mistake_is_named(tmp_path, flags, advice):
    result = links(Firm(tmp_path), *flags)
    assert (result.exit_code, advice in result.stderr) == (2, True)


def test_the_sheet_has_a_code_for_each_driver_and_keeps_names_as_text(tmp_path):
    vehicles = replace(DAY.vehicles[0], driver="<b>Aino"), DAY.vehicles[1]
    firm = Firm(tmp_path, day=replace(DAY, vehicles=vehicles))
    assert "█" in links(firm, "--qr", "--sheet", str(tmp_path / "codes.html")).stdout
    page = (tmp_path / "codes.html").read_text()
    assert (page.count("<svg"), "<b>" in page, listed(firm)["vehicle-01"] in page) == (
        2,
        False,
        True,
    )
    assert links(firm, "--sheet", str(firm.path)).exit_code == 2


def test_a_revoked_or_expired_link_gives_nothing(tmp_path):
    with Firm(tmp_path).serving() as firm:
        people = firm.people()
        os.utime(Links.of(firm.path).path, (0, 0))
        assert people["Aino"].get("route")["steps"]
        Links.of(firm.path).revoke_driver(firm.published(), "Aino", firm.time)
        assert (people["Aino"].send(tap(A)).json()["code"], firm.events()) == ("revoked", ())
        aino = firm.people()["Aino"]
        firm.time = at("23:59", DATE + dt.timedelta(days=2))
        assert people["A"].get("status")["id"] == "A"
        firm.time += dt.timedelta(minutes=1)
        assert people["A"].request("GET", "api/v1/status").json()["code"] == "expired"
        assert people["Van 2"].request("GET", "api/v1/route").status_code == 410
        assert aino.get("route")["state"] == "no_plan"


def test_a_link_never_shows_whoever_has_its_number_or_label_next(tmp_path):
    def with_first_row_at(point):
        row = replace(DAY.rows[0].row, has_id=False, point=point)
        return replace(DAY, rows=(replace(DAY.rows[0], row=row), *DAY.rows[1:]))

    with Firm(tmp_path, day=with_first_row_at(Point(1, 1))).serving() as firm:
        people = firm.people()
        vehicles = DAY.vehicles[0], replace(DAY.vehicles[1], driver="Eino")
        firm.publish(replace(with_first_row_at(Point(2, 2)), vehicles=vehicles))
        assert people["Van 2"].get("route")["steps"] == []
        assert "address" not in people["A"].get("status")


@pytest.mark.parametrize("settings", ["", "[live]\nkeep_plans_days = 40"])
def test_old_days_are_deleted(tmp_path, settings):
    with Firm(tmp_path, settings).serving() as firm:
        aino = firm.people()["Aino"]
        aino.send(tap(A, uuid="a", note="Call 555"), tap(BC, "failed", reason="Ask for Mia"))
        aino.request("PUT", "api/v1/proofs/a/photo", data=b"\xff\xd8\xff")
    config, store, token = (
        firm.config(),
        DayStore.of(firm.path, DATE),
        firm.people()["A"].url[-33:-1],
    )
    (config.out / "mine.txt").write_text("mine")
    (config.out / "labels.html").write_text("Customer A")
    since = max(store.served().since, firm.published().end)

    def after(days, in_use=()):
        delete_expired(firm.path, config, since + dt.timedelta(days=days), in_use)
        return bool(store.proofs("a")), bool(store.phones()), bool(firm.events())

    assert after(29) == after(99, [DATE]) == (True, True, True)
    assert after(30) == (False, False, True)
    assert [event.kind for event in firm.events()] == ["done", "failed"]
    assert not re.search(b"Call 555|Mia", EventLog(config.out, DATE).path.read_bytes())
    assert not (config.out / "labels.html").exists()
    assert after(40) == (False, False, not settings)
    assert ([path.name for path in config.out.iterdir()] == ["mine.txt"]) is bool(settings)
    assert token.encode() not in Links.of(firm.path).path.read_bytes()
    assert Links.of(firm.path).find(aino.url[-33:-1])


def test_a_damaged_plan_does_not_keep_the_photos_of_later_days(tmp_path):
    firm = Firm(tmp_path, "[live]\nkeep_plans_days = 1")
    DayStore.of(firm.path, DATE).mark_served(firm.config().out)
    (firm.config().out / "day.json").write_text("{")
    later = DayStore.of(firm.path, DATE + dt.timedelta(days=1))
    later.save_proof("a", "photo", ".jpg", b"")
    with pytest.raises(InputError, match=f"{DATE} could not all be deleted"):
        delete_expired(firm.path, firm.config(), at("08:00").replace(year=2900))
    assert later.proofs("a") == {}


def test_the_first_server_of_a_config_can_be_found(tmp_path, monkeypatch):
    monkeypatch.setattr("subtours.live.running._WAIT_SECONDS", 0)
    with Firm(tmp_path).serving() as firm:
        port = running_server(firm.path).port
        with Firm(tmp_path, day=None).serving() as second:
            second.people()["Aino"].send(tap(A))
        assert running_server(firm.path).port == port
        eventually(lambda: firm.people()["A"].get("status")["status"] == "done")
        with pytest.raises(InputError, match="name another --host or --port"):
            LiveServer(firm.path, port=port)
        left_by_a_kill = (live_folder(firm.path) / "server.json").read_bytes()
    (live_folder(firm.path) / "server.json").write_bytes(left_by_a_kill)
    assert running_server(firm.path) is None


@pytest.mark.parametrize(
    ("url", "port"),
    [
        ("http://192.168.1.5:9000", 9000),
        ("https://localhost:8443", 8001),
        ("http://example.org:8080/rounds", 8001),
        ("https://example.org/?a=1", None),
        ("example.org", None),
    ],
)
def test_the_url_gives_the_port_only_without_a_proxy(tmp_path, url, port):
    path = Firm(tmp_path, f'[live]\nurl = "{url}"', day=None).path
    if port:
        assert load_config(path).live.listening_port == port
        assert "live" not in load_config(path).model_dump()
    else:
        with pytest.raises(InputError, match=r"live\.url"):
            load_config(path)


def test_the_stored_samples_are_read(tmp_path):
    """They are of one served day, and are never rewritten."""
    folder = shutil.copytree(SAMPLES, tmp_path / "firm")
    store = DayStore.of(folder / "plan.toml", DATE)
    assert store.phones_of(DAY) == {1: Phone(at("08:00"), Point(1.5, 2.5), at("08:00"))}
    assert (store.assignments()["driver:aino"][BC], store.served().folder) == (("B", "C"), "out")
    [(key, entry)] = Outbox(store).read().items()
    assert (key, entry) == (("mail", "customer:B", "failed"), ("B", "sent", "", 1, 1780302660))
    assert store.proofs("first")["photo"].suffix == ".jpg"
    link = Links.of(folder / "plan.toml").find("0" * 32)
    assert (link.name, link.audience, link.date, link.is_revoked) == ("Aino", "d", None, False)
    rows = progress_of(DAY, EventLog(folder, DATE).read()).rows
    assert (rows["B"][:5], rows["C"].status) == (("failed", 1800, None, "closed", "Shut"), "open")
