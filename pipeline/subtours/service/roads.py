"""Computes the matrices that a request lacks, and the geometry of its routes."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from subtours import limits
from subtours.config.roads import TYPICAL, RoadsConfig
from subtours.config.times import TimesConfig
from subtours.config.traffic import load_traffic
from subtours.errors import InputError
from subtours.formats.json_file import ContentError
from subtours.formats.json_values import shown
from subtours.formats.vroom.answer import encoded_polyline
from subtours.formats.vroom.request import LARGEST, Location, Matrices, Request, Table, Vehicle
from subtours.formats.vroom.route import Stop, Tables
from subtours.geometry import Point
from subtours.osm.extract import Extract
from subtours.progress import Progress
from subtours.roads.router import Door, Kerb, OffRoad, Router
from subtours.service.codes import RoutingError

# For each of our profiles, the names that it has in OSRM, Valhalla and openrouteservice.
_OTHER_NAMES = {
    "van": ("car", "auto", "driving", "driving-car"),
    "truck": ("hgv", "driving-hgv"),
    "cargo_bike": (
        *("bike", "bicycle", "cycling"),
        *("cycling-regular", "cycling-road", "cycling-mountain", "cycling-electric"),
    ),
    "porter": ("foot", "pedestrian", "walking", "foot-walking", "foot-hiking"),
}
PROFILES = {name: ours for ours, names in _OTHER_NAMES.items() for name in (ours, *names)}
# VROOM lets a server move a point by many kilometres.
_SERVER_SNAP_METRES = 20_000
_ORDER = "Check that it is [longitude, latitude], and that the map covers it."


@dataclass
class Roads:
    """A `map`, or else VROOM's routing `servers` by profile. The map is read once, when needed."""

    map: Path | None = None
    engine: str = "osrm"
    servers: Mapping[str, str] = field(default_factory=dict)
    _extract: Extract | None = None
    _routers: dict[str, Router] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.map is not None and not self.map.is_file():
            raise InputError(f"--map: there is no file {self.map}. Check the path.")

    def warm_up(self, progress: Progress) -> None:
        """Prepare the whole map for each profile, and load the code that searches it."""
        from subtours.roads.local import LocalRouter

        faults = []
        for profile in _OTHER_NAMES if self.map else ():
            try:
                if isinstance(router := self.router(profile, (), progress), LocalRouter):
                    router.warm_up()
            except RoutingError as error:
                # A map may well have no roads for some of the profiles.
                faults.append(error)
        if faults and not self._routers:
            raise faults[0]

    def router(self, profile: str, points: Sequence[Point], progress: Progress) -> Router:
        """Of a large map, only the part around the first `points` that it is asked for is used."""
        from subtours.osm.source import open_map
        from subtours.roads.open import open_router

        if self.map is None:
            return self._server(profile)
        if profile not in PROFILES:
            raise ContentError(
                f"the profile {shown(profile)} has no matrices, and Subtours has no road rules for "
                f"it. Give it matrices, or choose one of {', '.join(PROFILES)}."
            )
        if (ours := PROFILES[profile]) not in self._routers:
            settings = RoadsConfig(file=self.map, traffic=TYPICAL, cut_to=None if points else False)
            try:
                self._extract = self._extract or open_map(settings, points, progress)
                self._routers[ours] = open_router(settings, self._extract, ours, progress)
            except InputError as error:
                raise RoutingError(str(error).replace("roads.file", "--map")) from None
        return self._routers[ours]

    def _server(self, profile: str) -> Router:
        from subtours.roads.osrm import OsrmRouter

        name = shown(profile)
        if self.engine != "osrm":
            raise RoutingError(
                f"The profile {name} needs roads, but -r {self.engine} is not supported. Give the "
                "request matrices, use --map FILE, or use -r osrm."
            )
        if not self.servers:
            raise RoutingError(
                f"The profile {name} needs roads for its durations, distances or geometry, but "
                "there is no map. Give the request matrices, or start Subtours with --map FILE."
            )
        if profile not in self.servers:
            raise ContentError(
                f"the profile {name} has no matrices and no routing server. Give it matrices, or "
                f"name its server with -a and -p. There are servers for {', '.join(self.servers)}."
            )
        settings = RoadsConfig(snap_metres=_SERVER_SNAP_METRES)
        return OsrmRouter(self.servers[profile], settings, profile=profile, traffic=load_traffic(1))


