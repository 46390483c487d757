"""Checks that every item is either served once, or left out for a valid reason."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, product

from subtours.checker.duty import duty_of, is_inbound, step_durations, windows_of
from subtours.checker.rules import rule_violations
from subtours.checker.verdict import Rule, Violation
from subtours.model.instance import DEPOT, Instance, VehicleType
from subtours.model.plan import AT_DOOR, Action, LeftOut, Reason, Route, Step

# The earliest start, and the latest if there is one.
Bounds = tuple[int, int | None]


def coverage_violations(
    instance: Instance, served_items: Iterable[int], left_out: Sequence[LeftOut]
) -> Iterator[Violation]:
    served = Counter(served_items)
    omitted = Counter(entry.item for entry in left_out)
    for item in instance.jobs:
        mentions = served[item] + omitted[item]
        if mentions == 1:
            continue
        verb = "picked up" if instance.jobs[item].pickup else "delivered"
        text = f"Item {item} is {verb} {_times(served[item])}"
        text += f" and left out {_times(omitted[item])}." if omitted[item] else ", not once."
        if mentions == 0:
            text = f"Item {item} is never {verb}."
        yield Violation(Rule.COVERAGE, abs(mentions - 1), text)
    done = instance.begun.served(instance.jobs) if instance.begun else frozenset()
    for item in sorted(instance.begun.cancelled & served.keys() - done if instance.begun else ()):
        yield Violation(Rule.LEFT_OUT, 1, f"Item {item} is served, but it is cancelled.")
    for pickup, delivery in instance.jobs.shipments.items():
        for one, other in (pickup, delivery), (delivery, pickup):
            if served[one] and omitted[other] and one not in done:
                text = f"Item {one} is served, but item {other}, the other end of its shipment,"
                yield Violation(Rule.SHIPMENT, 1, f"{text} is left out.")
    for entry in left_out:
        if objection := _objection(instance, entry):
            yield Violation(Rule.LEFT_OUT, 1, f"Item {entry.item} is left out{objection}.")


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count} times"


def _objection(instance: Instance, entry: LeftOut) -> str | None:
    """Refute a reason with a vehicle that serves just this item, or just its shipment."""
    if entry.item not in instance.jobs:
        return f", but there are only the items 1 to {instance.items}"
    if not instance.is_working_day:
        return _tree_objection(instance, entry)
    cancelled = instance.begun is not None and entry.item in instance.begun.cancelled
    if cancelled != (entry.reason is Reason.CANCELLED):
        return f" as {entry.reason}, but it is{' not' * (not cancelled)} cancelled"
    if entry.reason is Reason.OPTIONAL:
        has_none = f" as {entry.reason}, but it has no penalty"
        return has_none if instance.jobs.leading(entry.item).penalty is None else None
    # In a day that has begun, neither the item nor the vehicles need be at a depot.
    if instance.begun:
        return None
    if entry.reason is Reason.NO_VEHICLE:
        unlimited = " for lack of a vehicle, but neither the fleet nor its hours are limited"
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
    for index, vehicle_type in enumerate(instance.vehicle_types):
        capacity = vehicle_type.capacity
        if vehicle_type.count == 0 or (capacity is not None and load > capacity):
            continue
        if entry.reason is Reason.TOO_HEAVY:
            return f" as too heavy, but type {index} can carry its load of {load}"
        if entry.reason is not Reason.NO_VEHICLE and _in_reach(instance, entry.item, vehicle_type):
            return f" as out of reach, but type {index} can serve it in time on a direct drive"
    return None


def _in_reach(instance: Instance, item: int, vehicle_type: VehicleType) -> bool:
    travel = instance.travel[vehicle_type.profile]
    before = 0 if instance.collect else travel.seconds(DEPOT, item)
    after = travel.seconds(item, DEPOT) if instance.collect else 0
    [(opens, closes)] = windows_of(instance, item)
    start = max(before, opens)
    in_time = start + instance.task(item).service_time + after <= instance.deadline
    return in_time and (closes is None or start <= closes)


def can_serve_alone(instance: Instance, type_index: int, item: int) -> bool:
    """Whether a valid route serves only this item, from any of its depots in any window."""
    item = instance.jobs.delivery_with.get(item, item)
    ends = instance.jobs.ends(item)
    windows = [
        dict(zip(ends, own, strict=True))
        for own in product(*(windows_of(instance, end) for end in ends))
    ]
    trips = _lone_trips(instance, type_index, item)
    if pickup := instance.jobs.pickup_with.get(item):
        trips = [a + b for a, b in product(trips, _lone_trips(instance, type_index, pickup))]
    return any(_can_serve(instance, type_index, *each) for each in product(trips, windows))


def _lone_trips(instance: Instance, type_index: int, item: int) -> list[tuple[Step, ...]]:
    def step(action: Action, place: int) -> Step:
        return Step(action=action, place=place, start=0, items=(instance.jobs.goods(item),))

    places = [instance.task(end).place for end in instance.jobs.ends(item)]
    pick_up, deliver = step(Action.PICK_UP, places[0]), step(Action.DELIVER, places[-1])
    if len(places) > 1:
        return [(pick_up, deliver)]
    kind, picks_up = instance.vehicle_types[type_index], is_inbound(instance, item)
    own = kind.end if picks_up else kind.base
    depots = instance.depots_of(item) if instance.has_depot or own is None else (own,)
    if picks_up:
        return [(pick_up, step(Action.UNLOAD, depot)) for depot in depots]
    return [(step(Action.LOAD, depot), deliver) for depot in depots]


def _can_serve(
    instance: Instance, type_index: int, trip: tuple[Step, ...], chosen: Mapping[int, Bounds]
) -> bool:
    """`chosen` has a window by item. Breaks are tried after the first step and after the last."""

    def violated(*steps: Step) -> set[Rule]:
        timed = _timed(instance, type_index, steps, chosen)
        duty = duty_of(instance, 0, Route(timed, type_index))
        return {found.rule for found in rule_violations(instance, [duty], instance.deadline)}

    if (rules := violated(*trip)) != {Rule.BREAK}:
        return not rules
    first, *rest = trip
    between, after = (Step(action=Action.BREAK, place=trip[at].place, start=0) for at in (0, -1))
    tries = (between, *rest), (*rest, after), (between, *rest, after)
    return any(not violated(first, *steps) for steps in tries)


def _timed(
    instance: Instance, type_index: int, steps: tuple[Step, ...], chosen: Mapping[int, Bounds]
) -> tuple[Step, ...]:
    """End as early as possible, and then begin as late as that allows, for the shortest duty."""
    vehicle_type = instance.vehicle_types[type_index]
    # With the worst congestion, the drives are long enough at any hour.
    slowest = instance.travel[vehicle_type.profile].factors.extremes()[1]

    def drive(origin: int, target: int) -> int:
        return math.ceil(slowest * instance.travel[vehicle_type.profile].seconds(origin, target))

    timed = list(zip(steps, step_durations(instance, Route(steps, type_index)), strict=True))
    gaps = [duration + drive(a.place, b.place) for (a, duration), (b, _) in pairwise(timed)]
    windows = [_start_window(instance, type_index, *each, chosen) for each in timed]
    starts = [opens for opens, _ in windows]
    if vehicle_type.shift[0] is not None:
        approach = 0 if vehicle_type.base is None else drive(vehicle_type.base, steps[0].place)
        starts[0] = max(starts[0], vehicle_type.shift[0] + approach)
    for index, gap in enumerate(gaps):
        starts[index + 1] = max(starts[index + 1], starts[index] + gap)
    for index, gap in reversed([*enumerate(gaps)]):
        latest, closes = starts[index + 1] - gap, windows[index][1]
        starts[index] = max(starts[index], latest if closes is None else min(latest, closes))
    return tuple(replace(step, start=start) for step, start in zip(steps, starts, strict=True))


def _start_window(
    instance: Instance, type_index: int, step: Step, duration: int, chosen: Mapping[int, Bounds]
) -> Bounds:
    """When the step may start."""
    if step.action is Action.LOAD:
        return instance.jobs[step.items[0]].ready, None
    if step.action is Action.BREAK:
        rule = instance.vehicle_types[type_index].break_rule
        return (rule and rule.window) or (0, None)
    if step.action is Action.UNLOAD and not instance.collect:
        return 0, None
    door = instance.door_item(step)
    opens, closes = chosen[door] if step.action in AT_DOOR and door in chosen else (0, None)
    in_time = instance.deadline - duration
    return opens, in_time if closes is None else min(closes, in_time)
