"""The rules for loops on foot. Executed loops count only towards the limit for the whole day."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from subtours.checker.duty import Duty, TimedStep, Way
from subtours.checker.verdict import Rule, Violation
from subtours.model.plan import AT_DOOR, Action


def walking_violations(duty: Duty) -> Iterator[Violation]:
    if all(step.loop is None for step in duty.planned):
        return
    for position, step in enumerate(duty.planned, start=duty.executed):
        if step.loop is not None and (fault := _objection(duty, position)):
            yield Violation(Rule.ON_FOOT, 1, f"{duty}'s {step} is on foot, but {fault}.")
    if (walking := duty.vehicle_type.walking) is None:
        return
    ways = _ways_before_congestion(duty)
    for first, end in _loops(duty):
        steps, name = duty.steps[first:end], f"{duty}'s loop {duty.steps[first].loop}"
        seconds = sum(way.walked for way in ways[first:end]) + ways[end].back
        if walking.max_loop is not None and (over := seconds - walking.max_loop) > 0:
            text = f"{name} has {seconds} s of walking, {over} s more than the {walking.max_loop} s"
            yield Violation(Rule.MAX_LOOP, over, f"{text} allowed.")
        for unit, capacity in enumerate(walking.capacities[: duty.instance.jobs.units]):
            if capacity is not None and (peak := _most_in_hand(steps, unit)) > capacity:
                which = f" in unit {unit}" if duty.instance.jobs.units > 1 else ""
                text = f"{name} has a load of {peak}{which}, {peak - capacity} more than the"
                text += f" {capacity} that the driver can carry."
                yield Violation(Rule.LOOP_CAPACITY, peak - capacity, text)
    seconds = sum(way.back + way.walked for way in ways)
    if walking.max_time is not None and (over := seconds - walking.max_time) > 0:
        text = f"{duty}'s driver walks for {seconds} s, {over} s more than the {walking.max_time} s"
        yield Violation(Rule.MAX_WALKING, over, f"{text} allowed.")


def _ways_before_congestion(duty: Duty) -> list[Way]:
    """The limits apply to the times in the matrix, without congestion."""
    if "congestion" not in duty.instance.rules:
        return duty.ways
    travel = tuple(replace(each, congestion=None) for each in duty.instance.travel)
    day, ends = replace(duty.instance, travel=travel), (duty.origin, duty.destination)
    return Duty(day, duty.number, duty.type, duty.steps, ends, duty.progress).ways


def _objection(duty: Duty, position: int) -> str | None:
    """Why the step at this position may not be on foot."""
    step = duty.steps[position]
    if duty.vehicle_type.walking is None:
        return f"its type {duty.type} does not walk"
    if step.action not in AT_DOOR:
        return "only deliveries and pick-ups may be on foot"
    if not position:
        return "the vehicle has not parked anywhere yet"
    before = duty.steps[position - 1]
    places = [before.vehicle_place]
    if duty.progress and position == duty.executed:
        if step.continues_loop(before):
            return f"the driver is already back from loop {step.loop}"
        places.append(duty.progress.place)
    if elsewhere := [place for place in places if place != step.parked]:
        return f"the vehicle is at place {elsewhere[0]}, and not at place {step.parked}"
    return None


def _loops(duty: Duty) -> Iterator[tuple[int, int]]:
    """For each planned loop, the position of its first step, and that after its last."""
    steps = duty.steps
    later = range(duty.executed + 1, len(steps))
    starts = [duty.executed, *(at for at in later if not steps[at].continues_loop(steps[at - 1]))]
    return (run for run in pairwise([*starts, len(steps)]) if steps[run[0]].loop is not None)


def _most_in_hand(steps: Sequence[TimedStep], unit: int) -> int:
    """The driver sets out with the loop's deliveries, except those that it also picks up."""
    picked_up = {step.items for step in steps if step.action is Action.PICK_UP}
    deliveries = (step for step in steps if step.action is Action.DELIVER)
    taken_along = sum(step.loads[unit] for step in deliveries if step.items not in picked_up)
    changes = (step.loads[unit] * (1 if step.action is Action.PICK_UP else -1) for step in steps)
    return max(accumulate(changes, initial=taken_along))
