"""Bands of distance from the depot, and the time and vehicles that the places beyond each need."""

from dataclasses import dataclass

import numpy as np

from subtours.model.instance import DEPOT, Instance
from subtours.solver.paper.bound.arborescence import Floats
from subtours.solver.paper.bound.counting import count_by_distance, count_by_load, count_by_work
from subtours.solver.paper.bound.relaxed_instance import RelaxedInstance


class Bands:
    """Band 0 covers all places, the depot too. Band k covers the distances up to `edges[k]`.

    Sums go through `einsum`, because `@` would start threads of its own beside the search.
    """

    def __init__(self, distances: Floats, edges: Floats) -> None:
        self.widths = np.diff(edges, prepend=edges[0])
        rises = (distances - edges[:-1, None]) / self.widths[1:, None]
        # By band and place: the part of the band's distances that the place lies beyond.
        self._shares = np.vstack([np.ones(len(distances)), rises.clip(0, 1)])

    def by_place(self, multipliers: Floats) -> Floats:
        """For each place, the sum of the multipliers of the distances that it lies beyond."""
        sums: Floats = np.einsum("b,bp->p", multipliers, self._shares)
        return sums

    def by_band(self, amounts: Floats) -> Floats:
        """For each band, the sum of the amounts beyond a distance, averaged over its distances."""
        sums: Floats = np.einsum("bp,p->b", self._shares, amounts)
        return sums


_BANDS = 12


@dataclass(frozen=True, kw_only=True)
class BandDemands:
    """Each distance has a constraint on time and one on load.

    Attributes:
        outward: By distance from the depot.
        homeward: By distance to it.
        time: By outward band: the time for deliveries and hand-overs out there.
        entries: By outward band: how many vehicles must bring loads out there.
        fewest_vehicles: No plan has fewer.
    """

    outward: Bands
    homeward: Bands
    time: Floats
    entries: Floats
    fewest_vehicles: int


def band_demands(
    instance: Instance, relaxed: RelaxedInstance, shortest_arcs: Floats
) -> BandDemands:
    """`shortest_arcs` has by place the least time to drive there from any other."""
    items = np.flatnonzero(relaxed.required)
    items = items[np.argsort(-relaxed.earliest[items], kind="stable")]
    distances = relaxed.earliest[items]
    ranks = np.linspace(0, len(items) - 1, _BANDS).astype(np.int64)
    edges = np.unique([relaxed.earliest[DEPOT], *distances[ranks]])
    outward = Bands(relaxed.earliest, edges)

    service_times = instance.table.service_times[items].astype(np.float64)
    work = service_times + shortest_arcs[items]
    parcels = instance.table.parcels[items].astype(np.float64)
    spans = relaxed.deadline - distances + shortest_arcs[items]
    handover_time = 0 if instance.preloaded else instance.handover_time
    counts = []
    for beyond in distances >= edges[:, None]:
        by_work = count_by_work(work[beyond], parcels[beyond], spans[beyond].max(), handover_time)
        by_distance = count_by_distance(
            distances[beyond],
            service_times[beyond],
            parcels[beyond],
            relaxed.deadline,
            handover_time,
        )
        counts.append(by_work.with_best_of(by_distance))

    # Each item is charged the vehicles that it adds to those for the items farther out.
    loads = np.cumsum(instance.table.loads[items]).astype(np.float64)
    by_load = np.maximum(count_by_load(loads, relaxed.capacities), 1)
    added = np.zeros(instance.places)
    added[items] = np.diff(by_load, prepend=0)
    entries = outward.by_band(added)
    entries[0] = 0
    delivering = outward.by_band(np.where(relaxed.required, instance.table.service_times, 0.0))
    return BandDemands(
        outward=outward,
        homeward=Bands(relaxed.homeward, edges),
        time=delivering + [count.lost_time for count in counts],
        entries=entries,
        fewest_vehicles=max(int(by_load[-1]), *(count.vehicles for count in counts)),
    )
