"""The interface that later stages use for roads, whichever routing engine is behind it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from subtours.config.traffic import Traffic
from subtours.geometry import Box, Point
from subtours.progress import Progress

# Rows of (lat, lon).
Line = NDArray[np.float64]


@dataclass(frozen=True)
class Door:
    """A point to drive to, with the street of its address if that is known.

    A vehicle `turns_freely` in a yard. Elsewhere, turning round at the kerb takes time and room.
    """

    point: Point
    street: str = ""
    turns_freely: bool = True


@dataclass(frozen=True)
class ClosedRoad:
    """The road to a door, which the map's `sign` closes for all or some of the period.

    If it opens, a vehicle may stand at `kerb` within each of `stays`. They are in seconds from the
    period's start, and leave time to drive in and out.
    """

    sign: str
    kerb: "Kerb | None" = None
    stays: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True)
class Kerb:
    """Where a vehicle stops for a door, `metres` from it. Engines add their own fields.

    The kerb can be reached at any time. `closed` is a nearer road that is closed at times.
    The distance is a straight line, unless it `is_by_footway`.
    """

    point: Point
    metres: float
    is_by_footway: bool = field(default=False, kw_only=True)
    closed: ClosedRoad | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class OffRoad:
    """A door that cannot be served. `reason` has the distance and the next step."""

    reason: str
    closed: ClosedRoad | None = None

    @property
    def finding(self) -> str:
        """The reason's first sentence, without the advice that names keys of the config."""
        return self.reason.partition(". ")[0] + "."


@dataclass(frozen=True, eq=False)
class Leg:
    """The path that was timed."""

    line: Line
    metres: float


@dataclass(frozen=True, eq=False)
class Street:
    """A road for the report's background. `rank` runs from 0 (motorway) to 4 (service road)."""

    line: Line
    rank: int
    name: str = ""


class Router(Protocol):
    """The roads of one map, for one profile. Its times include `traffic`, but not by the hour.

    Two routers of one profile whose `network` is equal give the same times between the same kerbs.
    """

    network: Hashable
    traffic: Traffic

    def snap(self, depot: Door, doors: Sequence[Door]) -> tuple[Kerb | OffRoad, ...]:
        """The depot's kerb and then each door's. All kerbs can be reached from each other."""
        ...

    def table(self, kerbs: Sequence[Kerb], progress: Progress) -> NDArray[np.int32]:
        """The fastest times between all kerbs, in whole seconds."""
        ...

    def distances(self, kerbs: Sequence[Kerb], progress: Progress) -> NDArray[np.int32]:
        """The lengths of the fastest paths between all kerbs, in whole metres."""
        ...

    def legs(self, trips: Sequence[tuple[Kerb, Kerb]]) -> tuple[Leg, ...]: ...

    def town_share(self, kerbs: Sequence[Kerb]) -> float:
        """How far these kerbs lie in a town on average, from 0 to 1."""
        ...

    def streets(self, box: Box) -> tuple[Street, ...]: ...


def too_far(metres: float, profile: str) -> OffRoad:
    return OffRoad(
        f"The nearest road where a {_vehicle(profile)} may stop is {_distance(metres)} away. "
        "Check the position, use a map that covers it, or raise roads.snap_metres."
    )


def beyond_server(profile: str) -> OffRoad:
    return OffRoad(
        f"The OSRM server finds no road near here where a {_vehicle(profile)} may stop. Check the "
        "position, and the server's map and its --default-radius."
    )


def cut_off(profile: str, metres: float | None = None) -> OffRoad:
    """For a door on an island or in a one-way trap, `metres` from a road that can be used."""
    nearest = "" if metres is None else f" The nearest usable road is {_distance(metres)} away."
    return OffRoad(
        f"A {_vehicle(profile)} cannot get both to and from the road here, because of one-way "
        f"streets, a barrier, a size limit, water or the edge of the map.{nearest} "
        "Move the point to a connected road, use a larger map, or check roads.profile and "
        "roads.ferries."
    )


def _vehicle(profile: str) -> str:
    return profile.replace("_", " ")


def _distance(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 1000 else f"{metres / 1000:,.1f} km"
