"""Zones, in which only some vehicle types may stop."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from subtours.config.paths import require_file
from subtours.config.schema import Config
from subtours.errors import listed_faults
from subtours.geometry import Point
from subtours.messages import hint, in_quotes
from subtours.prepare.fleet import Fleet, skill_keys
from subtours.spelling import find_name, keys_of

if TYPE_CHECKING:
    import shapely

    from subtours.prepare.zone_file import DrawnZone

# The report draws an outline to about five metres.
_OUTLINE_DEGREES = 0.00005


@dataclass(frozen=True, kw_only=True, eq=False)
class Zone:
    """`types` are those of the fleet that may stop in it, and `rule` says so in words."""

    name: str
    rule: str
    types: frozenset[int]
    skills: tuple[str, ...]
    area: "shapely.Geometry"

    def contains(self, points: Sequence[Point]) -> list[bool]:
        """For each point, whether it is in the zone or on its boundary."""
        import shapely

        shapely.prepare(self.area)
        lat, lon = np.array(points, dtype=np.float64).reshape(-1, 2).T
        return list(shapely.intersects_xy(self.area, lon, lat))

    @property
    def outlines(self) -> list[NDArray[np.float64]]:
        """The simplified rings, latitude first."""
        import shapely

        rings = shapely.get_rings(shapely.get_parts(self.area.simplify(_OUTLINE_DEGREES)))
        return [shapely.get_coordinates(ring)[:, ::-1] for ring in rings]


def load_zones(config: Config, fleet: Fleet) -> tuple[Zone, ...]:
    if config.zones is None:
        return ()
    from subtours.prepare.zone_file import read_zones

    require_file(config.zones, "zones")
    drawn = read_zones(config.zones)
    names = [each.name for each in config.vehicle_types if each.name]
    if faults := [
        f"{zone.where}: no vehicle type is named {in_quotes([name])}. "
        f"{hint(name, names) or 'Give the [[vehicle_types]] their names.'}"
        for zone in drawn
        for name in (*zone.allow, *zone.deny)
        if find_name(name, names) is None
    ]:
        raise listed_faults(faults)
    return tuple(_for_fleet(zone, fleet, names) for zone in drawn)


def zones_at(zones: Sequence[Zone], points: Sequence[Point]) -> Callable[[Point], tuple[Zone, ...]]:
    """For any of these points, the zones that contain it."""
    found: dict[Point, tuple[Zone, ...]] = {}
    distinct = list(set(points)) if zones else []
    for zone in zones:
        for at in np.flatnonzero(zone.contains(distinct)):
            found[distinct[at]] = (*found.get(distinct[at], ()), zone)
    return lambda point: found.get(point, ())


def _for_fleet(zone: "DrawnZone", fleet: Fleet, names: Sequence[str]) -> Zone:
    """`names` are those of the config's vehicle types."""
    skills = keys_of(zone.skills)
    allow, deny = (
        {find_name(each, names) for each in listed} for listed in (zone.allow, zone.deny)
    )
    types = frozenset(
        index
        for index, each in enumerate(fleet)
        if skills <= skill_keys(each.settings.skills)
        and each.settings.name not in deny
        and (not allow or each.settings.name in allow)
    )
    rule = ", ".join(_rule_parts(zone))
    return Zone(name=zone.name, rule=rule, types=types, skills=zone.skills, area=zone.area)


def _rule_parts(zone: "DrawnZone") -> Iterator[str]:
    if zone.allow:
        yield f"only {' or '.join(zone.allow):.200}"
    if zone.deny:
        yield f"no {' or '.join(zone.deny):.200}"
    if zone.skills:
        yield f"needs {in_quotes(zone.skills, ' and '):.200}"
