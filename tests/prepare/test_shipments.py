"""Shipments, hubs and the roster, from rows and a config to the instance."""

import random
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from subtours.config.times import TimesConfig
from subtours.deliveries.rows import Row
from subtours.geocode.placement import Status
from subtours.geometry import Point
from subtours.model.instance import Hub
from subtours.prepare.on_roads.kerbs import add_walks
from subtours.roads.router import Kerb
from tests.prepare.street import Notes, as_file, at, door, prepare_sheet, steps_east

HOUR = 3600


def shipment(origin, target, name="A", pickup=(), **cells):
    end = door(origin, name, is_pickup=True, **dict(pickup))
    return door(target, name, pickup=end, **cells)


def test_each_end_has_its_own_task_and_the_delivery_has_the_goods(tmp_path):
    row = shipment(
        5,
        2,
        pickup={"windows": ((8 * HOUR, 9 * HOUR),)},
        delivery_time=30,
        parcels=3,
        load=Decimal(7),
        max_ride=900,
        carrier_price=Decimal(9),
    )
    day = prepare_sheet([row], times={"pickup": 200}, vehicle_types=[{"capacity": 10}])
    written = as_file(day, tmp_path)
    assert written["shipments"] == [[1, 2]]
    assert (written["travel_time"][0], written["load"]) == ([0, 500, 200], [0, 0, 7])
    assert written["delivery_times"] == [0, 200 + 2 * 15, 30]
    assert written["windows"][1:] == [[0, HOUR], [0, 2 * HOUR]]
    assert written["max_rides"] == [None, None, 900]
    assert [each is None for each in written["penalties"]] == [True, True, False]
    assert "inbound" not in written
    [placed] = day.rows
    assert (placed.pickup.item, placed.item, day.places[1].picks_up_for) == (1, 2, 2)


def test_shipments_share_stops_only_if_both_ends_agree():
    rows = [shipment(5, 2), shipment(5, 2, "B"), shipment(5, 3, "C"), door(2, "D"), door(5, "E")]
    day = prepare_sheet(rows, times={"max_ride": "1 h"})
    ends = [(each.pickup and each.pickup.item, each.item) for each in day.rows]
    assert ends[0] == ends[1]
    assert len({item for pair in ends for item in pair if item}) == day.instance.items == 6
    assert [job.max_ride for job in day.instance.jobs.values()].count(HOUR) == 2


@pytest.mark.parametrize(
    ("vehicle", "seconds"),
    [
        ({"parking": 20}, 20 + 180 + 11 * 15),
        ({"parking": 20, "capacity": 6}, 2 * (20 + 180 + 5 * 15)),
        ({"parking": 90}, 12 * 90),
    ],
)
def test_shipments_from_one_door_take_the_time_of_one_visit_for_each_load(vehicle, seconds):
    rows = [shipment(20, target, f"S{target}") for target in range(1, 13)]
    rows.append(shipment(20, 13, "Later", pickup={"windows": ((9 * HOUR, 10 * HOUR),)}))
    notes = Notes()
    day = prepare_sheet(rows, notes, version=2, times={"pickup": 180}, vehicle_types=[vehicle])
    assert any("park only once" in line for line in notes.lines) == (vehicle["parking"] == 90)
    *together, later = (day.instance.service_time(each.pickup.item, 0) for each in day.rows)
    assert seconds <= sum(together) < seconds + len(together)
    assert later == 180 + vehicle["parking"]
    assert {day.instance.task(each.item).service_time for each in day.rows} == {120}


def test_nobody_walks_back_to_the_road_between_two_stops_at_one_door():
    far, near = Kerb(Point(50, 6), 150), Kerb(Point(50, 7), 0)
    matrix = np.array([[0, 0, 60], [0, 0, 60], [60, 60, 0]], np.int32)
    add_walks(matrix, {0: far, 1: far, 2: near}, TimesConfig())
    assert matrix.tolist() == [[0, 0, 150], [0, 0, 150], [150, 150, 0]]


@pytest.mark.parametrize("seed", range(5))
def test_the_order_of_the_rows_does_not_change_the_instance(seed, tmp_path):
    rng = random.Random(seed)
    rows = [shipment(rng.randint(1, 3), rng.randint(4, 6), f"S{k}") for k in range(8)]
    rows += [door(rng.randint(1, 6), f"D{k}", is_pickup=k < 2) for k in range(5)]
    first = as_file(prepare_sheet(rows), tmp_path)
    rng.shuffle(rows)
    assert as_file(prepare_sheet(rows), tmp_path) == first


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (shipment(60, 2), "At the pick-up: It is too far."),
        (shipment(2, 60), "It is too far."),
        (shipment(2, 3, pickup={"fault": "No house."}), "At the pick-up: No house."),
        (shipment(2, 3, pickup={"windows": ((HOUR, 2 * HOUR),)}), "At the pick-up: Window out of"),
        (
            shipment(2, 3, pickup={"ready": 9 * HOUR + 60}, windows=((None, 9 * HOUR),)),
            "Window out of reach: it cannot be picked up before 09:01, and must be delivered by",
        ),
        (shipment(2, 3, fault="Cancelled."), "Cancelled."),
    ],
)
def test_a_fault_at_either_end_leaves_out_both(row, reason):
    day = prepare_sheet([row, shipment(4, 5, "B")])
    placed = day.rows[0]
    assert (placed.placement.status, placed.item, placed.pickup.item) == ("left_out", None, None)
    assert placed.placement.reason.startswith(reason)
    assert day.instance.jobs.shipments == {1: 2}


