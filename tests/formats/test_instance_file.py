import json
import re
from pathlib import Path

import numpy as np
import pytest

from subtours import limits
from subtours.errors import InputError
from subtours.formats.instance_file import instance_from_mapping, read_instance, write_instance
from subtours.model.instance import VehicleType
from tests.solver.columns import contents
from tests.solver.instances import random_fleet_instance, random_instance, small_instance

SAMPLES = Path(__file__).parent / "samples"
TIMES = {"delivery_time": 10, "handover_time": 3, "setup_cost": 1000, "deadline": 1000}


def test_the_plain_sample_of_version_1_is_read():
    instance = read_instance(SAMPLES / "instance-1.json")
    assert (instance.items, instance.handover_time, instance.deadline) == (2, 4, 850)
    assert instance.travel[0].durations[1].tolist() == [520, 0, 200]
    assert instance.table.service_times.tolist() == [0, 90, 90]
    assert instance.vehicle_types == (VehicleType(setup_cost=600),)


def test_the_sample_of_version_1_with_every_key_is_read_and_written_back(tmp_path):
    sample = SAMPLES / "fleet-instance-1.json"
    instance = read_instance(sample)
    assert instance.vehicle_types == (
        VehicleType(name="truck", count=1, capacity=100, setup_cost=900, returns=True),
        VehicleType(name="bike", capacity=20, setup_cost=100, driving_rate=250, profile=1, base=4),
    )
    write_instance(instance, tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_bytes()) == json.loads(sample.read_bytes())


@pytest.mark.parametrize("name", ["instance.json", "instance.json.gz"])
def test_any_instance_survives_its_file(tmp_path, name):
    for seed in range(50):
        instance = random_fleet_instance(seed, seed * 7 % 80)
        write_instance(instance, tmp_path / name)
        again = read_instance(tmp_path / name)
        assert contents(again) == contents(instance)


def test_a_plain_day_is_written_with_no_optional_key(tmp_path):
    write_instance(random_instance(1, 5), tmp_path / "instance.json")
    members = json.loads((tmp_path / "instance.json").read_bytes())
    assert set(members) == {"version", "travel_time", *TIMES}
    assert isinstance(members["delivery_time"], int)


@pytest.mark.parametrize("places", [4, 150], ids=["short rows", "long rows"])
@pytest.mark.parametrize(
    "cell",
    ["-1", "1.5", "true", "null", "NaN", "Infinity", '"7"', "[7]", "1000000001", "1e400", "9" * 30],
)
def test_a_bad_cell_is_named(tmp_path, places, cell):
    rows = [["0"] * places for _ in range(places)]
    rows[2][3] = cell
    matrix = ",".join(f"[{','.join(row)}]" for row in rows)
    path = tmp_path / "day.json"
    path.write_text(json.dumps(TIMES)[:-1] + f', "travel_time": [{matrix}]}}')
    with pytest.raises(InputError, match=r"day\.json: travel_time\[2\]\[3\] is .* whole number"):
        read_instance(path)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"travel_time": [[0, 1], [1]]}, "travel_time[1] has 1 entries, but it needs 2"),
        ({"travel_time": [[0, 1], 5]}, "travel_time[1] is 5, but it must be a list"),
        ({"travel_time": []}, "travel_time has 0 rows"),
        ({"travel_time": [[]] * (limits.PLACES + 1)}, "has 15,001 rows"),
        ({"travel_time": [[0, 1], [1, 9]]}, "travel_time[1][1] is 9, but it must be 0"),
        ({"travel_time": np.array([[0, np.nan], [1, 0]])}, "travel_time[0][1] is NaN"),
        ({"travel_time": np.array([[0, 2**40], [1, 0]])}, "travel_time[0][1] is 1099511627776"),
        ({"travel_time": np.eye(2, dtype=bool)}, "travel_time[0][0] is true"),
        ({"other_travel_times": [[[0]]]}, "other_travel_times[0] has 1 entries"),
        ({"other_travel_times": [[[0] * 4] * 4] * 40}, "other_travel_times has 40 matrices"),
        ({"deadline": None}, "deadline is null"),
        ({"deadline": "2 h"}, 'deadline is "2 h", but it must be a whole number'),
        ({"delivery_time": [0, 1, 1, 1]}, "delivery_time is a list"),
        ({"max_handovers": -1}, "max_handovers is -1"),
        ({"preloaded": "yes"}, 'preloaded is "yes", but it must be true or false'),
        ({"preloded": True}, '"preloded" is not a known key. Did you mean "preloaded"?'),
        ({"zzz": 1}, '"zzz" is not a known key. The keys are travel_time,'),
        ({"version": 3, "novelty": 1}, "version 3, but this Subtours reads versions up to 2"),
        ({"items": 4}, "items is 4, but it must be a whole number from 0 to 3"),
        ({"load": [1, 2, 3]}, "load has 3 entries, but it needs 4"),
        ({"parcels": [0, 1, 0, 1]}, "parcels[2] is 0"),
        ({"parcels": [0, 1, 10**9, 1]}, "parcels[2] is 1000000000"),
        ({"windows": [None, [5, 4], None, None]}, "windows[1] is [5, 4], so it closes before"),
        ({"windows": [None, [5], None, None]}, "windows[1] has 1 entries"),
        ({"meeting_points": [3]}, 'Set "items"'),
        ({"items": 2, "meeting_points": [2]}, "meeting_points[0] is 2"),
        ({"vehicle_types": []}, "vehicle_types has 0 entries"),
        ({"vehicle_types": [{"capacty": 1}]}, "vehicle_types[0] is not a known key. Did you mean"),
        ({"vehicle_types": [{}, {"profile": 1}]}, "vehicle_types[1].profile is 1"),
        ({"vehicle_types": [{"base": 4}]}, "vehicle_types[0].base is 4"),
        ({"vehicle_types": [{"driving_cost": -1}]}, "vehicle_types[0].driving_cost is -1"),
        ({"vehicle_types": [{"name": 5}]}, "vehicle_types[0].name is 5"),
    ],
)
def test_a_bad_key_is_named_with_its_value(keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        small_instance(**keys)


def test_a_missing_key_is_named():
    with pytest.raises(InputError, match="travel_time is missing"):
        instance_from_mapping(TIMES)


def test_a_plan_is_not_taken_for_an_instance():
    with pytest.raises(InputError, match="this is a plan"):
        read_instance(SAMPLES / "plan-1.json")


def test_remarks_nulls_and_whole_floats_are_accepted():
    instance = small_instance(
        travel_time=[[0.0, 6e2], [600.0, 0]],
        deadline=900.0,
        max_handovers=None,
        vehicle_types=[{"count": None, "comment": "hired"}],
        windows=[None, [None, 700]],
        name="Monday",
        _made_by="a script",
    )
    assert (instance.travel[0].durations[0, 1], instance.deadline) == (600, 900)
    assert instance.max_handovers is instance.vehicle_types[0].count is None
    assert instance.table.windows[1].tolist() == [0, 700]


def test_the_callers_arrays_are_left_alone():
    load = np.array([7, 1, 1, 1])
    assert small_instance(load=load).table.loads.tolist() == [0, 1, 1, 1]
    assert load[0] == 7
