"""Why the solver left a stop out, in the dispatcher's words, and what can help on this very day."""

from collections import Counter
from collections.abc import Mapping, Sequence

from subtours.model.instance import Instance
from subtours.model.plan import LeftOut, Plan, Reason
from subtours.model.timetable import Timetable
from subtours.report.advice.direct_trip import DirectTrip, suitable_types
from subtours.report.advice.hubs import HubLimits
from subtours.report.advice.remedies import (
    Remedy,
    Slack,
    advice,
    limit_alone,
    limits_of_its_own,
    limits_passed_alone,
    needs_a_start_now,
    outside_window,
)
from subtours.report.advice.shipments import shipment_reason

LEFT_TO_CARRIER = "Left to the carrier"

_TOO_HEAVY = (
    "Too heavy: no vehicle that can get there has the capacity. Split the order, or add a larger "
    "vehicle."
)
_MAY_SPLIT = "With split_orders = true under [fleet], its parcels can go on several vehicles."
_NOT_ALLOWED = (
    "No vehicle may serve it: no type in today's fleet that can carry it is allowed at this stop. "
    "Add a vehicle of an allowed type, or let another type serve customers."
)
_TOO_FAR = (
    "Too far: no vehicle that may serve it can do so within its max_km. Raise that, or add a "
    "vehicle with a longer range."
)
_OFF_DUTY = (
    "Nobody is on duty: each vehicle that could serve it has its shift outside the day. Move a "
    "shift, or the day's start and deadline."
)
_SET_OFF_NOW = (
    "A driver who set off now could be there in time, but fleet.notice or the start of the shift "
    "does not allow that."
)
_FOR_LACK_OF_TIME = (Reason.WINDOW, Reason.DEADLINE, Reason.NO_VEHICLE)


def reasons_left_out(
    instance: Instance,
    plan: Plan,
    timetable: Timetable,
    *,
    splits_orders: bool = False,
    hub_names: Mapping[int, str] | None = None,
) -> dict[int, str]:
    """By item. A shipment is there once, under the item that names its goods."""
    vehicles = [
        Slack.of(instance, index, visits)
        for index, visits in zip(timetable.types, timetable.visits, strict=True)
    ]
    served = instance.jobs.keys() - {each.item for each in plan.left_out}
    highest = max((instance.jobs[item].priority for item in served), default=0)
    reasons, hubs = {}, HubLimits(instance, timetable, hub_names or {})
    for each in goods_left_out(instance, plan):
        job, pickup = instance.jobs[each.item], instance.jobs.pickup_of.get(each.item)
        is_whole_shipment = pickup is not None and pickup not in served
        text = shipment_reason(instance, each.item, each.reason) if is_whole_shipment else ""
        text = text or _reason(instance, vehicles, each.item, each.reason, job.priority < highest)
        if each.reason is Reason.TOO_HEAVY and job.parcels > 1 and not splits_orders:
            text += f" {_MAY_SPLIT}"
        if each.reason is Reason.NO_VEHICLE and hub_names:
            text = f"{text} {hubs.text(each.item)}".strip()
        if each.reason in _FOR_LACK_OF_TIME and needs_a_start_now(instance, each.item):
            text += f" {_SET_OFF_NOW}"
        is_forced = goes_by_carrier(instance, each) and each.reason is not Reason.OPTIONAL
        reasons[each.item] = f"{LEFT_TO_CARRIER}. {text}" if is_forced else text
    return reasons


def goods_left_out(instance: Instance, plan: Plan) -> list[LeftOut]:
    """Without the pick-ups of shipments, which only follow their deliveries."""
    return [each for each in plan.left_out if each.item not in instance.jobs.shipments]


def goes_by_carrier(instance: Instance, entry: LeftOut) -> bool:
    return instance.jobs[entry.item].penalty is not None and entry.reason is not Reason.CANCELLED


