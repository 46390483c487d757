"""Why a shipment is out of reach: at which of its ends, and because of which limit."""

from subtours.model.instance import Instance
from subtours.model.plan import Reason
from subtours.report.advice.direct_trip import DirectTrip, mean_drive, types_at_door
from subtours.report.advice.remedies import Remedy, advice
from subtours.report.wording import duration_text, minutes_text

_RIDE = "Time on board too short"


def shipment_reason(instance: Instance, item: int, reason: Reason) -> str:
    """`item` names its goods. The text is "" where one trip does not show the cause."""
    pickup = instance.jobs.pickup_of[item]
    at_pickup, at_delivery = types_at_door(instance, pickup), types_at_door(instance, item)
    if not (at_pickup and at_delivery):
        return _not_allowed(instance, pickup, item) if reason is Reason.NOT_ALLOWED else ""
    if at_pickup.keys().isdisjoint(at_delivery) and reason in (
        Reason.NOT_ALLOWED,
        Reason.NO_VEHICLE,
    ):
        return _needs_a_transfer(instance)
    if reason is Reason.RIDE:
        return _ride_too_short(instance, pickup, item)
    return _too_late(instance, pickup, item) if reason in (Reason.WINDOW, Reason.DEADLINE) else ""


def _not_allowed(instance: Instance, pickup: int, item: int) -> str:
    ends = {"its pick-up": pickup, "its delivery": item}
    barred = " or ".join(name for name, end in ends.items() if not types_at_door(instance, end))
    return (
        "No vehicle may serve it: no type in today's fleet that can carry it is allowed at "
        f"{barred}. Add a vehicle of an allowed type, or let another type serve customers."
    )


def _needs_a_transfer(instance: Instance) -> str:
    lead = "No single vehicle may serve both its pick-up and its delivery"
    if instance.max_handovers == 0:
        return (
            f"{lead}, and hand-overs are not allowed. Raise max_handovers under [fleet], or add a "
            "vehicle that may serve both."
        )
    remedies = advice({Remedy.TRANSFER, Remedy.SEARCH})
    return f"{lead}, and no plan was found in which it changes vehicle. {remedies}"


def _least_ride(instance: Instance, pickup: int, item: int) -> int:
    """On the quickest profile in the fleet, since any type may carry it on the way."""
    kinds = [kind for kind in instance.vehicle_types if kind.count != 0]
    profiles = {profile for kind in kinds for profile in (kind.profile, kind.profile_on_foot)}
    places = instance.task(pickup).place, instance.task(item).place
    return min(mean_drive(instance, profile, *places) for profile in profiles)


def _ride_too_short(instance: Instance, pickup: int, item: int) -> str:
    first, last, limit = instance.task(pickup), instance.task(item), instance.jobs[item].max_ride
    if limit is None:
        return ""
    most = f"its limit is {duration_text(limit)}"
    if (ride := _least_ride(instance, pickup, item)) > limit:
        way = f"the way from its pick-up to its delivery takes {minutes_text(ride)}"
        return f"{_RIDE}: {way}, and {most}. {advice({Remedy.RIDE})}"
    if (gap := last.open_times[0][0] - first.open_times[-1][1]) > limit:
        return (
            f"{_RIDE}: its delivery window opens {minutes_text(gap)} after its pick-up window "
            f"closes, and {most}. "
            f"{advice({Remedy.PICKUP_WINDOW, Remedy.DELIVERY_WINDOW, Remedy.RIDE})}"
        )
    return ""


def _too_late(instance: Instance, pickup: int, item: int) -> str:
    first, last = instance.task(pickup), instance.task(item)
    kinds = types_at_door(instance, pickup).values()
    trip = min((DirectTrip.of(instance, kind, item) for kind in kinds), key=lambda own: own.start)
    sooner = Remedy.EARLY_SHIFT if trip.start else Remedy.START
    if trip.ready > trip.start:
        sooner = Remedy.READY
    arrival = max(trip.start, trip.ready)
    starts = [max(arrival, opens) for opens, closes in first.open_times if arrival <= closes]
    if not starts:
        late = minutes_text(arrival - first.open_times[-1][1])
        return (
            f"Window out of reach: the earliest possible pick-up is {late} after its pick-up "
            f"window has closed. {advice({Remedy.PICKUP_WINDOW, sooner})}"
        )
    if starts[0] > arrival:
        sooner = Remedy.PICKUP_WINDOW
    parking, ride = min(kind.parking_time for kind in kinds), _least_ride(instance, pickup, item)
    arrival = starts[0] + first.shortest_service_time + parking + ride
    way = f"after the earliest pick-up and a ride of {minutes_text(ride)}"
    starts = [max(arrival, opens) for opens, closes in last.open_times if arrival <= closes]
    if not starts and last.open_times[-1][1] < instance.deadline:
        late = minutes_text(arrival - last.open_times[-1][1])
        return (
            f"Window out of reach: {way}, it arrives {late} after its delivery window has closed. "
            f"{advice({Remedy.DELIVERY_WINDOW, sooner})}"
        )
    start = min(starts, default=arrival)
    if (seconds := start + last.shortest_service_time + parking - instance.deadline) <= 0:
        return ""
    if start > arrival:
        way, sooner = "because of its delivery window", Remedy.DELIVERY_WINDOW
    return (
        f"Deadline out of reach: {way}, its delivery ends {minutes_text(seconds)} after the "
        f"deadline. {advice({Remedy.DEADLINE, sooner})}"
    )
