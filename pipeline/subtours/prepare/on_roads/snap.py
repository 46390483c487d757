"""Puts the day's places on the roads that are open to each type of vehicle in its hours."""

from collections.abc import Callable
from dataclasses import replace

from subtours.config.schema import Config
from subtours.prepare.horizon import Horizon
from subtours.prepare.loads import LoadUnits
from subtours.prepare.locate import LocatedDay
from subtours.prepare.on_roads.delivery_hours import DeliveryHours
from subtours.prepare.on_roads.kerbs import Kerbs
from subtours.prepare.on_roads.periods import periods
from subtours.prepare.on_roads.road_notes import closure_text
from subtours.prepare.on_roads.sites import Sites, snap_sites
from subtours.progress import Progress
from subtours.roads.conditions.period import Period
from subtours.roads.router import Router

OpenRouter = Callable[[str, Period], Router]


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
    stops, kerbs = hours.settle(sites.stops)
    for landmark, place in sites.place_of.items():
        if closure := next(filter(None, (own[place] for own in kerbs.closures)), None):
            text = closure_text(closure, horizon.clock)
            progress.note(f"{landmark.key}: {text} Vehicles that it binds stop outside.")
    return replace(sites, stops=stops), kerbs.merged([profile for profile, _ in distinct])
