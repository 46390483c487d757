"""Which deadlines can be met (the paper's Section 2), and which items no plan can serve.

These functions take delivery instances; see `mirror.as_delivery`.
"""

import numpy as np

from subtours.model.instance import DEPOT, Instance
from subtours.model.job import Column
from subtours.model.plan import LeftOut, Plan, Reason
from subtours.model.tree.conversion import make_tree_plan
from subtours.solver.paper.fastest import (
    detour_vehicles,
    direct_vehicles,
    fastest_caterpillar,
    least_passing_times,
    quickest_paths,
)


def fastest_plan(instance: Instance) -> Plan:
    """The quickest plan that we can construct. It ignores counts, capacities and windows.

    All hand-overs are at the depot, and it takes O(n log n). Only if that plan is late are detours
    tried, in O(n²). The delay equals `least_delay`, and so is the least possible, if no detour
    beats a direct drive from the depot, and the day is either preloaded or has no meeting time and
    no item that is delivered faster than it is handed over.
    """
    if not instance.items:
        return make_tree_plan(instance, ())
    plans = [make_tree_plan(instance, direct_vehicles(instance))]
    if plans[0].delay > instance.deadline:
        types = {each.profile: index for index, each in enumerate(instance.vehicle_types)}
        plans += (
            make_tree_plan(instance, detour_vehicles(instance, index)) for index in types.values()
        )
    return min(plans, key=lambda plan: plan.delay)


def least_delay(instance: Instance) -> int:
    """No plan that serves every item has a smaller delay. This rests on no assumption."""
    if not instance.items:
        return 0
    items = slice(1, instance.items + 1)
    types = instance.vehicle_types
    service_times = instance.table.service_times[items]
    arrivals = quickest_paths(instance, types, np.zeros_like(instance.table.parcels)).arrivals
    least = 0
    if not instance.preloaded:
        # Quicker hand-overs and shorter drives only help, and with these Theorem 8 holds.
        handing = np.minimum(instance.handover_time * instance.table.parcels[items], service_times)
        least = max(
            fastest_caterpillar(handing, arrivals[items] + service_times).delay,
            _least_delay_by_meetings(instance, arrivals[items] + service_times),
        )
    if any((arrivals < travel.durations[DEPOT])[items].any() for travel in instance.travel):
        # A detour takes a stop. The bounds above may count that stop already, so this is separate.
        arrivals = quickest_paths(instance, types, least_passing_times(instance)).arrivals
    if instance.table.windows is not None:
        arrivals = np.maximum(arrivals, instance.table.windows[:, 0])
    return max(least, int((arrivals[items] + service_times).max()))


def _least_delay_by_meetings(instance: Instance, remaining: Column) -> int:
    """A bound that counts the fixed time of meetings, which the caterpillar's leaves out.

    Take the k items with the longest remaining times. Each step of a vehicle that holds several of
    them at best halves them, and makes the larger part wait for a meeting or a delivery. So one of
    them waits for ⌈log₂ k⌉ such steps.
    """
    items = slice(1, instance.items + 1)
    fewest_parcels = min(job.parcels for job in instance.jobs.values())
    meeting = instance.meeting_time + instance.handover_time * fewest_parcels
    step = min(meeting, int(instance.table.service_times[items].min()))
    longest_first = np.sort(remaining)[::-1].tolist()
    return max(
        int(seconds) + step * others.bit_length() for others, seconds in enumerate(longest_first)
    )


def unservable(instance: Instance) -> tuple[LeftOut, ...]:
    """The items that no plan can serve, whichever others it leaves out."""
    passing = least_passing_times(instance)
    arrivals_by_profiles: dict[frozenset[int], Column] = {}
    available = [vehicle_type for vehicle_type in instance.vehicle_types if vehicle_type.count != 0]
    left_out = []
    for item in range(1, instance.items + 1):
        load = instance.jobs[item].load[0]
        carriers = [each for each in available if each.capacity is None or load <= each.capacity]
        if not carriers:
            left_out.append(LeftOut(item, Reason.TOO_HEAVY if available else Reason.NO_VEHICLE))
            continue
        profiles = frozenset(vehicle_type.profile for vehicle_type in carriers)
        direct = min(instance.travel[profile].seconds(DEPOT, item) for profile in profiles)
        if _why_too_late(instance, item, direct) is None:
            continue
        if profiles not in arrivals_by_profiles:
            arrivals_by_profiles[profiles] = quickest_paths(instance, carriers, passing).arrivals
        if reason := _why_too_late(instance, item, arrivals_by_profiles[profiles].item(item)):
            left_out.append(LeftOut(item, reason))
    return tuple(left_out)


def _why_too_late(instance: Instance, item: int, arrival: int) -> Reason | None:
    last_start = instance.deadline - instance.task(item).service_time
    if arrival > last_start:
        return Reason.DEADLINE
    if instance.table.windows is not None:
        opens, closes = instance.table.windows[item].tolist()
        if max(arrival, opens) > min(closes, last_start):
            return Reason.WINDOW
    return None
