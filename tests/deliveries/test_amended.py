from decimal import Decimal

import pytest

from subtours.config.load import load_config
from subtours.deliveries.amended import TAKEN_OUT
from subtours.errors import InputError
from subtours.progress import SILENT
from subtours.report.view.columns import DriverColumns
from subtours.run.stages import read_deliveries, read_fleet

SHEET = "id,address,vehicle,Note\nA,Oak Road 1,Van 1,\nB,Oak Road 2,,ring\n"


@pytest.fixture
def config(tmp_path):
    def load(amendment, sheet=SHEET, date="2027-01-12", **tables):
        (tmp_path / "orders.csv").write_text(sheet)
        return load_config(
            {
                "version": 2,
                "deliveries": tmp_path / "orders.csv",
                "depot": {"lat": 60, "lon": 24},
                "day": {"date": "2027-01-12", "deadline": "12:00"},
                "amendments": {date: amendment},
                **tables,
            }
        )

    return load


def test_rows_are_pinned_freed_moved_and_taken_out(config):
    amendment = {"pins": {"A": "", "B": "Van 2"}, "taken_out": ["A"], "positions": {"B": [60, 25]}}
    first, second = read_deliveries(config(amendment)).rows
    assert (first.vehicle, first.fault, first.point) == ("", TAKEN_OUT, None)
    assert (second.vehicle, second.fault, second.point) == ("Van 2", "", (60, 25))


def test_a_pinned_row_is_not_left_to_the_carrier(config):
    sheet = "id,address,carrier_price\nA,Oak Road 1,2\nB,Oak Road 2,3\n"
    rows = read_deliveries(config({"pins": {"A": "Van 1", "B": ""}}, sheet)).rows
    assert [row.carrier_price for row in rows] == [None, 3]


def test_another_date_changes_nothing(config):
    sheet = read_deliveries(config({"taken_out": ["A"]}, date="2027-01-11"))
    assert sheet == read_deliveries(config({}))


def test_an_order_follows_the_last_row_and_its_texts_reach_the_manifests(config):
    order = {"id": 7, "address": "Elm Road 3", "window": "9:00-11:00", "note": "x", "name": "Kim"}
    sheet = read_deliveries(config({"orders": [order]}))
    late = sheet.rows[-1]
    assert (late.number, late.id, late.windows) == (4, "7", ((9 * 3600, 11 * 3600),))
    cells = [dict(zip(sheet.extra_columns, row.extras, strict=True)) for row in sheet.rows]
    assert [(each["Note"], each["name"]) for each in cells] == [
        ("", ""),
        ("ring", ""),
        ("x", "Kim"),
    ]


def test_an_order_that_has_reached_the_sheet_is_not_planned_twice(config):
    sheet = read_deliveries(config({"orders": [{"id": "B", "address": "Elm Road 3"}]}))
    assert [row.address for row in sheet.rows] == ["Oak Road 1", "Oak Road 2"]
    assert 'amendments have "B". Only the sheet' in sheet.notes[-1]


def test_an_unknown_id_is_named(config):
    assert (
        '"Z", but the sheet has no such id'
        in read_deliveries(config({"taken_out": ["Z"]})).notes[-1]
    )


def test_a_load_counts_only_beside_the_loads_of_the_sheet(config):
    orders = [
        {"id": "L", "address": "Elm Road 3", "load": 2.5},
        {"id": "M", "address": "Elm Road 4"},
    ]
    assert read_deliveries(config({"orders": orders})).rows[-2].load == 0
    *_, known, unknown = read_deliveries(
        config({"orders": orders}, "id,address,load\nA,Oak Road 1,3\n")
    ).rows
    assert (known.load, known.unknown_loads) == (Decimal("2.5"), frozenset())
    assert unknown.unknown_loads == {"load"}


def test_a_weight_is_also_the_plain_load_where_the_sheet_has_one_column_for_both(config):
    orders = [{"id": "L", "address": "Elm Road 3", "loads": {"weight": 2}}]
    sheet = read_deliveries(config({"orders": orders}, "id,address,weight\nA,Oak Road 1,3\n"))
    assert (sheet.rows[-1].load, sheet.rows[-1].loads) == (2, {"weight": 2})


def test_drivers_of_the_config_and_the_roster_are_ticked_alike(config, tmp_path):
    (tmp_path / "roster.csv").write_text("name,available\nCleo,yes\nDan,no\n")
    drivers = [{"name": "Ada"}, {"name": "Bo"}]
    ticks = {"available": {"Ada": False, "Cleo": False, "Dan": True}}
    fleet = read_fleet(config(ticks, drivers=drivers, roster=tmp_path / "roster.csv"), SILENT)
    assert [each.driver for each in fleet] == ["Bo", "Dan"]


@pytest.mark.parametrize(
    ("date", "amendment", "words"),
    [
        ("today", {}, "amendments: name each table by its date"),
        ("2027-01-12", {"orders": [{"id": "L"}]}, r"2027-01-12.orders\[1\]: give lat and lon"),
        (
            "2027-01-12",
            {"orders": [{"id": "L", "address": "A 1"}] * 2},
            'two orders have the id "L"',
        ),
        ("2027-01-12", {"pin": {}}, "did you mean amendments.2027-01-12.pins"),
    ],
)
def test_a_faulty_amendment_is_named(config, date, amendment, words):
    with pytest.raises(InputError, match=words):
        config(amendment, date=date)


def test_an_added_shipment_has_a_contact_at_each_end(config):
    pickup = {
        "name": "Bakery",
        "address": "Mill Lane 3",
        "window": "09:00-10:00",
        "service_time": "4 min",
        "note": "Back door",
        "cells": {"phone": "040 111222", "email": "bakery@example.org"},
    }
    order = {"id": "S", "name": "Kim", "address": "Oak Road 5", "max_ride": "45 min"}
    order |= {"pickup": pickup, "cells": {"phone": "040 333444", "email": "kim@example.org"}}
    sheet = read_deliveries(config({"orders": [order], "pickup_positions": {"S": [60, 25]}}))
    row, columns = sheet.rows[-1], DriverColumns.of(sheet.extra_columns, sheet.rows)
    end = row.pickup
    assert (end.address, end.point, row.point) == ("Mill Lane 3", (60, 25), None)
    assert (end.windows, end.delivery_time, row.max_ride) == (((32_400, 36_000),), 240, 2_700)
    assert [columns.email(each) for each in row.ends] == ["bakery@example.org", "kim@example.org"]
    assert [[field.text for field in columns.fields(each)][:3] for each in row.ends] == [
        ["Bakery", "040 111222", "Back door"],
        ["Kim", "040 333444", "kim@example.org"],
    ]
    assert "Bakery" not in columns.cells(row).values()
    assert "Kim" not in columns.cells(end).values()


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"max_ride": "1 h"}, "add a pickup"),
        ({"is_pickup": True, "pickup": {"address": "Mill Lane 3"}}, "remove is_pickup"),
        ({"pickup": {"window": "09:00-10:00"}}, "pickup.*or an address"),
    ],
)
def test_half_a_shipment_is_refused(config, keys, advice):
    with pytest.raises(InputError, match=advice):
        config({"orders": [{"id": "S", "address": "Oak Road 5", **keys}]})
