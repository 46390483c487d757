"""A step with its times: the one timed form that timetables, saved days and reports share."""

from dataclasses import dataclass

from subtours.model.plan import Action, Step


@dataclass(frozen=True, kw_only=True)
class Visit(Step):
    """The vehicle waits from `arrival` to `start`, and leaves at `end`.

    Attributes:
        driven: Seconds of driving since the previous visit.
        meeting: A number that only the two sides of one meeting share.
    """

    arrival: int
    end: int
    driven: int = 0
    meeting: int | None = None


# By vehicle. A vehicle's duty runs from the start of its first visit to the end of its last.
Visits = tuple[tuple[Visit, ...], ...]


def passing(action: Action, place: int, driven: int, time: int) -> Visit:
    """A visit that takes no time."""
    return Visit(action=action, place=place, driven=driven, arrival=time, start=time, end=time)
