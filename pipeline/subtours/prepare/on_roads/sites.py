"""What stands at each place of the instance, and its kerbs on the roads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from subtours.errors import listed_faults
from subtours.model.instance import DEPOT
from subtours.prepare.locate import Landmark, LocatedDay
from subtours.prepare.on_roads.kerbs import Kerbs
from subtours.prepare.places import Place
from subtours.prepare.stops.grouping import Stop, shipments_of
from subtours.roads.router import Kerb, OffRoad, Router


@dataclass(frozen=True)
class Sites:
    """First the depot, then the stops, other depots, meeting points, drop points and bases."""

    depot: Landmark
    stops: Sequence[Stop]
    landmarks: Sequence[Landmark]

    @classmethod
    def of(cls, day: LocatedDay, stops: Sequence[Stop]) -> "Sites":
        others = dict.fromkeys(
            (*day.depots, *day.meeting_points, *day.drop_points, *day.bases, *day.ends, *day.others)
        )
        return cls(day.depot, stops, [each for each in others if each and each != day.depot])

    @cached_property
    def in_order(self) -> list[Stop | Landmark]:
        return [self.depot, *self.stops, *self.landmarks]

    @cached_property
    def place_of(self) -> Mapping[Landmark, int]:
        return {site: at for at, site in enumerate(self.in_order) if isinstance(site, Landmark)}

    def places(self, kerbs: Kerbs) -> tuple[Place, ...]:
        shipments = shipments_of(self.stops)
        return tuple(
            replace(_place(site, kerbs, at), picks_up_for=shipments.get(at))
            for at, site in enumerate(self.in_order)
        )


def snap_sites(
    day: LocatedDay, sites: Sites, routers: Sequence[Router], profile_of_type: Sequence[int]
) -> Kerbs:
    """Every vehicle must get to its base and its end, and some vehicle to each other landmark.

    A vehicle without a base must get to the depot.
    """
    needed: list[dict[Landmark, int]] = [{} for _ in routers]
    for profile, base, end in zip(profile_of_type, day.bases, day.ends, strict=True):
        for landmark in filter(None, (base or day.depot, end)):
            needed[profile][landmark] = sites.place_of[landmark]
    terminals = {day.depot, *day.depots, *day.bases, *day.ends}
    doors = [
        replace(site.door, turns_freely=isinstance(site, Landmark) and site in terminals)
        for site in sites.in_order
    ]
    kerbs = Kerbs.snap(
        routers, profile_of_type, doors, [list(places.values()) for places in needed]
    )
    found = [
        (landmark, by_place[place])
        for places, by_place in zip(needed, kerbs.by_profile, strict=True)
        for landmark, place in places.items()
    ]
    found += [(landmark, kerbs.best(place)) for landmark, place in sites.place_of.items()]
    faults = {each: _why(kerb) for each, kerb in reversed(found) if isinstance(kerb, OffRoad)}
    if day.depot in faults and isinstance(kerbs.best(DEPOT), Kerb):
        faults[day.depot] += " A vehicle type with a base of its own need not reach the depot."
    # From a depot that is off the roads, nothing else can be reached.
    reported = (
        [day.depot] if day.depot in faults else sorted(faults, key=sites.place_of.__getitem__)
    )
    if reported:
        raise listed_faults([_unusable(landmark, faults[landmark]) for landmark in reported])
    return kerbs


def _why(off_road: OffRoad) -> str:
    if not off_road.closed:
        return off_road.reason
    return (
        f"The road to it is closed at times (on the map: {off_road.closed.sign:.200}). Plan "
        "within its hours or, if you are exempt, set obeys_hours = false in the vehicle's profile."
    )


def _unusable(landmark: Landmark, reason: str) -> str:
    lat, lon = landmark.door.point
    return f"{landmark.key} at {lat:.5f}, {lon:.5f} cannot be used. {reason}"


def _place(site: Stop | Landmark, kerbs: Kerbs, at: int) -> Place:
    if isinstance(site, Landmark):
        return Place(name=site.name, point=site.door.point, kerb=kerbs.point(at), role=site.role)
    name = site.rows[0].address or site.rows[0].label
    return Place(
        name=name,
        point=site.door.point,
        kerb=kerbs.point(at),
        rows=site.rows,
        road_closes=site.road_closes,
    )


def barred_places(day: LocatedDay, sites: Sites) -> list[frozenset[int]]:
    """For each type, the places in zones that bar it, except the depot, its base and its end."""
    points = [site.door.point for site in sites.in_order]
    barred: list[set[int]] = [set() for _ in day.fleet]
    for zone in day.zones:
        inside = {place for place, is_inside in enumerate(zone.contains(points)) if is_inside}
        for index, places in enumerate(barred):
            places |= set() if index in zone.types else inside
    return [
        frozenset(places - {DEPOT, *(sites.place_of[site] for site in endpoints if site)})
        for places, *endpoints in zip(barred, day.bases, day.ends, strict=True)
    ]
