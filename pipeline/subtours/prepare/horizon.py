"""Times on the clock as seconds from the start of the day, through nights and clock changes."""

import datetime as dt
import math
from collections.abc import Iterable
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from subtours.config.day import DayConfig
from subtours.config.hours import Span
from subtours.deliveries.rows import Row
from subtours.errors import InputError
from subtours.model.job import Window
from subtours.units import DAY, MINUTE

# Sorted, and without overlaps.
Windows = tuple[Window, ...]


def spans_of(row: Row) -> tuple[Span, ...]:
    """A row without a window has one that is open at both ends."""
    return row.windows or ((None, None),)


@dataclass(frozen=True)
class Clock:
    """Turns the solver's seconds into local times. `start` carries the day's time zone."""

    start: dt.datetime

    def at(self, seconds: int) -> dt.datetime:
        # Through UTC, because adding to a local time ignores a change of the clocks.
        moment = self.start.astimezone(dt.UTC) + dt.timedelta(seconds=seconds)
        return moment.astimezone(self.start.tzinfo)


@dataclass(frozen=True)
class Horizon:
    """The time that is planned, from its start to its `deadline` seconds later."""

    settings: DayConfig
    clock: Clock
    deadline: int

    @classmethod
    def of(cls, settings: DayConfig) -> "Horizon":
        clock = Clock(_moment(settings, settings.start))
        deadline = _seconds_to_deadline(settings, clock, settings.deadline)
        if deadline == 0:
            raise InputError(
                f"day.deadline: the clocks skip the whole time from start to deadline on "
                f"{settings.date}. Give a later deadline."
            )
        return cls(settings, clock, deadline)

    @property
    def is_overnight(self) -> bool:
        return self.settings.deadline < self.settings.start

    def clock_time_for(self, deadline: int) -> int | None:
        """The first whole minute that, typed as the deadline, allows at least this many seconds.

        It is in seconds after midnight, and `None` if no time within a day is late enough.
        """
        first = self.settings.start // MINUTE + 1
        for minute in range(first, math.ceil((self.settings.start + DAY) / MINUTE)):
            typed = (minute * MINUTE - 1) % DAY + 1
            if _seconds_to_deadline(self.settings, self.clock, typed) >= deadline:
                return typed
        return None

    def windows(self, row: Row) -> Windows:
        """The parts of the row's windows that lie within the day, if any do."""
        return union(filter(None, map(self._within_day, spans_of(row))))

    def ready(self, row: Row) -> int:
        return 0 if row.ready is None else max(self._nearest(row.ready), 0)

    def span(self, hours: Span) -> tuple[int, int | None]:
        """A shift or a break's window, which unlike a row's window is not cut to the day.

        Of yesterday's, today's and tomorrow's, it is the one that shares the most time with the
        day, or else the next to come.
        """
        opens, closes = hours
        if closes is None:
            return (0 if opens is None else self._nearest(opens)), None
        if opens is None:
            return 0, self.seconds_at(closes + DAY * (closes <= self.settings.start))
        spans = self._on_days(opens, closes, (-DAY, 0, DAY))
        return max(
            (span for span in spans if span[1] > 0),
            key=lambda span: max(min(span[1], self.deadline) - max(span[0], 0), 0),
        )

    def _within_day(self, span: Span) -> Window | None:
        opens, closes = span
        if opens is None or closes is None:
            earliest = 0 if opens is None else self._nearest(opens)
            latest = self.deadline if closes is None else self._nearest(closes or DAY)
            candidates = [(earliest, latest)]
        else:
            candidates = self._on_days(opens, closes, (0, DAY, -DAY))
        within = [
            (max(earliest, 0), min(latest, self.deadline))
            for earliest, latest in candidates
            if earliest < self.deadline and latest >= 0
        ]
        return max(within, key=lambda window: window[1] - window[0], default=None)

    def _on_days(self, opens: int, closes: int, days: Iterable[int]) -> list[Window]:
        """The hours, moved by each of `days` seconds. They may run through midnight."""
        closes += DAY if closes < opens else 0
        return [(self.seconds_at(opens + day), self.seconds_at(closes + day)) for day in days]

    def _nearest(self, on_clock: int) -> int:
        """On a night shift, a time without a date means this evening or tomorrow morning."""
        days = (0, DAY) if self.is_overnight else (0,)
        moments = [self.seconds_at(on_clock + day) for day in days]
        return min(moments, key=lambda seconds: max(-seconds, seconds - self.deadline))

    def seconds_at(self, on_clock: int) -> int:
        """`on_clock` counts from midnight of the day's date."""
        return _seconds_after(self.clock, _moment(self.settings, on_clock))


def _seconds_to_deadline(settings: DayConfig, clock: Clock, on_clock: int) -> int:
    next_day = DAY if on_clock < settings.start else 0
    return _seconds_after(clock, _moment(settings, on_clock + next_day))


def _seconds_after(clock: Clock, moment: dt.datetime) -> int:
    return round(moment.timestamp() - clock.start.timestamp())


def _moment(settings: DayConfig, on_clock: int) -> dt.datetime:
    """When the clocks first show this time or, if they skip it, jump over it."""
    zone = ZoneInfo(settings.time_zone)
    moment = dt.datetime.combine(settings.date, dt.time(), zone) + dt.timedelta(seconds=on_clock)
    while moment.astimezone(dt.UTC).astimezone(zone).time() != moment.time():
        moment = moment.replace(second=0) + dt.timedelta(minutes=1)
    return moment


def union(windows: Iterable[Window]) -> Windows:
    merged: list[Window] = []
    for opens, closes in sorted(windows):
        if merged and opens <= merged[-1][1] + 1:
            merged[-1] = merged[-1][0], max(merged[-1][1], closes)
        else:
            merged.append((opens, closes))
    return tuple(merged)


def intersection(one: Windows, other: Windows) -> Windows:
    pairs = ((max(a[0], b[0]), min(a[1], b[1])) for a in one for b in other)
    return tuple((opens, closes) for opens, closes in pairs if opens <= closes)


def longest(windows: Windows, most: int) -> Windows:
    return tuple(sorted(sorted(windows, key=lambda window: window[0] - window[1])[:most]))


def length(windows: Windows) -> int:
    """In seconds, or -1 if there is no window."""
    return sum(closes - opens for opens, closes in windows) if windows else -1
