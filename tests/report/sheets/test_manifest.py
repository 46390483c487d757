"""The CSV files, read as an outside script reads them."""

import csv
import dataclasses
from collections import Counter
from datetime import datetime

import pytest

from subtours import limits
from subtours.config.output import OutputConfig
from subtours.model.tree.steps import Deliver, HandOver, Vehicle
from subtours.report.sheets.stops import write_stops
from tests.report import days, working_days
from tests.report.days import cells, ids, manifests, read_csv, row

EXCEL_CELL = 32_767


def one_door(rows, **options):
    return days.make_day([((0, 10), rows)], [Vehicle((Deliver(1),))], **options)


def test_a_manifest_that_can_be_checked_by_hand(write):
    lines = manifests(write(days.small_day()))["vehicle-02"]
    assert cells(lines, "action", "id", "arrival", "departure", "leg_km", "on_board", "ids") == [
        ("take", "", "08:03:20", "08:03:35", "0.00", "3", "P4, P5, P6"),
        ("give", "", "08:06:55", "08:07:00", "1.00", "2", "P6"),
        ("deliver", "P4", "08:07:00", "08:09:00", "0.00", "0", "P4"),
        ("deliver", "P5", "08:07:00", "08:09:00", "", "0", "P5"),
    ]
    assert cells(lines, "handover", "other_vehicle", "stop", "address") == [
        ("H1", "vehicle-01", "", "1 Mill Lane, 01234 Großdorf"),
        ("H2", "vehicle-03", "", "9 Quay"),
        ("", "", "1", "9 Quay"),
        ("", "", "1", "9 Quay, Flat 2"),
    ]


def test_a_working_day_with_trips_a_break_and_a_fetch_from_two_drops(write):
    lines = manifests(write(working_days.porter_day()))["vehicle-02"]
    assert cells(lines, "step", "trip", "action", "start", "wait_minutes", "handover", "ids") == [
        ("1", "1", "leave", "08:06:20", "", "", ""),
        ("2", "1", "take", "08:08:20", "", "H1", "P2, P3"),
        ("3", "1", "deliver", "08:09:55", "", "", "P2"),
        ("4", "1", "deliver", "08:12:15", "", "", "P3"),
        ("5", "2", "take", "08:14:15", "", "H2", "P4"),
        ("6", "2", "deliver", "08:15:40", "", "", "P4"),
        ("7", "2", "break", "08:17:40", "", "", ""),
        ("8", "3", "fetch", "08:40:05", "8.1", "D2", "P5"),
        ("8", "3", "fetch", "08:40:05", "", "D3", "P6"),
        ("9", "3", "deliver", "08:41:35", "", "", "P5"),
        ("10", "3", "deliver", "08:43:55", "", "", "P6"),
        ("11", "3", "return", "08:50:35", "", "", ""),
    ]
    assert set(cells(lines, "driver", "other_driver")) == {("Bo", ""), ("Bo", "Aino")}


def test_long_lists_of_ids_run_over_several_lines(write):
    typed = ['"' * limits.CELL_CHARACTERS, *(f"{number:040}" for number in range(900))]
    rows = [row(number, id=text) for number, text in enumerate(typed, start=2)]
    vehicles = [Vehicle((HandOver(1, at=0), Deliver(1))), Vehicle((Deliver(2),))]
    folder = write(days.make_day([((0, 1), [row(1)]), ((1, 0), rows)], vehicles))
    lines = manifests(folder)["vehicle-02"]
    assert [label for line in lines if line["action"] == "take" for label in ids(line)] == typed
    lines += read_csv(folder / "handovers.csv")
    assert max(len(cell) for line in lines for cell in line.values()) < EXCEL_CELL


