"""A plan as it is driven: each vehicle's visits in order, with their times."""

from dataclasses import dataclass
from enum import StrEnum


class Action(StrEnum):
    LEAVE = "leave"  # sets off from a base; in collection also from where a round trip begins
    LOAD = "load"  # at the depot: vehicle 0, and every preloaded vehicle
    TAKE = "take"
    GIVE = "give"
    DELIVER = "deliver"
    PICK_UP = "pick_up"
    UNLOAD = "unload"  # at the depot, in collection
    RETURN = "return"


@dataclass(frozen=True, kw_only=True)
class Visit:
    """One action at one place. The vehicle waits from `arrival` to `start`, and leaves at `end`.

    Attributes:
        driven: Seconds of driving since the visit before.
        items: What is loaded, unloaded, delivered, picked up, or changes hands.
        other: The other vehicle of a `TAKE` or `GIVE`. Both visits have the same start and end.
    """

    action: Action
    place: int
    driven: int
    arrival: int
    start: int
    end: int
    items: tuple[int, ...] = ()
    other: int | None = None


@dataclass(frozen=True, kw_only=True)
class Timetable:
    """Visits by vehicle, numbered as in the plan. A `LEAVE` may have a negative time.

    The free hand-overs of a preloaded day are no meetings: each such vehicle has its own `LOAD`
    (or `UNLOAD`) of just what it carries.
    """

    visits: tuple[tuple[Visit, ...], ...]
    cost: int
    delay: int
