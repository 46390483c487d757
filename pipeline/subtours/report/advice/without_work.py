"""Who has no work although `fleet.work_for_all` asks for it, and why."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from subtours.model.instance import Instance, VehicleType
from subtours.report.advice.direct_trip import DirectTrip, holds
from subtours.report.advice.remedies import Remedy, advice, limits_passed_alone
from subtours.report.view.day_view import DayView
from subtours.report.wording import type_text


def idle_drivers(view: DayView) -> Counter[int]:
    """By vehicle type, how many of those who should have work have none."""
    kinds = enumerate(view.day.instance.vehicle_types)
    wanted = Counter({index: kind.min_count for index, kind in kinds if kind.count != 0})
    return wanted - Counter(view.day.timetable.types)


def without_work(view: DayView) -> Iterator[tuple[str, int]]:
    """Each driver's name, or a count like "2 × Van", with the index of the vehicle type."""
    for index, count in idle_drivers(view).items():
        kind = view.day.instance.vehicle_types[index]
        yield view.day.drivers[index] or f"{count:,} × {type_text(kind.name)}", index


def without_work_texts(view: DayView) -> list[str]:
    """One for each reason. It names everyone, because each of them has to be told."""
    names = defaultdict(list)
    for name, index in without_work(view):
        names[_why(view, index)].append(name)
    return [f"No work for {', '.join(names[why])}: {why}" for why in names]


def _why(view: DayView, index: int) -> str:
    instance = view.day.instance
    kind, jobs = instance.vehicle_types[index], instance.jobs
    opens, closes = kind.shift
    if (opens or 0) >= instance.deadline or (closes is not None and closes <= 0):
        return "the shift lies outside the day. Move it, or the day's start and deadline."
    planned = {step.visit.items[0] for vehicle in view.vehicles for step in vehicle.doors}
    allowed = [
        item for item in planned if any(jobs[end].task.allows(index) for end in jobs.ends(item))
    ]
    if planned and not allowed:
        return (
            "no planned stop may be served by this vehicle, and no plan was found in which it "
            "carries parcels for others. Check its skills, zones and serves_doors."
        )
    fitting = [item for item in allowed if holds(instance.capacities(kind), jobs.load([item]))]
    if allowed and not fitting:
        return (
            "every stop that this vehicle may serve is too heavy for it. Give the driver a larger "
            "vehicle."
        )
    remedies: set[Remedy] = set()
    for item in fitting:
        if not (limits := _limits(instance, kind, item)):
            break
        remedies |= limits
    else:
        if remedies:
            return f"no stop can be served within the limits of this vehicle. {advice(remedies)}"
    if len(fitting) <= len(view.vehicles):
        return "there are too few stops for everyone."
    return "no plan was found that gives work to everyone. Search for longer."


def _limits(instance: Instance, kind: VehicleType, item: int) -> set[Remedy]:
    """What keeps the vehicle from serving this item, even with no other stop."""
    trip, task = DirectTrip.of(instance, kind, item), instance.task(item)
    service = task.shortest_service_time + kind.parking_time
    (opens, _), (_, closes) = task.open_times[0], task.open_times[-1]
    limits = limits_passed_alone(instance, kind, item)
    if trip.done - service > closes:
        limits.add(Remedy.EARLY_SHIFT)
    if kind.shift[1] is not None and opens + service > kind.shift[1]:
        limits.add(Remedy.SHIFT)
    return limits
