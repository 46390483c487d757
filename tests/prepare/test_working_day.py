"""The keys of a working day, from the config to the instance. The day runs from 08:00 to 10:00."""

import json
from decimal import Decimal

import pytest

from subtours import limits
from subtours.config.load import load_config
from subtours.errors import InputError
from subtours.model.instance import BreakRule, VehicleType
from subtours.prepare.places import Role
from subtours.units import HOUR
from tests.prepare.street import Street, as_file, at, items, notes_of, prepare, row
from tests.solver.columns import by_place

ROWS = [row(1), row(7), row(8)]
AS_IN_VERSION_1 = {"base": False, "returns": False, "reloads": 0, "shift": False}
NO_MARGIN = {"deadline": "10:00", "on_time": False}
OLD_COSTS = {"wage": 0, "per_hour": 30, "per_vehicle": 7.5}


def only_type(version=2, day=(), **keys):
    (vehicle_type,) = prepare(
        ROWS, version=version, day=day, vehicle_types=[keys]
    ).instance.vehicle_types
    return vehicle_type


def test_version_2_has_paid_drivers_who_start_end_and_reload_at_the_depot(tmp_path):
    prepared = prepare(ROWS, version=2)
    assert as_file(prepared, tmp_path)["version"] == 2
    assert prepared.instance.vehicle_types == (
        VehicleType(
            setup_cost=30 * HOUR,
            driving_rate=9_000,
            duty_rate=24_000,
            base=0,
            returns=True,
            reloads=3,
            shift=(0, None),
        ),
    )
    assert (by_place(prepared.instance).allowed_types, by_place(prepared.instance).distances) == (
        None,
        None,
    )


def test_version_2_can_take_back_each_of_its_defaults(tmp_path):
    spelt_out = prepare(
        ROWS,
        version=2,
        day=NO_MARGIN,
        costs=OLD_COSTS,
        fleet={"preloaded": False},
        vehicle_types=[AS_IN_VERSION_1],
    )
    assert as_file(spelt_out, tmp_path) == as_file(prepare(ROWS), tmp_path)


@pytest.mark.parametrize(
    "tables",
    [
        {"costs": {"wage": 20}},
        {"costs": {"per_km": 0.2}},
        {"times": {"loading": 60}},
        {"drop_points": [at(3)]},
        {"drivers": [{"name": "Ada"}]},
        *(
            {"vehicle_types": [{}, {key: value}]}
            for key, value in {
                "wage": 20,
                "per_km": 0.2,
                "shift": "until 12:00",
                "max_duty": "4 h",
                "break": {"after": "4 h", "duration": "30 min"},
                "end": "depot",
                "reloads": 1,
                "parking": 30,
                "serves_doors": False,
            }.items()
        ),
    ],
    ids=str,
)
def test_a_new_key_makes_a_working_day_with_the_old_defaults(tables):
    instance = prepare(ROWS, **tables).instance
    first = instance.vehicle_types[0]
    assert by_place(instance).version == 2
    assert (first.base, first.returns, first.reloads, first.shift) == (None, False, 0, (None, None))
    assert "each vehicle may load at the depot" in notes_of(ROWS, **tables)
    with pytest.raises(InputError, match='"paper" cannot respect'):
        prepare(ROWS, solver={"algorithm": "paper"}, **tables)


def test_keys_that_are_switched_off_change_nothing(tmp_path):
    types = [{"wage": 0, "reloads": False, "parking": 0}, {"count": 0, "max_duty": "1 h"}]
    off = prepare(ROWS, costs={"wage": 20}, times={"loading": 0}, vehicle_types=types)
    assert as_file(off, tmp_path) == as_file(prepare(ROWS), tmp_path)


def test_version_2_gets_the_papers_model_only_where_it_asks_and_can():
    plain = {
        "version": 2,
        "day": NO_MARGIN,
        "costs": {"wage": 0},
        "vehicle_types": [{"reloads": 0}],
    }
    assert by_place(prepare(ROWS, **plain).instance).version == 2
    fastest = prepare(ROWS, solver={"algorithm": "fastest"}, **plain).instance
    assert (fastest.is_working_day, fastest.preloaded, fastest.vehicle_types[0].base) == (
        False,
        True,
        0,
    )
    plain["vehicle_types"] = [{"reloads": 0, "base": at(3)}]
    with pytest.raises(InputError, match=r"cannot respect vehicle_types\[1\].shift"):
        prepare(ROWS, solver={"algorithm": "fastest"}, **plain)


