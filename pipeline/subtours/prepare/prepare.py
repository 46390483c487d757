"""From located rows to the problem that the solver is given."""

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import replace

from subtours import limits
from subtours.config.schema import Config
from subtours.errors import InputError
from subtours.messages import joined
from subtours.prepare.config_notes import config_notes
from subtours.prepare.horizon import Horizon
from subtours.prepare.instance.build_instance import build_instance
from subtours.prepare.instance.jobs import DayParts
from subtours.prepare.loads import LoadUnits
from subtours.prepare.locate import LocatedDay
from subtours.prepare.money import Rates
from subtours.prepare.on_roads.day_traffic import scatter_by_profile
from subtours.prepare.on_roads.footways import snap_footways, with_doors_on_foot
from subtours.prepare.on_roads.kerbs import Kerbs
from subtours.prepare.on_roads.road_notes import closure_text, with_road_notes
from subtours.prepare.on_roads.sites import Sites, barred_places
from subtours.prepare.on_roads.snap import OpenRouter, snap_day
from subtours.prepare.places import AT_PICKUP, Place, PlacedRow
from subtours.prepare.prepared_day import PreparedDay
from subtours.prepare.stops.grouping import (
    group_rows,
    repeated_parking_note,
    shipments_of,
    split_to_fit,
)
from subtours.prepare.stops.requirements import RowRules, rules_of_rows
from subtours.prepare.stops.screening import leave_out, screen
from subtours.progress import Progress
from subtours.roads.router import OffRoad


def prepare_day(
    config: Config, day: LocatedDay, open_router: OpenRouter, progress: Progress
) -> PreparedDay:
    """Group the rows into stops, put them on the roads, and time every drive between them."""
    settings = [each.settings for each in day.fleet]
    sheet_rows = [placed.row for placed in day.rows]
    added_rules = [*config.working_day_keys, *rules_of_rows(sheet_rows, config), *day.rules]
    is_working_day = config.is_working_day or bool(added_rules)
    horizon = Horizon.of(config.day)
    rates = Rates.of(config.costs, settings, is_working_day=is_working_day)
    units = LoadUnits.of(
        settings, sheet_rows, day.load_symbols, config.fleet.carrying_skills, config.drop_points
    )
    for note in config_notes(config, day, horizon, units, added_rules):
        progress.note(note)
    rules = RowRules.of(config, day.fleet, horizon, day.zones, day.rows)
    rows = screen(day.rows, rules, units)
    sites = Sites.of(day, group_rows(rows, rules, units))
    _check_place_limit(config, len(sites.in_order))

    progress.start("Finding the stops on the roads")
    sites, kerbs = snap_day(config, day, sites, horizon, units, open_router, progress)
    footways = snap_footways(config, day, sites, kerbs, horizon, open_router, progress)
    kerbs = with_doors_on_foot(config, day, sites, kerbs, footways, units)
    off_road = _off_road(sites, kerbs, horizon)
    rows = leave_out(
        rows, {row.number: why for at, why in off_road.items() for row in sites.stops[at - 1].rows}
    )
    sites, kept = _final_stops(day, sites, off_road, units)
    kerbs, footways = kerbs.only(kept), tuple(each.only(kept) for each in footways)
    _check_place_limit(config, len(sites.in_order))
    rows = with_road_notes(rows, sites.stops, kerbs, horizon.clock)
    kerbs = kerbs.barring(barred_places(day, sites))

    if note := repeated_parking_note(sites.stops, config.times, day.fleet):
        progress.note(note)

    places = sites.places(kerbs)
    parts = DayParts(config, day, sites, kerbs, horizon, units, rates, is_working_day, footways)
    instance = build_instance(parts, progress)
    return PreparedDay(
        config=config,
        rows=tuple(_with_items(rows, places)),
        extra_columns=day.extra_columns,
        places=places,
        instance=instance,
        horizon=horizon,
        rates=rates,
        profiles=tuple(config.roads.profile_named(each.profile) for each in day.fleet),
        drivers=tuple(each.driver for each in day.fleet),
        type_keys=tuple(each.key for each in day.fleet),
        kerbs=kerbs,
        footways=footways,
        scatter=scatter_by_profile(config, day.fleet, kerbs),
        walking_profiles={
            index: config.roads.profile_named(each.settings.walks.profile)
            for index, each in enumerate(day.fleet)
            if each.settings.walks
        },
        units=units.units,
        zones=day.zones,
        skills=tuple(each.skills for each in settings),
    )


def _with_items(rows: Iterable[PlacedRow], places: Sequence[Place]) -> Iterator[PlacedRow]:
    items = {
        (row.number, place.picks_up_for is not None): item
        for item, place in enumerate(places)
        for row in place.rows
    }
    for placed in rows:
        number = placed.row.number
        pickup = placed.pickup and replace(placed.pickup, item=items.get((number, True)))
        yield replace(placed, item=items.get((number, False)), pickup=pickup)


def _off_road(sites: Sites, kerbs: Kerbs, horizon: Horizon) -> dict[int, str]:
    """By place, why none of the profiles that may serve a stop gets to it, or to its other end."""
    reasons = {}
    for place, stop in enumerate(sites.stops, start=1):
        serving = kerbs.profiles_of(stop.requirements.types)
        if isinstance(kerb := kerbs.best(place, serving), OffRoad):
            reasons[place] = kerb.reason
            if closure := kerbs.closures[serving[0]][place]:
                reasons[place] = (
                    f"{closure_text(closure, horizon.clock)} No other road is near enough. "
                    "Plan it for a time when the road is open, or raise roads.snap_metres."
                )
    for pickup, delivery in shipments_of(sites.stops).items():
        at_pickup = f"{AT_PICKUP} {reasons[pickup]}" if pickup in reasons else ""
        if both := joined(reasons.get(delivery, ""), at_pickup):
            reasons[pickup] = reasons[delivery] = both
    return reasons


def _final_stops(
    day: LocatedDay, sites: Sites, off_road: Container[int], units: LoadUnits
) -> tuple[Sites, list[int]]:
    """Without the stops that are off the roads, and with those split that would not fit.

    The list has, for each new place, its place among the `sites`.
    """
    kept = {at: stop for at, stop in enumerate(sites.stops, start=1) if at not in off_road}
    parts = split_to_fit(list(kept.values()), day.fleet, units)
    stops = [(at, stop) for at, split in zip(kept, parts, strict=True) for stop in split]
    depot, *landmarks = sites.place_of.values()
    return (
        replace(sites, stops=[stop for _, stop in stops]),
        [depot, *(at for at, _ in stops), *landmarks],
    )


def _check_place_limit(config: Config, places: int) -> None:
    if places > limits.PLACES:
        raise InputError(
            f"{config.deliveries} has {places:,} places, including the depot, and the limit is "
            f"{limits.PLACES:,}. Split the day by area."
        )
