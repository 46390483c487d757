import json
from pathlib import Path

import pytest

from tests.cli.files import QUICK, stored

# One vehicle needs 1,140 s. Handing over at the first door takes 1,025 s and costs 2,700.
TWO_ITEMS = {
    "travel_time": [[0, 600, 640], [600, 0, 300], [640, 300, 0]],
    "delivery_time": 120,
    "handover_time": 5,
    "setup_cost": 900,
    "deadline": 1100,
}
SOLVE = ("solve", "instance.json", "--out", "plan.json", *QUICK)
PLAN = Path("plan.json")


def pose(**changes):
    Path("instance.json").write_text(json.dumps(TWO_ITEMS | changes))


def test_a_solved_plan_passes_the_check(subtours):
    pose()
    run = subtours(*SOLVE)
    assert (run.code, stored(PLAN)["cost"], stored(PLAN)["lower_bound"]) == (0, 2700, 2700)
    assert "2700 (optimal)" in run.out
    assert subtours("check", "instance.json", PLAN).code == 0


def test_check_names_a_violation_with_its_size(subtours):
    pose()
    PLAN.write_text('{"vehicles": [[{"deliver": 1}, {"deliver": 2}]]}')
    run = subtours("check", "instance.json", PLAN)
    assert (run.code, "40 s after the deadline" in run.out) == (1, True)
    (violation,) = subtours("check", "instance.json", PLAN, "--json").json["violations"]
    assert (violation["rule"], violation["size"]) == ("deadline", 40)


def test_an_impossible_deadline_gives_the_earliest_one(subtours):
    pose(deadline=700)
    run = subtours(*SOLVE, "--json")
    assert (run.code, run.json["earliest_seconds"], PLAN.exists()) == (3, 765, False)
    assert "765" in run.err


def test_the_papers_plan_may_be_late_and_says_so(subtours):
    far_depot = [[0 if a == b else 10 if a and b else 600 for b in range(13)] for a in range(13)]
    pose(travel_time=far_depot, deadline=800)
    run = subtours(*SOLVE, "--algorithm", "paper", "--epsilon", 2)
    assert (run.code, 800 < stored(PLAN)["delay"] <= 2400) == (0, True)
    assert f"{stored(PLAN)['delay'] - 800} s late" in run.out


def test_an_item_that_is_left_out_exits_4(subtours):
    pose(load=[0, 120, 10], vehicle_types=[{"capacity": 100}])
    run = subtours(*SOLVE)
    assert (run.code, "item 1: too heavy" in run.out) == (4, True)


@pytest.mark.parametrize(
    "flags", [("--out", "instance.json"), ("--out", "."), ("--epsilon", "nan"), ("--seed", -1)]
)
def test_a_bad_flag_exits_2(subtours, flags):
    pose()
    assert subtours(*SOLVE, *flags).code == 2
    assert (stored(Path("instance.json")), PLAN.exists()) == (TWO_ITEMS, False)
