"""Keeps vehicles from meetings, drop points and depots in the zones that bar them."""

from collections.abc import Iterator

from subtours.geometry import Point
from subtours.messages import hint, in_quotes
from subtours.model.instance import DEPOT
from subtours.prepare.fleet import skill_keys
from subtours.prepare.locate import LocatedDay
from subtours.prepare.on_roads.sites import Sites
from subtours.prepare.zones.zone import Zone
from subtours.spelling import key_of


def barred_places(day: LocatedDay, sites: Sites) -> list[frozenset[int]]:
    """By type. None is barred from the first depot, nor from its own base or end."""
    points = [site.door.point for site in sites.in_order]
    barred: list[set[int]] = [set() for _ in day.fleet]
    for zone in day.zones:
        inside = {place for place, holds in enumerate(zone.holds(points)) if holds}
        for kind, own in enumerate(barred):
            own |= set() if kind in zone.types else inside
    return [
        frozenset(own - {DEPOT, *(sites.place_of[yard] for yard in yards if yard)})
        for own, *yards in zip(barred, day.bases, day.ends, strict=True)
    ]


def zone_notes(day: LocatedDay) -> Iterator[str]:
    points = [placed.placement.point for placed in day.rows if placed.placement.point]
    skills = {skill for each in day.fleet for skill in each.settings.skills}
    idle = [zone for zone in day.zones if not any(zone.holds(points))]
    if idle and points:
        swapped = [Point(point.lon, point.lat) for point in points]
        order = " GeoJSON has the longitude first: are they swapped?"
        yield (
            f"No row lies in these zones: {in_quotes(zone.name for zone in idle):.300}."
            f"{order * any(any(zone.holds(swapped)) for zone in idle)}"
        )
    for zone in day.zones:
        for skill in zone.skills:
            if key_of(skill) not in skill_keys(skills):
                lack = f'No vehicle has the skill "{skill:.100}", which "{zone.name}" needs.'
                yield f"{lack} {hint(skill, skills)}".strip()
        if exempt := _exempt(day, zone):
            yield (
                f'"{zone.name}" holds the depot, the base or the end of {exempt:.300}, which it '
                "bars. They are still planned to stop there."
            )


def _exempt(day: LocatedDay, zone: Zone) -> str:
    names = (
        each.settings.name or each.key
        for kind, (each, *yards) in enumerate(zip(day.fleet, day.bases, day.ends, strict=True))
        if kind not in zone.types
        and any(zone.holds([yard.door.point for yard in (day.depot, *yards) if yard]))
    )
    return ", ".join(dict.fromkeys(names))
