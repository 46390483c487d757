"""What an arc costs under the multipliers, on a few candidate arcs and on the whole matrix."""

from typing import NamedTuple

import numpy as np

from subtours.compiled import inner, kernel
from subtours.model.travel import Matrix
from subtours.solver.paper.bound.arborescence import NONE, Arborescence, Flags, Floats, Indices


class DriveMatrices(NamedTuple):
    """The least time of each drive, and its least cost, which is `rate` times its length."""

    times: Matrix
    lengths: Matrix
    rate: float


class ArcPrices(NamedTuple):
    """The terms of an arc's cost, by place.

    Attributes:
        departure: Paid by each arc that leaves the place.
        time: Paid for each second of work there. It never falls with distance from the depot.
        load: Earned by each vehicle that gets this far from the depot. It never falls either.
        time_left: From the earliest arrival there to the deadline.
    """

    departure: Floats
    time: Floats
    load: Floats
    time_left: Floats


class Arcs(NamedTuple):
    """Candidate arcs, sorted by head and then by tail."""

    tails: Indices
    heads: Indices
    times: Floats
    driving_costs: Floats


class Scan(NamedTuple):
    """The result of pricing every arc.

    Attributes:
        cheapest: By place: the cost of the cheapest arc that enters it.
        shortfalls: By place: how much its dual must fall to hold for all arcs that enter it.
        tails: By place: those of the arcs with the least reduced costs, or `NONE`.
    """

    cheapest: Floats
    shortfalls: Floats
    tails: Indices


def arcs_between(matrices: DriveMatrices, tails: Indices, heads: Indices) -> Arcs:
    """The arcs from these tails to these heads, without duplicates and loops."""
    places = len(matrices.times)
    codes = np.sort((heads * places + tails)[tails != heads])
    heads, tails = np.divmod(codes[np.diff(codes, prepend=NONE) > 0], places)
    times = matrices.times[tails, heads].astype(np.float64)
    return Arcs(
        tails, heads, times, matrices.lengths[tails, heads].astype(np.float64) * matrices.rate
    )


def arc_costs(arcs: Arcs, prices: ArcPrices) -> tuple[Floats, Indices]:
    """The cost of each arc, and by place the cheapest arc that enters it, or `NONE`."""
    costs = np.empty(len(arcs.tails))
    cheapest = np.full(len(prices.time), NONE)
    _price_arcs(*arcs, *prices, costs, cheapest)
    return costs, cheapest


def scan(
    matrices: DriveMatrices,
    usable: Flags,
    prices: ArcPrices,
    tree: Arborescence,
    *,
    keep: int,
    below: float,
) -> Scan:
    """Check the tree's duals against all arcs between usable places, in time places².

    For each head it names the `keep` arcs of least reduced cost, as far as that is under `below`.
    """
    places = len(usable)
    order, total, shared = _lay_out(tree, places)
    cheapest = np.full(places, np.inf)
    tails = np.full((places, keep), NONE)
    reduced = np.full((places, keep), below)
    limits = np.where(usable, below, -np.inf)
    scratch = (np.zeros(places), np.empty(places), limits)
    _scan_rows(*matrices, usable, *prices, order, total, shared, *scratch, cheapest, tails, reduced)
    return Scan(cheapest, np.maximum(-reduced[:, 0], 0), tails)


def _lay_out(tree: Arborescence, places: int) -> tuple[Indices, Floats, Floats]:
    """Order the places so that each group is a run.

    Return that order, by place the duals of all groups around it, and by position the duals of the
    groups that also hold the place before.
    """
    parents, duals = tree.parents.tolist(), tree.duals.tolist()
    # One more group, at index `NONE`, holds all others.
    sizes = [1] * places + [0] * (len(parents) - places + 1)
    for group, parent in enumerate(parents):
        sizes[parent] += sizes[group]
    starts, filled, totals = [0] * len(sizes), [0] * len(sizes), [0.0] * len(sizes)
    shared = [0.0] * places
    for group in reversed(range(len(parents))):
        parent = parents[group]
        starts[group] = starts[parent] + filled[parent]
        totals[group] = totals[parent] + duals[group]
        if filled[parent]:
            shared[starts[group]] = totals[parent]
        filled[parent] += sizes[group]
    return np.argsort(starts[:places]), np.array(totals[:places]), np.array(shared)


@inner
def _reward(time_rise: float, time_left: float, load_rise: float) -> float:
    """What an arc that leads outwards earns for the time and the capacity that it brings along."""
    return max(time_rise, 0.0) * time_left + max(load_rise, 0.0)


@kernel
def _price_arcs(
    tails: Indices,
    heads: Indices,
    times: Floats,
    driving_costs: Floats,
    departure: Floats,
    time: Floats,
    load: Floats,
    time_left: Floats,
    costs: Floats,
    cheapest: Indices,
) -> None:
    for arc in range(len(tails)):
        tail, head = tails[arc], heads[arc]
        reward = _reward(time[head] - time[tail], time_left[tail], load[head] - load[tail])
        costs[arc] = driving_costs[arc] + time[head] * times[arc] + departure[tail] - reward
        if cheapest[head] == NONE or costs[arc] < costs[cheapest[head]]:
            cheapest[head] = arc


@kernel
def _scan_rows(
    times: Matrix,
    lengths: Matrix,
    rate: float,
    usable: Flags,
    departure: Floats,
    time: Floats,
    load: Floats,
    time_left: Floats,
    order: Indices,
    total: Floats,
    shared: Floats,
    around_both: Floats,
    costs: Floats,
    limits: Floats,
    cheapest: Floats,
    tails: Indices,
    reduced: Floats,
) -> None:
    """`around_both` is by head the duals of the groups that hold it and the current tail."""
    places = len(order)
    for position in range(places):
        # From one tail to the next, that changes only within the groups that separate them.
        index = position - 1
        while index >= 0 and around_both[order[index]] > shared[position]:
            around_both[order[index]] = shared[position]
            index -= 1
        common = np.inf
        for index in range(position + 1, places):
            common = min(common, shared[index])
            if common <= shared[position]:
                break
            around_both[order[index]] = common
        tail = order[position]
        around_both[tail] = np.inf
        if not usable[tail]:
            continue

        # These two loops have no branches, so that they run on vectors. Few rows need the third.
        tail_time, tail_load = time[tail], load[tail]
        left, leaving = time_left[tail], departure[tail]
        for head in range(places):
            driving = rate * lengths[tail, head] + time[head] * times[tail, head]
            costs[head] = (
                driving + leaving - _reward(time[head] - tail_time, left, load[head] - tail_load)
            )
        costs[tail] = np.inf
        found = False
        for head in range(places):
            cheapest[head] = min(cheapest[head], costs[head])
            found |= costs[head] - total[head] + around_both[head] < limits[head]
        for head in range(places if found else 0):
            value = costs[head] - total[head] + around_both[head]
            if value < limits[head]:
                slot = reduced.shape[1] - 1
                while slot > 0 and reduced[head, slot - 1] > value:
                    reduced[head, slot] = reduced[head, slot - 1]
                    tails[head, slot] = tails[head, slot - 1]
                    slot -= 1
                reduced[head, slot] = value
                tails[head, slot] = tail
                limits[head] = reduced[head, -1]
