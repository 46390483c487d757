"""Small requests whose answers can be worked out on paper."""

import itertools
import random
from dataclasses import replace

import pytest

from subtours.formats.vroom.reading import read_request
from subtours.formats.vroom.route import given_routes, laid_out
from tests.service.odd_requests import UNIX_MORNING, answered, line, odd_request, with_steps

LARGEST = 2**32 - 1


def request_for(matrix, jobs, *vehicles, **members):
    """Job n is at row n, and the vehicles go from row 0 back to it, unless they say otherwise."""
    ends = {"start_index": 0, "end_index": 0}
    return {
        "vehicles": [{"id": n, **ends, **own} for n, own in enumerate(vehicles or [{}], 1)],
        "jobs": [{"id": n, "location_index": n, **own} for n, own in enumerate(jobs, 1)],
        "matrices": {"car": {"durations": matrix}},
        **members,
    }


def column(answer, key, route=0):
    return [step.get(key) for step in answer["routes"][route]["steps"]]


def test_a_vehicle_without_hours_waits_from_time_0_for_a_unix_window():
    jobs = [{"time_windows": [[0, 100]]}, {"time_windows": [[UNIX_MORNING, LARGEST]]}]
    answer = answered(request_for(line(0, 60, 90), jobs))
    assert column(answer, "arrival") == [40, 100, 130, UNIX_MORNING + 90]
    assert column(answer, "waiting_time") == [0, 0, UNIX_MORNING - 130, 0]


def test_fractions_of_a_second_from_a_speed_factor_add_up_exactly():
    """Four legs of 2.5 s fit into 10 s, which they would not if each were rounded up."""
    vehicle = {"speed_factor": 2, "time_window": [0, 10], "max_travel_time": 10}
    matrix = [[5 * (a != b) for b in range(4)] for a in range(4)]
    answer = answered(request_for(matrix, [{}] * 3, vehicle))
    assert column(answer, "arrival") == [0, 2, 5, 7, 10]


def test_a_leg_of_decades_is_driven_and_an_impossible_one_is_avoided():
    far = answered(request_for(line(0, 1_500_000_000), [{}]))
    assert far["summary"]["cost"] == 3_000_000_000
    matrix = [[0, 3, LARGEST], [LARGEST, 0, 4], [5, LARGEST, 0]]
    assert column(answered(request_for(matrix, [{}, {}])), "arrival") == [0, 3, 7, 12]


def test_an_impossible_leg_does_not_blur_an_exact_window():
    matrix = [[0, 3, LARGEST], [LARGEST, 0, 4], [5, LARGEST, 0]]
    answer = answered(request_for(matrix, [{"time_windows": [[UNIX_MORNING + 1] * 2]}, {}]))
    assert [time - UNIX_MORNING for time in column(answer, "arrival")] == [-2, 1, 5, 10]


