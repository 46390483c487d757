"""The times of a route's stops, as VROOM chooses them. A break may interrupt a drive."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from subtours.errors import SubtoursError
from subtours.formats.vroom.request import SECOND, Amount
from subtours.formats.vroom.route import WHENEVER, Stop
from subtours.model.job import Window

_MOST_SECONDS_FOR_A_PROGRAM = 10


class _Times(NamedTuple):
    arrival: int
    start: int
    is_late: bool


def timed(stops: Sequence[Stop]) -> list[Stop]:
    """End as early as possible, leave as late as that allows, and then never wait without need."""
    times = _forward(stops, _open_times(stops[0])[0][0])
    if not any(each.is_late for each in times):
        times = _forward(stops, _latest_departure(stops, times[-1].start))
    return [
        replace(stop, arrival=own.arrival, start=own.start)
        for stop, own in zip(stops, times, strict=True)
    ]


def _open_times(stop: Stop) -> tuple[Window, ...]:
    return stop.windows if stop.bounds == WHENEVER else (stop.bounds,)


def _forward(stops: Sequence[Stop], departure: int) -> list[_Times]:
    """A vehicle that is early for a break drives on until the break may begin."""
    times, legs = [_Times(departure, departure, False)], _legs_ahead(stops)
    left = legs[0]
    for before, stop, ahead in zip(stops, stops[1:], legs[1:], strict=False):
        clock = times[-1].start + before.work + (0 if stop.pause else left)
        opens = next((opens for opens, closes in _open_times(stop) if clock <= closes), None)
        start = max(clock, opens or 0)
        driven = min(left, start - clock) if stop.pause else 0
        left = left - driven if stop.pause else ahead
        times.append(_Times(clock + driven, start, opens is None))
    return times


def _legs_ahead(stops: Sequence[Stop]) -> list[int]:
    """For each stop, the travel to the next one that has a location."""
    legs = [0]
    for stop in reversed(stops[1:]):
        legs.append(legs[-1] if stop.pause else stop.travel)
    return legs[::-1]


def _latest_departure(stops: Sequence[Stop], end: int) -> int:
    clock, left = end, stops[-1].travel
    for stop in reversed(stops[:-1]):
        latest = clock - stop.work - (0 if stop.pause else left)
        closes = max(closes for opens, closes in _open_times(stop) if opens <= latest)
        clock = min(latest, closes)
        left = max(0, left - (latest - clock)) if stop.pause else stop.travel
    return clock


def fits(load: Amount, limit: Amount | None) -> bool:
    return limit is None or all(own <= most for own, most in zip(load, limit, strict=True))


def with_breaks(stops: Sequence[Stop], breaks: Sequence[Stop]) -> list[Stop] | None:
    """With all the breaks between the stops, in order, if that can be done with nothing late."""
    # By the number of breaks so far: the earliest start of the current stop, and the way to it.
    best = {0: (stops[0].windows[0][0], [stops[0]])}
    for before, after in pairwise(stops):
        reached: dict[int, tuple[int, list[Stop]]] = {}
        for taken, (start, route) in best.items():
            for until in range(taken, len(breaks) + 1):
                between = breaks[taken:until]
                times = _forward([before, *between, after], start)
                is_light = all(fits(before.load, s.pause.max_load) for s in between if s.pause)
                is_sooner = until not in reached or times[-1].start < reached[until][0]
                if is_light and is_sooner and not any(each.is_late for each in times):
                    reached[until] = times[-1].start, [*route, *between, after]
        best = reached
    return best[len(breaks)][1] if len(breaks) in best else None


def with_least_violation(stops: Sequence[Stop]) -> list[Stop] | None:
    """Plan mode: only the `bounds` are hard. It gives `None` if they cannot be kept.

    A mixed-integer program finds the least sum of early and late seconds, then the shortest route,
    and then the earliest times. Its variables are the starts, those seconds, and a flag for each
    window that says whether the stop uses it.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import lil_array

    bounded = [replace(stop, windows=(WHENEVER,)) for stop in stops]
    if any(own.is_late for own in _forward(bounded, stops[0].bounds[0])):
        return None
    # The solver is only exact for numbers far smaller than Unix times.
    span = sum(stop.travel + stop.work for stop in stops)
    ends = {end for stop in stops for own in (stop.bounds, *stop.windows) for end in own}
    ends = ends.difference(WHENEVER) or {0}
    is_free = all(own[0] == 0 for stop in stops for own in (stop.bounds, stop.windows[0]))
    origin, horizon = 0 if is_free else max(0, min(ends) - span), max(ends) + span

    def seconds(time: int) -> float:
        return (min(max(time, origin), horizon) - origin) / SECOND

    size = len(stops)
    width = 2 * size + sum(len(stop.windows) for stop in stops)
    rows: list[tuple[dict[int, float], float, float]] = []
    flag, located, since_located = 2 * size, 0, 0
    for at, stop in enumerate(stops):
        windows = dict(enumerate(stop.windows, flag))
        flag += len(windows)
        opens, closes = ({k: -seconds(own[side]) for k, own in windows.items()} for side in (0, 1))
        rows += [
            (dict.fromkeys(windows, 1), 1, 1),
            ({at: 1, size + at: 1} | opens, 0, np.inf),
            ({at: 1, size + at: -1} | closes, -np.inf, 0),
        ]
        if at:
            rows.append(({at: 1, at - 1: -1}, stops[at - 1].work / SECOND, np.inf))
        if at and not stop.pause:
            rows.append(({at: 1, located: -1}, (since_located + stop.travel) / SECOND, np.inf))
            located, since_located = at, 0
        since_located += stop.work
    cells = lil_array((len(rows), width))
    for number, (row, _, _) in enumerate(rows):
        cells[number, [*row]] = [*row.values()]
    constraints = [LinearConstraint(cells, [row[1] for row in rows], [row[2] for row in rows])]

    lower, upper, aims = np.zeros(width), np.ones(width), np.zeros((3, width))
    lower[:size], upper[:size] = np.transpose([[*map(seconds, stop.bounds)] for stop in stops])
    upper[size : 2 * size] = np.inf
    aims[0, size : 2 * size], aims[1, [0, size - 1]], aims[2, :size] = 1, (-1, 1), 1
    starts = None
    for aim in aims:
        found = milp(
            aim,
            constraints=constraints,
            integrality=np.arange(width) >= 2 * size,
            bounds=Bounds(lower, upper),
            options={"mip_rel_gap": 0, "time_limit": _MOST_SECONDS_FOR_A_PROGRAM},
        )
        if found.x is None:
            break
        starts = [origin + round(start * SECOND) for start in found.x[:size]]
        constraints.append(LinearConstraint(aim, ub=found.fun + 1e-4))
    if starts is None:
        raise SubtoursError("No times were found for a route in time. Give it fewer windows.")
    return timed([replace(s, bounds=(at, at)) for s, at in zip(stops, starts, strict=True)])
