"""The rules of a round, from the config and the rows to the instance."""

import random
from decimal import Decimal

import pytest

from subtours.deliveries.cells.row_rules import parse_skills
from subtours.deliveries.grid import Cell
from subtours.errors import InputError
from subtours.units import HOUR
from tests.prepare.street import as_file, at, items, notes_of, prepare, row
from tests.solver.columns import by_place

FLEET = [
    {"name": "Van", "skills": ["Cooled", "tail lift"]},
    {"name": "Bike", "skills": "ID-check"},
    {"name": "Truck"},
]
NOON_BREAK = ((8 * HOUR, 9 * HOUR), (11 * HOUR, 13 * HOUR))


def needing(east, *skills, **cells):
    return row(east, skills=frozenset(skills), **cells)


def reasons(prepared):
    return [placed.placement.reason for placed in prepared.rows]


def test_a_door_needs_all_skills_and_only_cooled_goods_bind_those_who_carry_them():
    rows = [row(1), needing(2, "id check"), needing(3, "cooled", "tail-lift")]
    instance = prepare(rows, vehicle_types=FLEET).instance
    assert by_place(instance).allowed_types == (None, None, {1}, {0})
    assert [loads.tolist() for loads in by_place(instance).other_loads] == [[0, 0, 0, 1]]
    assert [kind.other_capacities for kind in instance.vehicle_types] == [(None,), (0,), (0,)]


def test_the_config_says_which_skills_bind_the_carrying():
    rows = [needing(1, "id check"), needing(2, "cooled")]
    instance = prepare(rows, vehicle_types=FLEET, fleet={"carrying_skills": ["id check"]}).instance
    assert [loads.tolist() for loads in by_place(instance).other_loads] == [[0, 1, 0]]
    assert [kind.other_capacities for kind in instance.vehicle_types] == [(0,), (None,), (0,)]


def test_a_driver_adds_skills_to_those_of_the_vehicle():
    drivers = [{"name": "Aino", "skills": ["id check"]}, {"name": "Bo"}]
    rows = [needing(1, "cooled", "id check"), needing(2, "cooled")]
    instance = prepare(rows, vehicle_types=FLEET[:1], drivers=drivers).instance
    assert (by_place(instance).allowed_types, by_place(instance).other_loads) == (
        (None, {0}, None),
        (),
    )


def test_a_skill_that_nobody_has_is_named_with_its_near_spelling():
    rows = [needing(1, "coled"), needing(2, "cooled", "id check"), needing(3, "piano")]
    misspelt, both, unknown = reasons(prepare(rows, vehicle_types=FLEET))
    assert 'has "coled". Did you mean "Cooled"?' in misspelt
    assert ('no vehicle that serves customers has "cooled" and "id check"') in both
    assert 'The config has "Cooled", "ID-check", "tail lift".' in unknown


def test_a_row_is_judged_by_the_vehicles_that_have_its_skill():
    types = [{"profile": "cargo_bike", "capacity": 10, "skills": ["key"]}, {"capacity": 99}]
    rows = [needing(1, "key", load=Decimal(20)), needing(30, "key"), row(30, load=Decimal(20))]
    heavy, far, served = reasons(prepare(rows, vehicle_types=types))
    assert "largest capacity of the vehicles that may serve it, 10." in heavy
    assert (far, served) == ("It is too far.", "")


RULES_OF_A_ROW = [
    {"windows": NOON_BREAK},
    {"ready": 9 * HOUR},
    {"priority": 1},
    {"carrier_price": Decimal(5)},
    {"is_pickup": True},
]


@pytest.mark.parametrize("cells", RULES_OF_A_ROW, ids=str)
def test_a_rule_in_the_sheet_alone_makes_a_working_day(cells):
    rows = [row(1, **cells), row(2)]
    assert by_place(prepare(rows).instance).version == 2
    assert "With the sheet's" in notes_of(rows)
    with pytest.raises(InputError, match=r'"paper" does not support the sheet.*\[columns\]'):
        prepare(rows, solver={"algorithm": "paper"})


