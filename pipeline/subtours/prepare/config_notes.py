"""Notes on settings that are valid, but may not have the effect that the user expects."""

from collections.abc import Iterable, Iterator, Sequence

from subtours.config.hours import format_hours
from subtours.config.roads import TYPICAL
from subtours.config.schema import Config
from subtours.geometry import Point
from subtours.messages import hint, in_quotes, some
from subtours.prepare.fleet import Fleet, FleetType, on_roster, profiles_of, skill_keys
from subtours.prepare.horizon import Horizon
from subtours.prepare.loads import LoadUnits
from subtours.prepare.locate import LocatedDay
from subtours.prepare.money import Tariff
from subtours.prepare.zones import Zone
from subtours.spelling import key_of
from subtours.units import HOUR, MINUTE, format_clock

# Shorter times than these are more likely to be minutes that were written without their unit.
_LEAST_PAID, _LEAST_NOTICE = 10 * MINUTE, 61


def config_notes(
    config: Config, day: LocatedDay, horizon: Horizon, units: LoadUnits, added_rules: Sequence[str]
) -> Iterator[str]:
    """`added_rules` are the rules in use that the paper's model lacks."""
    fleet = day.fleet
    serving = [index for index, each in enumerate(fleet) if each.settings.serves_doors]
    if horizon.is_overnight:
        yield (
            f"The deadline, {format_clock(config.day.deadline)}, is before the start, so it is on "
            f"the next day, {horizon.deadline / HOUR:.3g} hours after it."
        )
    yield from _traffic_notes(config, fleet)
    yield from _unused_by_rows(config, day, units)
    if split := _listed(_split_orders(day)):
        yield (
            f"These orders are too large for any vehicle, so they are split: {split}. All parcels "
            "of one order are assumed to be equally heavy."
        )
    if not config.preloaded and added_rules:
        yield (
            f"With {added_rules[0]}, each vehicle may load at the depot by itself, as "
            "with preloaded = true under [fleet]. times.loading says how long that takes."
        )
    elif not config.preloaded and None not in (
        units.units[0].capacities[index] for index in serving
    ):
        yield (
            "With preloaded = false under [fleet], one vehicle has to hold all parcels at the "
            "start, even if there are other vehicles."
        )
    if late := _listed(_shifts_outside(fleet, horizon)):
        yield (
            "These shifts lie outside the day, from its start to its deadline, and cannot be "
            f"used: {late}."
        )
    if overnight := _listed(_shifts_until_tomorrow(fleet, horizon)):
        yield f"These shifts end before the day's start, so they run into tomorrow: {overnight}."
    if without_break := _listed(_breaks_outside(fleet, horizon)):
        yield (
            "These drivers have a break window outside their working hours, so they must finish "
            f"before a break is due: {without_break}."
        )
    if closed := _listed(_closed_drop_points(config, horizon)):
        yield f"These drop points are closed from the day's start to its deadline: {closed}."
    yield from _useless_handover_options(config, fleet)
    yield from _useless_driver_options(config, fleet)
    yield from _without_unit(config, fleet)
    yield from _too_heavy_to_walk(day, units)
    yield from _zone_notes(day)


def _split_orders(day: LocatedDay) -> Iterator[str]:
    for placed in day.rows:
        if (part := placed.row.part) and not part.position:
            yield f"{part.label:.50} ({' + '.join(map(str, part.sizes)):.60} parcels)"


def _unused_by_rows(config: Config, day: LocatedDay, units: LoadUnits) -> Iterator[str]:
    rows = [placed.row for placed in day.rows]
    for unit in units.units:
        if unit.counts_parcels and not unit.name:
            yield "No row has a load, so the vehicles' capacities count parcels."
        elif unit.name and rows and not any(map(unit.load, rows)):
            yield (
                f'No row has a load in "{unit.name:.50}", so that capacity has no effect. If the '
                "sheet has such a column, name it in columns.loads."
            )
    named = {
        row.depot
        for row in rows
        if key_of(row.depot) not in ("", "depot", key_of(config.depot.name))
    }
    if named and not config.depots:
        yield (
            f"The sheet names depots, such as {in_quotes([min(named)])}, but the config has only "
            "one, which serves all rows. Add the others as [[depots]]."
        )


def _useless_handover_options(config: Config, fleet: Fleet) -> Iterator[str]:
    """Feeders, meeting points and drop points that the rules on hand-overs make useless."""
    offered = [each.settings.name or each.key for each in fleet if not each.settings.serves_doors]
    if config.fleet.max_handovers == 0:
        offered += [key for key in ("meeting_points", "drop_points") if getattr(config, key)]
        rule = "max_handovers = 0"
    elif config.fleet.meeting_points_only and not (config.meeting_points or config.drop_points):
        rule = "meeting_points_only = true and no meeting point"
    else:
        return
    if offered:
        yield (
            f"With {rule}, there are no hand-overs on the way, so these are not used: "
            f"{_listed(offered)}."
        )


def _useless_driver_options(config: Config, fleet: Fleet) -> Iterator[str]:
    walkers = (each for each in fleet if each.settings.walks)
    if keys := _listed(each.key for each in walkers if not each.settings.parking):
        yield (
            f"Walking mainly saves the time to park, which is 0 for {keys}. Give that vehicle type "
            'a parking time, as in parking = "90 s".'
        )
    unpaid = [each for each in fleet if not Tariff.of(each.settings, config.costs).wage]
    if names := _listed(_name(each) for each in unpaid if each.settings.walks):
        yield (
            "Without a wage, walking costs nothing, so the driver may walk where driving is "
            f"quicker. Give a wage for {names}."
        )
    if names := _listed(_name(each) for each in unpaid if each.settings.min_paid):
        yield f"min_paid changes nothing without a wage. Give one for {names}."
    if config.fleet.work_for_all and not any(on_roster(fleet)):
        yield (
            "work_for_all changes nothing, because no number of drivers is given. Name the "
            "drivers, or give the vehicle types a count."
        )