def _reason(
    instance: Instance, vehicles: Sequence[Slack], item: int, reason: Reason, is_outranked: bool
) -> str:
    kinds = suitable_types(instance, item).values()
    trips = [DirectTrip.of(instance, kind, item) for kind in kinds]
    earlier = Remedy.EARLY_SHIFT if any(trip.start for trip in trips) else Remedy.START
    if any(trip.ready > trip.start for trip in trips):
        earlier = Remedy.READY
    if kinds and all((kind.shift[0] or 0) >= instance.deadline for kind in kinds):
        return _OFF_DUTY
    match reason:
        case Reason.TOO_HEAVY:
            return _TOO_HEAVY
        case Reason.NOT_ALLOWED:
            return _NOT_ALLOWED
        case Reason.WINDOW:
            return (
                "Window out of reach: no vehicle can serve it within its time window and by the "
                f"deadline. {advice({Remedy.WINDOW, outside_window(instance, item, earlier)})}"
            )
        case Reason.DEADLINE:
            return (
                "Deadline out of reach: no vehicle that can carry it and get there is done in "
                f"time. {advice({Remedy.DEADLINE, earlier})}"
            )
        case Reason.SHIFT:
            remedies = {limit_alone(instance, kind, item) for kind in kinds} or {Remedy.SHIFT}
            return (
                "Working hours too short: no driver can serve it and be done in time, even with "
                f"no other stop. {advice(remedies)}"
            )
        case Reason.DISTANCE:
            return _TOO_FAR
        case Reason.RIDE:
            return (
                "Time on board too short: no vehicle can get from its pick-up to its delivery "
                "within its max_ride. Allow a longer time on board, or widen its windows."
            )
        case Reason.OPTIONAL:
            return f"{LEFT_TO_CARRIER}: the best plan that was found leaves it out."
        case Reason.CANCELLED:
            return "Cancelled."
        case Reason.NO_VEHICLE:
            return _no_vehicle_left(instance, vehicles, item, is_outranked)


def _no_vehicle_left(
    instance: Instance, vehicles: Sequence[Slack], item: int, is_outranked: bool
) -> str:
    kinds = suitable_types(instance, item)
    if not kinds:
        return "No vehicle left: the fleet has none that can serve it. Add a vehicle."
    lead = "No vehicle left: the best plan that was found has no"
    holds_all = instance.starts_on_one_vehicle
    if holds_all and vehicles and vehicles[0].is_too_full_for(instance, item):
        return f"{lead} room for it. {advice({Remedy.PRELOAD})}"

    used = Counter(vehicle.type for vehicle in vehicles)
    idle = [kind for index, kind in kinds.items() if used[index] != kind.count]
    # One more of a type that stands idle would stand idle too.
    remedies = {Remedy.VEHICLE} if len(idle) < len(kinds) else set()
    remedies |= {limit for kind in idle for limit in limits_passed_alone(instance, kind, item)}
    lacks = {"range" if Remedy.DISTANCE in remedies else "time"} if idle else set()
    for vehicle in vehicles:
        if vehicle.type not in kinds:
            continue
        limits = vehicle.limits_on(instance, item)
        if vehicle.stops is not None and vehicle.stops < len(instance.jobs.ends(item)):
            lacks.add("stop to spare")
            remedies.add(Remedy.STOPS)
        elif vehicle.is_too_full_for(instance, item):
            # More time is of no use to a vehicle that is full and may not reload.
            lacks.add("room")
            remedies |= set() if limits else {Remedy.RELOAD}
        else:
            lacks.add("range" if limits == {Remedy.DISTANCE} else "time")
            remedies |= limits
    if "time" in lacks:
        remedies |= {Remedy.SEARCH, *limits_of_its_own(instance, item)}
    remedies |= {Remedy.PRIORITY} if is_outranked else set()
    return f"{lead} {' or '.join(sorted(lacks))} for it. {advice(remedies)}"
