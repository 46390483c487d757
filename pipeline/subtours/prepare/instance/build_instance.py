"""Builds the instance: the day's stops, fleet and rules in the solver's whole numbers."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cache, partial

from subtours import limits
from subtours.config.fleet import BreakConfig
from subtours.config.hours import Span
from subtours.errors import InputError
from subtours.model.instance import BreakRule, Hub, Instance, VehicleType, Walking
from subtours.model.job import Window
from subtours.model.scatter import Margin
from subtours.model.travel import Travel
from subtours.prepare.fleet import FleetType, on_roster, walking_profiles
from subtours.prepare.horizon import Horizon
from subtours.prepare.instance.jobs import DayParts, build_jobs
from subtours.prepare.money import KILOMETRE
from subtours.prepare.on_roads.day_traffic import (
    at_mean_congestion,
    congestion_by_profile,
    scatter_by_profile,
)
from subtours.prepare.on_roads.footways import loop_start_times
from subtours.prepare.on_roads.kerbs import Kerbs, with_walks
from subtours.progress import Progress


def build_instance(parts: DayParts, progress: Progress) -> Instance:
    config, day, sites, kerbs, horizon, _, _, is_working_day, footways = parts
    types = tuple(_vehicle_types(parts))

    congestion = congestion_by_profile(kerbs, horizon)
    drives = kerbs.travel_times(progress)
    # The paper's model has no time-dependent travel times.
    by_hour = is_working_day and any(len(each.factors) > 1 for each in congestion)
    if not by_hour:
        drives = at_mean_congestion(drives, congestion, horizon.deadline)
    durations = with_walks(drives, kerbs, len(sites.stops), config.times)
    needs_distances = any(each.distance_rate or each.max_distance for each in types)
    absent = [None] * len(durations)
    distances = kerbs.distances(progress) if needs_distances else absent
    driving = map(Travel, durations, distances, congestion if by_hour else absent)
    on_foot = (
        own.travel(config.times, progress, with_distances=needs_distances) for own in footways
    )
    instance = Instance(
        jobs=build_jobs(parts),
        travel=(*driving, *on_foot),
        vehicle_types=types,
        handover_time=config.times.handover,
        meeting_time=config.times.meeting,
        deadline=horizon.deadline,
        preloaded=config.preloaded,
        max_handovers=config.fleet.max_handovers,
        meeting_points=tuple(sites.place_of[each] for each in day.meeting_points),
        meet_at_items=not config.fleet.meeting_points_only,
        collect=config.day.mode == "collect",
    )
    if not is_working_day:
        return instance
    share, scatter = config.day.on_time, scatter_by_profile(config, day.fleet, kerbs)
    return replace(
        _no_meetings_on_closing_roads(instance, kerbs),
        is_working_day=True,
        preloaded=False,
        loading_time=config.times.loading,
        margin=None if share is None else Margin(share=share, scatter=scatter),
        drop_points=tuple(sites.place_of[each] for each in day.drop_points),
        hubs=tuple(_hubs(parts)),
        depots=tuple(sites.place_of[each] for each in day.depots),
        fairness=config.fleet.fair,
    )


def _hubs(parts: DayParts) -> Iterator[Hub]:
    """The drop points that have rules of their own."""
    config, day, sites, _, horizon, units, rates, *_ = parts
    for index, (own, landmark) in enumerate(zip(config.drop_points, day.drop_points, strict=True)):
        plain = Hub(place=sites.place_of[landmark])
        capacities = tuple(unit.whole_hub_capacity(index) for unit in units.units)
        hub = replace(
            plain,
            hours=_window(own.hours, horizon) if own.hours else plain.hours,
            capacities=capacities if own.capacity is not None else (),
            cost=rates.penalty(Decimal(f"{own.per_day:.15g}")),
            keeps_returns=own.keeps_returns,
        )
        if hub != plain:
            yield hub


def _window(hours: Span, horizon: Horizon) -> Window:
    opens, closes = horizon.span(hours)
    return max(opens, 0), limits.FIGURE if closes is None else closes


def _no_meetings_on_closing_roads(instance: Instance, kerbs: Kerbs) -> Instance:
    """A time window keeps a delivery within a road's access hours, but a meeting has none."""
    restricted = {at for row in kerbs.closures for at, each in enumerate(row) if each and each.stay}
    if not (restricted and instance.meet_at_items):
        return instance
    others = (item for item in instance.jobs if item not in restricted)
    return replace(
        instance, meet_at_items=False, meeting_points=(*others, *instance.meeting_points)
    )


