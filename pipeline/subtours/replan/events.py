"""What is reported about a day: by the events sheet, the desk or a driver."""

from dataclasses import dataclass
from enum import StrEnum

from subtours.config.schema import Config
from subtours.geometry import Point
from subtours.prepare.horizon import Horizon
from subtours.units import DAY, HOUR

# On a night shift, a time this long before its start is still that evening.
_EVENING = 4 * HOUR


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
        source: Where it was reported, for messages.
    """

    kind: EventKind
    name: str
    time: int | None = None
    seconds_late: int = 0
    point: Point | None = None
    address: str = ""
    source: str = "An event"


def seconds_of(config: Config, on_clock: int) -> int:
    """A time of day as a second of the planned day, which may be negative."""
    horizon = Horizon.of(config.day)
    is_tomorrow = horizon.is_overnight and on_clock < max(
        config.day.start - _EVENING, config.day.deadline + 1
    )
    return horizon.seconds_at(on_clock + DAY * is_tomorrow)
