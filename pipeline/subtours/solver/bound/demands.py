"""What the places beyond each distance from the depot demand in time and in vehicles."""

from dataclasses import dataclass

import numpy as np

from subtours.solver.bound.arborescence import Floats
from subtours.solver.bound.counting import count_by_distance, count_by_load, count_by_work
from subtours.solver.bound.survey import Survey
from subtours.solver.instance import DEPOT, Instance

_BANDS = 12


@dataclass(frozen=True, kw_only=True)
class Demands:
    """Each distance has a constraint on time and one on load. A band of them shares a multiplier.

    Band 0 is the constraint on all places, the depot too.

    Attributes:
        shares: By band and place: the part of the band's distances that the place lies beyond.
        time: By band: the time for deliveries and hand-overs out there.
        entries: By band: how many vehicles must bring loads out there.
        homeward_shares: Like `shares`, but by the distance to the depot.
        widths: By band: the range of its distances.
        fewest_vehicles: No plan has fewer.
    """

    shares: Floats
    time: Floats
    entries: Floats
    homeward_shares: Floats
    widths: Floats
    fewest_vehicles: int


def demands(instance: Instance, day: Survey, shortest_arcs: Floats) -> Demands:
    """`shortest_arcs` has by place the least time to drive there from any other."""
    items = np.flatnonzero(day.required)
    items = items[np.argsort(-day.earliest[items], kind="stable")]
    distances = day.earliest[items]
    ranks = np.linspace(0, len(items) - 1, _BANDS).astype(np.int64)
    edges = np.unique([day.earliest[DEPOT], *distances[ranks]])
    shares = _shares(day.earliest, edges)

    delivery_times = instance.delivery_times[items].astype(np.float64)
    work = delivery_times + shortest_arcs[items]
    parcels = instance.parcels[items].astype(np.float64)
    spans = day.deadline - distances + shortest_arcs[items]
    handover_time = 0 if instance.preloaded else instance.handover_time
    counts = []
    for beyond in distances >= edges[:, None]:
        by_work = count_by_work(work[beyond], parcels[beyond], spans[beyond].max(), handover_time)
        by_distance = count_by_distance(
            distances[beyond], delivery_times[beyond], parcels[beyond], day.deadline, handover_time
        )
        counts.append(by_work.with_best_of(by_distance))

    # Each item is charged the vehicles that it adds to those for the items farther out.
    loads = np.cumsum(instance.loads[items]).astype(np.float64)
    by_load = np.maximum(count_by_load(loads, day.capacities), 1)
    entries = shares[:, items] @ np.diff(by_load, prepend=0)
    entries[0] = 0
    return Demands(
        shares=shares,
        time=shares[:, items] @ delivery_times + [count.lost_time for count in counts],
        entries=entries,
        homeward_shares=_shares(day.homeward, edges),
        widths=np.diff(edges, prepend=0),
        fewest_vehicles=max(int(by_load[-1]), *(count.vehicles for count in counts)),
    )


def _shares(distances: Floats, edges: Floats) -> Floats:
    rises = (distances - edges[:-1, None]) / np.diff(edges)[:, None]
    return np.vstack([np.ones(len(distances)), rises.clip(0, 1)])
