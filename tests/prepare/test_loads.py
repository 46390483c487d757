from decimal import Decimal

import pytest

from subtours import limits
from tests.prepare.street import as_file, items, prepare, row


def weighing(*loads):
    return [row(east, load=Decimal(load)) for east, load in enumerate(loads, start=1)]


def test_where_digits_must_go_loads_round_up_and_capacities_down():
    # A capacity near the largest figure leaves room for one decimal.
    types = [{"capacity": 100_000_000}, {"capacity": 10.09}]
    instance = prepare(weighing("5.01", "5.1", "0.001"), vehicle_types=types).instance
    assert instance.table.loads.tolist() == [0, 51, 51, 1]
    assert [each.capacity for each in instance.vehicle_types] == [limits.FIGURE, 100]


def test_a_stops_rows_are_added_before_they_are_rounded():
    rows = [row(1, load=Decimal("0.4")), row(1, load=Decimal("0.4"))]
    assert prepare(rows, vehicle_types=[{"capacity": 500_000_000}]).instance.table.loads[1] == 1


def test_round_figures_are_not_scaled_and_a_row_that_fits_nowhere_sets_no_scale():
    instance = prepare(weighing("100", "200.5"), vehicle_types=[{"capacity": 200}]).instance
    assert (instance.table.loads.tolist(), instance.vehicle_types[0].capacity) == ([0, 100], 200)


def test_a_row_that_fills_a_vehicle_exactly_is_kept():
    prepared = prepare(weighing("0.3", "0.31"), vehicle_types=[{"capacity": 0.1 + 0.2}])
    assert items(prepared) == [1, None]
    assert prepared.instance.table.loads[1] == prepared.instance.vehicle_types[0].capacity == 3


def test_a_load_for_a_vehicle_without_a_limit_stays_within_the_format(tmp_path):
    prepared = prepare(weighing("900000000"), vehicle_types=[{}, {"capacity": 0.5}])
    assert as_file(prepared, tmp_path)["load"] == [0, limits.FIGURE]


def test_one_row_with_a_load_is_enough_to_stop_counting_parcels():
    rows = [row(1, parcels=3), row(2, load=Decimal(7))]
    assert prepare(rows, vehicle_types=[{"capacity": 40}]).instance.table.loads.tolist() == [
        0,
        0,
        7,
    ]


@pytest.mark.parametrize(
    ("fleet", "loads"),
    [
        ([{"count": 2}], [40, 40, 2, 59, 59]),
        ([{"count": 1, "reloads": 1}], [40, 40, 2, 59, 59]),
        ([{"count": 2}, {"count": 1, "serves_doors": False}], [40, 40, 2, 59, 59]),
        ([{"count": 3}], [80, 2, 59, 59]),
        ([{"count": 1, "reloads": True}], [80, 2, 59, 59]),
        ([{}], [80, 2, 59, 59]),
        ([{"count": 1}], [80, 2, 59, 59]),
    ],
    ids=str,
)
def test_a_door_is_split_only_where_that_makes_the_day_fit(fleet, loads):
    doors = ((1, 40), (1, 40), (2, 1), (2, 1), (3, 59), (4, 59), (99, 50))
    rows = [row(east, load=Decimal(load)) for east, load in doors]
    fleet = [{"capacity": 101} | each for each in fleet]
    prepared = prepare(rows, vehicle_types=fleet)
    assert prepared.instance.table.loads[1:].tolist() == loads
    assert prepared.instance.travel[0].durations[0, -3:].tolist() == [200, 300, 400]
    for placed in prepared.rows[:-1]:
        assert placed.row in prepared.places[placed.item].rows


def test_an_unknown_load_is_named_where_capacities_weigh_the_rows():
    unknown = {"unknown_loads": frozenset({"load"})}
    rows = [*weighing("5", "0"), row(3, **unknown), row(4, load=Decimal(2), **unknown)]

    def reasons(rows, **tables):
        return [placed.placement.reason for placed in prepare(rows, **tables).rows]

    weighed = prepare(rows, vehicle_types=[{"capacity": 10}]).rows
    assert [placed.placement.status for placed in weighed] == ["ok", "ok", "review", "review"]
    assert weighed[2].placement.reason.startswith("Its load is unknown and was counted as 0")
    assert weighed[3].placement.reason.startswith("The load of one of its lines is unknown")
    assert reasons(rows) == [""] * 4
    assert reasons(rows[1:3], vehicle_types=[{"capacity": 10}]) == [""] * 2
