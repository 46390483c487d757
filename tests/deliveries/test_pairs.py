"""A pick-up row and a delivery row that belong together are one shipment."""

import random
from dataclasses import replace

import pytest

from subtours.config.places import PlaceConfig
from subtours.deliveries.sheet_use import PLAIN_USE
from subtours.report.view.columns import DriverColumns
from tests.deliveries.sheets import TUESDAY, fates, read
from tests.deliveries.test_shipments import HOUR, addresses


def tasks(folder, lines, more="", use=TUESDAY, **keys):
    content = f"id,type,address{more}\n" + "".join(f"{line}\n" for line in lines.split(" | "))
    return read(folder, content, use=use, **keys)


@pytest.mark.parametrize("use", [TUESDAY, PLAIN_USE])
@pytest.mark.parametrize(
    ("heading", "pickup", "delivery"),
    [
        ("Task type", "pickup", "Drop-off"),
        ("P/D", "P", "D"),
        ("Stop type", "P", ""),
        ("Type", "PU", "DO"),
        ("Kind", "origin", "destination"),
        ("Pickup", "TRUE", "FALSE"),
        ("Tätigkeit", "Abholung", "Zustellung"),
        ("Opération", "Enlèvement", "Livraison"),
    ],
)
def test_the_rows_may_be_in_either_order(tmp_path, heading, pickup, delivery, use):
    lines = f"A,{delivery},Ring 2\nB,{pickup},Ring 3\nA,{pickup},Ring 1\nB,{delivery},Ring 4\n"
    sheet = read(tmp_path, f"id,{heading},address\n{lines}", use=use)
    assert (addresses(sheet), fates(sheet)) == (["Ring 1 > Ring 2", "Ring 3 > Ring 4"], "ok ok")
    assert [(row.label, row.pickup_lines) for row in sheet.rows] == [("A", {4}), ("B", {3})]
    assert "set columns.shipment = false" in sheet.notes[1]


def test_each_row_has_its_times_and_contact_and_either_has_the_goods(tmp_path):
    lines = "A,P,Ring 1,9:00-10:00,4,Sam,2,7,cooled | A,D,Ring 2,11:00-12:00,3,Kim,,,lift"
    sheet = tasks(tmp_path, lines, ",window,Duration,Recipient name,parcels,weight,skills")
    (row,) = sheet.rows
    columns = DriverColumns.of(sheet.extra_columns, sheet.rows)
    assert [(end.windows[0][0], end.delivery_time, columns.recipient(end)) for end in row.ends] == [
        (9 * HOUR, 240, "Sam"),
        (11 * HOUR, 180, "Kim"),
    ]
    assert (row.parcels, row.load, row.unknown_loads, row.doubt) == (2, 7, set(), "")
    assert row.skills == {"cooled", "lift"}


@pytest.mark.parametrize(
    ("lines", "stops", "wanted"),
    [
        ("A,P,Ring 1 | A,D,ring 1", "Ring 1; ring 1", "ok ok"),
        ('A,P,Ring 1 | A,D,"Ring 1, top floor"', "Ring 1; Ring 1, top floor", "ok ok"),
        ("A,P,Mill Rd 1 | A,D,Mill Road 1", "Mill Rd 1; Mill Road 1", "review review"),
        ("A,return,Ring 1 | A,D,Ring 2", "Ring 1; Ring 2", "ok ok"),
        ("A,pikup,Ring 1 | A,D,Ring 2 | B,D,Ring 3", "Ring 1; Ring 2; Ring 3", "review review ok"),
        ("A,P,Ring 1 | A,D,Ring 2 | A,D,Ring 3", "Ring 1 > Ring 2; Ring 1 > Ring 3", "ok ok"),
        ("A,P,Ring 1 | A,P,Ring 2 | A,D,Ring 3", "Ring 2 > Ring 3; Ring 1 > Ring 3", "ok ok"),
        (
            "A,P,Ring 1 | A,P,Ring 2 | A,D,Ring 3 | A,D,Ring 4",
            "Ring 1; Ring 2; Ring 3; Ring 4",
            "left_out left_out left_out left_out",
        ),
        (
            "A,P,Ring 1 | A,D,Ring 2 | A,P,Ring 2 | A,D,Ring 1",
            "Ring 1; Ring 2; Ring 2; Ring 1",
            "review review review review",
        ),
    ],
)
def test_what_the_rows_of_one_id_mean(tmp_path, lines, stops, wanted):
    sheet = tasks(tmp_path, lines)
    assert ("; ".join(addresses(sheet)), fates(sheet)) == (stops, wanted)


@pytest.mark.parametrize(
    ("column", "lines", "reason"),
    [
        ("window", "A,P,Ring 1,soon | A,D,Ring 2,", "At the pick-up: In column"),
        ("status", "A,P,Ring 1,cancelled | A,D,Ring 2,", "The order is cancelled"),
        ("load", "A,P,Ring 1,5 | A,D,Ring 2,3", "Its two rows give the loads 5 and 3"),
        ("parcels", "A,D,Ring 2, | A,D,Ring 3, | A,P,Ring 1,5", "Row 4 has 5 parcels"),
        ("vehicle", "A,P,Ring 1,Sam | A,D,Ring 2,Kim", 'Its pick-up is for "Sam"'),
        ("weekday", "A,D,Ring 2,Tue | A,P,Ring 1,Mon", "Its pick-up in row 3 is on another day"),
    ],
)
def test_what_is_wrong_with_either_row_is_said_of_the_delivery(tmp_path, column, lines, reason):
    row = tasks(tmp_path, lines, f",{column}").rows[0]
    assert (row.address, (row.fault or row.doubt)[: len(reason)]) == ("Ring 2", reason)


