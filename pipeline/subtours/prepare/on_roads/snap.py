"""Puts the day's places on the roads that are open to each type of vehicle in its hours."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from subtours.config.schema import Config
from subtours.model.job import Window
from subtours.prepare.fleet import FleetType
from subtours.prepare.horizon import Horizon
from subtours.prepare.loads import LoadUnits
from subtours.prepare.locate import LocatedDay
from subtours.prepare.on_roads.delivery_hours import DeliveryHours
from subtours.prepare.on_roads.kerbs import Kerbs
from subtours.prepare.on_roads.road_notes import closure_text
from subtours.prepare.on_roads.sites import Sites, snap_sites
from subtours.progress import Progress
from subtours.roads.conditions.period import Period
from subtours.roads.router import Router
from subtours.units import HOUR

OpenRouter = Callable[[str, Period], Router]

# For the drives from a base and back, which may lie before the start and after the deadline.
_DEADHEAD_TIME = HOUR


def snap_day(
    config: Config,
    day: LocatedDay,
    sites: Sites,
    horizon: Horizon,
    units: LoadUnits,
    open_router: OpenRouter,
    progress: Progress,
) -> tuple[Sites, Kerbs]:
    """The sites, with the windows that delivery hours give them, and their kerbs."""
    by_type = list(zip((each.profile for each in day.fleet), periods(day, horizon), strict=True))
    distinct = list(dict.fromkeys(by_type))
    routers = [
        open_router(profile, Period(horizon.clock.at(start), end - start))
        for profile, (start, end) in distinct
    ]
    kerbs = snap_sites(day, sites, routers, [distinct.index(each) for each in by_type])
    hours = DeliveryHours(config, day.fleet, units, kerbs, [period for _, period in distinct])
    stops, kerbs = hours.apply(sites.stops)
    for landmark, place in sites.place_of.items():
        if closure := next(filter(None, (row[place] for row in kerbs.closures)), None):
            text = closure_text(closure, horizon.clock)
            progress.note(
                f"{landmark.key}: {text} Vehicles to which this applies stop outside that road."
            )
    return replace(sites, stops=stops), kerbs.merged([profile for profile, _ in distinct])


def periods(day: LocatedDay, horizon: Horizon) -> list[Window]:
    """When each type may be on the road. Drivers of one type share a period, and so a matrix."""
    spans: dict[str, list[Window]] = defaultdict(list)
    for each, base in zip(day.fleet, day.bases, strict=True):
        spans[each.key].append(_on_the_road(each, base not in (None, day.depot), horizon))
    by_key = {}
    for key, hours in spans.items():
        # A shift that begins after the deadline is never driven.
        starts, ends = zip(
            *([each for each in hours if each[0] < horizon.deadline] or hours), strict=True
        )
        by_key[key] = min(starts), max(ends)
    return [by_key[each.key] for each in day.fleet]


def _on_the_road(fleet_type: FleetType, starts_away: bool, horizon: Horizon) -> Window:
    settings = fleet_type.settings
    drives_out = starts_away or horizon.settings.mode == "collect"
    start, end = (
        horizon.span(settings.shift) if settings.shift else (-_DEADHEAD_TIME * drives_out, None)
    )
    if end is None:
        end = horizon.deadline + _DEADHEAD_TIME * bool(settings.returns or settings.end)
    return start, max(end, start)
