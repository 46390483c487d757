"""The judge of answers in VROOM's format, on VROOM's own answers and on ours."""

import pytest

from benchmarks.vroom.judge import InvalidAnswerError, judge
from benchmarks.vroom.requests import random_request
from benchmarks.vroom_requests import vroom_answer
from subtours.service.answering import Settings, answer

SEEDS = range(20)


@pytest.fixture(scope="module")
def answered():
    requests = [random_request(seed, tasks=12) for seed in SEEDS]
    return [(request, answer(request, Settings(steps=1500))) for request in requests]


def test_we_serve_as_much_as_vroom_and_the_judge_accepts_both(answered):
    pytest.importorskip("vroom")
    pairs = [(judge(r, own), judge(r, vroom_answer(r, 1))) for r, own in answered]
    assert sum(own[:2] < peer[:2] for own, peer in pairs) <= 1
    alike = [own.cost / peer.cost for own, peer in pairs if own[:2] == peer[:2]]
    assert sum(alike) / len(alike) < 1.01


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"max_tasks": 0}, "max_tasks"),
        ({"max_travel_time": 1}, "max_travel_time"),
        ({"max_distance": 1}, "max_distance"),
        ({"costs": {"fixed": 99_999}}, "the cost is"),
        ({"time_window": [0, 1]}, "too late"),
        ({"capacity": [0, 0, 0]}, "overload"),
        ({"skills": []}, "skills"),
        ({"breaks": [{"id": k} for k in range(5)]}, "breaks"),
        ({"speed_factor": 0.01}, "cannot be in time"),
    ],
)
def test_the_judge_notices_a_stricter_request(answered, change, fault):
    found = []
    for request, own in answered:
        vehicles = [vehicle | change for vehicle in request["vehicles"]]
        try:
            judge(request | {"vehicles": vehicles}, own)
        except InvalidAnswerError as error:
            found.append(str(error))
    assert any(fault in text for text in found)
