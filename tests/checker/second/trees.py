"""The second checker for plans of version 1."""

from dataclasses import dataclass
from itertools import pairwise
from math import inf

from tests.checker.second.common import (
    all_items,
    by_place,
    check_capacity,
    check_coverage,
    check_stated,
    door_seconds,
    factor,
    given,
    handover_seconds,
    kinds_of,
    matrix_of,
    meeting_places,
    require,
    rounded,
    within,
)


@dataclass
class Node:
    """A step: a delivery, or a hand-over to `taker`, which is a list of nodes itself."""

    place: int
    drive: int
    seconds: int
    taker: list | None


def replay_tree(instance, plan):
    """Return the plan's cost and delay, or raise `InvalidPlanError`."""
    vehicles = plan["vehicles"]
    steps = [step for own in vehicles for step in own]
    takers = [step["hand_over"] for step in steps if "hand_over" in step]
    require(sorted(takers) == list(range(1, len(vehicles))), "each vehicle takes one hand-over")
    require(all(own and "deliver" in own[-1] for own in vehicles), "each ends on a delivery")
    check_coverage(instance, plan, [step["deliver"] for step in steps if "deliver" in step])
    types = given(plan, "types", [0] * len(vehicles))
    require(len(types) == len(vehicles), "a type for each vehicle")
    kinds, costs = kinds_of(instance, types), []

    def cargo(steps):
        return [
            item
            for step in steps
            for item in (
                [step["deliver"]] if "deliver" in step else cargo(vehicles[step["hand_over"]])
            )
        ]

    def follow(number, start, has_moved, changes):
        """Check a vehicle and those that it supplies, and add their costs."""
        own, kind, nodes = vehicles[number], kinds[number], []
        way = [start, *(step.get("deliver", step.get("at")) for step in own)]
        for position, (step, leg) in enumerate(zip(own, pairwise(way), strict=True)):
            place = leg[1]
            require(
                place in (all_items if "deliver" in step else meeting_places)(instance), "place"
            )
            has_moved = has_moved or place != 0
            is_free = instance.get("preloaded") and not has_moved
            if not is_free:
                check_capacity(instance, kind, cargo(own[position:]))
            if "deliver" in step:
                seconds, taker = door_seconds(instance, place), None
            else:
                require(changes + has_moved <= given(instance, "max_handovers", inf), "hand-overs")
                seconds = 0 if is_free else handover_seconds(instance, cargo([step]))
                taker = follow(step["hand_over"], place, has_moved, changes + has_moved)
            nodes.append(Node(place, _drive(instance, kind, *leg), seconds, taker))
        home = given(kind, "base", start)
        way = [home, *way, *([home] if kind.get("returns") else [])]
        driving = sum(_drive(instance, kind, *leg) for leg in pairwise(way))
        costs.append(kind["setup_cost"] + driving * factor(kind, "driving_cost", 1))
        return nodes

    tree = follow(0, 0, False, 0) if vehicles else []
    require(len(costs) == len(vehicles), "vehicles supply each other in a circle")
    delay = _collect(instance, tree) if instance.get("collect") else _deliver(instance, tree, 0)
    require(delay <= instance["deadline"], "deadline")
    return check_stated(plan, rounded(sum(costs)), delay)


def _drive(instance, kind, origin, target):
    matrix = matrix_of(instance, kind)
    return matrix[target][origin] if instance.get("collect") else matrix[origin][target]


def _serve(instance, node, arrival):
    window = by_place(instance, "windows", node.place, [None, None])
    start = max(arrival, window[0] or 0)
    require(within(start, window), "window")
    return start + node.seconds


def _deliver(instance, nodes, clock):
    """When the last delivery ends, for a vehicle that gets its items at `clock`."""
    ends = [clock]
    for node in nodes:
        if node.taker:
            clock += node.drive + node.seconds
            ends.append(_deliver(instance, node.taker, clock))
        else:
            clock = _serve(instance, node, clock + node.drive)
    return max(*ends, clock)


def _collect(instance, nodes):
    """When a vehicle that drives its steps backwards can be where it gives up its items."""
    clock = 0
    for node in reversed(nodes):
        if node.taker:
            clock = max(clock, _collect(instance, node.taker)) + node.seconds
        else:
            clock = _serve(instance, node, clock)
        clock += node.drive
    return clock
