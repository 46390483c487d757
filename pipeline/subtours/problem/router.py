"""Travel times that are given as tables, behind the same interface as the roads of a map."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subtours.config.traffic import Traffic
from subtours.errors import InputError
from subtours.geometry import Box, Point
from subtours.prepare.on_roads.kerbs import UNREACHABLE
from subtours.progress import Progress
from subtours.roads.router import Door, Kerb, Leg, OffRoad, Street


@dataclass(eq=False)
class TableRouter:
    """`rows` has each place's row in the tables, and `names` what a message calls each row.

    Without `metres`, all lengths are 0. A leg is drawn as a straight line.
    """

    seconds: NDArray[np.int32]
    metres: NDArray[np.int32] | None
    rows: Mapping[Point, int]
    names: Sequence[object]
    traffic: Traffic
    network: Hashable = None

    def snap(self, depot: Door, doors: Sequence[Door]) -> tuple[Kerb | OffRoad, ...]:
        """Each kerb has a way from the depot and back. Other pairs may have none."""
        first = self.rows[depot.point]

        def kerb(door: Door) -> Kerb | OffRoad:
            own = self.rows[door.point]
            for pair in ((first, own), (own, first)):
                if self.seconds[pair] >= UNREACHABLE:
                    return OffRoad(self._no_way(*pair))
            return Kerb(door.point, 0.0)

        return tuple(map(kerb, (depot, *doors)))

    def table(self, kerbs: Sequence[Kerb], progress: Progress) -> NDArray[np.int32]:
        seconds = self._between(self.seconds, kerbs)
        if (factor := self.traffic.server_factor) != 1:
            for row in seconds:
                row[row < UNREACHABLE] = np.ceil(row[row < UNREACHABLE] * factor)
        return seconds

    def distances(self, kerbs: Sequence[Kerb], progress: Progress) -> NDArray[np.int32]:
        assert self.metres is not None
        return self._between(self.metres, kerbs)

    def legs(self, trips: Sequence[tuple[Kerb, Kerb]]) -> tuple[Leg, ...]:
        legs = []
        for start, end in trips:
            pair = self.rows[start.point], self.rows[end.point]
            # No deadline keeps a vehicle from such a drive after its last stop.
            if self.seconds[pair] >= UNREACHABLE:
                raise InputError(f"A vehicle cannot finish its route. {self._no_way(*pair)}")
            metres = 0.0 if self.metres is None else float(self.metres[pair])
            legs.append(Leg(np.array([start.point, end.point], dtype=np.float64), metres))
        return tuple(legs)

    def town_share(self, kerbs: Sequence[Kerb]) -> float:
        """Without a map, all counts as town."""
        return 1.0

    def streets(self, box: Box) -> tuple[Street, ...]:
        return ()

    def _between(self, table: NDArray[np.int32], kerbs: Sequence[Kerb]) -> NDArray[np.int32]:
        rows = [self.rows[kerb.point] for kerb in kerbs]
        return table[np.ix_(rows, rows)]

    def _no_way(self, origin: int, target: int) -> str:
        return (
            f"The matrices have no way from {self.names[origin]!r} to {self.names[target]!r}. "
            "Give a duration for it."
        )
