"""The rules of a day that has begun: the past stays as it was, and nothing new happens in it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from subtours.checker.duty import Duty
from subtours.checker.legs import leg_seconds
from subtours.checker.verdict import Rule, Violation
from subtours.model.executed import VehicleProgress
from subtours.model.instance import Instance
from subtours.model.plan import Action, Route, Step


def past_violations(instance: Instance, routes: Sequence[Route]) -> Iterator[Violation]:
    """A plan with any of these cannot be replayed."""
    for number, vehicle in enumerate(instance.begun.vehicles if instance.begun else ()):
        if vehicle.steps and (fault := _past_fault(vehicle, routes[number : number + 1])):
            yield Violation(Rule.BEGUN, 1, f"Vehicle {number} has set off, but {fault}.")


def _past_fault(vehicle: VehicleProgress, routes: Sequence[Route]) -> str | None:
    if not routes:
        return "the plan has no route for it"
    if routes[0].type != vehicle.type:
        return f"as one of type {vehicle.type}, and not of type {routes[0].type}"
    for position, fact in enumerate(vehicle.steps):
        if [*map(_sorted, routes[0].steps[position : position + 1])] != [_sorted(fact)]:
            done = f"{fact.action} at place {fact.place} at {fact.start} s"
            return f"its step {position} is not the {done} that it has made"
    return None


def _sorted(step: Step) -> Step:
    return replace(step, items=tuple(sorted(step.items)))


def begun_violations(duty: Duty) -> Iterator[Violation]:
    if duty.instance.begun is None or not duty.new:
        return
    now, vehicle, first = duty.instance.begun.now, duty.begun, duty.new[0]
    if vehicle is None:
        if (early := now - duty.sets_off) > 0:
            text = f"{duty} sets off at {duty.sets_off} s, {early} s before the day is planned"
            yield Violation(Rule.NOW, early, f"{text} at {now} s.")
        return
    for step in duty.new:
        if (early := now - step.start) > 0:
            text = f"{duty}'s {step} is {early} s before the day is planned at {now} s."
            yield Violation(Rule.NOW, early, text)
        if vehicle.broken and (step.action, step.place) != (Action.GIVE, vehicle.place):
            text = f"{duty} has broken down and can only give at place {vehicle.place}, but has a"
            yield Violation(Rule.BROKEN, 1, f"{text} {step}.")
    drive = leg_seconds(
        duty.instance, duty.kind.profile, (vehicle.place, first.place), vehicle.free_at
    )
    arrival = vehicle.free_at if vehicle.broken else vehicle.free_at + drive
    for step in duty.new if vehicle.broken else [first]:
        if (early := arrival - step.start) > 0:
            text = f"{duty}'s {step} is {early} s too soon, as it is free at {vehicle.free_at} s"
            yield Violation(Rule.TOO_SOON, early, f"{text} at place {vehicle.place}.")