def test_each_key_of_a_type_reaches_the_instance(tmp_path):
    keys = {
        "name": "Van",
        "wage": 21.55,
        "per_hour": 4.1,
        "per_km": 0.07,
        "per_vehicle": 12.5,
        "shift": "07:30-16:00",
        "max_duty": "7 h",
        "break": {"after": "4 h", "duration": "30 min", "window": "11:00-13:00"},
        "base": at(2),
        "end": "locker",
        "reloads": 2,
        "parking": "90 s",
    }
    prepared = prepare(
        ROWS,
        version=2,
        vehicle_types=[keys],
        times={"loading": "5 min"},
        meeting_points=[at(4)],
        drop_points=[at(5, name="Locker")],
    )
    instance = prepared.instance
    as_file(prepared, tmp_path)
    assert instance.vehicle_types[0] == VehicleType(
        name="Van",
        setup_cost=45_000,
        driving_rate=4_100,
        duty_rate=21_550,
        distance_rate=252,
        shift=(-1800, 8 * HOUR),
        max_duty=7 * HOUR,
        break_rule=BreakRule(after=4 * HOUR, duration=1800, window=(3 * HOUR, 5 * HOUR)),
        base=6,
        end=5,
        returns=True,
        reloads=2,
        parking_time=90,
    )
    assert (instance.loading_time, instance.meeting_points, instance.drop_points) == (
        300,
        (4,),
        (5,),
    )
    assert by_place(instance).distances[0][0].tolist() == [0, 700, 4900, 5600, 2800, 3500, 1400]
    roles = [Role.DEPOT, *[Role.STOP] * 3, Role.MEETING_POINT, Role.DROP_POINT, Role.BASE]
    assert [place.role for place in prepared.places] == roles
    assert prepared.drivers == ("",)

    recorded = json.loads(prepared.config.model_dump_json())
    assert load_config(recorded) == prepared.config


def test_distances_are_not_measured_without_a_price(monkeypatch):
    monkeypatch.delattr(Street, "distances")
    assert prepare(
        ROWS, version=2, costs={"per_km": 1}, vehicle_types=[{"per_km": 0}]
    ).instance.items


@pytest.mark.parametrize(
    ("window", "seconds"),
    [("07:00-09:00", (0, HOUR)), ("from 09:00", (HOUR, limits.FIGURE)), (None, None)],
)
def test_a_breaks_window_may_be_open(window, seconds):
    rule = {"after": "4 h", "duration": "15 min", "window": window}
    assert only_type(**{"break": rule}).break_rule.window == seconds


def test_a_shift_outside_the_day_is_named():
    types = [{"name": "Late", "shift": "10:00-18:00"}, {"name": "Just", "shift": "09:59-18:00"}]
    assert notes_of(ROWS, version=2, vehicle_types=types).endswith("used: Late (10:00-18:00).")


@pytest.mark.parametrize(
    ("shift", "window", "is_named"),
    [
        ("08:00-12:00", "09:00-09:30", False),
        ("08:00-12:00", "10:00-11:00", True),
        ("08:00-09:00", "09:00-09:30", True),
        ("09:30-12:00", "09:00-09:30", True),
        ("09:29-12:00", "09:00-09:30", False),
    ],
)
def test_a_break_that_can_never_be_taken_is_named(shift, window, is_named):
    van = {"name": "Van", "shift": shift, "break": {"after": 600, "duration": 60, "window": window}}
    assert (f"due: Van ({window})" in notes_of([row(1)], vehicle_types=[van])) == is_named


@pytest.mark.parametrize(
    ("rules", "drop_points", "useless"),
    [
        ({"max_handovers": 0}, [at(2)], "Truck, drop_points."),
        ({"max_handovers": 1}, [at(2)], ""),
        ({"meeting_points_only": True}, [], "Truck."),
        ({"meeting_points_only": True}, [at(2)], ""),
    ],
)
def test_a_feeder_that_may_hand_nothing_over_is_named(rules, drop_points, useless):
    types = [{"name": "Truck", "serves_doors": False}, {}]
    notes = notes_of([row(1)], version=2, fleet=rules, vehicle_types=types, drop_points=drop_points)
    assert notes.partition("these are not used: ")[2] == useless


