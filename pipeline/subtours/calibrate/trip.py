"""Real trips, whichever kind of file they came from."""

import datetime as dt
from dataclasses import dataclass
from enum import StrEnum

from subtours.geometry import Point

COLUMNS = ("from_lat", "from_lon", "to_lat", "to_lon", "departure", "seconds")


class Unused(StrEnum):
    """Why a trip has no part in the fit."""

    UNREADABLE = "cannot be read"
    OFF_MAP = "off the map"
    UNTIMED = "without a measured time"
    TOO_SHORT = "too short to use"
    DETOUR = "driven with a detour"
    OUTLIER = "far too slow or too fast, for example because of a stop on the way"


@dataclass(frozen=True, kw_only=True)
class Trip:
    """One drive. `departure` carries the config's time zone.

    Attributes:
        driven_metres: The length of its track, if it has one.
    """

    origin: Point
    goal: Point
    departure: dt.datetime
    seconds: float | None
    driven_metres: float | None = None


@dataclass(frozen=True, kw_only=True)
class TripRow:
    """A line of the user's table, as typed. `fault` says why it has no trip, or no real time."""

    number: int
    cells: tuple[str, ...]
    trip: Trip | None
    fault: str = ""


@dataclass(frozen=True, kw_only=True)
class TripTable:
    columns: tuple[str, ...]
    rows: tuple[TripRow, ...]
    notes: tuple[str, ...] = ()
