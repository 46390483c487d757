"""A day with shipments once it is planned: new orders, reports on either end, and closing."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.desk.day import SHIPMENTS, TOMORROW
from tests.desk.test_live import offered
from tests.desk.test_page import report_of, wait_for_plan

ORDER = {"id": "W", "pickup": {"address": "Kalevankatu 8"}, "address": "Unioninkatu 45"}


@pytest.fixture
def courier(daily):
    daily.put("sheet", "orders.csv", SHIPMENTS)
    daily.post("plan")
    daily.post("publish")
    return daily


def order(desk, name):
    return desk.request("GET", "orders", params={"id": name})


def test_an_order_counts_once_and_a_refused_one_leaves_no_trace(desk, serve, folder):
    assert desk.post("orders", **ORDER)["status"] == "waiting"
    desk, config = serve(folder / "plan.toml"), (folder / "plan.toml").read_bytes()
    assert desk.post("orders", **ORDER, parcels=1)["is_new"] is False
    for changed, status, key, words in (
        ({"parcels": 2}, 422, "order.id", "other values"),
        ({"id": "A"}, 422, "order.id", "used on this day"),
        ({"id": ["X"]}, 422, "order.id", "a text"),
        ({"id": "X", "pickup": "Bulevardi 7"}, 422, "order.pickup", "an object"),
        ({"id": "X", "window": "soon"}, 422, "order.window", "soon"),
        ({"id": "X", "pickup": {"address": "Qwxzyvägen 5"}}, 409, "", "At the pick-up"),
    ):
        [fault] = desk.post("orders", status, **ORDER | changed)["faults"]
        assert (fault["key"], words in fault["text"]) == (key, True)
    assert (folder / "plan.toml").read_bytes() == config


def test_the_manuals_example_adds_a_shipment(courier, monkeypatch, capsys):
    manual = (Path(__file__).parents[2] / "docs" / "desk-api.md").read_text(encoding="utf-8")
    monkeypatch.setattr("sys.argv", ["book.py", courier.address])
    exec(re.search(r"```python\n(import sys.*?)```", manual, re.DOTALL)[1], {})
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines] == ["drafted", "pick_up", "deliver"]


def test_a_new_shipment_reaches_the_drivers_through_a_proposal(courier, clock):
    clock.set("08:05")
    # This makes the plan out of date, so that no draft can take the order.
    courier.post("live/reports", action="done", ids=["A"])
    assert "window" in courier.post("orders", 409, **ORDER, window="08:00-08:02")["error"].lower()
    assert courier.post("orders", **ORDER)["status"] == "waiting"
    assert courier.live()["waiting"] == ["W"]
    offer = offered(courier)
    assert offer["gain"].startswith("1 more row served")
    courier.post("live/proposal/publish", id=offer["id"])
    answer = courier.post("orders", **ORDER)
    assert (answer["status"], answer["is_new"], courier.live()["waiting"]) == (
        "published",
        False,
        [],
    )
    assert [stop["action"] for stop in answer["stops"]] == ["pick_up", "deliver"]


def test_each_end_fails_in_its_own_way_until_the_next_day(courier, clock):
    clock.set("08:05")
    assert "is a shipment" in courier.post("live/reports", 422, action="failed", ids=["S"])["error"]
    courier.post("live/reports", 422, action="failed", ids=["A"], end="pickup")
    courier.post("live/reports", action="failed", ids=["S"], end="pickup")
    live, (pickup, delivery) = courier.live(), order(courier, "S")["stops"]
    assert live["steps"][delivery["step"]]["is_dropped"]
    assert {own["at_step"] for own in live["vehicles"]} - {None} == {pickup["step"]}

    clock.set("12:00")
    courier.post("live/reports", action="failed", ids=["T"], end="delivery")
    courier.day()
    plan = courier.post("plan")["plan"]
    assert {name: own["state"] for name, own in plan["pickups"].items()} == {
        "S": "failed",
        "T": "done",
    }
    assert plan["rows_missing"] == 0
    courier.post("publish")
    steps = [s for own in courier.request("GET", "live/plan")["vehicles"] for s in own["steps"]]
    attempts = {s["rows"][0]["id"]: s["shipment_end"] for s in steps if s["action"] == "attempt"}
    assert attempts == {"S": "pickup", "T": "delivery"}

    rows = {row["id"]: row for row in courier.request("GET", "closing")["rows"]}
    assert [rows[name]["pickup"]["status"] for name in "ST"] == ["failed", "done"]
    courier.post("closing")
    offer = courier.on(TOMORROW).request("GET", "carry")["rows"]
    assert {row["id"]: row["pickup_address"] for row in offer} == {
        "A": "",
        "S": "Eerikinkatu 2",
        "T": "",
    }


def test_a_sender_has_a_link_of_their_own(courier):
    before = courier.request("GET", "live/links")
    after = courier.post("live/links/revoke", id="S", end="pickup")
    assert after["customers"] == before["customers"]
    assert [a == b for a, b in zip(after["senders"], before["senders"], strict=True)] == [
        False,
        True,
    ]
    assert after["senders"][0]["url"] in courier.file("api/v1/live/links/customers.csv").text


def test_a_shipment_is_added_moved_and_reported_on_the_page(courier, clock, open_page):
    page = open_page(courier)
    page.goto(f"{courier.address}#adjust")
    page.get_by_role("button", name="Add a shipment").click()
    pickup, delivery = (page.get_by_role("group", name=own) for own in ("Pick it up", "Deliver it"))
    pickup.get_by_label("Address").fill("Kalevankatu 8")
    delivery.get_by_label("Address").fill("Unioninkatu 45")
    pickup.get_by_label("Time window").fill("soon")
    page.get_by_role("button", name="Add the shipment").click()
    expect(pickup.locator(".fault")).to_contain_text('"soon"')
    pickup.get_by_label("Time window").fill("from 10:00")
    page.get_by_role("button", name="Add the shipment").click()
    wait_for_plan(page, "Added Late 1")
    report_of(page).get_by_label("Move to").select_option("Iida")
    report_of(page).get_by_role("button", name="Move", exact=True).click()
    wait_for_plan(page, "Moved Late 1 to Iida")
    assert [stop["vehicle"][:4] for stop in order(courier, "Late 1")["stops"]] == ["Iida"] * 2

    courier.day()
    courier.post("publish")
    clock.set("08:05")
    page.goto(f"{courier.address}#live")
    page.reload()
    page.get_by_label("Id, address or vehicle").fill("Late 1")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="It failed").click()
    expect(page.locator("#journey li")).to_contain_text(["failed", "dropped"])
