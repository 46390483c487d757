"""What the day so far changes in the instance: who can set off when, and what is on board."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from subtours.model.custody import on_board
from subtours.model.executed import VehicleProgress
from subtours.model.instance import Instance, VehicleType
from subtours.model.plan import AT_DEPOT, AT_DOOR, COMES_ABOARD, Action, Route, Step
from subtours.model.timetable import route_ends, step_seconds
from subtours.progress import Progress
from subtours.replan.saved_day import SavedDay, SavedVehicle
from subtours.units import HOUR

# A driver with stops left may be late. This long after the day's end, the driver has given up.
_LONGEST_OVERRUN = HOUR


def adjusted(
    instance: Instance,
    vehicles: Sequence[SavedVehicle | None],
    attempts: Mapping[int, int],
    notice: int,
    progress: Progress,
) -> Instance:
    """`vehicles` is by type. `attempts` has, by item, the time at which its delivery failed."""
    types = [_with_shift_end(*pair) for pair in zip(instance.vehicle_types, vehicles, strict=True)]
    instance = replace(instance, vehicle_types=tuple(types))
    if (begun := instance.begun) is None:
        return instance
    called, under_way = begun.now + notice, []
    for own in begun.vehicles:
        saved = vehicles[own.type]
        if saved and own.steps and not own.broken:
            held = own.aboard
            own = replace(own, steps=_with_returns(instance, own, attempts))
            if own.aboard & begun.cancelled and _cannot_return(instance, own):
                own = replace(own, keeps=own.aboard & begun.cancelled)
            own = _gone_home(instance, own, saved, attempts)
            if on_board(own.steps) != held:
                progress.note(
                    f"The plan assumes that {saved.name} has already unloaded its pick-ups and "
                    "failed deliveries at a depot or hub. Check that those parcels are there."
                )
            if not own.aboard and not saved.remaining and saved.all_steps[-1].end < begun.now:
                own = replace(own, free_at=max(own.free_at, called))
            types[own.type] = _holding(instance, own, saved, progress)
        under_way.append(own)
    # Fetching from a broken-down vehicle, or what was cancelled at a drop point, uses no reload.
    extra = sum(own.broken for own in under_way) + bool(begun.cancelled & begun.dropped.keys())
    types = [replace(kind, reloads=kind.reloads + extra) for kind in types]
    begun = replace(begun, vehicles=tuple(under_way))
    return replace(instance, vehicle_types=tuple(types), begun=begun)


def with_notice(
    instance: Instance,
    vehicles: Sequence[SavedVehicle | None],
    called: int,
    published: SavedDay | None,
) -> Instance:
    """A driver who has not set off does so at `called` or later. `vehicles` is by type.

    One who is due sooner anyway needs no notice, but only if the `published` plan has said so.
    """
    told = {own.number: own for own in published.vehicles} if published else {}
    types = list(instance.vehicle_types)
    for index, saved in enumerate(vehicles):
        if not (instance.begun and instance.begun.of_type(index)):
            plans = (saved, told.get(saved.number)) if saved and told else (saved,)
            due = max(own.all_steps[0].start if own and own.steps else called for own in plans)
            types[index] = _not_before(types[index], min(due, called))
    return replace(instance, vehicle_types=tuple(types))


def _with_shift_end(kind: VehicleType, saved: SavedVehicle | None) -> VehicleType:
    if saved is None or saved.off_at is None:
        return kind
    opens, closes = kind.shift
    ends = saved.off_at if closes is None else min(saved.off_at, closes)
    return replace(kind, shift=(opens, max(ends, opens or 0)))


def _not_before(kind: VehicleType, time: int) -> VehicleType:
    opens, closes = kind.shift
    time = time if opens is None else max(time, opens)
    return replace(kind, shift=(time if closes is None else min(time, closes), closes))


def _with_returns(
    instance: Instance, vehicle: VehicleProgress, attempts: Mapping[int, int]
) -> tuple[Step, ...]:
    """A driver who reloads leaves failed parcels at the depot, if there is no room for them."""
    kind, steps = instance.vehicle_types[vehicle.type], list[Step]()
    stranded = {item: attempts[item] for item in vehicle.aboard if item in attempts}
    for step in vehicle.steps:
        if step.action is Action.LOAD and stranded:
            held = on_board(steps)
            failed = sorted(item for item in held if stranded.get(item, step.start) < step.start)
            if failed and any(excess_load(instance, kind, held | {*step.items})):
                start = max(step.start - instance.loading_time, steps[-1].start)
                steps.append(replace(step, action=Action.UNLOAD, start=start, items=tuple(failed)))
        steps.append(step)
    return tuple(steps)


def _gone_home(
    instance: Instance, vehicle: VehicleProgress, saved: SavedVehicle, attempts: Mapping[int, int]
) -> VehicleProgress:
    """Assumes that a vehicle whose shift is over has unloaded what it could not deliver."""
    assert instance.begun
    kind, now, last = instance.vehicle_types[vehicle.type], instance.begun.now, vehicle.steps[-1]
    over = instance.deadline if kind.shift[1] is None else kind.shift[1]
    if any(step.action in AT_DOOR for step in saved.remaining):
        over = max(over, instance.deadline) + _LONGEST_OVERRUN
    if now <= over or not vehicle.aboard:
        return vehicle
    moments = [(last.start + step_seconds(instance, vehicle.type, last), last.place)]
    for item in vehicle.aboard & attempts.keys():
        ends = attempts[item] + instance.service_time(item, vehicle.type)
        moments.append((ends, instance.task(item).place))
    clock, place = max(moments)
    travel, steps, left = instance.travel[kind.profile], list(vehicle.steps), set(vehicle.aboard)
    while left:
        allowed = {item: _unload_places(instance, item, kind, place, clock) for item in left}
        clock, place = min((travel.arrival(place, at, clock), at) for at in allowed[min(left)])
        items = tuple(sorted(item for item in left if place in allowed[item]))
        steps.append(Step(action=Action.UNLOAD, place=place, start=clock, items=items))
        left, clock = left - {*items}, clock + instance.loading_time
    return vehicle if steps[-1].start > now else replace(vehicle, steps=tuple(steps), place=place)


def _unload_places(
    instance: Instance, item: int, kind: VehicleType, place: int, clock: int
) -> list[int]:
    """Its depots, and the hubs that keep it and are open for a vehicle that leaves `place` then."""

    def is_open(at: int) -> bool:
        (opens, closes), travel = instance.hub(at).hours, instance.travel[kind.profile]
        return opens <= travel.arrival(place, at, clock) <= closes - instance.loading_time

    return [at for at in instance.unload_places(item) if at in instance.all_depots or is_open(at)]


def _cannot_return(instance: Instance, vehicle: VehicleProgress) -> bool:
    """Whether a trip to a depot or hub after its planned stops would break its shift or a rule.

    The search would otherwise give up those stops, only to bring back what it could not deliver.
    """
    kind = instance.vehicle_types[vehicle.type]
    ahead = [s for own in instance.earlier_plan if own.type == vehicle.type for s in own.steps]
    _, home = route_ends(kind, Route(vehicle.steps))
    if home in instance.all_depots or any(step.action in AT_DEPOT for step in ahead):
        return False
    travel, place, clock = instance.travel[kind.profile], vehicle.place, vehicle.free_at
    for step in ahead:
        start = max(step.start, travel.arrival(place, step.place, clock))
        place, clock = step.place, start + step_seconds(instance, vehicle.type, step)
    assert instance.begun
    item = min(vehicle.aboard & instance.begun.cancelled)
    places = _unload_places(instance, item, kind, place, clock)
    depot = min(places, key=lambda each: travel.seconds(place, each))
    legs = travel.seconds(place, depot), 0 if home is None else travel.seconds(depot, home)
    end = clock + sum(legs) + instance.loading_time
    closes, rule = kind.shift[1], kind.break_rule
    driven = (step.place for step in (*vehicle.steps, *ahead) if step.loop is None)
    way = [at for at in (kind.base, *driven, depot, home) if at is not None]
    return (
        (closes is not None and end > closes)
        or (kind.max_duty is not None and end - vehicle.steps[0].start > kind.max_duty)
        or (kind.max_distance is not None and travel.metres(way) > kind.max_distance)
        or (rule is not None and max(legs) > rule.after)
    )


def _holding(
    instance: Instance, vehicle: VehicleProgress, saved: SavedVehicle, progress: Progress
) -> VehicleType:
    """Its type, with enough capacity for what it has on board, so that it can continue.

    Unless that is only because undelivered parcels have stayed on board, it loads nothing more.
    """
    assert instance.begun
    usual, held = instance.vehicle_types[vehicle.type], on_board(vehicle.steps)
    if not any(excess := excess_load(instance, usual, held)):
        return usual
    progress.note(
        f"According to the reports and the earlier plan, {saved.name} has more on board than its "
        "capacity. The new plan lets it continue with that load. Ask its driver what is really on "
        "board."
    )
    pairs = zip(instance.capacities(usual), excess, strict=True)
    first, *others = (None if capacity is None else capacity + more for capacity, more in pairs)
    kind = replace(usual, capacity=first, other_capacities=tuple(others))
    if any(excess_load(instance, usual, held - instance.begun.cancelled)):
        loading = (step for step in vehicle.steps if step.action in COMES_ABOARD)
        loadings = sum(not instance.collected >= {*step.items} for step in loading)
        return replace(kind, reloads=min(kind.reloads, max(loadings - 1, 0)))
    return kind


def excess_load(instance: Instance, kind: VehicleType, items: frozenset[int]) -> list[int]:
    """By unit of load."""
    return [
        0 if most is None else max(sum(instance.jobs[item].load[unit] for item in items) - most, 0)
        for unit, most in enumerate(instance.capacities(kind))
    ]