def test_rules_that_say_nothing_leave_the_papers_model_alone():
    rows = [row(east, priority=3, depot="Elsewhere") for east in (1, 2)]
    assert by_place(prepare(rows).instance).version == 1
    assert 'such as "Elsewhere", but the config has only one' in notes_of(rows)


@pytest.mark.parametrize(
    "cells",
    [*RULES_OF_A_ROW, {"skills": frozenset({"id check"})}, {"depot": "North"}],
    ids=str,
)
def test_rows_at_one_door_share_a_stop_only_under_the_same_rules(cells):
    rows = [row(1, **cells), row(1), row(1, **cells)]
    first, plain, last = items(prepare(rows, vehicle_types=FLEET, depots=[at(4, name="North")]))
    assert first == last != plain


def test_a_skill_that_all_have_and_a_time_before_the_start_part_no_rows():
    rows = [needing(1, "tail lift"), row(1, ready=7 * HOUR), row(1)]
    assert items(prepare(rows, vehicle_types=FLEET[:1])) == [1, 1, 1]


def test_priorities_become_ranks():
    rows = [row(east, priority=own) for east, own in enumerate((2.5, -1, 0, 2.5), start=1)]
    assert by_place(prepare(rows).instance).priorities.tolist() == [0, 2, 0, 1, 2]


def test_the_usual_carrier_price_is_for_ordinary_rows_and_a_stop_costs_the_sum():
    rows = [
        *(row(1), row(1, carrier_price=Decimal("1.25"))),
        *(needing(2, "cooled"), row(3, priority=1), row(4, is_pickup=True)),
        needing(5, "cooled", carrier_price=Decimal(0)),
    ]
    prepared = prepare(rows, version=2, vehicle_types=FLEET, costs={"carrier": 4})
    assert by_place(prepared.instance).penalties == (None, 5.25 * HOUR, None, None, None, 0)


def test_windows_become_a_hull_with_gaps_and_grow_with_a_later_deadline():
    overlapping = ((9 * HOUR, 11 * HOUR), (None, 10 * HOUR))
    prepared = prepare([row(1, windows=NOON_BREAK), row(2, windows=overlapping)])
    assert prepared.instance.task(1).open_times == ((0, HOUR),)
    later = prepared.later(2 * HOUR).instance
    assert later.task(1).open_times == ((0, HOUR), (3 * HOUR, 4 * HOUR))
    assert later.task(2).open_times == ((0, 3 * HOUR),)
    fresh = prepare([row(1, windows=NOON_BREAK)], day={"deadline": "12:00"}).instance
    assert (fresh.table.windows[1].tolist(), by_place(fresh).window_gaps[1]) == (
        [0, 4 * HOUR],
        ((HOUR, 3 * HOUR),),
    )


def test_of_too_many_windows_the_longest_stay_and_the_row_is_flagged():
    windows = tuple((8 * HOUR + 900 * n, 8 * HOUR + 900 * n + 60 * (n + 1)) for n in range(6))
    prepared = prepare([row(1, windows=windows)])
    assert [opens for opens, _ in prepared.instance.task(1).open_times] == [1800, 2700, 3600, 4500]
    assert prepared.rows[0].placement.status == "review"


def test_a_ready_time_binds_the_load_or_for_a_pick_up_the_door():
    rows = [row(1, ready=9 * HOUR), row(2, ready=9 * HOUR, is_pickup=True)]
    instance = prepare(rows).instance
    assert (by_place(instance).ready.tolist(), instance.inbound) == ([0, HOUR, 0], {2})
    assert instance.table.windows[1:].tolist() == [[0, 2 * HOUR], [HOUR, 2 * HOUR]]
    collection = prepare(rows, day={"mode": "collect"}).instance
    assert (by_place(collection).ready, collection.inbound) == (None, set())
    assert collection.table.windows[1:, 0].tolist() == [HOUR, HOUR]


@pytest.mark.parametrize("is_pickup", [False, True])
def test_parcels_that_are_ready_too_late_say_after_what(is_pickup):
    late = {"ready": 11 * HOUR}, {"ready": 9 * HOUR + 60, "windows": ((None, 9 * HOUR),)}
    day, window = reasons(prepare([row(1, is_pickup=is_pickup, **cells) for cells in late]))
    assert "ready at 11:00, after the deadline" in day
    assert "ready at 09:01, after its time window" in window


