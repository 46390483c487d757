"""The checker against the one in `second/`, on seeded plans and on small changes to them."""

import random
from collections import Counter
from dataclasses import replace
from itertools import chain, islice, product

from subtours.checker.replay import check_plan
from subtours.checker.verdict import Rule
from subtours.errors import InputError
from subtours.formats.instance_file import instance_from_mapping, read_instance
from subtours.formats.plan_file import plan_from_mapping, read_plan
from subtours.model.timetable import make_plan
from subtours.model.tree.conversion import make_tree_plan
from tests.checker.corruptions import corrupted
from tests.checker.days import tight_day, walking_day
from tests.checker.second_opinion import as_files, second_verdict
from tests.solver.courier_days import random_courier_day
from tests.solver.instances import (
    MATRIX_KINDS,
    random_fleet_instance,
    random_instance,
    random_vehicles,
)
from tests.solver.real_rounds import random_round
from tests.solver.solving import planned
from tests.solver.static_days import random_static_day, with_tight_limits
from tests.solver.working_days import random_working_day

STATED = {Rule.COST, Rule.DELAY, Rule.LOWER_BOUND}


def agreed_rules(files, instance=None):
    """The rules that are broken, once both checkers agree on whether any is.

    `instance` saves reading the first file again.
    """
    try:
        ours = check_plan(instance or instance_from_mapping(files[0]), plan_from_mapping(files[1]))
    except InputError:
        return set()
    rules = {each.rule for each in ours.violations}
    second = second_verdict(*files)
    # The second checker does not ask why an item is left out.
    if rules == {Rule.LEFT_OUT}:
        return rules
    assert isinstance(second, str) if rules else second == (ours.cost, ours.delay), (ours, second)
    return rules or {"valid"}


def rules_after_changes(seed, instance, plan):
    """For the plan itself, and then for one small change after another."""
    files, chance = as_files(instance, plan), random.Random(seed)
    as_read = instance_from_mapping(files[0])
    yield agreed_rules(files, as_read)
    del files[1]["cost"], files[1]["delay"]
    while plan.vehicles:
        changed = corrupted(chance, *files)
        yield agreed_rules(changed, as_read if changed[0] == files[0] else None)


def test_both_checkers_agree_on_trees_and_on_changes_to_them():
    found = Counter()
    for seed in range(240):
        if seed % 2:
            instance = random_fleet_instance(seed, 1 + seed % 7)
        else:
            rules = {"preloaded": seed % 3 == 0, "max_handovers": [None, 0, 1, 2, 3][seed % 5]}
            instance = random_instance(seed, 1 + seed % 11, MATRIX_KINDS[seed // 2 % 4], **rules)
        plan = make_tree_plan(instance, random_vehicles(seed, instance))
        changes = rules_after_changes(seed, replace(instance, deadline=plan.delay), plan)
        found.update(chain(*islice(changes, 11)))
    assert found["valid"] > 400
    assert set(found) >= {
        *(Rule.STRUCTURE, Rule.COVERAGE, Rule.MEETING_PLACE, Rule.MAX_HANDOVERS),
        *(Rule.COUNT, Rule.CAPACITY, Rule.WINDOW, Rule.DEADLINE),
    }


def valid_days():
    for seed in range(120):
        yield seed, *tight_day(seed, 1 + seed % 6, random_round if seed % 3 else random_working_day)
    for seed in range(60):
        yield seed, *walking_day(seed, 3 + seed % 6)
    for seed in range(80):
        yield seed, *tight_day(seed, 2 + seed % 7, random_courier_day)
    for seed in range(80):
        day = random_static_day(seed, 2 + seed % 7)
        if plan := planned(day, steps=20):
            yield seed, with_tight_limits(day, plan), plan


def test_both_checkers_agree_on_working_days_and_on_changes_to_them():
    days = [rules_after_changes(*each) for each in valid_days()]
    assert all(next(changes) == {"valid"} for changes in days)
    # Each day gets 8 changes, and more for as long as some rule has never been broken.
    unseen = {"valid", *Rule} - STATED - {Rule.BEGUN, Rule.NOW, Rule.BROKEN}
    for made, changes in product(range(40), days):
        if made < 8 or unseen:
            unseen = unseen.difference(next(changes, ()))
    assert not unseen


def test_both_checkers_refuse_a_stated_figure_that_is_one_too_high():
    instance = random_instance(1, 5, slack=10)
    tree = make_tree_plan(instance, random_vehicles(1, instance))
    for day, plan in (instance, tree), tight_day(1, 5):
        files = as_files(day, replace(plan, lower_bound=plan.cost))
        assert agreed_rules(files) == {"valid"}
        for rule in STATED:
            assert agreed_rules((files[0], files[1] | {rule: files[1][rule] + 1})) == {rule}


def test_the_reference_plans_on_real_maps_are_valid_and_cost_what_they_state(shared_data):
    paths = sorted(shared_data.glob("working-days/*.plan.*"))
    assert any(".loops." in path.name for path in paths)
    for path in paths:
        day = read_instance(path.with_name(f"{path.name.partition('.')[0]}.json.gz"))
        plan = read_plan(path)
        verdict = check_plan(day, plan)
        assert (verdict.violations, verdict.cost) == ((), plan.cost), path.name
        if ".loops." in path.name:
            assert second_verdict(*as_files(day, make_plan(day, plan.vehicles)))[0] == plan.cost
