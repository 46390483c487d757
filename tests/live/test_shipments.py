"""Shipments, hubs and split orders in the server's answers, messages, labels and the closed day."""

# Fixtures are imported.
# ruff: noqa: F811

import datetime as dt
import json

import pytest

from subtours.config.labels import label_format
from subtours.config.load import load_config
from subtours.formats.closed_day import read_closed_day
from subtours.live.closing.actuals import close_day, without_personal_details
from subtours.report.codes import bag_code, parcel_code
from subtours.report.labels import labels_of, labels_page
from subtours.report.view.columns import DriverColumns
from subtours.run.stages import read_deliveries
from tests.cli.conftest import subtours  # noqa: F401
from tests.cli.files import table
from tests.deliveries.sheets import read
from tests.live import test_progress
from tests.live.couriers import DELIVER, DROP, FETCH, HUB, PICK_UP, courier_firm, report
from tests.live.days import DATE, at
from tests.live.test_labels import scanned
from tests.live.test_messages import hook, restart_at, serve_mail  # noqa: F401

OF_SENDER = "Sam", "222222", "sam@", "Back door", "Mill Lane 3"
OF_RECIPIENT = "Rita", "111111", "rita@", "Code 1234", "Far"
NEXT = DATE + dt.timedelta(days=1)


@pytest.fixture
def firm(tmp_path):
    with courier_firm(tmp_path).serving() as firm:
        yield firm


def mentioned(content, words):
    text = content if isinstance(content, str) else json.dumps(content)
    return [word for word in words if word in text]


def log(firm, driver, *steps, kind="done", clock="08:30", **fields):
    """Without a server."""
    fields["recorded"] = at(clock).isoformat()
    events = [test_progress.tap(kind, step, clock, driver, **fields) for step in steps]
    firm.published().log.append(events)


def test_a_driver_gets_each_end_with_its_own_details(firm):
    aino, eero = (firm.people()[name].steps() for name in ("Aino", "Eero"))
    (pickup,), (delivery,) = aino[PICK_UP["S"]]["parcels"], eero[DELIVER["S"]]["parcels"]
    assert mentioned(pickup, OF_SENDER + OF_RECIPIENT) == [*OF_SENDER]
    assert mentioned(delivery, OF_SENDER + OF_RECIPIENT) == [*OF_RECIPIENT]
    assert [each["windows"][0][1][11:16] for each in (pickup, delivery)] == ["09:00", "12:00"]
    assert (pickup["count"], pickup["goes_to"]) == (2, {"stop": None, "bag": "A1", "place": HUB})
    assert aino[PICK_UP["T"]]["parcels"][0]["goes_to"]["place"] == "Near Road 6"
    assert aino[DROP]["place"]["name"] == eero[FETCH]["place"]["name"] == HUB
    part = eero[PICK_UP["X2"]]["parcels"][0]
    assert (part["id"], part["label"], part["count"]) == ("X", "X (2/2)", 2)

    report(firm, "Aino", PICK_UP["S"])
    delivery = firm.people()["Eero"].steps()[DELIVER["S"]]
    assert (delivery["status"], delivery["parcels"][0]["deliver_by"][11:16]) == ("open", "10:00")


@pytest.mark.parametrize(("hours", "place"), [("07:00-18:00", HUB), ("07:00-08:30", "Depot")])
def test_what_fails_goes_to_the_nearest_open_place(tmp_path, hours, place):
    firm = courier_firm(tmp_path)
    firm.path.write_text(firm.path.read_text().replace("07:00-18:00", hours))
    with firm.serving():
        routes = (firm.people()[name].get("route") for name in ("Aino", "Eero"))
        assert [route["returns_to"]["name"] for route in routes] == ["Depot", place]


def test_sender_and_recipient_each_see_only_their_own_end(firm):
    def statuses():
        return [firm.people()[name].get("status") for name in ("sender of S", "S")]

    sender, recipient = statuses()
    assert mentioned(sender, OF_SENDER + OF_RECIPIENT) == ["Mill Lane 3"]
    assert mentioned(recipient, OF_SENDER + OF_RECIPIENT) == ["Far"]
    assert sender["from"] < sender["until"] < recipient["until"]
    assert (sender["action"], recipient["is_picked_up"]) == ("pick_up", False)

    report(firm, "Aino", PICK_UP["S"])
    sender, recipient = statuses()
    assert (sender["status"], recipient["status"], recipient["is_picked_up"]) == ("done", "open", 1)
    firm.time = at("08:10")
    report(firm, "Aino", PICK_UP["S"], status="failed", reason="closed")
    assert [(each["status"], each["reason"]) for each in statuses()] == [
        ("failed", "closed"),
        ("failed", "not_picked_up"),
    ]


