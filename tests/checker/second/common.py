"""What the second checker needs for both forms of plan.

It is written from docs/formats.md, works on the JSON alone and imports nothing from the package.
It stops at the first fault. It knows no day that has begun, and does not ask why an item is left
out.
"""

from collections import Counter
from fractions import Fraction
from math import floor, inf


class InvalidPlanError(Exception):
    pass


def require(holds, rule):
    if not holds:
        raise InvalidPlanError(rule)


def given(members, key, default):
    """A key that is null counts as not given."""
    return default if members.get(key) is None else members[key]


def by_place(instance, key, place, default=None):
    entry = instance[key][place] if instance.get(key) else None
    return default if entry is None else entry


def within(time, span):
    earliest, latest = span or (None, None)
    return (earliest is None or earliest <= time) and (latest is None or time <= latest)


def all_items(instance):
    return range(1, given(instance, "items", len(instance["travel_time"]) - 1) + 1)


def meeting_places(instance):
    at_items = all_items(instance) if given(instance, "meet_at_items", True) else ()
    depots = (0, *given(instance, "depots", ())) if given(instance, "has_depot", True) else ()
    return {*depots, *given(instance, "meeting_points", ()), *at_items}


def door_seconds(instance, item):
    return by_place(instance, "delivery_times", item, instance["delivery_time"])


def handover_seconds(instance, items):
    parcels = sum(by_place(instance, "parcels", item, 1) for item in items)
    return given(instance, "meeting_time", 0) + parcels * instance["handover_time"]


def matrix_of(instance, kind):
    matrices = [instance["travel_time"], *given(instance, "other_travel_times", ())]
    return matrices[given(kind, "profile", 0)]


def kinds_of(instance, indices):
    """Each vehicle's type, with the setup cost filled in."""
    types = given(instance, "vehicle_types", [{}])
    for index, used in Counter(indices).items():
        require(0 <= index < len(types), "no such type")
        require(used <= given(types[index], "count", inf), "count")
    return [
        types[index] | {"setup_cost": given(types[index], "setup_cost", instance["setup_cost"])}
        for index in indices
    ]


def check_capacity(instance, kind, items):
    def units(entry):
        return entry if isinstance(entry, list) else [entry]

    loads = [units(by_place(instance, "load", item, 0)) for item in items]
    for unit, limit in enumerate(units(kind.get("capacity"))):
        held = sum(load[unit] for load in loads if unit < len(load))
        require(limit is None or held <= limit, "capacity")


def check_coverage(instance, plan, served):
    left_out = [entry["item"] for entry in given(plan, "left_out", ())]
    require(sorted(served + left_out) == list(all_items(instance)), "coverage")
    return left_out


def factor(kind, key, default):
    return Fraction(str(given(kind, key, default)))


def rounded(cost):
    return floor(cost + Fraction(1, 2))


def check_stated(plan, cost, delay):
    require(given(plan, "cost", cost) == cost, "cost")
    require(given(plan, "delay", delay) == delay, "delay")
    require(given(plan, "lower_bound", 0) <= cost, "lower_bound")
    return cost, delay
