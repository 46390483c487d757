"""The checker on seeded plans with every rule, whole and cut at some time."""

import random
from collections import Counter
from dataclasses import replace

from subtours.checker.replay import check_plan
from subtours.checker.verdict import Rule
from subtours.formats.instance_file import read_instance, write_instance
from subtours.model.timetable import make_plan
from tests.checker.days import tight_day
from tests.solver.begun_days import cut, disturbed, going_home, random_time
from tests.solver.columns import all_rules, contents
from tests.solver.courier_days import random_courier_day
from tests.solver.real_rounds import random_round
from tests.solver.static_days import random_static_day


def tight_round(seed, **changes):
    random_day = random_courier_day if seed % 4 == 3 else random_round
    return tight_day(seed, 1 + seed % 9, lambda *size: random_day(*size, **changes))


def begun_round(seed):
    chance = random.Random(seed)
    day, plan = tight_round(seed, collect=False)
    return chance, plan, *cut(day, plan.vehicles, random_time(chance, plan.vehicles))


def test_a_plan_with_no_room_to_spare_is_valid_and_breaks_each_limit_that_is_lowered():
    broken = Counter()
    for seed in range(200):
        day, plan = tight_round(seed)
        assert check_plan(day, plan).violations == (), seed
        kind = day.vehicle_types[index := plan.vehicles[0].type]
        lowered = {
            Rule.MAX_STOPS: kind.max_stops and {"max_stops": kind.max_stops - 1},
            Rule.MAX_DISTANCE: kind.max_distance and {"max_distance": kind.max_distance - 1},
            Rule.CAPACITY: all(kind.other_capacities or [0])
            and {"other_capacities": (*kind.other_capacities[:-1], kind.other_capacities[-1] - 1)},
        }
        for rule, change in ((rule, change) for rule, change in lowered.items() if change):
            types = list(day.vehicle_types)
            types[index] = replace(kind, **change)
            verdict = check_plan(replace(day, vehicle_types=tuple(types)), plan)
            assert {(each.rule, each.size) for each in verdict.violations} == {(rule, 1)}, seed
            broken[rule] += 1
    assert len(broken) == 3


def test_a_plan_stays_valid_at_its_cost_whenever_it_is_cut():
    for seed in range(200):
        _, plan, day, routes = begun_round(seed)
        assert check_plan(day, replace(plan, vehicles=tuple(routes))).violations == (), seed
        assert make_plan(day, routes, plan.left_out).cost == plan.cost, seed


def test_whatever_goes_wrong_all_may_go_home():
    for seed in range(300):
        chance, _, day, routes = begun_round(seed)
        day = disturbed(chance, day, routes)
        assert check_plan(day, going_home(day)).violations == (), seed


def test_any_round_survives_its_file_and_the_seeds_use_every_rule(tmp_path):
    rules = set()
    for seed in range(150):
        day = (random_round if seed % 4 else random_courier_day)(seed, seed * 7 % 80)
        if seed % 2:
            chance, _, day, routes = begun_round(seed)
            day = disturbed(chance, day, routes)
        elif seed % 3 == 0:
            day = random_static_day(seed, seed * 7 % 30)
        write_instance(day, tmp_path / "day.json")
        again = read_instance(tmp_path / "day.json")
        # Without jobs there are no units of load, and so no further capacities.
        assert contents(again) == contents(day) or not day.items, seed
        rules |= day.rules.keys()
    assert all_rules() - rules <= {"margin", "preloaded"}
