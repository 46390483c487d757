"""The router that works on this machine, from a prepared map."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import NDArray

from subtours.config.traffic import Town, Traffic
from subtours.geometry import Box, Point
from subtours.progress import SILENT, Progress
from subtours.roads.arrays import Floats, Ints, Longs, firsts, spans
from subtours.roads.conditions.rulebook import Closure
from subtours.roads.engine.graph import PENALTY, centimetres, hierarchy_with_lengths, whole_metres
from subtours.roads.engine.paths import PathFinder
from subtours.roads.engine.table import shortest_weights
from subtours.roads.network.edges import TICKS_PER_SECOND
from subtours.roads.prepared import PreparedRoads
from subtours.roads.router import Door, Kerb, Leg, OffRoad, Street
from subtours.roads.snapping.closed_roads import ClosedRoads
from subtours.roads.snapping.snapper import Snapper
from subtours.roads.town import town_level, town_seconds
from subtours.roads.trip_ends import EdgeKerb, TripEnds


@dataclass(frozen=True, eq=False, kw_only=True)
class DrivenArcs:
    """The roads along some trips, which can be timed at other town speeds without a new search.

    There is an entry for each arc of each trip, cut at the trip's ends. Only `signals` is by trip.
    """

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


class LocalRouter:
    """A `Router`. It takes only the kerbs that its own `snap` returned."""

    def __init__(
        self,
        roads: PreparedRoads,
        closures: Sequence[Closure],
        *,
        network: Hashable,
        profile: str,
        reach: float,
        traffic: Traffic,
    ) -> None:
        self._roads, self.network, self.traffic = roads, network, traffic
        slowest_hour = max(1, *(max(day.values()) for day in traffic.hours.values()))
        tick_seconds = traffic.factor * slowest_hour / TICKS_PER_SECOND
        self._snapper = Snapper(
            roads, ClosedRoads(roads, closures, tick_seconds, reach), profile, reach
        )

    def snap(self, depot: Door, doors: Sequence[Door]) -> tuple[Kerb | OffRoad, ...]:
        return self._snapper.snap(depot, doors)

    def table(self, kerbs: Sequence[Kerb], progress: Progress) -> NDArray[np.int32]:
        ends = TripEnds(self._roads, cast(Sequence[EdgeKerb], kerbs))
        seconds = np.empty((len(kerbs), len(kerbs)), np.int32)

        def finish(row: int, weights: Ints) -> None:
            origins, goals = ends.sharing_an_edge(np.arange(row, row + len(weights)))
            cells = origins - row, goals
            weights[cells] = np.minimum(weights[cells], ends.direct_ticks(origins, goals))
            weights &= PENALTY - 1
            # Rounding up keeps the triangle inequality. Exact seconds must not be rounded up.
            scale = self.traffic.factor / TICKS_PER_SECOND * (1 - 1e-12)
            np.ceil(weights * scale, out=seconds[row : row + len(weights)], casting="unsafe")

        hierarchy = self._roads.hierarchy
        for share in shortest_weights(hierarchy, ends.departures, ends.arrivals, finish):
            progress.update(share)
        return seconds

    def distances(self, kerbs: Sequence[Kerb], progress: Progress) -> NDArray[np.int32]:
        roads = self._roads
        ends = TripEnds(roads, cast(Sequence[EdgeKerb], kerbs))
        metres = np.empty((len(kerbs), len(kerbs)), np.int32)

        def finish(row: int, weights: Longs) -> None:
            origins, goals = ends.sharing_an_edge(np.arange(row, row + len(weights)))
            cells = origins - row, goals
            weights[cells] = np.minimum(weights[cells], ends.direct_with_lengths(origins, goals))
            metres[row : row + len(weights)] = whole_metres(weights)

        by_state = centimetres(roads.edges.metres[roads.turns.arc >> 1])
        hierarchy = hierarchy_with_lengths(roads.hierarchy, by_state)
        for share in shortest_weights(hierarchy, *ends.with_lengths(), finish):
            progress.update(share)
        return metres

    def legs(self, trips: Sequence[tuple[Kerb, Kerb]]) -> tuple[Leg, ...]:
        return tuple(self._leg(*path) for path in self._paths(trips))

    def warm_up(self) -> None:
        """Load or compile the code of all searches, so that the first real one is quick."""
        points = self._roads.edges.points
        for kerb in self.snap(Door(Point(*points[len(points) // 2].tolist())), ()):
            if isinstance(kerb, Kerb):
                self.table([kerb, kerb], SILENT)
                self.distances([kerb, kerb], SILENT)
                self.legs([(kerb, kerb)])

    def driven_arcs(self, trips: Sequence[tuple[Kerb, Kerb]]) -> DrivenArcs:
        """The arcs of these trips, so that they can be timed at other town speeds."""
        return DrivenArcs.of(self._roads, self._paths(trips))

    def _paths(self, trips: Sequence[tuple[Kerb, Kerb]]) -> list[tuple[EdgeKerb, Longs, EdgeKerb]]:
        kerbs = cast(list[EdgeKerb], [kerb for trip in trips for kerb in trip])
        ends = TripEnds(self._roads, kerbs)
        finder = PathFinder(self._roads.hierarchy, ends.departures, ends.arrivals)
        origins = np.arange(0, len(kerbs), 2)
        direct_ticks = ends.direct_ticks(origins, origins + 1)
        paths = []
        for row, direct in zip(origins.tolist(), direct_ticks.tolist(), strict=True):
            origin, goal = kerbs[row], kerbs[row + 1]
            weight, states = finder.find(row, row + 1)
            if direct <= weight:
                backward = (goal.after, goal.along) < (origin.after, origin.along)
                arcs = np.array([2 * origin.edge + backward])
            else:
                arcs = np.append(ends.leaving_arc(row, states[0]), self._roads.turns.arc[states])
            paths.append((origin, arcs, goal))
        return paths

    def town_share(self, kerbs: Sequence[Kerb]) -> float:
        if self.traffic.town is None:
            return 1.0
        density = self._roads.density[[kerb.edge for kerb in cast(Sequence[EdgeKerb], kerbs)]]
        return float(town_level(density, self.traffic.town).mean())

    def streets(self, box: Box) -> tuple[Street, ...]:
        edges, names = self._roads.edges, self._roads.names
        low, high = np.hsplit(edges.boxes(), 2)
        meets = ((low <= (box.north, box.east)) & (high >= (box.south, box.west))).all(axis=1)
        columns = (edges.first[:-1], edges.first[1:], edges.rank, self._roads.name)
        return tuple(
            Street(edges.points[start:end], rank, names[name])
            for start, end, rank, name in zip(
                *(each[meets].tolist() for each in columns), strict=True
            )
        )

    def _leg(self, origin: EdgeKerb, arcs: Longs, goal: EdgeKerb) -> Leg:
        """The drive that starts on the first of these arcs and ends on the last."""
        edges, backward = self._roads.edges, arcs & 1
        starts, lasts = edges.end_points(arcs)
        from_metres, to_metres = edges.along[starts], edges.along[lasts]
        from_metres[0], to_metres[-1] = origin.along, goal.along

        starts[0], lasts[-1] = origin.after + 1 - backward[0], goal.after + backward[-1]
        step = 1 - 2 * backward
        sizes = (lasts - starts) * step + 1
        rows = np.abs(spans(starts * step, sizes))
        line = np.concatenate(([origin.point], edges.points[rows], [goal.point]))
        return Leg(_without_repeats(line), float(np.abs(to_metres - from_metres).sum()))


def _without_repeats(line: Floats) -> Floats:
    """Arcs share their junctions. The line keeps two points even if it has no length."""
    moves = (line[1:] != line[:-1]).any(axis=1)
    return line[np.append(True, moves)] if moves.any() else line[:2]
