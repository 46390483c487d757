"""When each type of vehicle may be on the road, which decides the closures that bind it."""

from collections import defaultdict

from subtours.model.job import Window
from subtours.prepare.fleet import FleetType
from subtours.prepare.horizon import Horizon
from subtours.prepare.locate import LocatedDay
from subtours.units import HOUR

# For the drives from a base and back, which the day's start and deadline do not bind.
_ALLOWANCE = HOUR


def periods(day: LocatedDay, horizon: Horizon) -> list[Window]:
    """By type. The named drivers of one vehicle share theirs, so that they share one matrix."""
    spans: dict[str, list[Window]] = defaultdict(list)
    for each, base in zip(day.fleet, day.bases, strict=True):
        spans[each.key].append(_on_the_road(each, base not in (None, day.depot), horizon))
    shared = {}
    for key, own in spans.items():
        # A shift that begins after the deadline is never driven.
        starts, ends = zip(
            *([each for each in own if each[0] < horizon.deadline] or own), strict=True
        )
        shared[key] = min(starts), max(ends)
    return [shared[each.key] for each in day.fleet]


def _on_the_road(fleet_type: FleetType, starts_away: bool, horizon: Horizon) -> Window:
    settings = fleet_type.settings
    drives_out = starts_away or horizon.settings.mode == "collect"
    start, end = (
        horizon.span(settings.shift) if settings.shift else (-_ALLOWANCE * drives_out, None)
    )
    if end is None:
        end = horizon.deadline + _ALLOWANCE * bool(settings.returns or settings.end)
    return start, max(end, start)
