"""Walking and paid time, from the config to the instance. Walkers have the street from 6 to 20."""

from dataclasses import dataclass, replace
from decimal import Decimal

import pytest

from subtours.config.editing import KeyChange, with_changes
from subtours.errors import InputError
from subtours.model.instance import Walking
from subtours.prepare.on_roads.footways import Footways
from subtours.prepare.on_roads.kerbs import UNREACHABLE
from subtours.prepare.prepare import prepare_day
from subtours.roads.open import open_router
from subtours.roads.router import Door, Kerb, Leg
from tests.prepare import street
from tests.prepare.street import Street, as_file, items, notes_of, prepare, row, steps_east

ROWS = [row(7), row(8), row(30)]


def van(**keys):
    return {"vehicle_types": [{"parking": "90 s", "walks": True} | keys]}


def walking_of(prepared, index=0):
    return prepared.instance.vehicle_types[index].walking


def test_true_gives_ten_parcels_a_quarter_of_an_hour_and_a_matrix_on_foot(tmp_path):
    prepared = prepare(ROWS, **van(per_km=1), day={"on_time": 0.9})
    assert walking_of(prepared) == Walking(profile=1, capacities=(10,), max_loop=900)
    written = as_file(prepared, tmp_path)
    assert written["other_travel_times"][0][1] == [UNREACHABLE, 0, 100, UNREACHABLE]
    assert len(written["margin"]["scatter"]) == len(written["distances"]) == 2
    assert "1 of 3 stops have no connected street or footway" in notes_of(ROWS, **van())


def test_the_usual_capacity_counts_parcels_even_if_the_rows_have_loads():
    instance = prepare([row(7, load=Decimal(40), parcels=2)], **van(capacity=800)).instance
    assert instance.jobs[1].load == (40, 2)
    assert instance.capacities(instance.vehicle_types[0]) == (800, None)
    assert instance.vehicle_types[0].walking.capacities == (None, 10)


def test_a_capacity_on_foot_is_in_the_units_of_the_vehicle_and_can_have_decimals():
    rows = [row(7, loads={"weight": Decimal(4)})]
    walks = {"capacity": "12500 g", "max_loop": False, "max_time": "2 h"}
    prepared = prepare(rows, **van(capacity="0.8 t", walks=walks))
    assert walking_of(prepared) == Walking(profile=1, capacities=(125,), max_time=7200)
    assert prepared.instance.jobs[1].load == (40,)
    assert prepared.instance.vehicle_types[0].capacity == 8000


def test_a_door_far_from_the_road_adds_its_walk_to_each_loop_from_there(monkeypatch):
    def snap(self, depot, doors):
        far = 150 if self.west_end == 0 else 60
        return tuple(Kerb(d.point, far * (steps_east(d.point) == 7)) for d in (depot, *doors))

    monkeypatch.setattr(Street, "snap", snap)
    prepared = prepare(ROWS[:2], **van())
    driving, on_foot = prepared.instance.travel
    assert (driving.seconds(1, 2), on_foot.seconds(1, 2), on_foot.seconds(2, 1)) == (190, 109, 109)
    assert walking_of(prepared).start_times == (0, 180, 0)


@pytest.mark.parametrize(
    ("walks", "served"),
    [(True, True), ({"max_loop": "5 min"}, False), ({"capacity": 1}, False), (False, False)],
)
def test_a_door_off_the_roads_is_served_by_whoever_can_walk_there(monkeypatch, walks, served):
    monkeypatch.setitem(street.STRETCH_BY_PROFILE, "van", (0, 8))

    def legs(_, trips):
        steps = (abs(steps_east(b.point) - steps_east(a.point)) for a, b in trips)
        return [Leg(None, 250 * each) for each in steps]

    monkeypatch.setattr(Street, "legs", legs, raising=False)
    types = [{"name": "plain"}, {"name": "walker", "walks": walks, "parking": 60}]
    prepared = prepare([row(7), row(8), row(9, parcels=2)], vehicle_types=types)
    assert items(prepared) == [1, 2, 3 if served else None]
    if served:
        instance = prepared.instance
        assert instance.task(3).allowed_types == {1}
        assert instance.travel[instance.vehicle_types[1].profile].seconds(2, 3) == 180
        assert "The driver walks 250 m" in prepared.rows[2].placement.reason


