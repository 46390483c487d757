"""The keys for shipments and hubs. The samples stand for users' files, and are never rewritten."""

import json
import random
import re
from contextlib import suppress
from copy import deepcopy
from pathlib import Path

import pytest

import subtours
from subtours.errors import InputError
from subtours.formats.instance_file import instance_from_mapping, read_instance, write_instance
from subtours.formats.plan_file import read_plan, write_plan
from subtours.model.plan import Route
from subtours.model.timetable import make_plan
from tests.checker.days import step
from tests.formats.test_round_keys import begun

SAMPLES = Path(__file__).parent / "samples"
INSTANCE, PLAN = SAMPLES / "courier-instance-2.json", SAMPLES / "courier-plan-2.json"
KEYS = json.loads(INSTANCE.read_bytes())
PICK_UP = step("pick_up", 1, 0)


def test_the_sample_is_valid_and_is_written_back_as_it_was(tmp_path):
    assert subtours.check_plan(INSTANCE, PLAN) == []
    day, stated = read_instance(INSTANCE), read_plan(PLAN)
    routes = [Route(day.jobs.with_goods(own.steps), own.type) for own in stated.vehicles]
    write_instance(day, tmp_path / INSTANCE.name)
    write_plan(make_plan(day, routes, stated.left_out), day, tmp_path / PLAN.name)
    for sample in INSTANCE, PLAN:
        assert json.loads((tmp_path / sample.name).read_bytes()) == json.loads(sample.read_bytes())


def hub(**keys):
    return {"hubs": [{"at": 6} | keys]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"shipments": [1, 2]}, "shipments[0] is 1, but it must be a list"),
        ({"shipments": [[1, 2, 3]]}, "must be the items of a pick-up and of its delivery"),
        ({"shipments": [[0, 2]]}, "shipments[0][0] is 0"),
        ({"shipments": [[1, 6]]}, "shipments[0][1] is 6"),
        ({"shipments": [[2, 2]]}, "shipments[0] has item 2 at both ends"),
        ({"shipments": [[1, 2], [1, 4]]}, "shipments[1] has item 1, which is also in shipments[0]"),
        ({"shipments": [[5, 2]]}, "shipments[0] has item 5, which is also in inbound"),
        ({"inbound": None, "collect": True}, "shipments cannot be combined with collect"),
        ({"version": 1}, 'Set "version": 2'),
        ({"max_rides": [None, 60, *[None] * 5]}, "max_rides[1] is 60, but that item is not the"),
        ({"max_rides": [None, None, -1, *[None] * 4]}, "max_rides[2] is -1"),
        ({"max_rides": [None, None, 60]}, "max_rides has 3"),
        ({"hubs": [6]}, "hubs[0] is 6"),
        ({"hubs": [{"cost": 5}]}, "hubs[0].at is missing"),
        (hub(at=5), "hubs[0].at is 5, but it must be a place that is listed in drop_points"),
        ({"hubs": [{"at": 6}] * 2}, "hubs[1].at is 6"),
        (hub(hours=[900, 100]), "hubs[0].hours"),
        (hub(cost=-1), "hubs[0].cost is -1"),
        (hub(capacity=[5, 5]), "hubs[0].capacity has 2 units, but load has 1"),
        (hub(keep_returns=True), 'Did you mean "keeps_returns"?'),
        (begun([step("load", 0, 0, 2)]), "a shipment that has not been picked up"),
        (begun([step("pick_up", 2, 0)]), "is at item 2, which is the delivery of a shipment"),
        (begun([PICK_UP, step("drop", 6, 9, 1)]), "the goods that item 2 names"),
        (begun([PICK_UP, step("unload", 0, 9, 2), PICK_UP | {"start": 99}]), "has already set out"),
        (begun(cancelled=[2]), "has only one of the items 1 and 2"),
        (begun([PICK_UP], cancelled=[1, 2]), "has item 1, but its door has been served"),
    ],
)
def test_a_bad_key_is_named(keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        instance_from_mapping(KEYS | keys)


def test_the_goods_have_the_figures_of_the_delivery_and_the_penalties_of_both_ends():
    lists = {key: [7] * 7 for key in ("parcels", "load", "ready", "penalties")}
    jobs = instance_from_mapping(KEYS | lists).jobs
    assert [(job.parcels, job.load, job.ready, job.penalty) for job in (jobs[1], jobs[2])] == [
        (1, (0,), 0, None),
        (7, (7,), 0, 14),
    ]


def test_any_value_in_these_keys_is_refused_by_name_or_gives_a_day_that_can_be_checked():
    chance, accepted = random.Random(0), 0
    values = [None, True, -1, 0, 1, 2, 4, 6, 2.5, 10**12, "6", [], {}, [None], [3, 1], [[]]]
    for _ in range(400):
        keys = holder = deepcopy(KEYS)
        key = chance.choice(["shipments", "max_rides", "hubs", "hubs", "drop_points", "inbound"])
        while isinstance(holder[key], list | dict) and chance.random() < 0.85:
            holder = holder[key]
            key = chance.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        holder[key] = chance.choice(values)
        with suppress(InputError):
            subtours.check_plan(keys, PLAN)
            accepted += 1
    assert 30 < accepted < 200
