"""What a re-plan is asked for with: the earlier day, the time, and what really happened."""

from dataclasses import dataclass
from enum import StrEnum

from subtours.geometry import Point
from subtours.replan.saved_day import SavedDay


class EventKind(StrEnum):
    DONE = "done"
    FAILED = "failed"
    NOT_DONE = "not done"
    LATE = "late"
    BROKEN_DOWN = "broken down"
    BACK = "back in service"

    @property
    def is_for_rows(self) -> bool:
        return self in (EventKind.DONE, EventKind.FAILED, EventKind.NOT_DONE)


@dataclass(frozen=True, kw_only=True)
class Event:
    """Something that the earlier plan does not know.

    Attributes:
        name: A row's id or a vehicle's name, as typed.
        time: Seconds after midnight.
        seconds_late: Against the earlier plan.
        point, address: Where a vehicle has broken down.
        source: Where it was said, for messages.
    """

    kind: EventKind
    name: str
    time: int | None = None
    seconds_late: int = 0
    point: Point | None = None
    address: str = ""
    source: str = "An event"


@dataclass(frozen=True, kw_only=True)
class Replanning:
    """How a day is to be planned again.

    Attributes:
        at: In seconds after midnight. Without it, only what had begun in `earlier` is fixed.
        published: The plan that the drivers have, where `earlier` is only a draft. Changes are
            told against it, and not at all if it has no vehicles.
        only_mend, padding_level: As in the solver's options.
    """

    earlier: SavedDay
    at: int | None = None
    events: tuple[Event, ...] = ()
    published: SavedDay | None = None
    only_mend: bool = False
    padding_level: float | None = None
