from subtours.checker.replay import check_plan
from subtours.checker.verdict import Rule
from subtours.model.plan import Action
from subtours.model.timetable import make_timetable
from subtours.model.tree.conversion import make_tree_plan
from subtours.solver.mirror import as_delivery
from subtours.solver.paper.feasibility import unservable
from tests.solver.instances import random_fleet_instance, random_vehicles, small_instance


def test_a_delivery_instance_is_its_own_mirror():
    instance = small_instance()
    assert as_delivery(instance) is instance


def test_the_mirror_reverses_streets_and_windows():
    instance = small_instance(collect=True, windows=[None, [100, 300], None, None])
    mirror = as_delivery(instance)
    assert (mirror.collect, mirror.travel[0].durations[0, 1]) == (False, 150)
    assert mirror.table.windows[1:3].tolist() == [[690, 890], [0, 990]]


def test_a_plan_is_valid_for_a_collection_exactly_if_it_is_for_the_mirror():
    outcomes = set()
    for seed in range(500):
        instance = random_fleet_instance(seed, 1 + seed % 5, collect=True)
        mirror, vehicles = as_delivery(instance), random_vehicles(seed, instance)
        real = check_plan(instance, make_tree_plan(instance, vehicles))
        mirrored = check_plan(mirror, make_tree_plan(mirror, vehicles))
        assert (bool(real.violations), real.cost) == (bool(mirrored.violations), mirrored.cost)
        if instance.table.windows is None:
            assert real.delay == mirrored.delay
        else:
            outcomes.add(bool(real.violations))
    assert outcomes == {True, False}


def test_starting_late_keeps_the_windows_of_a_valid_collection():
    pick_ups = []
    for seed in range(600):
        instance = random_fleet_instance(seed, 1 + seed % 5, collect=True)
        plan = make_tree_plan(instance, random_vehicles(seed, instance))
        if instance.table.windows is not None and not check_plan(instance, plan).violations:
            for visits in make_timetable(instance, plan).visits:
                pick_ups += [
                    (visit.start, *instance.table.windows[visit.place])
                    for visit in visits
                    if visit.action is Action.PICK_UP
                ]
    assert len(pick_ups) > 50
    assert all(opens <= start <= closes for start, opens, closes in pick_ups)


def test_the_checker_refutes_no_reason_that_is_proven_on_the_mirror():
    reasons = set()
    for seed in range(200):
        instance = random_fleet_instance(seed, 8, collect=seed % 2 == 0)
        if instance.may_leave_out:
            left_out = unservable(as_delivery(instance))
            reasons.update(entry.reason for entry in left_out)
            verdict = check_plan(instance, make_tree_plan(instance, (), left_out))
            assert {violation.rule for violation in verdict.violations} <= {Rule.COVERAGE}
    assert len(reasons) == 3