def test_a_pick_up_for_another_days_delivery_goes_to_the_depot(tmp_path):
    sheet = tasks(tmp_path, "A,P,Ring 1,Tue | A,D,Ring 2,Wed", ",weekday")
    assert (fates(sheet), sheet.rows[0].is_pickup) == ("review left_out", True)


def test_a_cancelled_pick_up_may_be_replaced(tmp_path):
    sheet = tasks(tmp_path, "A,P,Ring 1,cancelled | A,P,Ring 3, | A,D,Ring 2,", ",status")
    assert (addresses(sheet), fates(sheet)) == (["Ring 1", "Ring 3 > Ring 2"], "left_out ok")


def test_either_end_may_have_order_lines(tmp_path):
    lines = "A,P,Ring 1,Tea | A,P,Ring 1,Mug | A,D,Ring 2,Tea | A,D,Ring 2,Mug"
    (row,) = tasks(tmp_path, lines, ",product").rows
    assert (len(row.products), len(row.input_lines), row.pickup_lines) == (2, 4, {2, 3})


@pytest.mark.parametrize(
    ("heading", "links", "last"),
    [
        ("Related Order ID", ("2", "1", ""), "ok"),
        ("Depends on", ("", "1", "9"), "review"),
        ("Shipment ID", ("3", "3", "1"), "ok"),
        ("Job reference", ("J1", "J1", "J2"), "ok"),
    ],
)
def test_another_column_may_link_the_rows(tmp_path, heading, links, last):
    sheet = tasks(
        tmp_path, "1,P,Ring 1,{} | 2,D,Ring 2,{} | 3,D,Ring 3,{}".format(*links), f",{heading}"
    )
    assert (addresses(sheet), fates(sheet)) == (["Ring 1 > Ring 2", "Ring 3"], f"ok {last}")
    assert (sheet.rows[0].id, sheet.rows[0].pickup.extras[0]) == ("2", "1")


def test_half_a_pair_is_named(tmp_path):
    lines = "A,P,Ring 1 | A,D,Ring 2 | B1,P,Ring 3 | BI,D,Ring 4 | C,return,Ring 5"
    sheet = tasks(tmp_path, lines)
    assert fates(sheet) == "ok review ok ok"
    assert sheet.rows[1].doubt.startswith("No delivery row belongs to this pick-up")
    assert sheet.notes[2].endswith('so they are loaded at the depot: "BI".')


def test_either_row_may_name_the_depot(tmp_path):
    use = replace(TUESDAY, depots=(PlaceConfig(lat=47, lon=9),))
    lines = "A,P,Warehouse,Sam | A,D,Ring 1,Kim | B,P,Ring 2,Ada | B,D,Depot,Sam"
    sheet = tasks(tmp_path, lines, ",name", use=use)
    assert (addresses(sheet), fates(sheet)) == (["depot > Ring 1", "Ring 2"], "ok ok")
    back = sheet.rows[1]
    assert (back.is_pickup, len(back.input_lines), back.extras[-1]) == (True, 2, "Ada")


def test_unknown_types_do_not_hide_the_pick_ups(tmp_path):
    sheet = tasks(tmp_path, "A,pickup,Ring 1 | A,bring,Ring 2 | B,repair,Ring 3", use=PLAIN_USE)
    assert fates(sheet) == "review review review"
    assert '"bring" is neither' in sheet.rows[1].doubt


def test_a_position_in_a_route_links_nothing(tmp_path):
    assert addresses(tasks(tmp_path, "1,P,Ring 1,1 | 2,D,Ring 2,1", ",Order")) == [
        "Ring 1",
        "Ring 2",
    ]


@pytest.mark.parametrize("places", [("Ring 1,Ring 2", "Ring 1,Ring 2"), ("Ring 1,", ",Ring 2")])
def test_two_rows_with_columns_for_both_ends_are_one_shipment(tmp_path, places):
    content = "id,type,pickup address,delivery address\nA,pickup,{}\nA,delivery,{}\n"
    sheet = read(tmp_path, content.format(*places), use=TUESDAY)
    assert (addresses(sheet), fates(sheet)) == (["Ring 1 > Ring 2"], "ok")


def test_rows_stay_apart_if_the_config_says_so_or_the_day_collects(tmp_path):
    lines = "A,P,Ring 1 | A,D,Ring 2"
    assert fates(tasks(tmp_path, lines, shipment=False)) == "ok ok"
    assert fates(tasks(tmp_path, lines, use=replace(TUESDAY, collects=True))) == "review review"


@pytest.mark.parametrize("seed", range(60))
def test_no_line_is_lost_and_no_pick_up_is_passed_over_quietly(tmp_path, seed):
    chance = random.Random(seed)
    lines = {
        number: (
            chance.choice("ABCD"),
            chance.choice("PPPDDDD"),
            f"Ring {chance.randrange(1, 7)}",
            chance.choice(["", "", "", "", "9:00-10:00", "soon"]),
            chance.choice(["Tea", "Mug"]),
        )
        for number in range(2, chance.randrange(4, 14))
    }
    more = ",window,product" if seed % 2 else ",window,note"
    rows = tasks(tmp_path, " | ".join(map(",".join, lines.values())), more).rows
    assert sorted(line.number for row in rows for line in row.input_lines) == list(lines)
    assert len({row.number for row in rows}) == len({row.label for row in rows}) == len(rows)
    for row in rows:
        own = {(kind, place) for name, kind, place, *_ in lines.values() if name == row.id}
        if row.pickup:
            assert {("P", row.pickup.address), ("D", row.address)} <= own
            assert (row.pickup.label, row.is_pickup) == (row.label, False)
        elif not (row.is_pickup or row.fault or row.doubt):
            assert {place for kind, place in own if kind == "P"} <= {row.address}