class Network:
    """The ways between one request's places: from its own matrices, or else from the roads."""

    def __init__(self, roads: Roads, request: Request, progress: Progress) -> None:
        self._roads, self._request, self._progress = roads, request, progress
        self._geometry = request.options.geometry
        self._snapped: dict[str, tuple[Router, dict[int, Kerb]]] = {}
        given = (request.matrices.get(own.profile, Matrices()) for own in request.vehicles)
        self.has_distances = (
            self._geometry
            or any(own.needs_distances for own in request.vehicles)
            or any(own.distances is not None for own in given)
        )

    def tables(self) -> Tables:
        return {profile: self._matrices(profile) for profile in dict(self._request.paces)}

    def _matrices(self, profile: str) -> Matrices:
        request = self._request
        given = vars(request.matrices.get(profile, Matrices()))
        rows = [own.row for own in request.places if own.row is not None]
        own = Matrices(**{key: t[np.ix_(rows, rows)] for key, t in given.items() if t is not None})
        fleet = [vehicle for vehicle in request.vehicles if vehicle.profile == profile]
        if not fleet:
            return Matrices(durations=self._on_foot(profile)) if own.durations is None else own
        needs_distances = self._geometry or any(vehicle.needs_distances for vehicle in fleet)
        if own.durations is None:
            own = replace(own, durations=self._measured(profile, "table"))
            needs_distances = self.has_distances
        if own.distances is None and needs_distances:
            own = replace(own, distances=self._measured(profile, "distances"))
        if self._geometry:
            self._kerbs(profile)
        return own

    def _measured(self, profile: str, measure: str) -> Table:
        router, kerbs = self._kerbs(profile)
        table = np.full((len(self._request.places),) * 2, LARGEST, np.int64)
        table[np.ix_([*kerbs], [*kerbs])] = getattr(router, measure)(
            [*kerbs.values()], self._progress
        )
        np.fill_diagonal(table, 0)
        return table

    def _on_foot(self, profile: str) -> Table:
        """A place that cannot be reached on foot is simply never walked to."""
        from subtours.prepare.on_roads.footways import Footways

        points = self._points(profile)
        ways = Footways.snap(
            self._roads.router(profile, points, self._progress), [*map(Door, points)]
        )
        travel = ways.travel(TimesConfig(), self._progress, with_distances=False)
        return travel.durations.astype(np.int64)

    def _points(self, profile: str) -> list[Point]:
        if len(self._request.places) > limits.PLACES:
            raise ContentError(
                f"there are more than {limits.PLACES:,} locations. Split the request."
            )
        points = []
        for place, location in enumerate(self._request.places):
            if location.coordinates is None:
                raise ContentError(
                    f"{self._names[place]} has no coordinates. {self._why_coordinates(profile)}"
                )
            lon, lat = location.coordinates
            if abs(lon) > 180 or abs(lat) > 90:
                raise RoutingError(f"{self._at(place)} is not on the earth. {_ORDER}")
            points.append(Point(lat, lon))
        return points

    def _why_coordinates(self, profile: str) -> str:
        matrices, name = self._request.matrices, shown(profile)
        if matrices.get(profile, Matrices()).durations is None:
            others = ", ".join(shown(own) for own in matrices if own != profile)
            return (
                f"They are needed because the profile {name} has no durations in matrices. Add "
                f"that matrix, or correct the profile{f' (matrices has {others})' * bool(others)}."
            )
        if self._geometry:
            return "They are needed for the geometry. Add them, or leave out -g and options.g."
        return (
            f"They are needed for per_km or max_distance, because the profile {name} has no "
            "distances in matrices. Add that matrix, or remove those keys."
        )

    @cached_property
    def _names(self) -> dict[int, str]:
        named = [*self._request.named_locations()]
        return {self._request.place(location): name for name, location in reversed(named)}

    def _at(self, place: int) -> str:
        name, coordinates = self._names[place], self._request.places[place].coordinates
        return f"{name[0].upper()}{name[1:]}, at {json.dumps(coordinates)},"

    def _kerbs(self, profile: str) -> tuple[Router, dict[int, Kerb]]:
        """By place. Only those that no vehicle of the profile may visit can be missing."""
        if profile in self._snapped:
            return self._snapped[profile]
        request, points = self._request, self._points(profile)
        fleet = [own for own in request.vehicles if own.profile == profile]
        skills = {own.skills for own in fleet}
        needed: list[Location] = [end for own in fleet for end in (own.start, own.end) if end]
        needed += [
            task.location
            for task in request.tasks
            if request.options.plan_mode or any(task.skills <= own for own in skills)
        ]
        needed += request.handovers.places if request.handovers else ()
        places = [*dict.fromkeys(map(request.place, needed))]
        order = [*dict.fromkeys([*places, *range(len(points))])]
        router = self._roads.router(profile, points, self._progress)
        first, *others = (Door(points[place]) for place in order)
        found = dict(zip(order, router.snap(first, others), strict=True))
        for place in places:
            if isinstance(lost := found[place], OffRoad):
                raise RoutingError(
                    f"{self._at(place)} cannot be reached with the profile {shown(profile)}. "
                    f"{lost.finding} {_ORDER}"
                )
        kerbs = {place: kerb for place, kerb in found.items() if isinstance(kerb, Kerb)}
        return self._snapped.setdefault(profile, (router, kerbs))

    def geometry(self, vehicle: Vehicle, stops: Sequence[Stop]) -> str:
        """The way that the vehicle drives, without any loop on foot."""
        router, kerbs = self._kerbs(vehicle.profile)
        places = (self._request.place(s.location) for s in stops if s.location and s.loop is None)
        legs = router.legs([*pairwise(kerbs[place] for place in places if place in kerbs)])
        return encoded_polyline(np.concatenate([leg.line for leg in legs]))
