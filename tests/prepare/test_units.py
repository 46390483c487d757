"""Capacities in several units."""

from decimal import Decimal

import pytest

from subtours.config.fleet import VehicleTypeConfig
from subtours.errors import InputError
from subtours.prepare.loads import LoadUnits
from tests.prepare.street import items, notes_of, prepare, row

VAN = {"capacity": {"weight": "0.8 t", "volume": "6 m³", "Crates": 40}}


def holding(east, **loads):
    figures = {unit: Decimal(str(figure)) for unit, figure in loads.items()}
    return row(east, loads=figures, load=figures.get("weight", Decimal(0)))


def test_each_unit_has_its_own_scale_and_one_that_a_type_does_not_name_is_no_limit():
    rows = [holding(1, weight=20, volume=0.25, crates=2), holding(2, weight=1.5)]
    instance = prepare(rows, vehicle_types=[VAN, {"capacity": {"crates": 4}}]).instance
    assert [own.tolist() for own in instance.table.all_loads] == [
        [0, 200, 15],
        [0, 25, 0],
        [0, 2, 0],
    ]
    assert [*map(instance.capacities, instance.vehicle_types)] == [(8000, 600, 40), (None, None, 4)]


def test_a_single_figure_beside_a_table_is_in_the_unit_of_the_load_column():
    instance = prepare(
        [holding(1, weight=5, crates=1)], vehicle_types=[VAN, {"capacity": 30}]
    ).instance
    assert instance.capacities(instance.vehicle_types[1]) == (30, None, None)


def test_parcels_are_a_unit_without_a_column():
    types = [{"capacity": {"parcels": 20}}]
    assert prepare([row(1, parcels=3)], vehicle_types=types).instance.table.loads.tolist() == [0, 3]


@pytest.mark.parametrize(
    ("unit", "typed", "column", "capacity", "symbol"),
    [
        ("volume", "6 m3", "l", 6000, "l"),
        ("volume", "500 l", "m3", 0.5, "m3"),
        ("volume", "500 l", "", 500, "l"),
        ("volume", 500, "l", 500, "l"),
        ("weight", "1,2 t", "", 1200, "kg"),
        ("weight", "1000 lbs", "kg", 453.59237, "kg"),
        ("crates", "40 crates", "pc", 40, ""),
    ],
)
def test_a_capacity_is_put_into_the_symbol_of_its_column(unit, typed, column, capacity, symbol):
    (own,) = LoadUnits.of([VehicleTypeConfig(capacity={unit: typed})], [], {unit: column}, ()).units
    assert (float(own.capacities[0]), own.symbol) == (capacity, symbol)


def test_symbols_that_cannot_be_converted_are_refused():
    with pytest.raises(InputError, match='volume in m³, and the sheet in "gal"'):
        LoadUnits.of([VehicleTypeConfig(**VAN)], [], {"volume": "gal"}, ())


def test_a_row_that_fits_no_vehicle_names_the_unit_or_the_mix():
    types = [VAN, {"capacity": {"weight": 100, "volume": 20}}]
    rows = [holding(1, volume=21), holding(2, weight=200, volume=10)]
    bulky, mixed = (placed.placement.reason for placed in prepare(rows, vehicle_types=types).rows)
    assert "load of 21 m³ is above the largest capacity, 20 m³." in bulky
    assert ("no single vehicle holds 200 kg and 10 m³ and 0 crates at once") in mixed


def test_a_door_is_shared_and_split_by_every_unit():
    rows = [holding(1, weight=1, crates=crates) for crates in (30, 30)]
    assert len(set(items(prepare(rows, vehicle_types=[VAN])))) == 2
    rows = [
        holding(east, weight=1, crates=own) for east, own in ((1, 15), (1, 15), (2, 25), (3, 25))
    ]
    assert prepare(rows, vehicle_types=[VAN | {"count": 3}]).instance.items == 3
    assert prepare(rows, vehicle_types=[VAN | {"count": 2}]).instance.items == 4


def test_a_door_is_split_for_the_few_vehicles_that_have_its_skill():
    doors = ((1, 4), (1, 4), (2, 6), (3, 6))
    rows = [row(east, load=Decimal(load), skills=frozenset({"key"})) for east, load in doors]
    types = [{"capacity": 10, "count": 2, "skills": ["key"]}, {}]
    assert prepare(rows, vehicle_types=types).instance.items == 4


def test_pick_ups_do_not_compete_with_deliveries_for_room():
    doors = ((1, 4, False), (1, 4, False), (2, 6, True), (3, 6, True))
    rows = [row(east, load=Decimal(load), is_pickup=back) for east, load, back in doors]
    assert prepare(rows, vehicle_types=[{"capacity": 10, "count": 2}]).instance.items == 3


def test_a_unit_without_a_column_gets_a_note_and_an_unknown_figure_a_doubt():
    rows = [holding(1, weight=1, volume=1), row(2, unknown_loads=frozenset({"volume"}))]
    assert ('No row has a load in "crates"') in notes_of(rows, vehicle_types=[VAN])
    assert "Its volume is unknown" in prepare(rows, vehicle_types=[VAN]).rows[1].placement.reason


def test_too_many_units_are_refused_by_name():
    types = [{"capacity": dict.fromkeys("abcdef", 1), "skills": ["cooled"]}, {}]
    with pytest.raises(InputError, match=r'7 units of load, and the limit is 6: "a", .*"cooled"'):
        prepare([row(1, skills=frozenset({"cooled"}))], vehicle_types=types)
