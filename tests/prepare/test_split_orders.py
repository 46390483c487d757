"""Orders that no vehicle can hold."""

import random
from dataclasses import replace
from decimal import Decimal

import pytest

from subtours.geocode.placement import Status
from subtours.prepare.places import by_input_line
from subtours.prepare.stops.screening import leave_out
from subtours.replan.saved_day import SavedRow
from tests.prepare.street import door
from tests.replan.mornings import morning, revised, rows_of

SPLIT = {"split_orders": True}


def split(parcels, load, *types, earlier=None, fleet=SPLIT, **cells):
    order = {"parcels": parcels, "load": Decimal(load), **cells}
    rows = rows_of({"A": 2, "B": 4}, A=order, B={"load": Decimal(1)})
    types = [{"name": f"Van {at}" if at else "Van", **own} for at, own in enumerate(types)]
    return revised(earlier, rows, fleet=fleet, vehicle_types=types, version=2)


def parts(day):
    return [each.row for each in day.prepared.rows if each.row.part]


def test_full_loads_come_first_and_each_part_is_a_job():
    day = split(25, 100, {"capacity": 42}, delivery_time=500, carrier_price=Decimal(50))
    assert [(row.label, row.parcels, row.load) for row in parts(day)] == [
        ("A (1/3)", 10, 40),
        ("A (2/3)", 10, 40),
        ("A (3/3)", 5, 20),
    ]
    assert [(row.delivery_time, row.carrier_price) for row in parts(day)][1:] == [
        (200, 20),
        (100, 10),
    ]
    assert day.instance.items == 4
    assert "they are split: A (10 + 10 + 5 parcels)." in day.notes


def test_a_part_is_no_larger_than_a_vehicle_that_is_still_free():
    van, bike = {"capacity": 10, "count": 1, "reloads": 0}, {"capacity": 4, "count": 5}
    assert [row.parcels for row in parts(split(21, 21, van, bike))] == [10, 4, 4, 3]


def test_only_vehicles_that_may_serve_it_count():
    lorry, van = {"capacity": 100}, {"capacity": 6, "skills": ["key"]}
    day = split(10, 10, lorry, van, skills=frozenset({"key"}))
    assert [row.parcels for row in parts(day)] == [6, 4]


def test_the_parts_of_a_shipment_are_shipments():
    order = door(2, parcels=5, load=Decimal(5), pickup=door(7, is_pickup=True))
    day = revised(None, [order], fleet=SPLIT, vehicle_types=[{"capacity": 3}], version=2)
    jobs = day.instance.jobs
    assert sorted(jobs[item].load for item in jobs.shipments.values()) == [(2,), (3,)]


@pytest.mark.parametrize("seed", range(30))
def test_the_parts_fit_and_add_up(seed):
    rng = random.Random(seed)
    parcels, capacity = rng.randint(2, 90), Decimal(rng.randint(100, 5000)) / 100
    load = (capacity * Decimal(rng.uniform(1.01, parcels - 0.01))).quantize(Decimal("0.01"))
    day = split(parcels, load, {"capacity": float(capacity)})
    assert sum(row.parcels for row in parts(day)) == parcels
    assert sum(row.load for row in parts(day)) == load
    assert all(placed.item for placed in day.prepared.rows)
    assert len({placed.row.number for placed in day.prepared.rows}) == len(day.prepared.rows)


@pytest.mark.parametrize(
    ("parcels", "fleet", "advice"),
    [
        (5, {}, "split_orders = true"),
        (1, SPLIT, "It is one parcel"),
        (2, SPLIT, "no vehicle holds even one"),
    ],
)
def test_an_order_that_is_not_split_says_why(parcels, fleet, advice):
    placement = split(parcels, 25, {"capacity": 10}, fleet=fleet).row("A").placement
    assert placement.status is Status.LEFT_OUT
    assert advice in placement.reason


def test_the_sheet_has_the_order_once_with_the_worst_status_of_its_parts():
    rows = split(25, 25, {"capacity": 10}).prepared.rows
    rows = leave_out(rows, {rows[2].row.number: "No vehicle left."})
    lines = [
        (line.number, own.placement.status, own.placement.reason)
        for line, own in by_input_line(rows)
    ]
    reason = "The plan has only 20 of its 25 parcels. A (3/3): No vehicle left."
    assert lines == [(2, "left_out", reason), (3, "ok", "")]
    (_, whole), _ = by_input_line(each.remarked("Check its address.") for each in rows)
    assert whole.placement.reason == f"{reason} Check its address."


@pytest.mark.parametrize("fleet", [SPLIT, {}])
def test_a_new_plan_keeps_the_parts_although_the_vehicles_have_changed(fleet):
    first = split(25, 25, {"capacity": 10}).prepared
    rows = tuple(SavedRow(row=each.row, placement=each.placement) for each in first.rows)
    earlier = replace(morning({}), rows=rows)
    day = split(25, 25, {"capacity": 30}, earlier=earlier, fleet=fleet)
    assert parts(day) == [each.row for each in first.rows[:3]]
    assert day.revision.origins == {row.row.number: at for at, row in enumerate(rows)}