def _vehicle_types(parts: DayParts) -> Iterator[VehicleType]:
    config, day, sites, kerbs, horizon, units, rates, is_working_day, _ = parts
    start_times = cache(
        partial(loop_start_times, kerbs, stops=len(sites.stops), times=config.times)
    )
    rostered = on_roster(day.fleet)
    by_type = zip(day.fleet, kerbs.profile_of_type, rates.tariffs, day.bases, day.ends, strict=True)
    for index, (fleet_type, profile, tariff, base, end) in enumerate(by_type):
        settings = fleet_type.settings
        capacity, *other_capacities = (unit.whole_capacity(index) for unit in units.units)
        vehicle_type = VehicleType(
            name=settings.name,
            count=settings.count,
            capacity=capacity,
            setup_cost=rates.setup_cost(tariff),
            driving_rate=rates.driving_rate(tariff),
            profile=profile,
            returns=settings.returns,
            base=None if base is None else sites.place_of[base],
        )
        if is_working_day:
            vehicle_type = replace(
                vehicle_type,
                duty_rate=rates.duty_rate(tariff),
                distance_rate=rates.distance_rate(tariff),
                shift=horizon.span(settings.shift) if settings.shift else (None, None),
                max_duty=settings.max_duty,
                # No vehicle can use more reloads than there are stops.
                reloads=len(sites.stops) if settings.reloads is None else settings.reloads,
                parking_time=settings.parking,
                end=None if end is None else sites.place_of[end],
                break_rule=_break_rule(settings.break_rule, horizon),
                other_capacities=tuple(other_capacities),
                max_stops=settings.max_stops,
                max_distance=round(settings.max_km * KILOMETRE) if settings.max_km else None,
                min_paid=settings.min_paid,
                min_count=rostered[index] * config.fleet.work_for_all,
            )
            if walks := settings.walks:
                walking = Walking(
                    profile=len(kerbs.routers) + walking_profiles(day.fleet).index(walks.profile),
                    capacities=tuple(
                        own.whole_capacity(index, on_foot=True) for own in units.units
                    ),
                    max_loop=walks.max_loop,
                    max_time=walks.max_time,
                    start_times=start_times(profile),
                )
                vehicle_type = replace(vehicle_type, walking=walking)
            if config.day.mode == "collect":
                vehicle_type = _for_collection(vehicle_type, fleet_type)
        yield vehicle_type


def _break_rule(settings: BreakConfig | None, horizon: Horizon) -> BreakRule | None:
    if settings is None:
        return None
    rule = BreakRule(after=settings.after, duration=settings.duration)
    return replace(rule, window=_window(settings.window, horizon)) if settings.window else rule


def _for_collection(vehicle_type: VehicleType, fleet_type: FleetType) -> VehicleType:
    """Collection mirrors delivery, so a vehicle that goes one way only goes to its base."""
    if vehicle_type.end is not None:
        return vehicle_type
    if not vehicle_type.returns:
        return replace(vehicle_type, base=None, end=vehicle_type.base)
    if vehicle_type.base is None:
        raise InputError(
            f"{fleet_type.key}: in a working day of pick-ups, a vehicle that returns needs a base. "
            'Set base = "depot", or returns = false.'
        )
    return vehicle_type
