"""Looks for a valid working day in which one vehicle serves one item and nothing else."""

import math
from dataclasses import replace
from itertools import pairwise, product

from subtours.checker.duty import is_inbound, windows_of
from subtours.checker.route_duties import duty_of, seconds_for
from subtours.checker.rules import rule_violations
from subtours.checker.verdict import Rule
from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, Action, Route, Step

Span = tuple[int, int | None]


def can_serve_alone(instance: Instance, type_index: int, item: int) -> bool:
    """True only for a route that breaks no rule. Each of the item's depots and windows is tried."""
    tries = product(instance.depots_of(item), windows_of(instance, item))
    return any(_can_serve(instance, type_index, item, depot, window) for depot, window in tries)


def _can_serve(instance: Instance, type_index: int, item: int, depot: int, window: Span) -> bool:
    """Breaks are tried after either of the route's two steps."""
    door = Step(action=Action.DELIVER, place=instance.task(item).place, start=0, items=(item,))
    first, last = replace(door, action=Action.LOAD, place=depot), door
    if is_inbound(instance, item):
        first, last = replace(door, action=Action.PICK_UP), replace(first, action=Action.UNLOAD)

    def broken(*steps: Step) -> set[Rule]:
        timed = _timed(instance, type_index, steps, window)
        duty = duty_of(instance, 0, Route(timed, type_index))
        return {each.rule for each in rule_violations(instance, [duty], instance.deadline)}

    if (rules := broken(first, last)) != {Rule.BREAK}:
        return not rules
    between, after = (Step(action=Action.BREAK, place=at.place, start=0) for at in (first, last))
    tries = (between, last), (last, after), (between, last, after)
    return any(not broken(first, *rest) for rest in tries)


def _timed(
    instance: Instance, type_index: int, steps: tuple[Step, ...], window: Span
) -> tuple[Step, ...]:
    """End as early as possible, and then begin as late as that allows, for the shortest duty."""
    kind = instance.vehicle_types[type_index]
    # At the slowest hour, so that the steps are not too soon at any.
    slowest = instance.travel[kind.profile].factors.extremes()[1]

    def drive(origin: int, target: int) -> int:
        return math.ceil(slowest * instance.travel[kind.profile].seconds(origin, target))

    gaps = [
        seconds_for(instance, type_index, a) + drive(a.place, b.place) for a, b in pairwise(steps)
    ]
    spans = [_span(instance, type_index, step, window) for step in steps]
    starts = [opens for opens, _ in spans]
    if kind.shift[0] is not None:
        approach = 0 if kind.base is None else drive(kind.base, steps[0].place)
        starts[0] = max(starts[0], kind.shift[0] + approach)
    for index, gap in enumerate(gaps):
        starts[index + 1] = max(starts[index + 1], starts[index] + gap)
    for index, gap in reversed([*enumerate(gaps)]):
        latest, closes = starts[index + 1] - gap, spans[index][1]
        starts[index] = max(starts[index], latest if closes is None else min(latest, closes))
    return tuple(replace(step, start=start) for step, start in zip(steps, starts, strict=True))


def _span(instance: Instance, type_index: int, step: Step, window: Span) -> Span:
    """When the step may start."""
    if step.action is Action.LOAD:
        return instance.jobs[step.items[0]].ready, None
    if step.action is Action.BREAK:
        rule = instance.vehicle_types[type_index].break_rule
        return (rule and rule.window) or (0, None)
    if step.action is Action.UNLOAD and not instance.collect:
        return 0, None
    opens, closes = window if step.action in AT_DOOR else (0, None)
    in_time = instance.deadline - seconds_for(instance, type_index, step)
    return opens, in_time if closes is None else min(closes, in_time)