def test_a_base_names_a_drop_point_however_its_accents_and_spaces_are_stored():
    types, points = [{"base": "CAFE\u0301\u00a0Nord"}], [at(3, name="Caf\u00e9 Nord")]
    instance = prepare([row(1)], vehicle_types=types, drop_points=points).instance
    assert (instance.vehicle_types[0].base,) == instance.drop_points


def test_a_base_that_is_nowhere_gets_the_nearest_name():
    with pytest.raises(InputError, match='Did you mean "Kiosk"'):
        prepare([row(1)], vehicle_types=[{"base": "Kiosc"}], drop_points=[at(3, name="Kiosk")])


def test_a_shift_that_ends_tomorrow_is_named_unless_the_day_does_too():
    types = [{"name": "Slip", "shift": "until 5"}, {"name": "Meant", "shift": "until 17"}]
    assert "tomorrow: Slip (until 05:00)." in notes_of(ROWS, vehicle_types=types)
    night = {"start": "22:00", "deadline": "04:00"}
    assert "tomorrow" not in notes_of(ROWS, day=night, vehicle_types=types)


def test_a_later_deadline_moves_no_shift():
    prepared = prepare(
        [row(1, windows=((None, 11 * HOUR),))], version=2, vehicle_types=[{"shift": "8-12"}]
    )
    later = prepared.later(3 * HOUR).instance
    assert (later.is_working_day, later.deadline, later.table.windows[1, 1]) == (
        True,
        5 * HOUR,
        3 * HOUR,
    )
    assert later.vehicle_types[0].shift == (0, 4 * HOUR)


def test_doors_are_barred_to_feeders_and_to_profiles_that_cannot_get_there():
    types = [{"serves_doors": False}, {"profile": "truck"}, {"profile": "cargo_bike"}]
    prepared = prepare([row(1), row(7), row(30)], version=2, vehicle_types=types)
    assert items(prepared) == [1, 2, None]
    assert by_place(prepared.instance).allowed_types == (None, {1, 2}, {2})


def test_a_row_that_only_a_feeder_could_carry_is_too_heavy():
    types = [{"serves_doors": False, "capacity": 999.5}, {"capacity": 50}]
    rows = [row(1, load=Decimal(60)), row(2, load=Decimal(50))]
    prepared = prepare(rows, version=2, vehicle_types=types)
    assert "above the largest capacity, 50." in prepared.rows[0].placement.reason
    assert [each.capacity for each in prepared.instance.vehicle_types] == [9995, 500]


def test_some_vehicle_must_serve_doors():
    with pytest.raises(InputError, match="No vehicle may serve customers"):
        only_type(serves_doors=False)


@pytest.mark.parametrize("version", [1, 2])
def test_a_porter_with_a_base_need_not_reach_the_depot(version):
    types = [{}, {"profile": "porter", "base": at(9)}]
    instance = prepare(ROWS, version=version, vehicle_types=types).instance
    assert instance.travel[1].durations[4, 2:].tolist() == [200, 100, 0]
    assert by_place(instance).allowed_types == (
        (None, {0}, None, None, None) if version == 2 else None
    )
    with pytest.raises(InputError, match=r"^depot at .* a base of its own"):
        prepare(ROWS, version=version, vehicle_types=[{}, {"profile": "porter"}])


def test_only_the_home_that_is_off_the_roads_is_blamed():
    homes = {"Ada": 30, "Ben": 9}
    drivers = [{"name": name, "vehicle": "P", "home": at(east)} for name, east in homes.items()]
    types = [{}, {"name": "P", "profile": "porter"}]
    with pytest.raises(InputError, match=r"^drivers\[1\]: the home of Ada at [^\n]*$"):
        prepare(ROWS, version=2, vehicle_types=types, drivers=drivers)


@pytest.mark.parametrize(
    ("keys", "base_and_end"),
    [({}, (0, None)), ({"returns": False}, (None, 0)), ({"returns": False, "end": at(3)}, (0, 4))],
)
def test_a_collector_that_goes_one_way_goes_to_its_base(keys, base_and_end):
    vehicle_type = only_type(day={"mode": "collect"}, **keys)
    assert (vehicle_type.base, vehicle_type.end) == base_and_end


def test_a_collector_that_returns_needs_a_base():
    with pytest.raises(InputError, match=r"vehicle_types\[1\]: .* needs a base"):
        only_type(day={"mode": "collect"}, base=False)
