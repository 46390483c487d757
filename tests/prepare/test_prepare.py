import random
from decimal import Decimal

import pytest

from subtours import limits
from subtours.errors import DeadlineError, InputError
from subtours.geocode.placement import Match, Status
from subtours.prepare.on_roads.kerbs import UNREACHABLE
from subtours.report.advice.deadline import on_the_clock
from subtours.units import HOUR
from tests.prepare.street import as_file, at, items, prepare, row
from tests.solver.columns import by_place


def test_without_options_the_instance_has_only_the_contracts_keys(tmp_path):
    assert as_file(prepare([row(2), row(1, load=Decimal(7))]), tmp_path) == {
        "version": 1,
        "travel_time": [[0, 100, 200], [100, 0, 100], [200, 100, 0]],
        "delivery_time": 120,
        "handover_time": 5,
        "setup_cost": 900,
        "deadline": 7200,
    }


def test_twenty_parcels_at_one_door_are_one_stop_with_time_for_each_further_one():
    instance = prepare([row(1)] * 18 + [row(1, parcels=2)]).instance
    assert (instance.items, instance.table.parcels[1], instance.table.service_times[1]) == (
        1,
        20,
        120 + 19 * 15,
    )


def test_a_rows_own_time_is_added_to_the_shared_one():
    assert prepare([row(1, delivery_time=600), row(1)]).instance.table.service_times[1] == 720


def test_houses_that_are_guessed_at_one_point_stay_apart():
    addresses = ["High St 5", "High St 90", "high st  5"]
    assert items(prepare([row(1, Match.STREET, address=text) for text in addresses])) == [1, 2, 1]


def test_sharing_a_stop_never_narrows_a_window():
    early, all_day = {"windows": ((None, 9 * HOUR),)}, {"windows": ((6 * HOUR, 18 * HOUR),)}
    prepared = prepare([row(1, **early), row(1), row(1, **all_day), row(1, **early)])
    assert items(prepared) == [1, 2, 2, 1]
    assert [job.task.windows for job in prepared.instance.jobs.values()] == [
        ((0, 3600),),
        ((0, 7200),),
    ]


def test_a_later_deadline_lets_windows_grow_again():
    prepared = prepare(
        [row(1, windows=((None, 9 * HOUR),)), row(2, windows=((None, 11 * HOUR),)), row(3)]
    )
    assert prepared.later(2 * HOUR).instance.table.windows[1:, 1].tolist() == [
        HOUR,
        3 * HOUR,
        4 * HOUR,
    ]


def test_sharing_a_stop_never_rules_out_a_vehicle():
    rows = [row(1, load=Decimal(load)) for load in (60, 60, 40, 40)]
    prepared = prepare(rows, vehicle_types=[{"capacity": 1000}, {"capacity": 100}])
    assert prepared.instance.table.loads.tolist() == [0, 100, 100]


def test_fractions_of_a_load_are_exact():
    rows = [row(east, load=Decimal(load)) for east, load in ((1, "0.1"), (2, "0.205"))]
    instance = prepare(rows, vehicle_types=[{"capacity": 0.305}]).instance
    assert instance.table.loads.sum() == instance.vehicle_types[0].capacity == 305


def test_capacities_count_parcels_where_no_row_has_a_load():
    assert (
        prepare([row(1, parcels=3)], vehicle_types=[{"capacity": 40}]).instance.table.loads[1] == 3
    )


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (row(1, load=Decimal(120)), "load of 120 is above the largest capacity, 100."),
        (row(1, windows=((14 * HOUR, None),)), "from 14:00, lies outside the day, 08:00 to 10:00"),
        (row(99), "It is too far."),
    ],
)
def test_a_bad_row_is_left_out_and_the_rest_is_planned(bad, reason):
    prepared = prepare([bad, row(1, load=Decimal(1))], vehicle_types=[{"capacity": 100}])
    assert items(prepared) == [None, 1]
    assert prepared.rows[0].placement.status is Status.LEFT_OUT
    assert reason in prepared.rows[0].placement.reason


