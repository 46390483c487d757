"""What version 2 adds to instance files and plan files."""

import json
import random
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest

from subtours import limits
from subtours.checker.replay import check_plan
from subtours.errors import InputError
from subtours.formats.instance_file import (
    INSTANCE_KEYS,
    instance_from_mapping,
    read_instance,
    write_instance,
)
from subtours.formats.plan_file import plan_from_mapping, read_plan, write_plan
from subtours.formats.type_keys import TYPE_KEYS
from subtours.model.instance import BreakRule
from subtours.model.plan import Action, LeftOut, Reason, Route, Step
from tests.checker.days import tight_day
from tests.solver.columns import contents
from tests.solver.instances import small_instance
from tests.solver.working_days import random_working_day

SAMPLES = Path(__file__).parent / "version_2"


def added(keys):
    return [key.name for key in keys if key.version == 2]


def one_type(**keys):
    return {"vehicle_types": [keys]}


def one_step(**keys):
    return {"version": 2, "vehicles": [{"type": 0, "steps": [keys]}]}


def test_any_working_day_survives_its_file(tmp_path):
    for seed in range(60):
        day = random_working_day(seed, seed * 7 % 80)
        write_instance(day, tmp_path / "day.json")
        again = read_instance(tmp_path / "day.json")
        assert contents(again) == contents(day)


def test_any_timed_plan_survives_its_file(tmp_path):
    for seed in range(60):
        day, plan = tight_day(seed, seed % 9)
        write_plan(plan, day, tmp_path / "plan.json")
        stated = vars(read_plan(tmp_path / "plan.json"))
        assert stated.pop("types_listed") is None
        assert replace(plan, **stated) == plan


@pytest.mark.parametrize(
    "keys",
    [*({key: 0} for key in added(INSTANCE_KEYS)), *(one_type(**{k: 0}) for k in added(TYPE_KEYS))],
)
def test_a_key_of_version_2_needs_that_version(keys):
    with pytest.raises(InputError, match=r'is a key of version 2.* Set "version": 2'):
        small_instance(**keys)


