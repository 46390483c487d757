"""The dynamic program: for each set of items and each state, all labels that are not dominated.

A *label* is one way to serve a set of items from a state. It has a cost, and a latest time at which
it can begin. A Pareto *front* lists the labels that no other dominates, by rising cost and
rising latest time. Sets of items are bit masks, with item 1 as the lowest bit.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subtours.compiled import inner, kernel
from subtours.model.instance import Instance
from subtours.solver.paper.exact.states import UNLIMITED, StateGraph

NONE = -1

# The first step of a label is at `place`, and `rest` is the vehicle's label from there.
# The step is a delivery, unless it has a `taker`: the label of a new vehicle of type `taker_type`.
LABEL = np.dtype(
    [(name, np.int64) for name in ("cost", "latest", "place", "rest", "taker", "taker_type")]
)
SUBSET = np.dtype([(name, np.int64) for name in ("load", "handover_time")])
ITEM = np.dtype([(name, np.int64) for name in ("earliest", "latest", "service_time")])

# Each set and state has two fronts: the labels that begin with a hand-over on the spot, and all.
_ON_THE_SPOT, _ALL = 0, 1

Records = NDArray[np.void]


@dataclass(frozen=True)
class Fronts:
    labels: Records
    spans: NDArray[np.int64]

    def cheapest(self, subset: int, state: int) -> int | None:
        """The cheapest label that can begin at time 0."""
        first, end = self.spans[subset, _ALL, state]
        return int(first) if first < end else None


def build_fronts(instance: Instance, graph: StateGraph, deadline: int) -> Fronts:
    """Run the dynamic program, in time 3^items × hand-overs in `graph` × the size of a front."""
    served = slice(1, instance.items + 1)
    members = np.arange(1 << instance.items)[:, None] >> np.arange(instance.items) & 1
    subsets = np.zeros(len(members), SUBSET)
    subsets["load"] = members @ instance.table.loads[served]
    parcels = members @ instance.table.parcels[served]
    # Anything longer than the day is equally infeasible, and this cannot overflow.
    parcels = np.minimum(parcels, deadline // max(instance.handover_time, 1) + 1)
    subsets["handover_time"] = instance.meeting_time + instance.handover_time * parcels

    items = np.zeros(instance.places, ITEM)
    items["service_time"] = instance.table.service_times
    items["latest"] = UNLIMITED
    if instance.table.windows is not None:
        items["earliest"], items["latest"] = instance.table.windows.T

    count = len(graph.states) - 1
    spans = np.zeros((len(subsets), 2, count, 2), np.int64)
    labels = np.zeros(count + 4 * spans.size, LABEL)
    # With nothing left to deliver, a vehicle goes home.
    labels[:count] = (0, deadline, NONE, NONE, NONE, NONE)
    labels["cost"][:count] = graph.states["end_cost"][:count]
    spans[0, _ALL] = np.arange(count)[:, None] + (0, 1)

    subset, used = 1, count
    tables = (graph.states, graph.drives, graph.splits, subsets, items)
    while True:
        subset, used = fill_fronts(*tables, spans, labels, subset, used)
        if subset == len(subsets):
            return Fronts(labels, spans)
        labels = np.concatenate([labels, np.zeros_like(labels)])


@kernel
def fill_fronts(
    states: Records,
    drives: Records,
    splits: Records,
    subsets: Records,
    items: Records,
    spans: NDArray[np.int64],
    labels: Records,
    first_subset: int,
    used: int,
) -> tuple[int, int]:
    """Build fronts until `labels` is full. Return the next subset, and the labels used so far."""
    count = len(states) - 1
    for subset in range(first_subset, len(subsets)):
        end = used
        load = subsets[subset]["load"]
        for layer in range(2):
            for now in range(count):
                first = end
                state = states[now]
                fits = load <= state["capacity"]
                if fits or state["loads_free"]:
                    if layer == _ON_THE_SPOT:
                        end = _split(states, splits, subsets, spans, labels, subset, now, end)
                    else:
                        end = _drive(states, drives, items, spans, labels, subset, now, fits, end)
                if end == len(labels):
                    return subset, used
                spans[subset, layer, now, 0] = first
                spans[subset, layer, now, 1] = end
        used = end
    return len(subsets), used


@inner
def _split(
    states: Records,
    splits: Records,
    subsets: Records,
    spans: NDArray[np.int64],
    labels: Records,
    subset: int,
    now: int,
    first: int,
) -> int:
    """Build the front of hand-overs on the spot at `first`, and return its end."""
    end = first
    place = states[now]["place"]
    for row in range(states[now]["first_split"], states[now + 1]["first_split"]):
        split = splits[row]
        given = (subset - 1) & subset
        while given:
            duration = 0 if states[now]["loads_free"] else subsets[given]["handover_time"]
            rest = spans[subset ^ given, _ALL, split["giver"], 0]
            rest_end = spans[subset ^ given, _ALL, split["giver"], 1]
            taker = spans[given, _ALL, split["taker"], 0]
            taker_end = spans[given, _ALL, split["taker"], 1]
            # Paying more helps only on the side that must begin sooner.
            while rest < rest_end and taker < taker_end:
                cost = split["cost"] + labels[rest]["cost"] + labels[taker]["cost"]
                latest = min(labels[rest]["latest"], labels[taker]["latest"]) - duration
                end = _insert(labels, first, end, cost, latest, place, rest, taker, split["type"])
                if labels[rest]["latest"] < labels[taker]["latest"]:
                    rest += 1
                else:
                    taker += 1
            given = (given - 1) & subset
    return end


@inner
def _drive(
    states: Records,
    drives: Records,
    items: Records,
    spans: NDArray[np.int64],
    labels: Records,
    subset: int,
    now: int,
    fits: bool,
    first: int,
) -> int:
    """Build the front of all labels at `first`: drive on, then deliver or hand over."""
    end = first
    for row in range(states[now]["first_drive"], states[now + 1]["first_drive"]):
        drive = drives[row]
        place = states[drive["to"]]["place"]
        left, layer = subset, _ON_THE_SPOT
        if drive["delivers"]:
            left, layer = subset & ~(1 << place - 1), _ALL
            if left == subset or not fits:
                continue
        for index in range(spans[left, layer, drive["to"], 0], spans[left, layer, drive["to"], 1]):
            label = labels[index]
            latest, rest, taker = label["latest"], label["rest"], label["taker"]
            if drive["delivers"]:
                latest = min(latest - items[place]["service_time"], items[place]["latest"])
                rest, taker = index, NONE
                if latest < items[place]["earliest"]:
                    continue
            cost = label["cost"] + drive["cost"]
            latest -= drive["time"]
            end = _insert(labels, first, end, cost, latest, place, rest, taker, label["taker_type"])
    return end


@inner
def _insert(
    labels: Records,
    first: int,
    end: int,
    cost: int,
    latest: int,
    place: int,
    rest: int,
    taker: int,
    taker_type: int,
) -> int:
    """Add a label to the front from `first` to `end` unless it is dominated. Return the new end."""
    if latest < 0 or end == len(labels):
        return end
    after = first
    while after < end and labels[after]["latest"] < latest:
        after += 1
    if after < end and labels[after]["cost"] <= cost:
        return end
    slot = after
    while slot > first and labels[slot - 1]["cost"] >= cost:
        slot -= 1
    if after < end and labels[after]["latest"] == latest:
        after += 1

    # The new label takes the place of those from `slot` to `after`, which may be none.
    shift = slot + 1 - after
    for step in range(end - after):
        index = end - 1 - step if shift > 0 else after + step
        labels[index + shift] = labels[index]
    label = labels[slot]
    label["cost"] = cost
    label["latest"] = latest
    label["place"] = place
    label["rest"] = rest
    label["taker"] = taker
    label["taker_type"] = taker_type
    return end + shift
