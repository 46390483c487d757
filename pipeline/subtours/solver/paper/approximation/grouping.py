"""The paper's Section 3: a path is cut into groups and tours, which form a two-level caterpillar.

The paper's unit of time is the hand-over of one item. Here that takes h seconds, so "1 + εΔ items"
reads "one item, and others that are handed over within εΔ". The allowance εΔ is in seconds.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from subtours.model.instance import DEPOT, Instance
from subtours.solver.paper.approximation.schedule import ROOT, Schedule
from subtours.solver.paper.approximation.spanning_tree import path_along, two_way_tree

# Consecutive positions on the path.
Subpath = range
# For each group the subpaths that one vehicle each delivers. The most remote group comes last.
Grouping = list[list[Subpath]]


class ItemPath:
    """The r-s-path of Lemma 11 without r, with running sums that measure any subpath at once.

    Entry i of `driven` and `two_way` is the length up to position i. Entry i of `parcels` and
    `delivering` is the sum over the positions before i. There must be at least one item.
    """

    def __init__(self, instance: Instance, profile: int = 0) -> None:
        self.instance = instance
        self.matrix = matrix = instance.travel[profile].durations
        self.tree = two_way_tree(matrix, instance.items)
        farthest = 1 + int(matrix[DEPOT, 1 : instance.items + 1].argmax())
        self.items = items = path_along(self.tree, farthest)
        forth, back = matrix[items[:-1], items[1:]], matrix[items[1:], items[:-1]]
        self.from_depot: list[int] = matrix[DEPOT, items].tolist()
        self.driven = _running_sum(forth.tolist())
        self.two_way = _running_sum(np.maximum(forth, back).tolist())
        self.parcels = _running_sum(instance.table.parcels[items].tolist())
        self.delivering = _running_sum(instance.table.service_times[items].tolist())

    def remoteness(self, group: Subpath) -> int:
        """The paper's d(p): the time from the depot to the group's most remote item."""
        return max(self.from_depot[group.start : group.stop])


def groups(path: ItemPath, allowance: float) -> list[Subpath]:
    """Lemma 11: follow the path, and drop each edge that would violate (b) or (c)."""
    handover_time = path.instance.handover_time
    found, start = [], 0
    while start < len(path.items):
        stop = bisect_right(path.two_way, path.two_way[start] + allowance)
        if handover_time:
            stop = min(stop, _stop_within(path.parcels, start, allowance / handover_time))
        found.append(range(start, stop))
        start = stop
    return sorted(found, key=path.remoteness)


def tours(path: ItemPath, group: Subpath, allowance: float) -> Iterator[Subpath]:
    """Split a group after every m = 1 + ⌊εΔ/δ⌋ items."""
    start = group.start
    while start < group.stop:
        stop = min(group.stop, _stop_within(path.delivering, start, allowance))
        yield range(start, stop)
        start = stop


def s2_grouping(path: ItemPath, allowance: float) -> Grouping:
    """S₂ has a vehicle for each tour (Lemma 14)."""
    return [list(tours(path, group, allowance)) for group in groups(path, allowance)]


def depot_grouping(path: ItemPath, allowance: float) -> Grouping:
    """S₂ for days without hand-overs at items: each tour is a group, and starts at the depot."""
    all_tours = (tour for group in s2_grouping(path, allowance) for tour in group)
    return [[tour] for tour in sorted(all_tours, key=path.remoteness)]


def _stop_within(sums: list[int], start: int, most: float) -> int:
    """Where the longest subpath from `start` ends that sums to `most` without its first item."""
    return bisect_right(sums, sums[start + 1] + most) - 1


def _running_sum(figures: Sequence[int]) -> list[int]:
    return list(accumulate(figures, initial=0))


def two_level_caterpillar(path: ItemPath, grouping: Grouping, type_index: int = 0) -> Schedule:
    """S₁ or S₂, depending on the grouping.

    The groups split off at the depot, the most remote first. A group's tours split off along the
    path, each at the position of its first item.
    """
    places = list(range(path.instance.items + 1))
    children: list[tuple[int, ...]] = [()] * len(places)

    def caterpillar(branches: list[tuple[int, int]]) -> int:
        """Join (vertex, place at which it splits off) in this order, and return the top vertex."""
        top, _ = branches[-1]
        for vertex, place in reversed(branches[:-1]):
            children.append((top, vertex))
            places.append(place)
            top = len(places) - 1
        return top

    subcaterpillars = []
    for group in reversed(grouping):
        for tour in group:
            for item, following in pairwise(path.items[tour.start : tour.stop]):
                children[item] = (following,)
        first_items = [path.items[tour.start] for tour in group]
        subcaterpillars.append((caterpillar([(item, item) for item in first_items]), DEPOT))
    children[ROOT] = (caterpillar(subcaterpillars),)
    return Schedule(path.instance, children, places, type_index)


class Measures(NamedTuple):
    """`changes` is how often a parcel changes vehicle at most, after it has left the depot."""

    delay: int
    length: int
    vehicles: int
    changes: int


def measure(path: ItemPath, grouping: Grouping) -> Measures:
    """The measures of `two_level_caterpillar`, in time linear in the vehicles and not the items."""
    instance, parcels = path.instance, path.parcels

    def meeting(one_side: int, other_side: int) -> int:
        return instance.meeting_time + instance.handover_time * min(one_side, other_side)

    delay = length = vehicles = most_changes = depot_clock = 0
    at_depot = parcels[-1]
    for group in reversed(grouping):
        on_board = parcels[group[-1].stop] - parcels[group[0].start]
        at_depot -= on_board
        if group is not grouping[0] and not instance.preloaded:
            depot_clock += meeting(on_board, at_depot)
        clock, place, changes = depot_clock, DEPOT, 0
        for tour in group:
            approach = path.matrix.item(place, path.items[tour.start])
            clock, place = clock + approach, path.items[tour.start]
            if tour is not group[-1]:
                split_off = parcels[tour.stop] - parcels[tour.start]
                on_board -= split_off
                clock += meeting(split_off, on_board)
                most_changes = max(most_changes, changes + 1)
                # The lighter side is handed over, also when that is the rest of the group.
                changes += split_off > on_board
            driven = path.driven[tour.stop - 1] - path.driven[tour.start]
            delivering = path.delivering[tour.stop] - path.delivering[tour.start]
            delay = max(delay, clock + driven + delivering)
            length += approach + driven
        vehicles += len(group)
    return Measures(delay, length, vehicles, most_changes)
