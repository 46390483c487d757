"""An item's rides on vehicles, and the rules on how it sets out, changes hands and comes back."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from subtours.checker.duty import TimedStep, is_inbound
from subtours.checker.verdict import Rule, Violation, counted
from subtours.model.instance import Instance
from subtours.model.plan import AT_DROP_POINT, AT_MEETING, Action

ON_THE_WAY = AT_MEETING | AT_DROP_POINT


class StepEvent(NamedTuple):
    """A step, and where it stands in the plan."""

    vehicle: int
    position: int
    step: TimedStep
    is_past: bool

    def __str__(self) -> str:
        return f"Vehicle {self.vehicle}'s {self.step}"


class Ride(NamedTuple):
    """An item's time on one vehicle. It has no `off` if it stays on one that has broken down."""

    on: StepEvent
    off: StepEvent | None

    @property
    def is_first(self) -> bool:
        return self.on.step.action not in ON_THE_WAY


def ride_violations(
    instance: Instance, item: int, rides: Sequence[Ride], *, is_left_out: bool
) -> Iterator[Violation]:
    ready = instance.jobs[item].ready
    loads = [on for on, _ in rides if on.step.action is Action.LOAD]
    for on in loads:
        if not on.is_past and (early := ready - on.step.start) > 0:
            yield Violation(Rule.READY, early, f"{on} is {early} s before item {item} is ready.")
    changes = [ride.on for ride in rides if not ride.is_first and not ride.on.step.is_rescue]
    limit = instance.max_handovers
    if limit is not None and len(changes) > limit and not all(on.is_past for on in changes):
        over = len(changes) - limit
        text = f"Item {item} passes through {counted(len(changes), 'hand-over')}, {over} more"
        yield Violation(Rule.MAX_HANDOVERS, over, f"{text} than the {limit} allowed.")
    if instance.begun and not is_inbound(instance, item):
        yield from _returns(item, rides, loads, is_left_out=is_left_out)


def _returns(
    item: int, rides: Sequence[Ride], loads: Sequence[StepEvent], *, is_left_out: bool
) -> Iterator[Violation]:
    """Only what is left out comes back. What came back in the past may be loaded again."""
    unloads = [off for _, off in rides if off and off.step.action is Action.UNLOAD]
    spare = 1 + sum(off.is_past for off in unloads) - is_left_out
    for on in sorted(loads, key=lambda on: not on.is_past)[spare:]:
        if not on.is_past:
            state = "is left out" if is_left_out else "has already been loaded"
            yield Violation(Rule.CUSTODY, 1, f"{on} moves item {item}, which {state}.")
    for off in unloads:
        if not off.is_past and not is_left_out:
            yield Violation(Rule.CUSTODY, 1, f"{off} moves item {item}, which is not left out.")
