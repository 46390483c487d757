"""The ranges within which meetings and stops start on nine simulated days in ten."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from subtours.model.custody import StepIndex
from subtours.model.job import Window
from subtours.model.plan import AT_DOOR, AT_MEETING, Action
from subtours.report.planned_day import PlannedDay
from subtours.report.view.itinerary import Itinerary
from subtours.report.view.steps import StepView
from subtours.simulation.days import Floats, SimulatedDays
from subtours.units import MINUTE

# The share of days on which a range holds. A little less than the rest is cut off at its two ends,
# since other days than the simulated ones will differ by chance.
RANGE_SHARE, _TAIL = 0.9, 0.04
# Its ends are whole multiples of this on the clock.
_GRID = 5 * MINUTE
# Nobody should promise a customer a narrower window, however certain the simulation is.
_NARROWEST_QUOTE = 10 * MINUTE


class TimeRange(NamedTuple):
    """`remark` says so if a quoted window reaches beyond the row's own, or beyond the deadline."""

    earliest: int
    latest: int
    remark: str = ""


def time_ranges(
    day: PlannedDay, vehicles: Sequence[Itinerary], days: SimulatedDays
) -> dict[StepIndex, TimeRange]:
    """For each door and each side of a meeting that is still to come."""
    start, ranges = day.clock.start, {}
    offset = (start.minute * MINUTE + start.second) % _GRID
    quoted = dict(_quoted_before(day))
    for step in (step for vehicle in vehicles for step in vehicle.steps):
        starts, index = days.starts[step.vehicle][step.position], (step.vehicle, step.position)
        doors = ((at, step.action) for at in day.positions_of(step.rows))
        earlier = [quoted[door] for door in doors if door in quoted]
        if step.is_done:
            if earlier:
                ranges[index] = earlier[0]
        elif step.stop:
            ranges[index] = _quote(day, step, starts, offset, earlier)
        elif step.action in AT_MEETING:
            ranges[index] = _middle(np.sort(starts), offset, _GRID)
    return ranges


def _quoted_before(day: PlannedDay) -> Iterator[tuple[tuple[int, Action], TimeRange]]:
    """In a re-plan, by position in `day.rows` and by what is done at the door."""
    positions = {was: at for at, was in day.origins.items()}
    vehicles = day.revision.before.vehicles if day.revision.before else ()
    for step in (step for own in vehicles for step in own.steps if step.action in AT_DOOR):
        if step.likely_from is not None and step.likely_until is not None:
            quote = TimeRange(step.likely_from, step.likely_until)
            yield from (
                ((positions[at], step.action), quote) for at in step.rows if at in positions
            )


def _middle(starts: Floats, offset: int, narrowest: int) -> TimeRange:
    """`starts` are in order. The range is rounded outwards."""
    tail = round(len(starts) * _TAIL)
    earliest = _on_grid(starts[tail], offset)
    latest = _on_grid(math.ceil(starts[-1 - tail]) + _GRID - 1, offset)
    return TimeRange(earliest, max(latest, earliest + narrowest))


def _on_grid(seconds: float, offset: int) -> int:
    """Rounded down."""
    return math.floor((seconds + offset) / _GRID) * _GRID - offset


def _quote(
    day: PlannedDay, step: StepView, starts: Floats, offset: int, earlier: Sequence[TimeRange]
) -> TimeRange:
    """A customer may have been told the earlier window, so that is kept while it holds."""
    opens, closes = day.instance.task_at(step.visit).window_at(step.visit.start)
    limit = min(closes, day.instance.deadline)
    for own in earlier:
        holds = np.mean((own.earliest <= starts) & (starts <= own.latest)) >= RANGE_SHARE
        if holds and opens <= own.earliest and own.latest <= limit:
            return own
    name = "its window closes" if closes < day.instance.deadline else "the deadline"
    return window_to_quote(starts, offset, (opens, limit), name)


def window_to_quote(starts: Floats, offset: int, window: Window, end_name: str) -> TimeRange:
    """`starts` is by day. `offset` is how far the day's start lies past a round time.

    The result stays within `window`, unless too many days are later than that.
    """
    starts, (opens, limit) = np.sort(starts), window
    earliest, latest, _ = _middle(starts, offset, _NARROWEST_QUOTE)
    late_days = int((starts > limit).sum())
    spare_days = round(len(starts) * (1 - RANGE_SHARE)) - late_days
    if spare_days < 0:
        remark = f"Starts after {end_name} on {late_days / len(starts):.0%} of days"
        return TimeRange(max(earliest, opens), latest, remark)
    if latest > limit:
        # The days that are lost at its end are made up for at its beginning.
        soonest = min(starts[spare_days], limit - _NARROWEST_QUOTE)
        earliest, latest = min(earliest, _on_grid(soonest, offset)), limit
    return TimeRange(max(earliest, opens), latest)
