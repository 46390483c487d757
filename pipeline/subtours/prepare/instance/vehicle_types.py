"""The fleet in the solver's whole numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from subtours import limits
from subtours.config.fleet import BreakConfig
from subtours.config.schema import Config
from subtours.errors import InputError
from subtours.model.instance import BreakRule, VehicleType
from subtours.prepare.fleet import FleetType
from subtours.prepare.horizon import Horizon
from subtours.prepare.loads import LoadUnits
from subtours.prepare.locate import LocatedDay
from subtours.prepare.money import KILOMETRE, Rates
from subtours.prepare.on_roads.sites import Sites


def vehicle_types(
    config: Config,
    day: LocatedDay,
    sites: Sites,
    profiles: Sequence[int],
    horizon: Horizon,
    units: LoadUnits,
    rates: Rates,
    *,
    is_working_day: bool,
) -> Iterator[VehicleType]:
    by_type = zip(day.fleet, profiles, rates.tariffs, day.bases, day.ends, strict=True)
    for kind, (each, profile, tariff, base, end) in enumerate(by_type):
        settings = each.settings
        capacity, *other_capacities = (unit.whole_capacity(kind) for unit in units.units)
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
            )
            if config.day.mode == "collect":
                vehicle_type = _collecting(vehicle_type, each)
        yield vehicle_type


def _break_rule(settings: BreakConfig | None, horizon: Horizon) -> BreakRule | None:
    if settings is None:
        return None
    rule = BreakRule(after=settings.after, duration=settings.duration)
    if settings.window is None:
        return rule
    opens, closes = horizon.span(settings.window)
    return replace(rule, window=(max(opens, 0), limits.FIGURE if closes is None else closes))


def _collecting(vehicle_type: VehicleType, fleet_type: FleetType) -> VehicleType:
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
