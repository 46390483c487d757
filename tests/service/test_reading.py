"""A request is read whole, or refused with the name of what is wrong."""

import copy
import random
from dataclasses import replace

import pytest

from subtours import limits
from subtours.formats.json_file import ContentError
from subtours.formats.vroom.reading import read_request
from subtours.formats.vroom.request import Options
from subtours.service.answering import effort
from tests.service.odd_requests import answered, line, odd_request

STRANGE = [True, -1, 0.5, 2**64, 1e308, float("nan"), "7", "", [], [[]], [None], {}, {"a": 1}]
# In these objects, the user chooses the keys.
OPEN_OBJECTS = ("matrices", "setup_per_type", "service_per_type")


def members_of(value, path=()):
    """Each (container, key, path) within a request."""
    keys = range(len(value)) if isinstance(value, list) else value if type(value) is dict else ()
    for key in keys:
        yield value, key, (*path, key)
        yield from members_of(value[key], (*path, key))


def name_of(path):
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in path)[1:]


@pytest.mark.parametrize("seed", range(8))
def test_a_misspelt_key_anywhere_is_refused_by_its_name(seed):
    request = odd_request(seed, tasks=3)
    for holder, key, path in [*members_of(request)]:
        if isinstance(key, str) and not (len(path) > 1 and path[-2] in OPEN_OBJECTS):
            holder[key + "x"] = holder.pop(key)
            with pytest.raises(ContentError) as refusal:
                read_request(request)
            assert f'{name_of(path[:-1])} has the key "{key}x"' in str(refusal.value)
            assert f'Did you mean "{key}"?' in str(refusal.value)
            holder[key] = holder.pop(key + "x")


@pytest.mark.parametrize("seed", range(8))
def test_a_strange_value_anywhere_is_refused_at_its_place_or_planned(seed):
    rng, original, refused = random.Random(seed), odd_request(seed, tasks=3), 0
    for _ in range(60):
        request = copy.deepcopy(original)
        holder, key, path = rng.choice([*members_of(request)])
        holder[key] = rng.choice(STRANGE)
        answer = answered(request, steps=0)
        assert answer["code"] in (0, 2)
        if holder[key] in (True, -1, 2**64) and not {"location", "start", "end"} & {*path}:
            assert name_of(path) in answer["error"]
            refused += 1
    assert refused


def small(job=(), vehicle=(), **members):
    return {
        "vehicles": [{"id": 1, "start_index": 0, **dict(vehicle)}],
        "jobs": [{"id": 1, "location_index": 1, **dict(job)}],
        "matrices": {"car": {"durations": line(0, 10)}},
        **members,
    }


def job_step(**members):
    return {"steps": [{"type": "job", "id": 1, **members}]}


