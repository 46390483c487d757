"""The solver on working days, judged by both checkers and by a brute force."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from subtours.errors import DeadlineError, InputError
from subtours.model.plan import Action, Reason
from subtours.model.timetable import make_timetable
from subtours.solver.options import Algorithm, SolverOptions
from subtours.solver.solve import solve
from tests.solver.brute_force_days import best_day, is_tried
from tests.solver.solving import VAN, actions, checked, on_a_line, planned
from tests.solver.working_days import random_working_day


def test_tiny_days_mostly_get_the_optimum_and_always_that_without_hand_overs():
    optimal = tried = 0
    for seed in range(48):
        day = random_working_day(seed, 1 + seed % 3)
        best, plan = best_day(day), planned(day, seed=seed)
        served = 0 if plan is None else day.items - len(plan.left_out)
        if plan is None:
            assert best.served < day.items, seed
            continue
        proven = {entry.item for entry in plan.left_out if entry.reason is not Reason.NO_VEHICLE}
        assert best.served <= day.items - len(proven), seed
        if is_tried(day, plan.vehicles):
            assert (-served, plan.cost) >= (-best.served, best.cost), seed
        plain = best_day(day, handovers=0)
        assert (-served, plan.cost) <= (-plain.served, plain.cost), seed
        tried += 1
        optimal += (-served, plan.cost) <= (-best.served, best.cost)
    assert tried > 36
    assert optimal >= 0.9 * tried


def test_larger_days_with_every_rule_pass_the_checker():
    seen = Counter()
    for seed in range(60):
        plan = planned(random_working_day(seed, 5 + seed % 26), seed=seed, threads=1 + seed % 2)
        seen += actions(plan) if plan else Counter()
    assert set(seen) == set(Action) - {Action.LEAVE, Action.RETURN}


def test_the_deadline_that_is_offered_can_be_met_and_none_before_the_proven_one():
    missed = 0
    for seed in range(21):
        day = random_working_day(seed, 1 + seed % 3, windows=None, allowed_types=None)
        free = {"count": None, "capacity": None, "max_duty": None, "break_rule": None}
        types = [replace(own, shift=(own.shift[0], None), **free) for own in day.vehicle_types]
        day = replace(day, vehicle_types=tuple(types), deadline=day.deadline // 8)
        if planned(day) is None:
            missed += 1
            with pytest.raises(DeadlineError) as miss:
                checked(day)
            assert checked(replace(day, deadline=miss.value.earliest)).left_out == (), seed
            assert best_day(replace(day, deadline=miss.value.proven - 1)).served < day.items, seed
    assert missed > 7


@pytest.mark.parametrize(
    ("keys", "van", "reason"),
    [
        ({"load": [0, 1, 9]}, {"capacity": 8}, Reason.TOO_HEAVY),
        ({"allowed_types": [[0], [0], []]}, {}, Reason.NOT_ALLOWED),
        ({"deadline": 509}, {}, Reason.DEADLINE),
        ({"windows": [[0, 0], [0, 900], [0, 499]]}, {}, Reason.WINDOW),
        ({}, {"shift": [0, 1009]}, Reason.SHIFT),
        ({}, {"max_duty": 1009}, Reason.SHIFT),
        ({"load": [0, 1, 1]}, {"capacity": 1}, Reason.NO_VEHICLE),
    ],
)
def test_an_item_that_cannot_be_served_gets_the_real_reason(keys, van, reason):
    plan = checked(on_a_line([0, 100, 500], vehicle_types=[VAN | van], **keys))
    assert [(entry.item, entry.reason) for entry in plan.left_out] == [(2, reason)]


def test_a_van_reloads_as_often_as_it_may():
    for reloads, served in ((0, 2), (1, 4), (5, 6)):
        van = VAN | {"capacity": 2, "reloads": reloads}
        plan = checked(on_a_line(range(0, 70, 10), load=[0, *[1] * 6], vehicle_types=[van]))
        assert (actions(plan)[Action.DELIVER], actions(plan)[Action.LOAD]) == (served, served // 2)


def test_a_paid_driver_sets_off_when_needed():
    day = on_a_line(
        [0, 100], windows=[[0, 0], [5000, 6000]], vehicle_types=[VAN | {"duty_cost": 1}]
    )
    plan = checked(day)
    assert [step.start for step in plan.vehicles[0].steps] == [4900, 5000]
    assert plan.cost == 200 + 210


def test_breaks_are_as_few_as_the_duty_allows():
    van = VAN | {"duty_cost": 1, "break": {"after": 500, "duration": 100}}
    plan = checked(on_a_line(range(0, 550, 50), vehicle_types=[van | {"returns": False}]))
    assert (actions(plan)[Action.BREAK], plan.left_out) == (1, ())


def test_a_long_wait_holds_no_more_breaks_than_it_needs():
    van = VAN | {"break": {"after": 7200, "duration": 900}}
    windows = [[0, 0], [0, 1000], [20_000, 21_000]]
    plan = checked(on_a_line([0, 500, 600], windows=windows, vehicle_types=[van]))
    assert (actions(plan)[Action.BREAK], plan.left_out) == (2, ())


def test_a_break_may_follow_a_pick_up():
    van = VAN | {"break": {"after": 1500, "duration": 100}, "shift": [0, 9000]}
    plan = checked(on_a_line([0, 1000], collect=True, delivery_time=400, vehicle_types=[van]))
    assert actions(plan) == {Action.PICK_UP: 1, Action.BREAK: 1, Action.UNLOAD: 1}


@pytest.mark.parametrize(
    ("keys", "reason"),
    [({"deadline": 1500}, Reason.DEADLINE), ({"windows": [[0, 0], [0, 999]]}, Reason.WINDOW)],
)
def test_a_collection_does_not_blame_a_shift_that_begins_with_the_day(keys, reason):
    van = VAN | {"shift": [0, 200_000]}
    plan = checked(on_a_line([0, 1000], collect=True, vehicle_types=[van], **keys))
    assert [entry.reason for entry in plan.left_out] == [reason]


def town_far_from_the_depot(**keys):
    """Parking makes the van slow at the doors, and the porter's base is in town."""
    doors = 24
    van = VAN | {"duty_cost": 1, "parking_time": 400}
    porter = {"count": 1, "base": doors + 1, "capacity": 6, "reloads": 9, "duty_cost": 0.3}
    return on_a_line(
        [0, *range(3000, 3000 + 5 * doors, 5), 3060],
        items=doors,
        load=[0, *[1] * doors, 0],
        meeting_time=20,
        vehicle_types=[van, porter],
        **keys,
    )


