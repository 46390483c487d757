import json
import re
from pathlib import Path

import pytest

from subtours.checker.replay import check_plan
from subtours.checker.verdict import Rule
from subtours.errors import InputError
from subtours.formats.instance_file import INSTANCE_KEYS, read_instance
from subtours.formats.keys import REMARK_KEYS
from subtours.formats.plan_file import (
    ACTIONS,
    KEYS,
    plan_from_mapping,
    plan_to_mapping,
    read_plan,
    write_plan,
)
from subtours.formats.type_keys import BREAK_KEYS, TYPE_KEYS
from subtours.model.plan import LeftOut, Reason
from subtours.model.tree.conversion import make_tree_plan
from subtours.solver.paper.feasibility import fastest_plan
from tests.solver.instances import random_fleet_instance, random_vehicles, small_instance

SAMPLES = Path(__file__).parent / "samples"


@pytest.mark.parametrize(("prefix", "cost"), [("", 1900), ("fleet-", 2440)])
def test_the_samples_of_version_1_are_valid_plans(prefix, cost):
    instance = read_instance(SAMPLES / f"{prefix}instance-1.json")
    verdict = check_plan(instance, read_plan(SAMPLES / f"{prefix}plan-1.json"))
    assert (verdict.violations, verdict.cost) == ((), cost)


def test_any_plan_survives_its_file(tmp_path):
    path = tmp_path / "plan.json"
    for seed in range(40):
        instance = random_fleet_instance(seed, seed % 9)
        left_out = [LeftOut(7, reason) for reason in Reason][: seed % 5]
        plan = make_tree_plan(instance, random_vehicles(seed, instance), left_out)
        write_plan(plan, instance, path)
        assert json.loads(path.read_bytes()) == plan_to_mapping(plan, instance)
        for field in "tree", "cost", "delay", "lower_bound", "left_out":
            assert getattr(read_plan(path), field) == getattr(plan, field)


def test_types_are_written_whenever_the_instance_lists_any():
    plain, listed = small_instance(), small_instance(vehicle_types=[{}])
    assert "types" not in plan_to_mapping(fastest_plan(plain), plain)
    assert plan_to_mapping(fastest_plan(listed), listed)["types"] == [0, 0, 0]


def test_keys_of_other_programs_are_passed_over():
    plan = plan_from_mapping(
        {"vehicles": [[{"deliver": 1, "eta": 5}]], "solver": "x", "cost": None}
    )
    assert (len(plan.tree), plan.cost, plan.delay) == (1, None, None)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ([], "the plan is a list, but it must be a JSON object"),
        ({}, "vehicles is missing"),
        ({"vehicle": []}, 'Did you mean "vehicles"?'),
        ({"vehicles": [], "type": []}, 'Did you mean "types"?'),
        ({"travel_time": [[0]]}, "this is an instance"),
        ({"vehicles": [], "version": 3}, "version 3"),
        ({"vehicles": [[1, 2]]}, "vehicles[0][0] is 1, but it must be a JSON object"),
        ({"vehicles": [[{"hand_over": 1}]]}, "vehicles[0][0] is not a step"),
        ({"vehicles": [[{"deliver": 1, "hand_over": 1, "at": 0}]]}, "is not a step"),
        ({"vehicles": [[{"deliver": True}]]}, "vehicles[0][0].deliver is true"),
        ({"vehicles": [[{"deliver": 1.5}]]}, "vehicles[0][0].deliver is 1.5"),
        ({"vehicles": [], "cost": "low"}, 'cost is "low"'),
        ({"vehicles": [], "left_out": [{"item": 1, "reason": "rain"}]}, "left_out[0].reason"),
    ],
)
def test_what_is_not_shaped_like_a_plan_is_refused(members, message):
    with pytest.raises(InputError, match=re.escape(message)):
        plan_from_mapping(members)


def test_the_manual_shows_the_samples_and_names_every_key():
    manual = (SAMPLES.parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
    for sample in SAMPLES.glob("[ip]*-1.json"), SAMPLES.parent.glob("*_2/[ip]*.json"):
        assert [path.read_text(encoding="utf-8") in manual for path in sample] == [True, True]
    rows = [line for line in manual.splitlines() if line.startswith("| `")]
    described = set(re.findall(r"`(\w+)`", " ".join(row.split("|")[1] for row in rows)))
    keys = {key.name for key in (*INSTANCE_KEYS, *TYPE_KEYS, *BREAK_KEYS)}
    assert {*keys, *KEYS, *ACTIONS, *Reason, *Rule} - described == set()
    assert [name for name in REMARK_KEYS if f"`{name}`" not in manual] == []