def test_a_window_that_ends_before_it_starts_is_for_review_by_day():
    (placed,) = prepare([row(1, windows=((11 * HOUR, 9 * HOUR),))]).rows
    assert (placed.item, placed.placement.status) == (1, Status.REVIEW)


def test_a_stop_is_kept_if_any_profile_reaches_it():
    types = [{"profile": "truck"}, {"profile": "cargo_bike"}]
    prepared = prepare([row(3), row(8), row(20)], vehicle_types=types)
    truck, bike = by_place(prepared.instance).travel_times
    assert items(prepared) == [1, 2, None]
    assert (truck[0].tolist(), bike[0].tolist()) == ([0, 300, UNREACHABLE], [0, 300, 800])


def test_meeting_points_and_bases_follow_the_items(tmp_path):
    prepared = prepare(
        [row(99), row(1)],
        meeting_points=[at(4, name="park")],
        vehicle_types=[{"base": "depot"}, {"base": "Park"}, {"base": at(5, name="yard")}],
    )
    assert [place.name for place in prepared.places[2:]] == ["park", "yard"]
    assert [each.base for each in prepared.instance.vehicle_types] == [0, 2, 3]
    assert as_file(prepared, tmp_path)["meeting_points"] == [2]


def test_a_place_of_the_config_that_is_off_the_roads_is_an_error():
    with pytest.raises(InputError, match=r"^depot at .* too far"):
        prepare([row(1)], depot=at(8), vehicle_types=[{}, {"profile": "truck"}])
    with pytest.raises(InputError, match=r"^meeting_points\[1\] at"):
        prepare([row(1)], meeting_points=[at(99)])


def test_too_many_stops_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "PLACES", 3)
    with pytest.raises(InputError, match="4 places"):
        prepare([row(1), row(2), row(3)])


def test_the_order_of_the_rows_has_no_bearing_on_the_instance(tmp_path):
    chance = random.Random(0)
    rows = [
        row(
            chance.randint(1, 6),
            load=Decimal(chance.randint(1, 5) * 10),
            parcels=chance.randint(1, 3),
            windows=((None, chance.choice([None, 9 * HOUR])),),
            delivery_time=chance.choice([None, 30]),
        )
        for _ in range(60)
    ]
    orders = [rows, *(chance.sample(rows, len(rows)) for _ in range(5))]
    files = [
        as_file(prepare(order, vehicle_types=[{"capacity": 90}]), tmp_path) for order in orders
    ]
    assert all(file == files[0] for file in files)


@pytest.mark.parametrize(
    ("costs", "types", "figures"),
    [
        ({}, [{}, {"per_hour": 15, "per_vehicle": 1}], [(900, 1000), (120, 500)]),
        ({"per_hour": 0}, [{}], [(100_000, 1000)]),
        ({"per_hour": 0, "per_vehicle": 0}, [{}], [(0, 1000)]),
        ({"per_hour": 0}, [{}, {"per_hour": 60}], [(450, 1), (450, 1000)]),
        ({}, [{"per_hour": 360_000, "per_vehicle": 100}], [(100, 100_000)]),
    ],
)
def test_money_becomes_seconds_of_driving(costs, types, figures, tmp_path):
    prepared = prepare([row(1)], costs=costs, vehicle_types=types)
    as_file(prepared, tmp_path)
    assert [
        (each.setup_cost, each.driving_rate) for each in prepared.instance.vehicle_types
    ] == figures


@pytest.mark.parametrize(
    ("proven", "words"),
    [
        (
            7261,
            "No plan meets the deadline of 10:00. The earliest deadline that can be met is 10:02.",
        ),
        (7201, "No plan meets the deadline of 10:00. A deadline of 10:02 can be met. An earlier"),
        (7000, "No plan was found that meets the deadline of 10:00."),
    ],
)
def test_a_deadline_is_called_impossible_only_where_that_is_proven(proven, words):
    error = on_the_clock(DeadlineError("", earliest=7261, proven=proven), prepare([row(1)]))
    assert str(error).startswith(words)
    assert error.clock_time == "10:02"
