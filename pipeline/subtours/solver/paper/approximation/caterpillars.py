"""The two-level caterpillar of Sections 3.2 and 3.3, built in full or only measured."""

from itertools import pairwise
from typing import NamedTuple

from subtours.model.instance import DEPOT
from subtours.solver.paper.approximation.grouping import Grouping, ItemPath
from subtours.solver.paper.approximation.schedule import ROOT, Schedule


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
