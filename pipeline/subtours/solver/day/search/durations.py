"""Duration segments: the timing of a part of a route, such that two merge in constant time.

After Vidal, Crainic, Gendreau and Prins (2013). A vehicle that arrives too late is moved back in
time to the end of the window, and the seconds of that *time warp* count as lateness.
"""

from typing import NamedTuple

from subtours.compiled import inner
from subtours.solver.engine.problem import UNLIMITED


class DurationSegment(NamedTuple):
    """Any start from `earliest` to `latest` gives the minimum `duration` and `time_warp`."""

    duration: int
    time_warp: int
    earliest: int
    latest: int


class DurationRecord:
    duration: int
    time_warp: int
    earliest: int
    latest: int


@inner
def read(stored: DurationRecord) -> DurationSegment:
    return DurationSegment(stored.duration, stored.time_warp, stored.earliest, stored.latest)


@inner
def write(stored: DurationRecord, timing: DurationSegment) -> None:
    stored.duration, stored.time_warp, stored.earliest, stored.latest = timing


@inner
def in_window(duration: int, opens: int, closes: int) -> DurationSegment:
    """A single step that starts in a time window. An empty window counts as time warp."""
    return DurationSegment(duration, max(0, opens - closes), opens, max(opens, closes))


@inner
def unconstrained() -> DurationSegment:
    return in_window(0, -UNLIMITED, UNLIMITED)


@inner
def merge(first: DurationSegment, drive: int, second: DurationSegment) -> DurationSegment:
    offset = first.duration - first.time_warp + drive
    wait = max(0, second.earliest - offset - first.latest)
    time_warp = max(0, first.earliest + offset - second.latest)
    return DurationSegment(
        first.duration + drive + wait + second.duration,
        first.time_warp + time_warp + second.time_warp,
        max(second.earliest - offset, first.earliest) - wait,
        min(second.latest - offset, first.latest) + time_warp,
    )


@inner
def end_from(timing: DurationSegment, start: int) -> int:
    return min(max(start, timing.earliest), timing.latest) + timing.duration - timing.time_warp


@inner
def earliest_end(timing: DurationSegment) -> int:
    return timing.earliest + timing.duration - timing.time_warp


@inner
def time_warp_from(timing: DurationSegment, start: int) -> int:
    return timing.time_warp + max(0, start - timing.latest)


@inner
def latest_start(timing: DurationSegment, end: int) -> int:
    """The latest start from which the segment is over by `end`, which must be achievable."""
    return min(timing.latest, end - timing.duration + timing.time_warp)