def test_a_porter_meets_the_same_van_again_and_again():
    day = town_far_from_the_depot()
    plan = checked(day, steps=20_000)
    van, porter = make_timetable(day, plan).visits
    meetings = [visit.start for visit in porter if visit.action is Action.TAKE]
    assert len(set(meetings)) == 4
    assert meetings == [visit.start for visit in van if visit.action is Action.GIVE]
    assert plan.cost < 0.7 * checked(replace(day, max_handovers=0)).cost


def test_a_drop_point_spares_the_van_its_waiting():
    plan = checked(town_far_from_the_depot(drop_points=[25]), steps=20_000)
    assert actions(plan)[Action.DROP] == 1 < actions(plan)[Action.FETCH]


def test_no_feeder_is_used_where_it_does_not_pay():
    day = town_far_from_the_depot()
    van, porter = day.vehicle_types
    day = replace(
        day, vehicle_types=(replace(van, parking_time=0), replace(porter, setup_cost=500))
    )
    assert set(actions(checked(day, steps=20_000))) == {Action.LOAD, Action.DELIVER}


def test_two_hundred_drivers_each_have_a_type():
    chance = random.Random(0)
    homes = [{"count": 1, "base": 41 + n % 20, "capacity": 2, "duty_cost": 1} for n in range(200)]
    positions = [0, *(chance.randrange(2000) for _ in range(60))]
    day = on_a_line(positions, items=40, load=[0, *[1] * 40, *[0] * 20], vehicle_types=homes)
    plan = checked(day)
    assert plan.left_out == ()
    assert len({route.type for route in plan.vehicles}) == len(plan.vehicles) >= 20


@pytest.mark.parametrize("threads", [1, 3])
def test_a_run_against_the_clock_can_be_repeated(threads):
    day = town_far_from_the_depot()
    first = solve(day, SolverOptions(time_limit=0.3, seed=5, threads=threads))
    assert solve(day, SolverOptions(repeat=first.effort, seed=5, threads=threads)) == first


def test_no_bound_is_stated_and_the_papers_algorithm_is_refused():
    day = town_far_from_the_depot()
    assert checked(day).lower_bound == 0
    with pytest.raises(InputError, match="does not support a working day"):
        solve(day, SolverOptions(algorithm=Algorithm.PAPER))
