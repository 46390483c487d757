"""The times of a part of a route in four figures, so that two parts join in constant time.

After Vidal, Crainic, Gendreau and Prins (2013). A vehicle that comes too late is taken back in time
to the end of the window, and the seconds of that *time warp* count as lateness.
"""

from typing import NamedTuple

from subtours.compiled import inner
from subtours.solver.engine.problem import UNLIMITED


class Span(NamedTuple):
    """A start from `earliest` to `latest` gives the least `duration` and `warp`."""

    duration: int
    warp: int
    earliest: int
    latest: int


class StoredSpan:
    duration: int
    warp: int
    earliest: int
    latest: int


@inner
def read(stored: StoredSpan) -> Span:
    return Span(stored.duration, stored.warp, stored.earliest, stored.latest)


@inner
def write(stored: StoredSpan, span: Span) -> None:
    stored.duration, stored.warp, stored.earliest, stored.latest = span


@inner
def within(duration: int, opens: int, closes: int) -> Span:
    """One step that starts in a window. One that closes before it opens is late by that much."""
    return Span(duration, max(0, opens - closes), opens, max(opens, closes))


@inner
def any_time() -> Span:
    return within(0, -UNLIMITED, UNLIMITED)


@inner
def join(first: Span, drive: int, second: Span) -> Span:
    offset = first.duration - first.warp + drive
    wait = max(0, second.earliest - offset - first.latest)
    warp = max(0, first.earliest + offset - second.latest)
    return Span(
        first.duration + drive + wait + second.duration,
        first.warp + warp + second.warp,
        max(second.earliest - offset, first.earliest) - wait,
        min(second.latest - offset, first.latest) + warp,
    )


@inner
def end_from(span: Span, start: int) -> int:
    return min(max(start, span.earliest), span.latest) + span.duration - span.warp


@inner
def earliest_end(span: Span) -> int:
    return span.earliest + span.duration - span.warp


@inner
def warp_from(span: Span, start: int) -> int:
    return span.warp + max(0, start - span.latest)


@inner
def latest_start(span: Span, end: int) -> int:
    """For an `end` that the span can keep."""
    return min(span.latest, end - span.duration + span.warp)
