"""The rules on places, loads, the fleet, times and executed steps, for all kinds of plan.

Executed steps count towards a limit, but only a planned step can violate it.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from subtours.checker.duty import Duty, TimedStep, finish_of, is_inbound, stay, windows_of
from subtours.checker.verdict import Rule, Violation, numbered
from subtours.checker.walking import walking_violations
from subtours.messages import counted
from subtours.model.executed import VehicleProgress
from subtours.model.instance import Instance
from subtours.model.plan import AT_DEPOT, AT_DOOR, AT_DROP_POINT, COMES_ABOARD, Action, Route, Step


def rule_violations(
    instance: Instance, duties: Sequence[Duty], deadline: int
) -> Iterator[Violation]:
    by_number = sorted(duties, key=lambda duty: duty.number)
    time_checks = _replan_violations, _drive_violations, _hours_violations, _break_violations
    checks = _place_violations, _load_violations, _limit_violations, walking_violations
    for check in *checks, _visit_violations, *time_checks, _listed_break_violations:
        for duty in by_number:
            yield from check(duty)
    yield from _count_violations(instance, duties)
    yield from _window_violations(instance, duties)
    yield from _max_ride_violations(instance, duties)
    for duty in by_number:
        yield from _deadline_violations(duty, deadline)


def _place_violations(duty: Duty) -> Iterator[Violation]:
    instance = duty.instance
    # A meeting is named once, for the vehicle that is farther from the depot.
    met = Action.GIVE if instance.collect else Action.TAKE
    for position, step in enumerate(duty.planned):
        if step.action is met and not _may_meet(instance, step):
            text = f"{duty} has a meeting at place {step.place}, where vehicles may not meet."
            yield Violation(Rule.MEETING_PLACE, 1, text)
        elif step.action in AT_DEPOT and not instance.has_depot:
            yield from _own_depot_violations(duty, position)
        elif step.action in AT_DEPOT and step.place not in instance.all_depots:
            yield from _loading_place_violations(duty, step)
        elif step.action in AT_DEPOT and (misplaced := _of_other_depots(instance, step)):
            text = f"{duty}'s {step} moves {numbered('item', misplaced)} of another depot."
            yield Violation(Rule.ITEM_DEPOT, len(misplaced), text)
        elif step.action in AT_DROP_POINT and step.place not in instance.drop_points:
            yield Violation(Rule.DROP_POINT, 1, f"{duty}'s {step} is not at a drop point.")
        elif step.action in AT_DOOR and not instance.task(step.item).allows(duty.type):
            text = f"{duty} serves item {step.item}, which its type {duty.type} may not serve."
            yield Violation(Rule.ALLOWED_TYPES, 1, text)


def _own_depot_violations(duty: Duty, position: int) -> Iterator[Violation]:
    """For a load or an unload on a day without a depot."""
    step = duty.steps[position]
    allowed, words = (0, duty.origin), "first step, at its base"
    if step.action is Action.UNLOAD:
        allowed, words = (len(duty.steps) - 1, duty.destination), "last step, at its end"
    if (position, step.place) != allowed:
        text = f"{duty}'s {step} must be its {words}, since there is no depot."
        yield Violation(Rule.LOADING_PLACE, 1, text)


def _loading_place_violations(duty: Duty, step: TimedStep) -> Iterator[Violation]:
    """For a load or an unload that is at no depot."""
    instance = duty.instance
    where = "a depot" if instance.depots else "the depot"
    if step.action is Action.UNLOAD and instance.hubs and not instance.collect:
        if instance.hub(step.place).keeps_returns:
            return
        where += ", nor at a hub that keeps returns"
    yield Violation(Rule.LOADING_PLACE, 1, f"{duty}'s {step} is not at {where}.")


def _may_meet(instance: Instance, step: TimedStep) -> bool:
    at_item = instance.meet_at_items and step.place in instance.jobs.places
    at_depot = instance.has_depot and step.place in instance.all_depots
    return at_item or at_depot or step.place in instance.meeting_points or step.is_rescue


def _of_other_depots(instance: Instance, step: TimedStep) -> list[int]:
    """An outbound item may be returned to any depot, and a shipment has no depot."""
    items = step.items.difference(instance.jobs.pickup_of)
    tied = (item for item in items if step.action is Action.LOAD or is_inbound(instance, item))
    return [item for item in tied if step.place not in instance.depots_of(item)]


def _load_changes(duty: Duty, unit: int) -> list[int]:
    return [step.loads[unit] * (1 if step.action in COMES_ABOARD else -1) for step in duty.steps]


def _load_violations(duty: Duty) -> Iterator[Violation]:
    capacities = duty.instance.capacities(duty.vehicle_type)
    for unit, capacity in enumerate(capacities):
        changes = _load_changes(duty, unit)
        after = list(zip(accumulate(changes), changes, strict=True))[duty.executed :]
        peak = max((total for total, change in after if change > 0), default=0)
        if capacity is not None and peak > capacity:
            which = f" in unit {unit}" if len(capacities) > 1 else ""
            text = f"{duty} holds a load of {peak}{which}, {peak - capacity} more than its capacity"
            yield Violation(Rule.CAPACITY, peak - capacity, f"{text} of {capacity}.")


def _limit_violations(duty: Duty) -> Iterator[Violation]:
    instance, vehicle_type = duty.instance, duty.vehicle_type

    def begins_trip(step: TimedStep) -> bool:
        boards = step.action in COMES_ABOARD
        return bool(step.items - instance.collected) and boards != instance.collect

    def is_stop(step: TimedStep) -> bool:
        return step.action in AT_DOOR and step.item not in instance.jobs.delivery_with

    for rule, noun, counts, free, allowed in (
        (Rule.RELOADS, "reload", begins_trip, 1, vehicle_type.reloads),
        (Rule.MAX_STOPS, "stop", is_stop, 0, vehicle_type.max_stops),
    ):
        total = sum(map(counts, duty.steps)) - free
        if allowed is not None and total > allowed and any(map(counts, duty.planned)):
            text = f"{duty} has {counted(total, noun)}, {total - allowed} more than the"
            yield Violation(rule, total - allowed, f"{text} {allowed} allowed.")
    longest = vehicle_type.max_distance
    if longest is not None and (over := duty.metres - longest) > 0 and not duty.is_exempt:
        text = f"{duty} drives {duty.metres} m, {over} m more than the {longest} m allowed."
        yield Violation(Rule.MAX_DISTANCE, over, text)
    longest = vehicle_type.max_travel_time
    if longest is not None and (over := duty.driven - longest) > 0:
        text = f"{duty} drives for {duty.driven} s, {over} s more than the {longest} s allowed."
        yield Violation(Rule.MAX_TRAVEL_TIME, over, text)


def _visit_violations(duty: Duty) -> Iterator[Violation]:
    jobs = duty.instance.jobs
    stops = [(step.door, step.loop) for step in duty.steps]
    joined = {(one, two) for (one, loop), (two, other) in pairwise(stops) if loop == other}
    for delivery, pickup in jobs.pickup_with.items():
        if (delivery, pickup) not in joined and any(d in (delivery, pickup) for d, _ in stops):
            text = f"{duty} does not pick up item {pickup} directly after delivering item"
            yield Violation(Rule.SAME_VISIT, 1, f"{text} {delivery}, although they are one visit.")


def _count_violations(instance: Instance, duties: Sequence[Duty]) -> Iterator[Violation]:
    for index, used in sorted(Counter(duty.type for duty in duties).items()):
        count = instance.vehicle_types[index].count
        if count is not None and used > count:
            text = f"The plan uses {counted(used, 'vehicle')} of type {index}, {used - count} more"
            yield Violation(Rule.COUNT, used - count, f"{text} than its count of {count}.")


def _drive_violations(duty: Duty) -> Iterator[Violation]:
    """`_replan_violations` checks the drive to the first planned step, and broken vehicles."""
    ways = [] if duty.broken else duty.ways[duty.executed + 1 : -1]
    for before, step, way in zip(duty.planned, duty.planned[1:], ways, strict=False):
        if (early := before.end + sum(way) - step.start) > 0:
            who = "vehicle" if step.loop is None else "driver"
            text = f"{duty}'s {step} is {early} s sooner than the {who} can be there."
            yield Violation(Rule.TOO_SOON, early, text)


def _hours_violations(duty: Duty) -> Iterator[Violation]:
    if duty.is_exempt:
        return
    (begins, ends), longest = duty.vehicle_type.shift, duty.vehicle_type.max_duty
    if begins is not None and not duty.executed and (early := begins - duty.start) > 0:
        text = f"{duty} sets off at {duty.start} s, {early} s before its shift begins"
        yield Violation(Rule.SHIFT, early, f"{text} at {begins} s.")
    if ends is not None and (late := duty.end - ends) > 0:
        text = f"{duty} is done at {duty.end} s, {late} s after its shift ends at {ends} s."
        yield Violation(Rule.SHIFT, late, text)
    if longest is not None and (over := duty.seconds - longest) > 0:
        text = f"{duty} is on duty for {duty.seconds} s, {over} s more than its longest duty"
        yield Violation(Rule.MAX_DUTY, over, f"{text} of {longest} s.")


def _break_violations(duty: Duty) -> Iterator[Violation]:
    if (rule := duty.vehicle_type.break_rule) is None or duty.is_exempt:
        return
    taken = (step.end for step in duty.steps[: duty.executed] if step.action is Action.BREAK)
    breaks = [step for step in duty.planned if step.action is Action.BREAK]
    begins = [[duty.start, *taken][-1], *(step.end for step in breaks)]
    stretches = list(zip(begins, [*(step.start for step in breaks), duty.end], strict=True))
    if duty.instance.begun and duty.progress and duty.planned[0].action is Action.BREAK:
        overdue = max(duty.instance.begun.now, duty.progress.free_at) - begins[0] > rule.after
        stretches = stretches[overdue:]
    for begin, end in stretches:
        if (over := end - begin - rule.after) > 0:
            text = f"{duty} works without a break from {begin} s to {end} s, {over} s more than the"
            yield Violation(Rule.BREAK, over, f"{text} {rule.after} s allowed.")
    for step in breaks:
        if rule.window and (miss := _miss(step.start, *rule.window)):
            yield Violation(Rule.BREAK_WINDOW, miss[0], f"{duty}'s {step} is {miss[1]}.")


def _listed_break_violations(duty: Duty) -> Iterator[Violation]:
    if not (breaks := duty.vehicle_type.breaks):
        return
    taken = [at for at, step in enumerate(duty.steps) if step.action is Action.BREAK]
    if len(taken) != len(breaks):
        text = f"{duty} takes {counted(len(taken), 'break')}, but its type lists {len(breaks)}."
        yield Violation(Rule.BREAK, abs(len(taken) - len(breaks)), text)
    for position, pause in zip(taken, breaks, strict=False):
        step, (stood, _) = duty.steps[position], duty.legs[position]
        if step.place != stood:
            text = f"{duty}'s {step} must name place {stood}, where the vehicle last stood."
            yield Violation(Rule.BREAK, 1, text)
        misses = [_miss(step.start, *window) for window in pause.open_times]
        if all(misses):
            size, words = min(filter(None, misses))
            yield Violation(Rule.BREAK_WINDOW, size, f"{duty}'s {step} is {words}.")
        for unit, most in enumerate(pause.max_load[: duty.instance.jobs.units]):
            load = sum(_load_changes(duty, unit)[:position])
            if most is not None and load > most:
                text = f"{duty}'s {step} has a load of {load} in unit {unit}, {load - most} more"
                yield Violation(Rule.BREAK_LOAD, load - most, f"{text} than the {most} allowed.")


def _window_violations(instance: Instance, duties: Sequence[Duty]) -> Iterator[Violation]:
    """Serving an item twice is a violation of its own, so only one visit to each counts."""
    tasks = (step for duty in duties for step in duty.planned if step.action in AT_DOOR)
    for item, start in sorted({step.item: step.start for step in tasks}.items()):
        misses = [_miss(start, *window) for window in windows_of(instance, item)]
        if all(misses):
            size, words = min(filter(None, misses))
            yield Violation(Rule.WINDOW, size, f"Item {item} is served at {start} s, {words}.")


def _max_ride_violations(instance: Instance, duties: Sequence[Duty]) -> Iterator[Violation]:
    steps = (step for duty in duties for step in duty.steps)
    picked_up = {step.item: step.end for step in steps if step.action is Action.PICK_UP}
    for step in (s for duty in duties for s in duty.planned if s.action is Action.DELIVER):
        longest, pickup = instance.jobs[step.item].max_ride, instance.jobs.ends(step.item)[0]
        if longest is None or pickup not in picked_up:
            continue
        if (ride := step.start - picked_up[pickup]) > longest:
            text = f"Item {step.item} is delivered {ride} s after its pick-up, {ride - longest} s"
            yield Violation(
                Rule.MAX_RIDE, ride - longest, f"{text} more than the {longest} s allowed."
            )


def _deadline_violations(duty: Duty, deadline: int) -> Iterator[Violation]:
    if (finish := finish_of(duty.instance, duty.planned)) is not None and finish > deadline:
        text = f"{duty} finishes at {finish} s, {finish - deadline} s after the deadline"
        yield Violation(Rule.DEADLINE, finish - deadline, f"{text} of {deadline} s.")


def _miss(start: int, opens: int, closes: int | None) -> tuple[int, str] | None:
    """By how much a start misses its window, as a figure and in words."""
    if start < opens:
        return opens - start, f"{opens - start} s before its window opens at {opens} s"
    if closes is not None and start > closes:
        return start - closes, f"{start - closes} s after its window closes at {closes} s"
    return None


def past_violations(instance: Instance, routes: Sequence[Route]) -> Iterator[Violation]:
    """The executed steps must be unchanged. Otherwise the plan cannot be replayed."""
    for number, vehicle in enumerate(instance.begun.vehicles if instance.begun else ()):
        if vehicle.steps and (fault := _past_fault(vehicle, routes[number : number + 1])):
            yield Violation(Rule.BEGUN, 1, f"Vehicle {number} has set off, but {fault}.")


def _past_fault(vehicle: VehicleProgress, routes: Sequence[Route]) -> str | None:
    if not routes:
        return "the plan has no route for it"
    if routes[0].type != vehicle.type:
        return f"its route has type {routes[0].type} instead of type {vehicle.type}"
    for position, executed in enumerate(vehicle.steps):
        if [*map(_sorted, routes[0].steps[position : position + 1])] != [_sorted(executed)]:
            done = f"{executed.action} step at place {executed.place} at {executed.start} s"
            return f"its step {position} is not the {done} that it has executed"
    return None


def _sorted(step: Step) -> Step:
    return replace(step, items=tuple(sorted(step.items)))


def _replan_violations(duty: Duty) -> Iterator[Violation]:
    if duty.instance.begun is None or not duty.planned:
        return
    now, vehicle, first = duty.instance.begun.now, duty.progress, duty.planned[0]
    if vehicle is None:
        if (early := now - duty.start) > 0:
            text = f"{duty} sets off at {duty.start} s, {early} s before the re-plan at {now} s."
            yield Violation(Rule.NOW, early, text)
        return
    for step in duty.planned:
        if (early := now - step.start) > 0:
            text = f"{duty}'s {step} is {early} s before the re-plan at {now} s."
            yield Violation(Rule.NOW, early, text)
        if vehicle.broken and (step.action, step.place) != (Action.GIVE, vehicle.place):
            text = f"{duty}'s {step} is impossible, because the vehicle has broken down. It can"
            yield Violation(Rule.BROKEN, 1, f"{text} only give items at place {vehicle.place}.")
    way = duty.way(stay(vehicle.place, vehicle.free_at), first)
    arrival = vehicle.free_at if vehicle.broken else vehicle.free_at + sum(way)
    for step in duty.planned if vehicle.broken else [first]:
        if (early := arrival - step.start) > 0:
            text = f"{duty}'s {step} is {early} s too soon, because the vehicle is at place"
            text += f" {vehicle.place} until {vehicle.free_at} s."
            yield Violation(Rule.TOO_SOON, early, text)