def _without_unit(config: Config, fleet: Fleet) -> Iterator[str]:
    times = {("fleet.notice", config.fleet.notice): _LEAST_NOTICE}
    times |= {("min_paid", each.settings.min_paid): _LEAST_PAID for each in fleet}
    for (key, seconds), least in times.items():
        if 0 < seconds < least:
            yield f'{key} is only {seconds} seconds. For minutes, write "{seconds} min".'


def _too_heavy_to_walk(day: LocatedDay, units: LoadUnits) -> Iterator[str]:
    """A bare figure that was meant as parcels becomes kilograms once the sheet has weights."""
    if not (walkers := [at for at, each in enumerate(day.fleet) if each.settings.walks]):
        return
    loads = [units.load(placed.row) for placed in day.rows if not placed.row.is_not_due]
    # The named drivers of one type carry the same.
    for key, at in {day.fleet[at].key: at for at in walkers}.items():
        heavy = sum(not units.can_carry(load, at) for load in loads)
        if 2 * heavy > len(loads):
            yield (
                f"{heavy:,} of {len(loads):,} rows have a load above {key}.walks.capacity, so they "
                "are not served on foot. A number without a unit is read in the unit of the "
                "sheet's load column, if there is one. To choose the unit, write "
                '"10 parcels" or "25 kg".'
            )


def _closed_drop_points(config: Config, horizon: Horizon) -> Iterator[str]:
    for number, each in enumerate(config.drop_points, start=1):
        if each.hours and horizon.span(each.hours)[0] >= horizon.deadline:
            yield f"{each.name or f'drop_points[{number}]'} ({format_hours(each.hours)})"


def _breaks_outside(fleet: Fleet, horizon: Horizon) -> Iterator[str]:
    for fleet_type in fleet:
        if (rule := fleet_type.settings.break_rule) and rule.window:
            opens, closes = horizon.span(rule.window)
            starts, ends = horizon.span(fleet_type.settings.shift or (None, None))
            last = horizon.deadline if ends is None else min(ends, horizon.deadline)
            if opens >= last or (closes is not None and closes <= starts):
                yield f"{_name(fleet_type)} ({format_hours(rule.window)})"


def _traffic_notes(config: Config, fleet: Fleet) -> Iterator[str]:
    roads = config.roads
    congested = [name for name in profiles_of(fleet) if roads.profile_named(name).held_by_traffic]
    if congested and "traffic" not in roads.model_fields_set:
        yield (
            'Travel times assume clear roads. For realistic times, set traffic = "typical" under '
            "[roads]."
        )
    elif roads.traffic == TYPICAL and any(map(roads.osrm_for, congested)):
        yield (
            "An OSRM server does not say where the towns are, so all its roads are slowed by "
            "typical town traffic. If you drive in the countryside, or if the server already "
            "allows for traffic, set roads.traffic to a number."
        )


def _shifts_outside(fleet: Fleet, horizon: Horizon) -> Iterator[str]:
    for fleet_type in fleet:
        if (shift := fleet_type.settings.shift) and horizon.span(shift)[0] >= horizon.deadline:
            yield f"{_name(fleet_type)} ({format_hours(shift)})"


def _shifts_until_tomorrow(fleet: Fleet, horizon: Horizon) -> Iterator[str]:
    """On a day shift, "until 5" is more often meant for the afternoon."""
    for fleet_type in fleet:
        opens, closes = shift = fleet_type.settings.shift or (None, None)
        if (
            opens is None
            and closes
            and closes <= horizon.settings.start < horizon.settings.deadline
        ):
            yield f"{_name(fleet_type)} ({format_hours(shift)})"


def _name(fleet_type: FleetType) -> str:
    return fleet_type.driver or fleet_type.settings.name or fleet_type.key


def _listed(names: Iterable[str]) -> str:
    return some(dict.fromkeys(names))


def _zone_notes(day: LocatedDay) -> Iterator[str]:
    points = [placed.placement.point for placed in day.rows if placed.placement.point]
    skills = {skill for each in day.fleet for skill in each.settings.skills}
    empty = [zone for zone in day.zones if not any(zone.contains(points))]
    if empty and points:
        swapped = [Point(point.lon, point.lat) for point in points]
        order = " GeoJSON has the longitude first: are they swapped?"
        yield (
            f"No row lies in these zones: {in_quotes(zone.name for zone in empty):.300}."
            f"{order * any(any(zone.contains(swapped)) for zone in empty)}"
        )
    for zone in day.zones:
        for skill in zone.skills:
            if key_of(skill) not in skill_keys(skills):
                problem = f'No vehicle has the skill "{skill:.100}", which "{zone.name}" needs.'
                yield f"{problem} {hint(skill, skills)}".strip()
        if exempt := _exempt_types(day, zone):
            yield (
                f'The zone "{zone.name}" does not allow {exempt:.300}, but contains their depot, '
                "base or end. They are still planned to stop there."
            )


def _exempt_types(day: LocatedDay, zone: Zone) -> str:
    names = (
        each.settings.name or each.key
        for index, (each, *endpoints) in enumerate(zip(day.fleet, day.bases, day.ends, strict=True))
        if index not in zone.types
        and any(zone.contains([site.door.point for site in (day.depot, *endpoints) if site]))
    )
    return ", ".join(dict.fromkeys(names))