def test_footways_that_are_not_connected_each_get_their_own_times():
    @dataclass
    class TwoTowns(Street):
        def snap(self, depot, doors):
            west = 10 * (steps_east(depot.point) // 10)
            return Street.snap(replace(self, west_end=west, east_end=west + 9), depot, doors)

    doors = [Door(row(east)[1].point) for east in (1, 2, 3, 21, 22, 45)]
    footways = Footways.snap(TwoTowns(0, 0), doors)
    joined = [place for place in range(6) if footways.trip(3, place)]
    assert joined == [3, 4]
    assert footways.trip(0, 2)


def test_a_driver_has_the_minimum_paid_time_of_the_type_unless_one_is_given():
    drivers = [{"name": "A"}, {"name": "B", "min_paid": "4 h"}, {"name": "C", "min_paid": 0}]
    prepared = prepare(ROWS, vehicle_types=[{"min_paid": "3 h", "wage": 20}], drivers=drivers)
    assert [kind.min_paid for kind in prepared.instance.vehicle_types] == [10_800, 14_400, 0]
    assert prepared.rates.tariffs[0].costs(driven=0, duty=60, metres=0).wage == 60


def test_keys_that_would_change_nothing_get_a_note():
    assert 'parking = "90 s"' in notes_of(ROWS, **van(parking=0))
    assert "min_paid changes nothing without a wage" in notes_of(ROWS, **van(min_paid="1 h"))


def test_walking_without_a_wage_gets_a_note():
    assert "walking costs nothing" in notes_of(ROWS, **van())
    assert "walking costs nothing" not in notes_of(ROWS, **van(wage=20))


def test_minutes_without_their_unit_get_a_note():
    notes = notes_of(ROWS, **van(min_paid=180, wage=20), fleet={"notice": 15})
    assert 'min_paid is only 180 seconds. For minutes, write "180 min".' in notes
    assert "fleet.notice is only 15 seconds" in notes
    assert "is only" not in notes_of(ROWS, **van(min_paid="3 h", wage=20), fleet={"notice": 0})


def test_a_capacity_on_foot_that_most_rows_exceed_gets_a_note():
    rows = [row(7, load=Decimal(12)), row(8, load=Decimal(11)), row(9, load=Decimal(1))]
    words = "2 of 3 rows have a load above vehicle_types[1].walks.capacity"
    assert words in notes_of(rows, **van(walks={"capacity": 10}))
    assert ("rows have a load above") not in notes_of(rows, **van(walks={"capacity": "10 parcels"}))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"walks": "yes"}, r'walks = "yes": give true, false, or limits'),
        ({"walks": {"max_loop": 15}}, r"walks.max_loop = 15: give 1 min to 24 h with its unit"),
        ({"walks": {"max_loop": "500 m"}}, r'max_loop = "500 m": this limit is a time'),
        ({"walking": True}, r"did you mean vehicle_types\[1\].walks\?"),
        ({"walks": {"capacity": 0}}, r"walks.capacity = 0"),
        ({"walks": {"max_lop": "9 min"}}, r"did you mean vehicle_types\[1\].walks.max_loop"),
        ({"walks": {"profile": "van"}}, r'walks.profile: "van" is not for walking'),
        ({"walks": {"profile": "portr"}}, r"walks.profile: .* did you mean 'porter'"),
        ({"min_paid": 3}, r"min_paid = 3: give 1 min to 24 h with its unit"),
        ({"min_paid": True}, r"min_paid = true"),
    ],
)
def test_a_wrong_value_is_named(keys, words):
    with pytest.raises(InputError, match=words):
        prepare(ROWS, **van(**keys))


def test_a_limit_can_be_added_to_walks_that_is_only_true():
    change = KeyChange(("vehicle_types", 0, "walks", "capacity"), 6)
    text = with_changes("[[vehicle_types]]\nwalks = true  # in town\n", [change])
    assert text == "[[vehicle_types]]\nwalks = {capacity = 6}  # in town\n"


def test_a_server_for_vehicles_alone_is_not_enough_to_walk(monkeypatch):
    def without_map(config, day, streets, progress):
        def router(name, period):
            is_van = name == "van"
            return (
                streets(name, period) if is_van else open_router(config.roads, None, name, progress)
            )

        return prepare_day(config, day, router, progress)

    monkeypatch.setattr(street, "prepare_day", without_map)
    with pytest.raises(
        InputError, match=r"vehicle_types\[1\].walks needs the footways.* porter = "
    ):
        prepare(ROWS, **van(), roads={"osrm": "http://localhost:5000"})
