"""Divides a plan into parts that share no route, transfer or vehicle, and joins such parts again.

A part keeps the numbers of its items, so all parts share one problem and its matrices. To a part,
the items of the others are unplanned, and their vehicles are in use.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from subtours.solver.day.search.load_solution import reset_totals
from subtours.solver.day.search.state import (
    DROP,
    FETCH,
    LOAD,
    SHIPPING,
    START,
    Trips,
    TripSnapshot,
)
from subtours.solver.engine.encoding import Encoding, Numbers
from subtours.solver.engine.problem import NONE, SEGMENTS, ProblemData
from subtours.solver.engine.records import columns

# No plan has room for more vehicles, so a larger count is no limit.
_MAX_VEHICLES = SEGMENTS // 2
# A cut runs between a random item and the farthest of so many others.
_POLES_TRIED = 4
# A group is large if it has this share of a part's items.
_LARGE_GROUP_SHARE = 0.25
# The fields of a segment that hold the number of another, beside its suppliers.
_LINKS = "previous", "next", "vehicle", "trip", "taker"


class Part(NamedTuple):
    """Some segments of a plan, with their items and some of the unplanned ones."""

    plan: TripSnapshot
    segments: Numbers
    items: Numbers

    @classmethod
    def with_all_routes(cls, plan: TripSnapshot, items: Numbers) -> "Part":
        is_live = columns(plan.segments)["live"][: plan.totals.allocated]
        return cls(plan, np.flatnonzero(is_live), items)

    def vehicles(self, problem: ProblemData) -> Numbers:
        """How many it uses of each type."""
        table = columns(self.plan.segments)
        starts = self.segments[table["action"][self.segments] == START]
        return np.bincount(table["type_index"][starts], minlength=problem.type_count)


class _Groups(NamedTuple):
    """The number of each item's group and, by that number, whether it has several vehicles."""

    of_item: Numbers
    is_tied: NDArray[np.bool_]


def can_divide(problem: ProblemData) -> bool:
    """The room at a hub and the quotas of work are shared by all routes, wherever they are."""
    return not (problem.has_hub_capacities or problem.has_roster)


def divide(encoding: Encoding, plan: Trips, count: int, random: np.random.Generator) -> list[Part]:
    """Up to `count` parts, of about equal size as far as the ties between routes allow."""
    groups = _tied_groups(encoding.problem, plan)
    of_item, of_segment = np.split(groups, [encoding.problem.items + 1])
    items = np.arange(1, encoding.problem.items + 1)
    live = Part.with_all_routes(plan, items).segments
    starts = live[columns(plan.segments)["action"][live] == START]
    is_tied = np.bincount(of_segment[starts], minlength=groups.max() + 1) > 1
    regions = [*_regions(encoding, items, _Groups(of_item, is_tied), count, random)]
    # A route that has no items and supplies none goes to the first part.
    owner = np.zeros(groups.max() + 1, np.int64)
    for index, own in enumerate(regions):
        owner[of_item[own]] = index
    owners = owner[of_segment[live]]
    return [Part(plan, live[owners == index], own) for index, own in enumerate(regions)]


def _tied_groups(problem: ProblemData, plan: Trips) -> Numbers:
    """For each item and then each segment, a number that it shares with all that it is tied to."""
    nodes = columns(plan.nodes)[: problem.items + 1]
    segments = columns(plan.segments)[: plan.totals.allocated]
    first_segment, first_hub = len(nodes), len(nodes) + len(segments)
    live, pickups = np.flatnonzero(segments["live"]), columns(problem.jobs)["pickup"][: len(nodes)]
    items, goods = np.arange(1, len(nodes)), np.flatnonzero(pickups)
    shipped = np.flatnonzero(nodes["is_shipped"])
    # Each has its origins, their targets or NONE, and the number of the first possible target.
    ties = [
        (items, nodes["segment"][items], first_segment),
        (goods, pickups[goods], 0),
        *((shipped, end - 1, first_segment) for end in nodes["transfers"][shipped].T.astype(int)),
        (first_segment + live, segments["vehicle"][live], first_segment),
        *(
            (first_segment + live, lot, first_segment)
            for lot in segments["lots"]["supplier"][live].T
        ),
        (first_segment + live, _priced_hubs(problem, plan, live), first_hub),
    ]
    origins = np.concatenate([own[others != NONE] for own, others, _ in ties])
    targets = np.concatenate([first + others[others != NONE] for _, others, first in ties])
    size = first_hub + problem.hub_count
    graph = coo_array((np.ones(len(origins), bool), (origins, targets)), shape=(size, size))
    return np.asarray(connected_components(graph, directed=False)[1][:first_hub], np.int64)