def test_the_largest_prices_still_choose_the_cheaper_vehicle():
    prices = [{"costs": {"fixed": LARGEST, "per_hour": LARGEST // part}} for part in (1, 2)]
    answer = answered(request_for(line(0, 1800), [{}], *prices))
    assert [(own["vehicle"], own["cost"]) for own in answer["routes"]] == [
        (2, LARGEST + LARGEST // 2)
    ]


def test_units_that_can_never_be_exceeded_do_not_count_against_the_limit():
    jobs = [{"delivery": [1] * 20, "priority": n} for n in (1, 2)]
    answer = answered(request_for(line(0, 5, 9), jobs, {"capacity": [9] * 19 + [1]}))
    assert column(answer, "id") == [None, 2, None]
    assert column(answer, "load")[0] == [1] * 20


def test_two_lower_priorities_outweigh_one_higher():
    jobs = [{"delivery": [size], "priority": rank} for size, rank in ((2, 50), (1, 30), (1, 30))]
    answer = answered(request_for(line(0, 1, 500, 900), jobs, {"capacity": [2]}))
    assert answer["unassigned"] == [{"id": 1, "location_index": 1, "type": "job"}]


def test_vehicles_may_share_an_id_as_they_may_in_vroom():
    days = [{"id": 7, "time_window": [opens, opens + 20]} for opens in (0, 86_400)]
    answer = answered(request_for(line(0, 10, -10), [{}, {}], *days))
    assert [(own["vehicle"], own["steps"][0]["arrival"]) for own in answer["routes"]] == [
        (7, 0),
        (7, 86_400),
    ]


def test_a_request_of_which_nothing_can_be_served_is_no_error():
    jobs = [{"skills": [1]}, {"time_windows": [[500, 600]]}]
    answer = answered(request_for(line(0, 1, 2), jobs, {"time_window": [0, 100]}))
    assert (answer["code"], answer["routes"], answer["summary"]["unassigned"]) == (0, [], 2)


def steps(*names):
    return [{"type": name.split()[0], "id": int(name.split()[1])} for name in names]


def test_plan_mode_keeps_the_order_and_names_each_violation():
    jobs = [{"delivery": [2], "time_windows": [[0, 100]]}, {"skills": [4]}, {}]
    vehicle = {
        "capacity": [1],
        "time_window": [0, 1000],
        "max_tasks": 2,
        "max_travel_time": 500,
        "breaks": [{"id": 1}],
        "steps": steps("job 2", "job 1", "delivery 8"),
    }
    vehicle["steps"][0]["service_after"] = 200
    ends = {"pickup": {"id": 7, "location_index": 0}, "delivery": {"id": 8, "location_index": 3}}
    request = request_for(line(0, 100, 200, 300), jobs, vehicle, shipments=[ends])
    answer = answered(request, plan_mode=True)
    assert column(answer, "arrival") == [0, 200, 300, 500, 800]
    causes = [[own["cause"] for own in step] for step in column(answer, "violations")]
    assert causes == [
        ["load"],
        ["load", "skills"],
        ["delay"],
        ["max_tasks", "precedence"],
        ["max_travel_time"],
    ]
    assert {"cause": "delay", "duration": 200} in answer["summary"]["violations"]
    assert {"cause": "missing_break"} in answer["routes"][0]["violations"]
    assert [own["id"] for own in answer["unassigned"]] == [3, 7]


@pytest.mark.parametrize("seed", range(12))
def test_plan_mode_finds_the_least_violation_and_then_the_shortest_route(seed):
    rng = random.Random(seed)
    windows = [
        [[opens, opens + rng.randrange(3)] for opens in rng.sample(range(12, 30, 4), 2)]
        for _ in range(3)
    ]

    def outside(start, own):
        return min(max(0, opens - start, start - closes) for opens, closes in own)

    best = min(
        (sum(map(outside, starts, windows)), starts[2] - starts[0])
        for starts in itertools.combinations(range(38), 3)
        if starts[1] - starts[0] >= 4 <= starts[2] - starts[1]
    )
    shifted = [[[UNIX_MORNING + end for end in window] for window in own] for own in windows]
    jobs = [{"time_windows": own, "service": 1} for own in shifted]
    vehicle = {"steps": steps("job 1", "job 2", "job 3")}
    answer = answered(request_for(line(0, 3, 6, 9), jobs, vehicle), plan_mode=True)
    times = column(answer, "arrival")
    violation = sum(own["duration"] for own in answer["summary"]["violations"])
    assert (violation, times[-1] - times[0] - 13) == best


@pytest.mark.parametrize("seed", range(8))
def test_plan_mode_finds_no_violation_in_a_plan_of_the_search(seed):
    solved = answered(request := odd_request(seed), steps=0)
    again = answered(with_steps(request, solved["routes"]), plan_mode=True)
    assert again["summary"]["violations"] == []
    assert again["unassigned"] == solved["unassigned"]


def village():
    """Bikes are cheap but hold 2. Their store is at the village, and the van starts beside it."""
    jobs = [{"delivery": [1], "service": 60} for _ in range(6)]
    positions = 0, 10, 300, 310, 600, 610, 620
    van = {"capacity": [9], "costs": {"per_hour": 36_000}, "skills": []}
    bike = {"capacity": [2], "costs": {"per_hour": 360}, "skills": [1]}
    return request_for(line(*positions), [own | {"skills": [1]} for own in jobs], van, bike)


def test_hand_overs_are_off_unless_the_request_allows_them():
    assert answered(village())["summary"]["unassigned"] == 4
    rules = {"handovers": {"service": 30, "service_per_task": 5}}
    answer = answered(village() | {"subtours": rules}, steps=4000)
    assert answer["unassigned"] == []
    van, bike = (route["steps"] for route in answer["routes"])
    gives, takes = [s for s in van if s["type"] == "give"], [s for s in bike if s["type"] == "take"]
    assert len(gives) == len(takes) >= 2
    for give, take in zip(gives, takes, strict=True):
        assert (give["vehicle"], take["vehicle"]) == (2, 1)
        assert give["arrival"] + give["waiting_time"] == take["arrival"] + take["waiting_time"]
        assert give["location_index"] == take["location_index"]
        assert give["deliveries"] == take["deliveries"]
        assert give["service"] == take["service"] == 30 + 5 * len(give["deliveries"])
    assert van[0]["load"][0] + bike[0]["load"][0] == 6
    assert van[-1]["load"] == bike[-1]["load"] == [0]
    assert max(step["load"][0] for step in bike) == 2


def test_a_driver_who_walks_parks_once_and_costs_less():
    request = request_for(line(0, 1000, 1010, 1020), [{"service": 60}] * 3)
    request["matrices"]["foot"] = {"durations": line(0, 4000, 4040, 4080)}
    driver = {"wage": 3600, "parking": 300}
    driving = answered(request | {"subtours": {"drivers": [driver]}})
    walking = answered(request | {"subtours": {"drivers": [driver | {"walks": {}}]}}, steps=2000)
    assert driving["summary"]["cost"] == 2040 + (2040 + 3 * 360)
    assert walking["summary"]["cost"] == 2000 + (2000 + 300 + 3 * 60 + 160)
    assert [loop is not None for loop in column(walking, "loop")].count(True) == 2
    assert (walking["summary"]["walking_time"], walking["summary"]["duration"]) == (160, 2160)


@pytest.mark.parametrize("missing", ["start_index", "end_index"])
def test_a_driver_without_a_start_or_an_end_walks_only_from_a_real_place(missing):
    request = request_for(line(0, 1000, 1010), [{}] * 2, {missing: None})
    request["matrices"]["foot"] = {"durations": line(0, 4000, 4040)}
    request["subtours"] = {"drivers": [{"wage": 3600, "parking": 300, "walks": True}]}
    summary = answered(request, steps=2000)["summary"]
    assert (summary["walking_time"], summary["cost"]) == (80, 1000 + (1000 + 300 + 80))


@pytest.mark.parametrize(("row", "setup"), [(0, 0), (1, 900)])
def test_a_break_after_a_walk_is_at_the_vehicle_so_a_task_there_has_no_setup(row, setup):
    vehicle = {"breaks": [{"id": 1}], "steps": steps("job 1", "break 1", "job 2")}
    document = request_for(line(0, 9), [{}, {"location_index": row, "setup": 9}], vehicle)
    document["matrices"]["foot"] = {"durations": line(0, 40)}
    request = read_request(document | {"subtours": {"drivers": [{"walks": True}]}})
    [(van, stops)] = given_routes(request)
    stops[1] = replace(stops[1], loop=1)
    assert laid_out(request, request.matrices, van, stops)[3].setup == setup


@pytest.mark.parametrize("seed", [*range(12), 62])
def test_hand_overs_and_walking_go_with_every_other_key(seed):
    """Any violation in VROOM's terms would be a fault, and so would one that the checker finds."""
    rng, request = random.Random(seed), odd_request(seed, tasks=10)
    for tables in request["matrices"].values():
        for table in tables.values():
            for at, row in enumerate(table):
                row[at] = 0
    request["matrices"]["foot"] = {"durations": line(0, 20, 50, 90, 400, 450)}
    places = rng.choice([[], [{"location_index": 3}]])
    driver = {"wage": rng.choice([0, 900]), "parking": 60, "walks": rng.choice([None, {}])}
    request["subtours"] = {"handovers": {"service": 10, "places": places}, "drivers": [driver]}
    answer = answered(request, steps=1000)
    moved = {"give": [], "take": []}
    for route in answer["routes"]:
        for before, step in itertools.pairwise(route["steps"]):
            left = before["arrival"] + before["waiting_time"] + before["setup"] + before["service"]
            assert step["arrival"] - left == step["duration"] - before["duration"] >= 0
            assert min(step.get("load", [0])) >= 0
            if step["type"] in moved:
                assert not places or step["location_index"] == 3
                goods = step["deliveries"], step["pickups"], step["shipments"]
                moved[step["type"]].append((step["arrival"] + step["waiting_time"], goods))
    assert sorted(moved["give"]) == sorted(moved["take"])
