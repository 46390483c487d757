"""Drives a plan on the real matrices, and compares it with the rules and with its own claims."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from math import floor

from subtours.checker.coverage import coverage_violations
from subtours.checker.custody import Custody
from subtours.checker.duty import duty_of, finish_of
from subtours.checker.hubs import hub_cost, hub_violations
from subtours.checker.route_structure import route_violations
from subtours.checker.rules import past_violations, rule_violations
from subtours.checker.tree import HandoverTree, items_of, tree_violations
from subtours.checker.verdict import Rule, Verdict, Violation
from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, Plan, Reason, StatedPlan

CheckedPlan = Plan | StatedPlan


def check_plan(instance: Instance, plan: CheckedPlan, *, deadline: int | None = None) -> Verdict:
    """Name every violation of a plan. A `deadline` replaces that of the instance."""
    named = (replace(own, steps=instance.jobs.with_goods(own.steps)) for own in plan.vehicles)
    plan = replace(plan, vehicles=tuple(named))
    violations = [*_structure_violations(instance, plan)]
    can_replay = not violations
    violations += coverage_violations(instance, _doors(instance, plan), plan.left_out)
    if not can_replay:
        return Verdict(tuple(violations), 0, 0)

    left_out = {
        each.item: each.reason for each in plan.left_out if 1 <= each.item <= instance.items
    }
    if plan.tree is not None:
        tree = HandoverTree(instance, plan.tree)
        duties = tree.duties()
        violations += tree.violations()
    else:
        duties = [duty_of(instance, number, route) for number, route in enumerate(plan.vehicles)]
        violations += Custody(instance, plan.vehicles, duties, left_out.keys()).violations()
    due = instance.deadline if deadline is None else deadline
    violations += rule_violations(instance, duties, due)
    violations += hub_violations(instance, duties)

    cost = floor(sum(duty.cost for duty in duties) + Fraction(1, 2)) + hub_cost(instance, duties)
    charged = (item for item, reason in left_out.items() if reason is not Reason.CANCELLED)
    cost += sum(instance.jobs[item].penalty or 0 for item in charged)
    delay = finish_of(instance, (step for duty in duties for step in duty.steps)) or 0
    # Only a valid plan within the instance's own deadline can refute a lower bound.
    bound = plan.lower_bound
    on_time = min(due, delay) <= instance.deadline
    if not violations and on_time and bound is not None and bound > cost:
        text = f"The stated lower bound of {bound} is {bound - cost} above this plan's cost"
        violations.append(Violation(Rule.LOWER_BOUND, bound - cost, f"{text} of {cost}."))
    for rule, stated, found in (Rule.COST, plan.cost, cost), (Rule.DELAY, plan.delay, delay):
        if stated is not None and stated != found:
            error, side = abs(stated - found), "above" if stated > found else "below"
            text = f"The stated {rule} of {stated} is {error} {side} the replayed {found}."
            violations.append(Violation(rule, error, text))
    return Verdict(tuple(violations), cost, delay)


def _structure_violations(instance: Instance, plan: CheckedPlan) -> Iterator[Violation]:
    version = 2 if plan.tree is None else 1
    needed = 2 if instance.is_working_day else 1
    # A plan without vehicles is the same in both versions.
    if (plan.tree or plan.vehicles) and version != needed:
        yield Violation(
            Rule.STRUCTURE,
            1,
            f"The plan is of version {version}, but the instance is of version {needed} "
            "and needs a plan of its own version. Check that the two belong together.",
        )
    elif plan.tree is not None:
        yield from past_violations(instance, ())
        yield from tree_violations(instance, plan.tree, getattr(plan, "types_listed", None))
    else:
        yield from past_violations(instance, plan.vehicles)
        yield from route_violations(instance, plan.vehicles)


def _doors(instance: Instance, plan: CheckedPlan) -> list[int]:
    if plan.tree is not None:
        return [item for vehicle in plan.tree for item in items_of(vehicle)]
    return [
        instance.door_item(step)
        for route in plan.vehicles
        for step in route.steps
        if step.action in AT_DOOR and step.items
    ]
