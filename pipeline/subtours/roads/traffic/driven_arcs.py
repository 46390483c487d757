"""The roads along some trips, which can be timed at other town speeds without a new search."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from subtours.config.traffic import Town
from subtours.roads.arrays import Floats, Ints, Longs, firsts
from subtours.roads.edge_kerb import EdgeKerb
from subtours.roads.network.edges import TICKS_PER_SECOND
from subtours.roads.prepared import PreparedRoads
from subtours.roads.traffic.town import town_seconds


@dataclass(frozen=True, eq=False, kw_only=True)
class DrivenArcs:
    """An entry for each arc of each trip, cut at the trip's ends. Only `signals` is by trip."""

    trip: Longs
    clear_seconds: Floats
    metres: Floats
    rank: Ints
    density: Floats
    signals: Longs

    @classmethod
    def of(
        cls, roads: PreparedRoads, paths: Sequence[tuple[EdgeKerb, Longs, EdgeKerb]]
    ) -> "DrivenArcs":
        edges = roads.edges
        origins, by_trip, goals = zip(*paths, strict=True)
        arcs, sizes = np.concatenate(by_trip), np.array([len(each) for each in by_trip])
        first, edge = firsts(sizes), arcs >> 1
        since, until = (edges.along[rows] for rows in edges.end_points(arcs))
        since[first[:-1]] = [kerb.along for kerb in origins]
        until[first[1:] - 1] = [kerb.along for kerb in goals]
        metres = np.abs(until - since)
        share = metres / np.maximum(edges.metres[edge], 1e-9)
        signal = edges.signal[arcs].astype(np.int64)
        signal[first[1:] - 1] = 0
        return cls(
            trip=np.repeat(np.arange(len(paths)), sizes),
            clear_seconds=share * roads.clear_ticks[arcs] / TICKS_PER_SECOND,
            metres=metres,
            rank=edges.rank[edge],
            density=roads.density[edge],
            signals=np.add.reduceat(signal, first[:-1]),
        )

    def delays(self, town: Town) -> Floats:
        """By trip, the seconds that the town adds."""
        seconds = town_seconds(self.clear_seconds, self.metres, self.rank, self.density, town)
        return (
            np.bincount(self.trip, seconds - self.clear_seconds)
            + self.signals * town.signal_seconds
        )