def test_rows_and_bases_name_depots():
    rows = [row(1, depot=" north "), row(2), row(3, depot="South"), row(4, depot="Nort")]
    prepared = prepare(
        rows,
        depot=at(0, name="South"),
        depots=[at(9, name="North")],
        vehicle_types=[{"base": "NORTH", "end": "South"}],
    )
    instance = prepared.instance
    assert (instance.depots, by_place(instance).item_depots) == ((4,), (None, 4, None, 0, None))
    assert (instance.vehicle_types[0].base, instance.vehicle_types[0].end) == (4, 0)
    assert reasons(prepared)[3] == 'Unknown depot: none is named "Nort". Did you mean "North"?'


def test_limits_and_fairness_reach_the_instance_with_the_distances_that_they_need():
    types = [{"max_stops": 6, "max_km": "12.5 km"}]
    instance = prepare([row(1)], vehicle_types=types, fleet={"fair": True}).instance
    assert (instance.vehicle_types[0].max_stops, instance.vehicle_types[0].max_distance) == (
        6,
        12_500,
    )
    assert (
        by_place(instance).version,
        instance.fairness,
        by_place(instance).distances[0][0, 1],
    ) == (2, 1.0, 700)


@pytest.mark.parametrize("seed", range(25))
def test_under_any_mix_of_rules_no_row_is_lost_or_bound_by_another(seed, tmp_path):
    chance = random.Random(seed)
    choices = [
        *RULES_OF_A_ROW,
        *({"skills": frozenset({skill})} for skill in ("cooled", "id check", "piano")),
        *({"depot": name} for name in ("North", "depot", "West")),
    ]

    def any_row(number):
        cells = {
            key: own[key] for own in chance.sample(choices, chance.randint(0, 2)) for key in own
        }
        loads = {unit: Decimal(chance.randint(0, 12)) for unit in ("weight", "crates")}
        return row(chance.randint(1, 3), id=str(number), loads=loads, **cells)

    rows = [any_row(number) for number in range(30)]
    types = [each | {"capacity": {"weight": 25, "crates": 11}, "count": 2} for each in FLEET]
    tables = {"vehicle_types": types, "depots": [at(4, name="North")], "day": {"deadline": "12:00"}}
    prepared = prepare(rows, **tables)
    instance = prepared.instance
    for placed in prepared.rows:
        own, item = placed.row, placed.item
        assert (item is None) == bool(placed.placement.reason)
        if item:
            assert (item in instance.inbound) == own.is_pickup
            assert (instance.jobs[item].penalty is None) == (own.carrier_price is None)
            assert instance.depots_of(item) == {"North": instance.depots, "depot": (0,)}.get(
                own.depot, instance.all_depots
            )
            assert len(instance.task(item).open_times) == max(len(own.windows), 1)
            assert instance.task(item).allows(2) == (not own.skills)
            assert instance.table.loads[item] <= 25
            assert by_place(instance).other_loads[0][item] <= 11
    chance.shuffle(rows)
    assert as_file(prepare(rows, **tables), tmp_path) == as_file(prepared, tmp_path)


def test_depots_whose_names_differ_only_in_a_sign_are_told_apart():
    depots = [at(8, name="Hub 1-2"), at(9, name="Hub 12")]
    rows = [row(1, depot="hub 1-2"), row(2, depot="Hub 12")]
    assert by_place(prepare(rows, depots=depots).instance).item_depots[1:3] == (3, 4)


def test_a_skill_with_a_sign_in_it_is_the_same_in_the_sheet_and_the_config():
    types = [{"name": "Van"}, {"name": "Truck", "skills": ["C+E"]}]
    rows = [row(east, skills=parse_skills(Cell(typed))) for east, typed in ((1, "C+E"), (2, "CE"))]
    assert by_place(prepare(rows, vehicle_types=types).instance).allowed_types[1:] == ({1}, {1})