@pytest.mark.parametrize(("version", "most"), [(1, 32), (2, 1000)])
def test_each_version_has_its_limit_on_types(version, most):
    assert len(small_instance(version=version, vehicle_types=[{}] * most).vehicle_types) == most
    with pytest.raises(InputError, match=f"must have 1 to {most:,}"):
        small_instance(version=version, vehicle_types=[{}] * (most + 1))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"drop_points": [4]}, "drop_points[0] is 4, but it must be a whole number from 0 to 3"),
        ({"ready": [0, 0, -1, 0]}, "ready[2] is -1"),
        ({"ready": [0]}, "ready has 1 entries, but it needs 4"),
        ({"allowed_types": [None, [1], None, None]}, "allowed_types[1][0] is 1"),
        ({"allowed_types": [None, 0, None, None]}, "allowed_types[1] is 0, but it must be a list"),
        ({"distances": [[0] * 4] * 4}, "distances has 4 entries, but it needs 1"),
        ({"distances": [[[0, -1, 0, 0]] * 4]}, "distances[0][0][1] is -1"),
        (one_type(distance_cost=40), "distance_cost is 40, but distances is missing"),
        (one_type(distance_cost=0.5), "distance_cost is 0.5, but it must be a whole number"),
        (one_type(duty_cost=101), "duty_cost is 101, but it must be a factor from 0 to 100"),
        (one_type(shift=[9, 8]), "shift is [9, 8], so it closes before it opens"),
        (one_type(shift="08:00-16:00"), 'shift is "08:00-16:00", but it must be a list'),
        (one_type(end=4), "end is 4"),
        (one_type(reloads=-1), "reloads is -1"),
        (one_type(**{"break": {"after": 5}}), "break.duration is missing"),
        (one_type(**{"break": {"afer": 5}}), 'break is not a known key. Did you mean "after"?'),
        (one_type(returns=True) | {"collect": True}, "has no base to return to"),
    ],
)
def test_a_bad_key_is_named_with_its_value(keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        small_instance(version=2, **keys)


def test_keys_at_their_defaults_change_nothing():
    empty = {key: [] for key in ("windows", "ready", "allowed_types", "inbound", "parcels")}
    day = small_instance(
        version=2,
        preloaded=True,
        depots=[0],
        item_depots=[None, 0, None, 0],
        penalties=[None] * 4,
        vehicle_types=[dict.fromkeys(added(TYPE_KEYS)) | {"capacity": [None]}],
        **empty,
    )
    assert day.rules.keys() == {"is_working_day"}


def test_entries_may_be_null_and_loads_may_be_lists_of_one():
    day = small_instance(
        version=2,
        load=[None, [4], 5, None],
        delivery_times=[None, None, 7, None],
        meeting_points=[2, 0],
        **one_type(capacity=[9], **{"break": {"after": 5, "duration": 1, "window": [3, None]}}),
    )
    assert (day.table.loads.tolist(), day.table.service_times.tolist()) == (
        [0, 4, 5, 0],
        [0, 10, 7, 10],
    )
    assert (day.meeting_points, day.vehicle_types[0].capacity) == ((2, 0), 9)
    pause = BreakRule(after=5, duration=1, window=(3, limits.FIGURE))
    assert day.vehicle_types[0].break_rule == pause


def test_a_plan_of_another_program_needs_little():
    steps = [
        {"action": "deliver", "at": 2, "start": 5.0, "eta": 4},
        {"action": "break", "start": 9},
    ]
    left_out = [{"item": 1}, {"item": 3, "reason": "rain"}]
    plan = plan_from_mapping({"vehicles": [{"steps": steps}], "left_out": left_out})
    door = Step(action=Action.DELIVER, place=2, start=5, items=(2,))
    assert plan.vehicles == (Route((door, Step(action=Action.BREAK, place=2, start=9))),)
    assert plan.left_out == (LeftOut(1, Reason.NO_VEHICLE), LeftOut(3, Reason.NO_VEHICLE))


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"version": 2, "vehicles": [[{"deliver": 1}]]}, "vehicles[0] is a list, but it must be a"),
        ({"version": 1, "vehicles": [{"steps": []}]}, 'Set "version": 2'),
        ({"version": 2, "vehicles": [{"type": 0}]}, "vehicles[0].steps is missing"),
        ({"vehicles": [{"type": "van", "steps": []}]}, 'vehicles[0].type is "van"'),
        (one_step(deliver=1), "vehicles[0].steps[0].action is missing"),
        (one_step(action="return"), 'action is "return", but it must be one of load, take,'),
        (one_step(action="deliver", at=1), "vehicles[0].steps[0].start is missing"),
        (one_step(action="deliver", start=1), "steps[0].at is missing"),
        (one_step(action="load", at=0, start=1), "steps[0].items is missing"),
        (one_step(action="give", at=0, start=1, items=[1]), "steps[0].vehicle is missing"),
        (one_step(action="load", at=0, start=1, items=["1"]), 'steps[0].items[0] is "1"'),
        (one_step(action="deliver", at=1, start=1.5), "start is 1.5, but it must be a whole"),
        (one_step(action="deliver", at=1, start=1e300), "but it must be a whole number from"),
    ],
)
def test_what_is_not_shaped_like_a_timed_plan_is_refused(members, message):
    with pytest.raises(InputError, match=re.escape(message)):
        plan_from_mapping(members)


@pytest.mark.parametrize("sample", ["full", "round", "begun"])
def test_any_value_in_any_place_is_checked_or_refused_in_words(sample):
    values = [None, True, -1, 0, 3, 0.5, 1e308, "x", [], [[]], [0, 1], {}, {"steps": 1}]
    texts = [(SAMPLES / f"{sample}-{name}.json").read_bytes() for name in ("instance", "plan")]
    checked = 0
    for seed in range(800):
        chance = random.Random(seed)
        files = [*map(json.loads, texts)]
        value, depth = chance.choice(files), chance.randint(1, 6)
        while depth and isinstance(value, dict | list) and value:
            holder, depth = value, depth - 1
            key = chance.choice([*holder] if isinstance(holder, dict) else range(len(holder)))
            value = holder[key]
        holder[key] = chance.choice(values)
        with suppress(InputError):
            check_plan(instance_from_mapping(files[0]), plan_from_mapping(files[1]))
            checked += 1
    assert 50 < checked < 600
