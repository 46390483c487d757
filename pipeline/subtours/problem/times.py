"""The caller's datetimes, times and durations as times on the clock, which the stages use."""

import datetime as dt
from collections.abc import Callable, Sequence

from subtours.config.hours import Span, format_hours, parse_hours
from subtours.prepare.horizon import Horizon
from subtours.problem.inputs import plain
from subtours.units import DAY, HOUR, parse_clock, parse_span

_A_TIME = 'give a time such as "09:00", a datetime, or a timedelta from the start of the day'


def zone_name(moment: dt.datetime) -> str:
    """Raises `ValueError` with a text for the user."""
    name = getattr(moment.tzinfo, "key", None) or getattr(moment.tzinfo, "zone", None)
    hours, rest = divmod(round((moment.utcoffset() or dt.timedelta()).total_seconds()), HOUR)
    if rest and not name:
        raise ValueError('its zone has no name; add one, such as time_zone="Asia/Kolkata"')
    # The signs of the `Etc` zones run backwards.
    return name or (f"Etc/GMT{-hours:+d}" if hours else "UTC")


def in_zone(moment: dt.datetime, zone: dt.tzinfo | None) -> dt.datetime:
    """A datetime without a zone is taken to be in this one."""
    moment = moment.replace(microsecond=0)
    return moment.astimezone(zone) if moment.tzinfo else moment.replace(tzinfo=zone)


class DayTimes:
    """Each method raises `ValueError` with a text for the user."""

    def __init__(self, horizon: Horizon) -> None:
        self.horizon = horizon

    @property
    def text(self) -> str:
        start, end = (self.horizon.clock.at(each) for each in (0, self.horizon.deadline))
        return f"from {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M} in {start.tzinfo}"

    def seconds(self, time: object) -> int | None:
        """From the start of the day. `None` for a time on the clock, which has no date."""
        if isinstance(time, dt.timedelta):
            return round(time.total_seconds())
        if isinstance(time, dt.datetime):
            start = self.horizon.clock.start
            return round(in_zone(time, start.tzinfo).timestamp() - start.timestamp())
        if not isinstance(time, str | dt.time):
            raise ValueError(_A_TIME)
        return None

    def on_clock(self, time: object, meaning: Callable[[int], int] | None = None) -> int:
        """Seconds after midnight. `meaning` says which second of the day the stages take it for."""
        if (seconds := self.seconds(time := read_iso(time))) is None:
            return parse_clock(time)
        moment = self.horizon.clock.at(seconds)
        if moment.fold:
            raise ValueError(
                f"the clocks show {moment:%H:%M} twice on this day, and only the first time can "
                'be used; plan this day with time_zone="UTC"'
            )
        on_clock = parse_clock(moment.time())
        if meaning and meaning(on_clock) != seconds:
            raise ValueError(f"this is not on the planned day, which is {self.text}")
        return on_clock

    def windows(self, given: object) -> tuple[Span, ...] | None:
        """Dated windows are cut to the day. `None` if all of them lie outside it."""
        if given is None or (isinstance(given := plain(given), list | tuple) and not given):
            return ()
        is_list = isinstance(given, list | tuple) and all(map(_is_window, given))
        spans = map(self._window, given if isinstance(given, Sequence) and is_list else [given])
        return tuple(span for span in spans if span) or None

    def hours(self, given: object) -> object:
        """A shift or opening hours as the config writes them. Only a pair is changed."""
        if not isinstance(given, list | tuple):
            return given
        opens, closes = ends = _pair(given)
        first, last = self._seconds_of(ends)
        # Hours that have begun on an earlier date, or go on for a whole day, have no limit there.
        if first is not None and self.horizon.clock.at(first).date() < self.horizon.settings.date:
            opens = None
        if last is not None and last - min(first or 0, 0) >= DAY:
            closes = None
        span = self._on_clock(opens, closes)
        is_dated = (first is not None or opens is None) and (last is not None or closes is None)
        if is_dated and self._in_day(*self.horizon.span(span)) != self._in_day(first, last):
            raise ValueError(
                f"this is not on the planned day, which is {self.text}; correct it or leave it out"
            )
        return format_hours(span)

    def _in_day(self, first: int | None, last: int | None) -> range:
        deadline = self.horizon.deadline
        return range(max(first or 0, 0), deadline if last is None else min(last, deadline))

    def _seconds_of(self, ends: tuple[object, object]) -> tuple[int | None, int | None]:
        first, last = (None if end is None else self.seconds(end) for end in ends)
        self._require_order(first, last)
        return first, last

    def _on_clock(self, opens: object, closes: object) -> Span:
        first, last = (None if end is None else self.on_clock(end) for end in (opens, closes))
        return first, last

    def _window(self, given: object) -> Span | None:
        if isinstance(given, str):
            return parse_hours(given)
        ends, deadline = _pair(given), self.horizon.deadline
        first, last = self._seconds_of(ends)
        if first is last is None and None not in ends and not self.horizon.is_overnight:
            self._require_order(*map(self.on_clock, ends))
        if (first is not None and first >= deadline) or (last is not None and last < 0):
            return None
        opens = None if first is not None and first < 0 else ends[0]
        closes = None if last is not None and last > deadline else ends[1]
        return self._on_clock(opens, closes)

    @staticmethod
    def _require_order(first: int | None, last: int | None) -> None:
        if first is not None and last is not None and last < first:
            raise ValueError("this ends before it starts; give the earlier time first")


def read_iso(time: object) -> object:
    """A text with a date and a time, as JSON has them, becomes a datetime."""
    if isinstance(time := plain(time), str) and len(time) > len("2026-03-31") and time[4] == "-":
        try:
            return dt.datetime.fromisoformat(time)
        except ValueError:
            return time
    return time


def _pair(given: object) -> tuple[object, object]:
    if not (isinstance(given, list | tuple) and len(given) == 2):
        raise ValueError('give "09:00-11:00", or a pair of times of which one may be None')
    return read_iso(given[0]), read_iso(given[1])


def _is_window(given: object) -> bool:
    if not isinstance(given := read_iso(given), str):
        return isinstance(given, list | tuple)
    try:
        return parse_span(given) is not None
    except ValueError:
        return True