def test_a_doubt_about_the_pick_up_asks_for_a_review_of_the_row():
    [placed] = prepare_sheet([shipment(2, 3, pickup={"doubt": "Which house?"})]).rows
    assert placed.placement.status is placed.pickup.placement.status is Status.REVIEW
    assert placed.placement.reason == "At the pick-up: Which house?"


def test_a_collection_has_no_shipments():
    day = prepare_sheet([shipment(2, 3), door(4, "B")], day={"mode": "collect"})
    assert 'Use mode = "deliver"' in day.rows[0].placement.reason
    assert day.instance.items == 1


def test_a_row_that_is_picked_up_at_a_depot_is_a_delivery_from_there():
    by_name = Row(number=0, id="B", label="B", address="north", is_pickup=True)
    rows = [
        shipment(0, 3, pickup={"windows": ((9 * HOUR, None),)}),
        replace(door(4, "B"), pickup=by_name, max_ride=600),
    ]
    day = prepare_sheet(rows, depots=[at(9, name="North")])
    assert not day.instance.jobs.shipments
    assert [(job.depot, job.ready) for job in day.instance.jobs.values()] == [(0, HOUR), (3, 0)]
    assert [each.placement.status for each in day.rows] == ["ok", "review"]
    assert "does not apply its limit on the time on board" in day.rows[1].placement.reason


def test_either_end_may_be_a_named_place_of_the_config_unless_it_is_corrected(tmp_path):
    kiosk = Row(number=0, id="A", label="A", address="kiosk")
    rows = [door(3, pickup=kiosk), replace(kiosk, pickup=door(4))]
    day = prepare_sheet(rows, drop_points=[at(7, name="Kiosk")])
    ends = [[steps_east(end.placement.point) for end in each.ends] for each in day.rows]
    assert ends == [[7, 3], [4, 7]]

    (path := tmp_path / "own.csv").write_text(
        "address,lat,lon\nKiosk,{lat},{lon}\n".format(**at(9))
    )
    geocoding = {"corrections": str(path)}
    day = prepare_sheet(rows, drop_points=[at(7, name="Kiosk")], geocoding=geocoding)
    assert steps_east(day.rows[0].pickup.placement.point) == 9


def test_two_ends_that_are_found_at_one_place_are_doubted():
    [placed] = prepare_sheet([shipment(3, 3)]).rows
    assert placed.placement.status is Status.REVIEW
    assert "found at one place" in placed.placement.reason


def test_only_drop_points_with_rules_are_hubs(tmp_path):
    rules = {"hours": "07:00-09:00", "capacity": "30 kg", "per_day": 12, "keeps_returns": True}
    day = prepare_sheet(
        [door(3, loads={"weight": Decimal("2.5")})],
        drop_points=[at(1), at(2, **rules)],
        vehicle_types=[{"capacity": {"weight": 100}, "per_vehicle": 6}],
    )
    cost = 2 * day.instance.vehicle_types[0].setup_cost
    hub = Hub(place=3, hours=(0, HOUR), capacities=(300,), cost=cost, keeps_returns=True)
    assert (day.instance.drop_points, day.instance.hubs) == ((2, 3), (hub,))
    assert as_file(day, tmp_path)["hubs"][0]["capacity"] == 300


def test_a_hub_that_is_closed_all_day_gets_a_note():
    prepare_sheet(
        [door(3)], notes := Notes(), drop_points=[at(1, name="Shop", hours="12:00-18:00")]
    )
    assert any(line.endswith("deadline: Shop (12:00-18:00).") for line in notes.lines)


@pytest.mark.parametrize(
    ("drivers", "counts"),
    [([], [2, 0]), ([{"name": name, "vehicle": "bike"} for name in "AB"], [0, 1, 1])],
)
def test_work_for_all_asks_for_the_named_drivers_or_else_the_counted_vehicles(drivers, counts):
    types = [{"name": "van", "count": 2}, {"name": "bike"}]
    day = prepare_sheet(
        [door(3)], fleet={"work_for_all": True}, vehicle_types=types, drivers=drivers
    )
    assert [kind.min_count for kind in day.instance.vehicle_types] == counts