TWO_BREAKS = [{"id": n, "time_windows": [[n, 5]], "service": 9} for n in (1, 2)]
WITH_COSTS = {"car": {"durations": line(0, 10), "costs": line(0, 1)}}
MANY_WINDOWS = [[9 * n, 9 * n + 1] for n in range(limits.WINDOWS + 1)]
MANY_UNITS = limits.UNITS + 1


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ([], "the request is a list"),
        ({"jobs": []}, "vehicles is missing"),
        (small(jobs=[]), "no jobs and no shipments"),
        (small(jobs=[{"id": 4, "location_index": 0}] * 2), "2 jobs have the id 4"),
        (small(vehicle={"start_index": None}), "vehicles[0] has neither a start nor an end"),
        (small({"location_index": 2}), "job 1 has the index 2"),
        (small({"location_index": None, "location": [9, 47]}), "job 1 has no index"),
        (small(matrices=None), "has an index, but the request has no matrices"),
        (small(matrix=line(0, 1)), "both matrices and matrix"),
        (small(matrices={"car": {"durations": [[0, 1], [1]]}}), "durations[1] has 1 entries"),
        (
            small({"delivery": [1]}),
            "jobs[0].delivery has the length 1, but vehicles[0].capacity is",
        ),
        (small({"location": [9]}), "jobs[0].location must have two numbers"),
        (small(vehicle={"profile": "bike"}), 'or correct the profile (matrices has "car")'),
        (small(vehicle={"time_window": [0, 2**40]}), "not milliseconds"),
        (small({"amount": [1], "pickup": [1]}, {"capacity": [1]}), "Remove amount"),
        (small({"priority": 101}), "jobs[0].priority is 101"),
        (small({"time_windows": []}), "jobs[0].time_windows is empty"),
        (small({"time_windows": [[5, 9], [0, 5]]}), "[0, 5] and [5, 9], which overlap"),
        (small({"time_windows": [[0, 1_798_876_800_000]]}), "time_windows[0][1] is 1798876800000"),
        (small({"time_windows": MANY_WINDOWS}), "the time_windows of job 1 have"),
        (small({"delivery": [2] * MANY_UNITS}, {"capacity": [1] * MANY_UNITS}), "capacity has"),
        (small(vehicle={"speed_factor": 0}), "speed_factor is 0"),
        (small(vehicle={"breaks": TWO_BREAKS}), "the breaks of vehicle 1 cannot all be taken"),
        (small(vehicle={"costs": {"per_hour": 1}}, matrices=WITH_COSTS), "costs.per_hour"),
        (small(vehicle={"max_distance": 5}), 'the profile "car" has no distances'),
        (small(vehicle=job_step(id=2)), "job 2, which does not exist"),
        (small(vehicle=job_step(service_at=10)), "only apply in plan mode"),
        (small({"skills": [1]}, job_step()), "at job 1, the vehicle lacks a skill"),
        (small({"time_windows": [[0, 9]]}, job_step()), "at job 1, the vehicle is too late"),
        (small(vehicle=job_step(service_at=9), options={"c": True}), "cannot keep the service_at"),
        (small(options={"g": True}), "no coordinates. They are needed for the geometry"),
        (small(options={"speed": 1}), 'options has the key "speed"'),
        (small(subtours={"drivers": [{"vehicles": [2]}]}), "vehicle 2, which is not among"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_honoured_is_an_input_error(request_, words):
    answer = answered(request_)
    assert answer.keys() == {"code", "error"}
    assert answer["code"] == 2
    assert words in answer["error"]


def test_the_old_keys_and_nulls_mean_what_the_new_ones_do():
    new = small({"delivery": [2]}, {"capacity": [3]})
    old = small({"amount": [2.0], "skills": None}, {"capacity": [3]}, matrices=None)
    assert answered(old | {"matrix": line(0, 10)})["routes"] == answered(new)["routes"] != []


def test_an_altitude_and_the_small_matrix_of_an_unused_profile_are_accepted_as_in_vroom():
    request = small({"location": [9.5, 47.1, 455]})
    request["matrices"]["bike"] = {"durations": [[0]]}
    assert answered(request)["routes"][0]["steps"][1]["location"] == [9.5, 47.1]


def test_true_switches_on_hand_overs_and_walking_with_their_defaults():
    def read(value):
        extension = {"handovers": value, "drivers": [{"walks": value}]}
        request = read_request(small(subtours=extension))
        return request.handovers, request.vehicles[0].driver.walks

    assert all(read(True))
    assert (read(True), read(False)) == (read({}), (None, None))


def test_the_effort_follows_the_size_the_level_and_the_limit():
    def seconds(jobs, **options):
        request = small(jobs=[{"id": n, "location_index": 1} for n in range(jobs)])
        return effort(replace(read_request(request), options=Options(**options)))[0]

    assert seconds(2) < seconds(50) < 0.7 < 10 < seconds(1000)
    assert seconds(1000, explore=4) == seconds(1000) / 2
    assert (seconds(50, limit=0.1), seconds(50, limit=5)) == (0.1, 5)
    assert seconds(2, limit=300) < 3


def test_a_small_request_without_a_limit_is_searched_by_steps():
    assert effort(read_request(small()))[1] >= 1000
    assert effort(read_request(small(options={"l": 1})))[1] is None


def test_the_lower_limit_of_the_flags_and_the_request_holds():
    stated = read_request(small(options={"g": "true", "t": 8, "x": 9, "l": 2.5})).options
    both = Options(threads=2, explore=4, limit=10).combined(stated)
    assert both == Options(geometry=True, threads=2, explore=4, limit=2.5)


@pytest.mark.parametrize("seed", range(6))
def test_the_smallest_and_the_largest_figures_are_planned_or_refused(seed):
    """`answered` raises for a fault, and a plan that breaks a rule is one."""
    rng, planned = random.Random(seed), 0
    for _ in range(8):
        planned += answered(with_extremes(rng), steps=200)["code"] == 0
    assert planned


def with_extremes(rng):
    request = odd_request(rng.random(), tasks=5)
    figures = [
        (holder, key)
        for holder, key, path in members_of(request)
        if type(holder[key]) is int and not str(key).endswith(("id", "index", "priority"))
        if "durations" in path or "matrices" not in path or rng.random() < 0.3
    ]
    for holder, key in rng.sample(figures, rng.choice([1, 3, 8])):
        holder[key] = rng.choice([0, 0, 1, 10**9, 2**31, 2**32 - 1])
    return request