def test_a_split_order_is_one_order_for_its_customer(firm):
    def status(name="X"):
        answer = firm.people()[name].get("status")
        return answer["status"], answer["parcels_done"], answer["parcels"], answer.get("visits")

    assert status() == status("sender of X") == ("open", 0, 5, 2)
    report(firm, "Aino", PICK_UP["X1"], DELIVER["X1"])
    assert status() == status("sender of X") == ("open", 3, 5, 1)
    report(firm, "Eero", DELIVER["X2"], status="failed")
    assert (status(), status("sender of X")) == (("failed", 3, 5, None), ("done", 5, 5, None))


def test_links_list_each_order_once_and_a_senders_can_be_revoked(subtours, tmp_path):
    firm = courier_firm(tmp_path)

    def links(*flags):
        answer = subtours("links", firm.path, "--date", DATE, "--json", *flags).json
        return [
            [(own["id"], own["url"]) for own in answer[key]] for key in ("customers", "senders")
        ]

    customers, senders = links()
    assert [name for name, _ in customers] == [name for name, _ in senders] == [*"STX"]
    assert not {*customers} & {*senders}
    same, new = links("--revoke-sender", "X")
    assert (same, new[:2]) == (customers, senders[:2])
    assert new[2] != senders[2]
    wrong = subtours("links", firm.path, "--date", DATE, "--revoke-sender", "Z")
    assert 'has no shipment with the id "Z"' in wrong.err


def test_messages_go_to_each_end_and_once_for_a_split_order(tmp_path, serve_mail, hook):
    inbox = serve_mail()
    firm = courier_firm(tmp_path, inbox.settings() + hook.settings)
    restart_at(firm, "07:05")
    mails = {mail["To"].partition("@")[0]: mail.get_content() for mail in inbox}
    # Ulf has no address, and his message must not go to his recipient.
    assert (sorted(mails), len(inbox.take())) == (["rita", "sam", "tove", "xenia", "yusuf"], 5)
    assert firm.people()["sender of S"].url in mails["sam"]
    assert firm.people()["S"].url in mails["rita"]
    assert "several visits" in mails["xenia"]
    sent = {(own["data"]["id"], own["data"]["is_sender"]): own for _, own in hook.received}
    for own, other, words in ((True, "sam", OF_SENDER), (False, "rita", OF_RECIPIENT)):
        assert mentioned([sent["S", own], mails[other]], OF_SENDER + OF_RECIPIENT) == [*words]

    log(firm, "Aino", PICK_UP["S"], kind="failed")
    log(firm, "Aino", DELIVER["X1"])
    restart_at(firm, "08:32")
    assert [each for each in inbox.take() if "soon" not in each] == [
        "Order S could not be picked up",
        "Order S could not be delivered",
    ]
    log(firm, "Eero", DELIVER["X2"], kind="failed", clock="09:00")
    restart_at(firm, "09:02")
    (mail,) = [each for each in inbox if "xenia" in each["To"]]
    assert "Parcels delivered: 3 of 5" in mail.get_content()


def test_a_note_that_names_no_end_is_for_drivers_but_not_for_the_sender(tmp_path):
    sheet = read(tmp_path, "from;to;note;pickup note\nMill Lane 3;Far Road 2;Code 1234;Back door\n")
    columns, end = DriverColumns.of(sheet.extra_columns, sheet.rows), sheet.rows[0].pickup
    assert [field.text for field in columns.fields(end)] == ["Code 1234", "Back door"]
    assert columns.senders_cells(end) == {"pickup note": "Back door"}


def test_a_shipments_label_has_both_ends_and_its_way_and_scans(tmp_path, browser):
    day = courier_firm(tmp_path).published().day
    labels = labels_of(day)
    label = next(each for each in labels if each.name == "S")
    assert (label.sender, label.lines) == ("Sam, Mill Lane 3", ("Rita", "Far Road 20"))
    assert (label.route, label.vehicle, label.stop) == ("Pick-up 2 › Van 1 › A1", "Van 2", "2")
    pages = scanned(browser, labels_page(day, labels, label_format("a4-14")))
    names = ["S"] * 2 + ["T"] + ["X (1/2)"] * 3 + ["X (2/2)"] * 2
    assert sorted(code for _, codes in pages for code, *_ in codes) == sorted(
        [bag_code(DATE, "A1"), *(parcel_code(DATE, name) for name in names)]
    )


