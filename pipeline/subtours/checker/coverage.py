"""Whether every item is either served once, or left out for a reason that stands."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from subtours.checker.duty import is_inbound, windows_of
from subtours.checker.lone_vehicle import can_serve_alone
from subtours.checker.verdict import Rule, Violation
from subtours.model.instance import DEPOT, Instance, VehicleType
from subtours.model.plan import LeftOut, Reason


def coverage_violations(
    instance: Instance, doors: Iterable[int], left_out: Sequence[LeftOut]
) -> Iterator[Violation]:
    served = Counter(doors)
    excused = Counter(entry.item for entry in left_out)
    for item in range(1, instance.items + 1):
        mentions = served[item] + excused[item]
        if mentions == 1:
            continue
        verb = "picked up" if is_inbound(instance, item) else "delivered"
        text = f"Item {item} is {verb} {_times(served[item])}"
        text += f" and left out {_times(excused[item])}." if excused[item] else ", not once."
        if mentions == 0:
            text = f"Item {item} is never {verb}."
        yield Violation(Rule.COVERAGE, abs(mentions - 1), text)
    if begun := instance.begun:
        for item in sorted(begun.cancelled & served.keys() - begun.served):
            yield Violation(Rule.LEFT_OUT, 1, f"Item {item} is served, but it is cancelled.")
    for entry in left_out:
        if objection := _objection(instance, entry):
            yield Violation(Rule.LEFT_OUT, 1, f"Item {entry.item} is left out{objection}.")


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count} times"


def _objection(instance: Instance, entry: LeftOut) -> str | None:
    """Refute a reason with a vehicle that serves just this item, straight from a depot."""
    if not 1 <= entry.item <= instance.items:
        return f", but there are only the items 1 to {instance.items}"
    if not instance.is_working_day:
        return _tree_objection(instance, entry)
    cancelled = instance.begun is not None and entry.item in instance.begun.cancelled
    if cancelled != (entry.reason is Reason.CANCELLED):
        return f" as {entry.reason}, but it is{' not' * (not cancelled)} cancelled"
    if entry.reason is Reason.OPTIONAL:
        has_none = f" as {entry.reason}, but it has no penalty"
        return has_none if instance.jobs[entry.item].penalty is None else None
    # In a day that has begun, neither the item nor the vehicles need be at a depot.
    if instance.begun:
        return None
    if entry.reason is Reason.NO_VEHICLE:
        unlimited = " for want of a vehicle, but nothing limits the fleet or when it may serve"
        return None if instance.may_leave_out else unlimited
    for index in range(len(instance.vehicle_types)):
        if can_serve_alone(instance, index, entry.item):
            return f" as {entry.reason}, but a vehicle of type {index} can serve it alone"
    return None


def _tree_objection(instance: Instance, entry: LeftOut) -> str | None:
    if not instance.may_leave_out:
        return ", but an instance without counts, capacities or windows must be served in full"
    if entry.reason not in (Reason.TOO_HEAVY, Reason.WINDOW, Reason.DEADLINE, Reason.NO_VEHICLE):
        return f" as {entry.reason}, but an instance of version 1 has no such rule"
    load = instance.jobs[entry.item].load[0]
    for index, kind in enumerate(instance.vehicle_types):
        if kind.count == 0 or (kind.capacity is not None and load > kind.capacity):
            continue
        if entry.reason is Reason.TOO_HEAVY:
            return f" as too heavy, but type {index} can carry its load of {load}"
        if entry.reason is not Reason.NO_VEHICLE and _in_reach(instance, entry.item, kind):
            return f" as out of reach, but type {index} can serve it in time on a direct drive"
    return None


def _in_reach(instance: Instance, item: int, kind: VehicleType) -> bool:
    matrix = instance.travel[kind.profile].durations
    before = 0 if instance.collect else int(matrix[DEPOT, item])
    after = int(matrix[item, DEPOT]) if instance.collect else 0
    [(opens, closes)] = windows_of(instance, item)
    start = max(before, opens)
    in_time = start + instance.task(item).service_time + after <= instance.deadline
    return in_time and (closes is None or start <= closes)
