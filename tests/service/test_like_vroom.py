"""Our answers against those of VROOM itself, field by field."""

import json
import random

import pytest

from subtours.formats.vroom.answer import answer_of
from subtours.formats.vroom.reading import read_request
from subtours.formats.vroom.route import given_routes, laid_out
from subtours.formats.vroom.timing import timed
from subtours.progress import SILENT
from subtours.service.roads import Network, Roads
from tests.service.odd_requests import answered, odd_request, with_steps

vroom = pytest.importorskip("vroom")


def from_vroom(request, plan_mode=False):
    problem = vroom.Input()
    problem._from_json(json.dumps(request), False)
    # Only then does the binding write distances.
    problem._distances = any("distances" in own for own in request.get("matrices", {}).values())
    solution = problem.check() if plan_mode else problem.solve(exploration_level=5, nb_threads=1)
    return comparable(solution.to_dict())


def comparable(answer):
    answer["summary"].pop("computing_times", None)
    answer["unassigned"].sort(key=lambda task: (task["type"], task["id"]))
    return answer


def is_as_good(ours, theirs):
    """Each route's cost is rounded, in up to two parts."""
    one, other = ours["summary"], theirs["summary"]
    rank = (
        -one["priority"],
        one["unassigned"],
        one["cost"] - 2 * max(one["routes"], other["routes"]),
    )
    return rank <= (-other["priority"], other["unassigned"], other["cost"])


@pytest.mark.parametrize("seeds", [range(first, first + 50) for first in (0, 50, 100)], ids=str)
def test_vrooms_own_routes_get_the_same_times_loads_and_costs(seeds):
    for seed in seeds:
        theirs = from_vroom(document := odd_request(seed))
        request = read_request(with_steps(document, theirs["routes"]))
        network = Network(Roads(), request, SILENT)
        routes = [
            (vehicle, timed(laid_out(request, network.tables(), vehicle, stops)))
            for vehicle, stops in given_routes(request)
        ]
        ours = answer_of(request, routes, has_distances=network.has_distances)
        assert comparable(ours) == theirs, seed


@pytest.mark.parametrize("seed", range(15))
def test_the_search_serves_as_much_as_vroom(seed):
    request = odd_request(seed)
    ours, theirs = answered(request, steps=2000), from_vroom(request)
    assert is_as_good(ours, theirs)


@pytest.mark.parametrize("seed", range(24, 30))
def test_vrooms_routes_are_a_valid_start_and_nothing_of_them_is_lost(seed):
    theirs = from_vroom(request := odd_request(seed))
    ours = answered(with_steps(request, theirs["routes"], breaks=False), steps=0)
    assert is_as_good(ours, theirs)


def in_any_order(seed):
    """Each vehicle is given some tasks and breaks, whatever its rules say."""
    rng, request = random.Random(seed), odd_request(seed)
    steps = [{"type": "job", "id": job["id"]} for job in request["jobs"]]
    for shipment in request["shipments"]:
        steps += [{"type": end, "id": shipment[end]["id"]} for end in ("pickup", "delivery")]
    rng.shuffle(steps)
    for vehicle in request["vehicles"]:
        breaks = [{"type": "break", "id": own["id"]} for own in vehicle.get("breaks", ())]
        own, steps = steps[:3] + breaks[:1], steps[3:]
        vehicle["steps"] = rng.sample(own, len(own))
        vehicle.pop("speed_factor", None)
    return request


def without_choices(answer):
    """Several timetables may have the same sum of violations, and the same length."""

    def causes(holder):
        return sorted(own["cause"] for own in holder["violations"] if "duration" not in own)

    def route(own):
        seconds = sum(violation.get("duration", 0) for violation in own["violations"])
        length = own["steps"][-1]["arrival"] - own["steps"][0]["arrival"]
        steps = [(step["type"], step.get("load"), causes(step)) for step in own["steps"]]
        return own | {"violations": (causes(own), seconds, length), "steps": steps}

    return [*map(route, answer["routes"])], answer["unassigned"]


@pytest.mark.parametrize("seed", range(20))
def test_plan_mode_finds_vrooms_violations(seed):
    request = in_any_order(seed)
    ours, theirs = answered(request, plan_mode=True), from_vroom(request, plan_mode=True)
    assert without_choices(comparable(ours)) == without_choices(theirs)
