"""What `solve` and `check` say."""

from dataclasses import asdict
from pathlib import Path

from subtours.checker.replay import CheckedPlan
from subtours.checker.verdict import Verdict
from subtours.cli.command import DONE, FAULT, LEFT_OUT, Answer
from subtours.cli.terminal import aligned, gap_remark
from subtours.model.instance import Instance
from subtours.model.plan import Plan
from subtours.model.timetable import optimality_gap

MOST_ITEMS_LISTED = 10


def plan_answer(instance: Instance, plan: Plan, path: Path) -> Answer:
    late = max(0, plan.delay - instance.deadline)
    gap = optimality_gap(instance, plan)
    timing = f"which is {late} s late for" if late else "within"
    served = instance.items - len(plan.left_out)
    facts = [
        ("Items", f"{served} planned, {len(plan.left_out)} left out"),
        *(
            ("Left out", f"item {entry.item}: {entry.reason.replace('_', ' ')}")
            for entry in plan.left_out[:MOST_ITEMS_LISTED]
        ),
        ("Vehicles", str(len(plan.vehicles))),
        ("Cost", f"{plan.cost}{gap_remark(gap)}"),
        ("Lower bound", str(plan.lower_bound)),
        ("Delay", f"{plan.delay} s, {timing} the deadline of {instance.deadline} s"),
        ("Plan", str(path)),
    ]
    figures = {
        "items": instance.items,
        "items_left_out": len(plan.left_out),
        "vehicles": len(plan.vehicles),
        "cost": int(plan.cost),
        "lower_bound": int(plan.lower_bound),
        "gap": gap,
        "delay": int(plan.delay),
        "seconds_late": int(late),
    }
    return Answer(aligned(facts), figures, LEFT_OUT if plan.left_out else DONE)


def check_answer(instance: Instance, plan: CheckedPlan, verdict: Verdict) -> Answer:
    lines = [str(violation) for violation in verdict.violations] or ["The plan is valid."]
    figures: dict[str, object] = {"violations": [asdict(each) for each in verdict.violations]}
    if verdict.replayed:
        figures |= {"cost": verdict.cost, "delay": verdict.delay}
        left_out = f", items left out {len(plan.left_out)}" if plan.left_out else ""
        lines += [
            f"Cost {verdict.cost}, vehicles {len(plan.tree or plan.vehicles)}, "
            f"delay {verdict.delay} s, deadline {instance.deadline} s{left_out}."
        ]
    return Answer(lines, figures, FAULT if verdict.violations else DONE)
