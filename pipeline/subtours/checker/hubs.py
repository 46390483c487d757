"""The rules of hubs: their hours, their capacity and their price."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from subtours.checker.duty import Duty, TimedStep
from subtours.checker.verdict import Rule, Violation
from subtours.model.instance import Hub, Instance
from subtours.model.plan import AT_DROP_POINT, Action


def hub_violations(instance: Instance, duties: Sequence[Duty]) -> Iterator[Violation]:
    for hub in instance.hubs:
        opens, closes = hub.hours
        for duty in duties:
            for step in (step for step in duty.planned if _uses(instance, step, hub)):
                if (early := opens - step.start) > 0:
                    text = f"{duty}'s {step} starts {early} s before the hub opens at {opens} s."
                    yield Violation(Rule.HUB_HOURS, early, text)
                if (late := step.end - closes) > 0:
                    text = f"{duty}'s {step} ends {late} s after the hub closes at {closes} s."
                    yield Violation(Rule.HUB_HOURS, late, text)
        for unit, capacity in enumerate(hub.capacities[: instance.jobs.units]):
            peak, time = max(_loads_held(instance, duties, hub, unit), default=(0, 0))
            if capacity is not None and peak > capacity:
                which = f" in unit {unit}" if instance.jobs.units > 1 else ""
                text = f"The hub at place {hub.place} holds a load of {peak}{which} at {time} s,"
                text += f" {peak - capacity} more than its capacity of {capacity}."
                yield Violation(Rule.HUB_CAPACITY, peak - capacity, text)


def hub_cost(instance: Instance, duties: Sequence[Duty]) -> int:
    steps = [step for duty in duties for step in duty.steps]
    return sum(hub.cost for hub in instance.hubs if any(_uses(instance, s, hub) for s in steps))


def _uses(instance: Instance, step: TimedStep, hub: Hub) -> bool:
    """Where a depot is also a hub, an unload goes to the depot."""
    unloads = step.action is Action.UNLOAD and step.place not in instance.all_depots
    return step.place == hub.place and (unloads or step.action in AT_DROP_POINT)


def _loads_held(
    instance: Instance, duties: Sequence[Duty], hub: Hub, unit: int
) -> Iterator[tuple[int, int]]:
    """The load in the hub at each moment at which a planned step adds to it, and that moment."""
    changes = sorted(
        (step.end, -step.loads[unit], False)
        if step.action is Action.FETCH
        else (step.start, step.loads[unit], position >= duty.executed)
        for duty in duties
        for position, step in enumerate(duty.steps)
        if _uses(instance, step, hub)
    )
    held = 0
    for time, [*at_once] in groupby(changes, key=lambda change: change[0]):
        held += sum(load for _, load, _ in at_once)
        if any(load and is_planned for _, load, is_planned in at_once):
            yield held, time
