"""The rules on places, loads and the fleet. They are the same for both versions.

Steps of the past count towards a limit, but only a new step can break it.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate

from subtours.checker.begun_rules import begun_violations
from subtours.checker.duty import Duty, TimedStep, is_inbound
from subtours.checker.time_rules import (
    break_violations,
    deadline_violations,
    drive_violations,
    hours_violations,
    window_violations,
)
from subtours.checker.verdict import Rule, Violation, counted, listed
from subtours.model.instance import Instance
from subtours.model.plan import AT_DEPOT, AT_DOOR, AT_DROP_POINT, COMES_ABOARD, Action


def rule_violations(
    instance: Instance, duties: Sequence[Duty], deadline: int
) -> Iterator[Violation]:
    by_number = sorted(duties, key=lambda duty: duty.number)
    on_times = begun_violations, drive_violations, hours_violations, break_violations
    for check in _places, _loads, _limits, *on_times:
        for duty in by_number:
            yield from check(duty)
    yield from _counts(instance, duties)
    yield from window_violations(instance, duties)
    for duty in by_number:
        yield from deadline_violations(duty, deadline)


def _places(duty: Duty) -> Iterator[Violation]:
    instance = duty.instance
    # A meeting is named once, for the vehicle that is farther from the depot.
    met = Action.GIVE if instance.collect else Action.TAKE
    for step in duty.new:
        if step.action is met and not _may_meet(instance, step):
            text = f"{duty} is met at place {step.place}, where vehicles may not meet."
            yield Violation(Rule.MEETING_PLACE, 1, text)
        elif step.action in AT_DEPOT and step.place not in instance.all_depots:
            which = "a" if instance.depots else "the"
            yield Violation(Rule.LOADING_PLACE, 1, f"{duty}'s {step} is not at {which} depot.")
        elif step.action in AT_DEPOT and (strays := _of_other_depots(instance, step)):
            text = f"{duty}'s {step} moves {listed('item', strays)}, tied to another depot."
            yield Violation(Rule.ITEM_DEPOT, len(strays), text)
        elif step.action in AT_DROP_POINT and step.place not in instance.drop_points:
            yield Violation(Rule.DROP_POINT, 1, f"{duty}'s {step} is not at a drop point.")
        elif step.action in AT_DOOR and not instance.task(step.item).allows(duty.type):
            text = f"{duty} serves item {step.item}, which its type {duty.type} may not."
            yield Violation(Rule.ALLOWED_TYPES, 1, text)


def _may_meet(instance: Instance, step: TimedStep) -> bool:
    at_item = instance.meet_at_items and step.place in instance.jobs.places
    is_listed = step.place in instance.all_depots or step.place in instance.meeting_points
    return at_item or is_listed or step.is_rescue


def _of_other_depots(instance: Instance, step: TimedStep) -> list[int]:
    """An outbound item that comes back may do so to any depot."""
    bound = (
        item for item in step.items if step.action is Action.LOAD or is_inbound(instance, item)
    )
    return [item for item in bound if step.place not in instance.depots_of(item)]


def _loads(duty: Duty) -> Iterator[Violation]:
    capacities = duty.instance.capacities(duty.kind)
    for unit, capacity in enumerate(capacities):
        changes = [s.loads[unit] * (1 if s.action in COMES_ABOARD else -1) for s in duty.steps]
        after = list(zip(accumulate(changes), changes, strict=True))[duty.past :]
        held = max((total for total, change in after if change > 0), default=0)
        if capacity is not None and held > capacity:
            which = f" in unit {unit}" if len(capacities) > 1 else ""
            text = f"{duty} holds a load of {held}{which}, {held - capacity} more than its capacity"
            yield Violation(Rule.CAPACITY, held - capacity, f"{text} of {capacity}.")


def _limits(duty: Duty) -> Iterator[Violation]:
    instance, kind = duty.instance, duty.kind

    def begins_trip(step: TimedStep) -> bool:
        boards = step.action in COMES_ABOARD
        return bool(step.items - instance.inbound) and boards != instance.collect

    def is_stop(step: TimedStep) -> bool:
        return step.action in AT_DOOR

    for rule, noun, counts, free, allowed in (
        (Rule.RELOADS, "reload", begins_trip, 1, kind.reloads),
        (Rule.MAX_STOPS, "stop", is_stop, 0, kind.max_stops),
    ):
        total = sum(map(counts, duty.steps)) - free
        if allowed is not None and total > allowed and any(map(counts, duty.new)):
            text = f"{duty} has {counted(total, noun)}, {total - allowed} more than the"
            yield Violation(rule, total - allowed, f"{text} {allowed} allowed.")
    longest = kind.max_distance
    if longest is not None and (over := duty.metres - longest) > 0 and not duty.is_released:
        text = f"{duty} drives {duty.metres} m, {over} m more than the {longest} m allowed."
        yield Violation(Rule.MAX_DISTANCE, over, text)


def _counts(instance: Instance, duties: Sequence[Duty]) -> Iterator[Violation]:
    for index, used in sorted(Counter(duty.type for duty in duties).items()):
        count = instance.vehicle_types[index].count
        if count is not None and used > count:
            text = f"The plan uses {used} of type {index}, {used - count} more than its count"
            yield Violation(Rule.COUNT, used - count, f"{text} of {count}.")
