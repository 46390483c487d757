"""The files in `version_2/` stand for those that users already have. They are never rewritten."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import subtours
from subtours.errors import InputError
from subtours.formats.instance_file import read_instance, write_instance
from subtours.formats.plan_file import read_plan, write_plan
from subtours.formats.saved_day_file import read_replanning, write_saved
from subtours.model.instance import BreakRule, VehicleType
from subtours.model.plan import Action
from subtours.model.timetable import make_plan
from subtours.run.record import Record, _routes_digest, require_same_plan

SAMPLES = Path(__file__).parent / "version_2"
PREFIXES = ["", "full-", "collection-", "round-", "begun-"]


def pair(prefix):
    return SAMPLES / f"{prefix}instance.json", SAMPLES / f"{prefix}plan.json"


@pytest.mark.parametrize("prefix", PREFIXES)
def test_each_plan_is_valid_for_its_instance(prefix):
    assert subtours.check_plan(*pair(prefix)) == []


@pytest.mark.parametrize("prefix", PREFIXES)
def test_each_pair_is_read_and_written_back(tmp_path, prefix):
    copies = tmp_path / "instance.json", tmp_path / "plan.json"
    day, stated = read_instance(pair(prefix)[0]), read_plan(pair(prefix)[1])
    write_instance(day, copies[0])
    write_plan(make_plan(day, stated.vehicles, stated.left_out), day, copies[1])
    for copy, sample in zip(copies, pair(prefix), strict=True):
        assert json.loads(copy.read_bytes()) == json.loads(sample.read_bytes())


def test_the_keys_of_a_type_mean_what_they_meant():
    van, bike = read_instance(SAMPLES / "full-instance.json").vehicle_types
    assert van == VehicleType(
        name="van",
        count=1,
        capacity=100,
        setup_cost=500,
        base=0,
        returns=True,
        duty_rate=700,
        driving_rate=250,
        distance_rate=40,
        parking_time=45,
        shift=(0, 2000),
        break_rule=BreakRule(after=900, duration=300, window=(700, 1200)),
    )
    assert (bike.end, bike.reloads, bike.max_duty, bike.shift) == (5, 1, 1200, (300, None))


def test_a_working_day_has_no_graph():
    with pytest.raises(subtours.InputError, match="timed routes and no tree of hand-overs"):
        subtours.plan_graph(*pair(""))


def test_a_plan_of_version_1_does_not_fit():
    older = SAMPLES.parent / "version_1" / "plan.json"
    [answer, *_] = subtours.check_plan(SAMPLES / "instance.json", older)
    assert "The plan is of version 1, but the instance is of version 2" in answer


def test_the_record_of_a_run_tells_timed_plans_apart_by_any_part_of_a_step():
    day, stated = read_instance(pair("")[0]), read_plan(pair("")[1])
    plan, (van, bike) = make_plan(day, stated.vehicles), stated.vehicles
    changes = {"action": Action.FETCH, "place": 2, "start": 621, "items": (1,), "other": 1}
    digests = {_routes_digest(plan)}
    for key, value in changes.items():
        steps = replace(bike.steps[0], **{key: value}), bike.steps[1]
        digests.add(_routes_digest(replace(plan, vehicles=(van, replace(bike, steps=steps)))))
    assert len(digests) == 1 + len(changes)


def test_a_stored_replanning_is_read_and_written_back(tmp_path):
    replanning = read_replanning(SAMPLES)
    assert (replanning.at, replanning.events[0].kind) == (29_700, "broken down")
    assert [each.label for each in replanning.earlier.vehicles] == ["Van 1"]
    write_saved(replanning, tmp_path)
    assert read_replanning(tmp_path) == replanning


def test_a_record_of_an_earlier_release_is_not_blamed_for_another_plan():
    old = Record(inputs={}, steps_by_round=(), bound_rounds=0, method=2, routes="", settings={})
    with pytest.raises(InputError, match="an earlier release made it"):
        require_same_plan(old, {}, make_plan(read_instance(pair("")[0]), ()))