def _priced_hubs(problem: ProblemData, plan: Trips, numbers: Numbers) -> Numbers:
    """The hub whose price each of the segments shares, or NONE. It follows `hubs.hub_of`."""
    segments = columns(plan.segments)
    action = segments["action"][numbers]
    depot = np.where(action == START, segments["last_depot"][numbers], segments["depot"][numbers])
    hubs = np.select(
        [np.isin(action % SHIPPING, (DROP, FETCH)), np.isin(action, (START, LOAD)) & (depot >= 0)],
        [
            columns(problem.places)["hub"][segments["place"][numbers]],
            columns(problem.depots)["hub"][depot],
        ],
        NONE,
    )
    return np.where((hubs != NONE) & (columns(problem.hubs)["price"][hubs] > 0), hubs, NONE)


def _regions(
    encoding: Encoding, items: Numbers, groups: _Groups, count: int, random: np.random.Generator
) -> Iterator[Numbers]:
    """Cut the items in two, across a random direction and between groups, and so on."""
    numbers, group, sizes = np.unique(
        groups.of_item[items], return_inverse=True, return_counts=True
    )
    if count == 1 or len(sizes) == 1:
        yield items
        return
    pole, *others = random.choice(items, 1 + _POLES_TRIED)
    from_pole = encoding.matrices[:, pole].min(axis=0)
    from_other = encoding.matrices[:, others[from_pole[others].argmax()]].min(axis=0)
    side = np.bincount(group, from_pole[items] - from_other[items]) / sizes
    # Two busy feeders in one part would soon be tied for good, and leave the other part too small.
    tied = sizes * groups.is_tied[numbers]
    one, other = sorted(np.argsort(tied, kind="stable")[-2:], key=side.__getitem__)
    if min(tied[one], tied[other]) > _LARGE_GROUP_SHARE * len(items) / count:
        side[one], side[other] = -np.inf, np.inf
    order = np.argsort(side, kind="stable")
    before = np.cumsum(sizes[order])[:-1]
    cut = int(abs(before * count - len(items) * (count // 2)).argmin())
    is_near = np.isin(group, order[: cut + 1])
    near_count = min(max(1, round(count * before[cut] / len(items))), count - 1)
    yield from _regions(encoding, items[is_near], groups, near_count, random)
    yield from _regions(encoding, items[~is_near], groups, count - near_count, random)


def reserved_vehicles(
    problem: ProblemData, parts: Sequence[Part], random: np.random.Generator
) -> Numbers:
    """By part and type, the vehicles that it must leave to the others. Spare ones go by lot."""
    counts = columns(problem.types)["count"][: problem.type_count]
    used = np.array([part.vehicles(problem) for part in parts])
    spare = (counts - used.sum(axis=0)).clip(0, _MAX_VEHICLES)
    drawn = random.multinomial(spare, [1 / len(parts)] * len(parts)).T
    return np.where(counts > _MAX_VEHICLES, 0, counts - used - drawn)


def join(problem: ProblemData, parts: Sequence[Part], plan: Trips) -> None:
    """Write the parts into another plan. The kernel's next call computes its totals."""
    nodes, segments, first = columns(plan.nodes), columns(plan.segments), 0
    nodes["segment"][: problem.items + 1], nodes["is_shipped"][: problem.items + 1] = NONE, False
    nodes["transfers"][: problem.items + 1] = 0
    for part in parts:
        end = first + len(part.segments)
        # Any other number, such as NONE or one that is left from an earlier step, becomes NONE.
        new = np.full(SEGMENTS + 1, NONE, np.int32)
        new[part.segments] = np.arange(first, end)
        own = segments[first:end]
        columns(part.plan.segments).take(part.segments, out=own, mode="clip")
        for column in (*(own[name] for name in _LINKS), own["lots"]["supplier"]):
            column[:] = new[column]
        own["counted"] = NONE
        stops = columns(part.plan.nodes).take(part.items)
        stops["segment"], stops["drop"] = new[stops["segment"]], new[stops["drop"]]
        stops["transfers"] = new[stops["transfers"].astype(int) - 1] + 1
        nodes.put(part.items, stops)
        first = end
    reset_totals(problem, plan, first)
