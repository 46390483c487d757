"""The rehearsal, started from a new desk."""

import requests

from subtours.run.example import write_example
from tests.desk.conftest import Client
from tests.live.served import eventually


def write_small_example(folder):
    write_example(folder)
    lines = (sheet := folder / "deliveries.csv").read_bytes().splitlines(keepends=True)
    sheet.write_bytes(b"".join(lines[:31]))


def test_a_new_desk_plays_a_day_until_a_proposal_and_keeps_nothing(serve, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    monkeypatch.setattr("subtours.desk.live.rehearsal._SEARCH_STEPS", 200)
    monkeypatch.setattr("subtours.desk.live.rehearsal.write_example", write_small_example)
    # The clock then moves in equal steps, however busy the machine is.
    monkeypatch.setattr("subtours.desk.live.rehearsal._LONGEST_TICK_SECONDS", 0.25)
    desk = serve(tmp_path / "new" / "plan.toml")
    page = desk.post("rehearsal")["page"]
    rehearsal = Client(desk.address + page.partition("#")[0])
    rehearsal.post("rehearsal/clock", speed=1000)
    rehearsal.post("live/stop", 422)

    def offer():
        live = rehearsal.live()
        assert not live["rehearsal"]["error"]
        if not (offered := live["plan"] and live["proposal"]["offered"]):
            return None
        # Asked after the offer, since a breakdown withdraws all earlier ones.
        live = rehearsal.live()
        if "breakdown" not in {each["kind"] for each in live["attention"]}:
            rehearsal.post("live/proposal/dismiss", id=offered["id"])
            return None
        return live["proposal"]["offered"] == offered and live["rehearsal"]["is_waiting"] and live

    live = eventually(offer)
    assert live["rows"]["done"] > 0
    assert live["rows"]["failed"] > 0
    assert any(own["position"] for own in live["vehicles"])
    rehearsal.post("live/proposal/publish", id=live["proposal"]["offered"]["id"])
    eventually(lambda: any(own["has_read"] for own in rehearsal.live()["vehicles"]))
    customer = rehearsal.request("GET", "live/links")["customers"][0]
    assert requests.get(f"{customer['url']}api/v1/status", timeout=60).ok

    rehearsal.post("rehearsal/end")
    assert rehearsal.file("api/v1/day").status_code == 404
    assert desk.live()["rehearsal"] is None
    assert [*tmp_path.rglob("*")] == [scratch]