def test_a_reader_that_ignores_the_byte_order_mark_finds_the_contracts_columns(write):
    folder = write(days.random_day(0))
    with (folder / "stops.csv").open(encoding="utf-8", newline="") as file:
        stops = list(csv.DictReader(file))
    assert {"id", "status", "lat", "lon", "item", "reason"} <= set(stops[0])
    delivered = Counter()
    for path in (folder / "manifests").iterdir():
        with path.open(encoding="utf-8", newline="") as file:
            lines = csv.DictReader(file)
            delivered.update(line["id"] for line in lines if line["action"] == "deliver")
    assert delivered == Counter(line["id"] for line in stops)
    assert delivered["twice"] == 2


def test_users_columns_survive_even_under_our_names(write):
    columns = ("action", "status", "Phone", "Note")
    day = one_door(
        [row(2, extras=("ring", "paid", "+447700900123", "=1+1"))], extra_columns=columns
    )
    folder = write(day)
    line = manifests(folder)["vehicle-01"][1]
    assert cells([line], "action", "action (input)", "status", "Phone", "Note") == [
        ("deliver", "ring", "paid", "+447700900123", "'=1+1")
    ]
    assert cells(read_csv(folder / "stops.csv"), "status", "status (input)") == [("ok", "paid")]


def test_stops_has_every_row_once_in_the_sheets_order(write):
    missing = days.left_out(row(7, address="Nowhere"), "Not on the map.")
    folder = write(days.small_day(unplanned=[missing], reviews={3: "A guess."}))
    assert cells(read_csv(folder / "stops.csv"), "row", "status", "item", "vehicle", "reason") == [
        ("2", "ok", "1", "vehicle-01", ""),
        ("3", "review", "2", "vehicle-01", "A guess."),
        ("4", "ok", "3", "vehicle-02", ""),
        ("5", "ok", "3", "vehicle-02", ""),
        ("6", "ok", "4", "vehicle-03", ""),
        ("7", "left_out", "", "", "Not on the map."),
    ]
    assert manifests(folder)["vehicle-01"][-1]["review"] == "A guess."


def test_stops_can_be_written_before_there_is_a_plan(tmp_path):
    write_stops(days.small_day().rows, (), tmp_path / "stops.csv", OutputConfig(separator=";"))
    first = read_csv(tmp_path / "stops.csv", ";")[:1]
    assert cells(first, "id", "postcode", "lat", "lon", "match", "vehicle") == [
        ("P2", "01234", "50.00009", "8.014", "coordinates", "")
    ]


def test_a_base_a_wait_and_a_return(write):
    lines = manifests(write(days.fleet_day()))["vehicle-02"]
    assert cells(lines, "action", "address", "arrival", "wait_minutes", "start", "window") == [
        ("leave", "Bike shed", "07:53:20", "", "07:53:20", ""),
        ("take", "Market car park", "08:03:20", "", "08:03:20", ""),
        ("deliver", "7 Hill Road", "08:04:45", "55.2", "09:00:00", "from 09:00"),
        ("return", "Bike shed", "09:10:40", "", "09:10:40", ""),
    ]
    assert {line["vehicle_type"] for line in lines} == {"cargo bike"}


def test_a_place_without_an_address_is_named_by_its_street(write):
    day = one_door([row(2)])
    assert manifests(write(day))["vehicle-01"][1]["address"] == "near Street 0"
    bare = dataclasses.replace(day, streets=())
    assert manifests(write(bare))["vehicle-01"][1]["address"] == "at 50.00000, 8.01400"


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        (datetime(2026, 6, 1, 23, 58), "2026-06-02T00:01:20+02:00"),
        (datetime(2026, 3, 29, 1, 58), "2026-03-29T03:01:20+02:00"),
        (datetime(2026, 10, 25, 2, 58), "2026-10-25T02:01:20+01:00"),
    ],
    ids=["midnight", "clocks go forward", "clocks go back"],
)
def test_times_are_local_at_night(write, start, expected):
    day = one_door([row(2)], start=start.replace(tzinfo=days.BERLIN))
    line = manifests(write(day))["vehicle-01"][1]
    assert (line["timestamp"], line["arrival"]) == (expected, expected[11:19])