@pytest.fixture
def close(subtours, tmp_path):
    """Gives the lines of actuals.csv, and the next day's orders by both ways of carrying them."""

    def run(firm):
        finished = subtours("close", firm.path, "--date", DATE, "--out", "c", "--carry-to", "next")
        assert finished.code == 0, finished.err
        lines = table(tmp_path / "c" / "actuals.csv")
        assert [line["id"] for line in lines] == [*"STX"]
        (tmp_path / "orders.csv").write_text("id,address\nN,New Road 1\n")
        carried = read_deliveries(firm.config(NEXT)).rows[1:]
        sheet = tmp_path / "c" / "next-day.csv"
        alone = read_deliveries(load_config(firm.path, date="2026-06-09", deliveries=sheet)).rows
        assert [*map(essence, carried)] == [*map(essence, alone)]
        return {line["id"]: line for line in lines}, {row.id: row for row in carried}

    def essence(row):
        ignored = {"", "2 h", "7200 s"}  # max_ride is passed on as it was typed.
        ends = [(end.address, end.point, end.windows, {*end.extras} - ignored) for end in row.ends]
        return row.id, row.parcels, row.max_ride, row.fault, ends

    return run


def test_what_was_not_picked_up_is_offered_again_with_both_ends(tmp_path, close):
    firm = courier_firm(tmp_path)
    log(firm, "Aino", PICK_UP["S"], kind="failed", reason="closed")
    log(firm, "Aino", PICK_UP["T"], DROP, clock="08:10")
    log(firm, "Aino", DELIVER["T"], clock="08:25")
    lines, orders = close(firm)
    columns = "status", "reason", "pickup_status", "pickup_reason", "whereabouts"
    assert [lines["S"][name] for name in columns] == [
        "failed",
        "not_picked_up",
        "failed",
        "closed",
        "",
    ]
    assert lines["S"]["vehicle"] == "vehicle-01"
    assert (lines["T"]["status"], lines["T"]["minutes_on_board"]) == ("done", "15.0")
    assert (lines["X"]["status"], lines["X"]["parcels"]) == ("open", "5")
    assert [(row.pickup.address, row.parcels) for row in orders.values()] == [
        ("Mill Lane 3", 2),
        ("Farm 2", 5),
    ]
    assert mentioned(orders["S"].pickup.extras, OF_SENDER + OF_RECIPIENT) == [*OF_SENDER[:-1]]
    assert (orders["S"].pickup.windows, orders["S"].max_ride) == (((8 * 3600, 9 * 3600),), 7200)
    taps = read_closed_day(tmp_path / "c" / "closed.json").duties[0].taps
    assert [tap.is_pickup for tap in taps if tap.parcels] == [True, False, True]


def test_what_was_picked_up_is_offered_from_where_it_is(tmp_path, close):
    firm = courier_firm(tmp_path)
    log(firm, "Aino", PICK_UP["S"], DROP, DELIVER["X1"])
    log(firm, "Aino", DELIVER["T"], kind="failed")
    log(firm, "Eero", DELIVER["X2"], kind="failed")
    lines, orders = close(firm)
    assert [(each["status"], each["whereabouts"]) for each in lines.values()] == [
        ("open", HUB),
        ("failed", "Aino (Van 1)"),
        ("failed", "Eero (Van 2)"),
    ]
    assert (lines["X"]["parcels_done"], orders["X"].parcels) == ("3", 2)
    # Eero was told to bring his parcels to the hub, and Aino to the depot.
    assert [row.pickup and row.pickup.address for row in orders.values()] == [HUB, None, HUB]
    assert orders["S"].pickup.windows == ((7 * 3600, 18 * 3600),)
    assert not mentioned(orders["S"].pickup.extras, OF_SENDER + OF_RECIPIENT)
    assert f"Left at {HUB}" in (tmp_path / "c" / "closed.html").read_text(encoding="utf-8")


def test_both_ends_lose_their_contact_details_in_time(tmp_path):
    firm = courier_firm(tmp_path)
    closed, words = (
        close_day(firm.path, firm.config()),
        [*OF_SENDER, *OF_RECIPIENT, "Yusuf", "Farm"],
    )
    assert mentioned(repr(closed), words) == words
    assert not mentioned(repr(without_personal_details(closed)), words)


def test_parts_in_different_places_are_offered_apart_and_a_late_report_counts(tmp_path, close):
    firm = courier_firm(tmp_path)
    assert close(firm)[1]["X"].parcels == 5
    log(firm, "Aino", PICK_UP["X1"], PICK_UP["T"])
    orders = close(firm)[1]
    assert {name: (row.parcels, bool(row.pickup)) for name, row in orders.items()} == {
        "S": (2, True),
        "T": (1, False),
        "X (1/2)": (3, False),
        "X (2/2)": (2, True),
    }
