"""Warns of what a plan's cost leaves out, and of what it could avoid, and names the key to set."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from subtours.geometry import metres_between
from subtours.messages import counted
from subtours.model.plan import Action
from subtours.report.advice.shortfall import shortfall_text
from subtours.report.advice.without_work import without_work_texts
from subtours.report.view.day_view import DayView
from subtours.report.view.itinerary import Itinerary
from subtours.report.view.steps import Activity, StepView
from subtours.report.wording import distance_text, duration_text, listed, minutes_text
from subtours.units import MINUTE

# One vehicle's waiting over the day, from which a dispatcher would want to know why.
LONG_WAIT = 30 * MINUTE
# The extra driving to a depot from which it is worth asking whether returns could stay at a hub.
LONG_DETOUR = 5 * MINUTE


def caveats(view: DayView) -> list[str]:
    texts = (_away_from_any_base(view), _unpaid_waiting(view), _outside_road_hours(view))
    advice = (*without_work_texts(view), *_trips_only_to_unload(view))
    return [text for text in (shortfall_text(view), *texts, *advice) if text]


def _away_from_any_base(view: DayView) -> str:
    depots = view.day.instance.all_depots
    away = [
        vehicle
        for vehicle in view.vehicles
        if vehicle.steps[0].visit.place not in {*depots, vehicle.type.base}
    ]
    if not away:
        return ""
    kerbs = [view.day.places[depot].kerb for depot in depots]
    furthest = max(
        min(metres_between(at, vehicle.steps[0].place.kerb) for at in kerbs) for vehicle in away
    )
    ends_there = all(vehicle.steps[-1].action is Action.RETURN for vehicle in away) and all(
        vehicle.steps[-1].visit.place == vehicle.steps[0].visit.place for vehicle in away
    )
    if len(away) == 1:
        verbs, distance, they = "starts and ends" if ends_there else "starts", "", "it is"
    else:
        verbs, distance, they = "start and end" if ends_there else "start", "up to ", "they are"
    keys = 'base = "depot" and returns = true' if view.collect else 'base = "depot"'
    return (
        f"{_who(away)} {verbs} away from any base, {distance}{distance_text(furthest)} from the "
        f"depot: {they} assumed to be waiting {_first_place(away)}, and the drive there is not in "
        f"the cost. To count it, set {keys} under [[vehicle_types]]."
    )


def _first_place(vehicles: Sequence[Itinerary]) -> str:
    actions = {vehicle.steps[0].action for vehicle in vehicles}
    whose = "its" if len(vehicles) == 1 else "their"
    if actions == {Action.PICK_UP}:
        return f"at {whose} first pick-up"
    return f"at {whose} meeting point" if actions == {Action.TAKE} else "there"


def _unpaid_waiting(view: DayView) -> str:
    def waits(vehicle: Itinerary) -> int:
        return vehicle.seconds[Activity.WAITING]

    idle = [
        vehicle
        for vehicle in view.vehicles
        if not vehicle.tariff.wage and waits(vehicle) >= LONG_WAIT
    ]
    if not idle:
        return ""
    longest = max(step.wait for vehicle in idle for step in vehicle.steps)
    total = sum(map(waits, idle))
    in_all = f"{duration_text(total)} in all, and up to " if total > longest else ""
    return (
        f"{_who(idle)} {'waits' if len(idle) == 1 else 'wait'} for "
        f"{in_all}{duration_text(longest)} at one place. Waiting costs nothing in this plan. To "
        "count it, set wage under [costs] to what an hour on duty costs."
    )


def _outside_road_hours(view: DayView) -> str:
    """The road's hours restrict a delivery, but not a meeting at the same place."""

    def is_outside(step: StepView) -> bool:
        stay, visit = step.approach.stay, step.visit
        return bool(
            stay and step.is_transfer and not stay[0] <= visit.start <= visit.end <= stay[1]
        )

    bound = [vehicle for vehicle in view.vehicles if any(map(is_outside, vehicle.steps))]
    if not bound:
        return ""
    return (
        f"{_who(bound)} would hand over on a road that is closed at that time. Meet just outside "
        "it, or set meeting_points_only = true under [fleet]."
    )


def _trips_only_to_unload(view: DayView) -> Iterator[str]:
    for hub in view.hubs:
        based = (each for each in view.vehicles if each.steps[0].place.kerb == hub.place.kerb)
        detours = {
            step: seconds
            for vehicle in based
            if vehicle.type.base is not None and not (hub.rules.keeps_returns or view.collect)
            for step in vehicle.steps
            if (seconds := _detour_to_unload(view, vehicle, step, hub.rules.place)) >= LONG_DETOUR
        }
        if detours:
            riders = list(dict.fromkeys(view.vehicles[step.vehicle] for step in detours))
            parcels = counted(sum(step.parcels for step in detours), "parcel")
            yield (
                f"{_who(riders)}, based at {hub.name}, {'goes' if len(riders) == 1 else 'go'} to "
                f"the depot only to unload {parcels}, which adds "
                f"{minutes_text(sum(detours.values()))} of travel. If they may stay at {hub.name} "
                "overnight, set keeps_returns = true for it under [[drop_points]]."
            )


def _detour_to_unload(view: DayView, vehicle: Itinerary, step: StepView, hub: int) -> int:
    """The seconds saved by unloading at the hub instead, if nothing else is done at this depot."""
    if step.action is not Action.UNLOAD or not step.is_at_depot or step.is_done:
        return 0
    depot, steps = step.visit.place, vehicle.steps
    around = [each.visit.place for each in steps[step.position - 1 : step.position + 2 : 2]]
    if depot in around:
        return 0
    travel = view.day.instance.travel[vehicle.type.profile]

    def by_way_of(place: int) -> int:
        return sum(travel.seconds(*leg) for leg in pairwise([around[0], place, *around[1:]]))

    return by_way_of(depot) - by_way_of(hub)


def _who(vehicles: Sequence[Itinerary]) -> str:
    names = [vehicle.name for vehicle in vehicles]
    return listed(names) if len(names) <= 2 else counted(len(names), "vehicle")
