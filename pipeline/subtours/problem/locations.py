"""The caller's locations as the config's places, on a map or on matrices."""

from collections.abc import Mapping
from itertools import count
from typing import Any

from pydantic import ValidationError

from subtours.config.faults import key_faults
from subtours.config.places import PlaceConfig
from subtours.config.schema import Config
from subtours.config.traffic import traffic_for
from subtours.geometry import Point
from subtours.prepare.on_roads.snap import OpenRouter
from subtours.prepare.stops.grouping import DOOR_DECIMALS
from subtours.problem.inputs import Id, plain
from subtours.problem.matrices import ANY_PROFILE, Matrices
from subtours.problem.router import TableRouter
from subtours.problem.terms import Terms
from subtours.roads.conditions.period import Period
from subtours.roads.router import Router
from subtours.spelling import find_name

# In degrees. Locations with equal coordinates are moved this far apart, which is 40 cm.
_NUDGE = 4 * 10**-DOOR_DECIMALS
# Locations without coordinates stand on a grid, too far apart for any two to count as one place.
_GRID_STEP, _GRID_WIDTH = 0.001, 1_000


class OnMap:
    """A location is an address or coordinates. A `ValueError` has a text for the user."""

    has_map = has_coordinates = has_distances = True

    def __init__(self) -> None:
        self._places: list[tuple[str, dict[str, Any]]] = []

    def table(self, location: object, name_key: str = "name") -> dict[str, Any]:
        """The keys of a place in a config. A dict keeps its other keys."""
        if not isinstance(location := plain(location), dict):
            return self._table(location, name_key)
        if "location" not in location:
            return self._own_keys(location)
        return self._table(location.pop("location"), name_key) | location

    def place(self, location: object) -> PlaceConfig:
        """For a job or an event, whose address is what its place is called."""
        try:
            return PlaceConfig.model_validate(self.table(location, "address"))
        except ValidationError as error:
            fault = key_faults(error, PlaceConfig)[0]
            raise ValueError(Terms().fault(fault, fault.key)) from None

    def add_place(self, location: object, title: str = "") -> dict[str, Any]:
        """A depot, a meeting point or a drop point. Only the first depot has no `title`."""
        table = self.table(location)
        if title and not table.get("name"):
            table["name"] = title
        self._places.append((str(table["name"]) if title else "depot", table))
        return table

    def name_of(self, location: object) -> str | None:
        """That of the added place that it lies at, or else that it names."""
        names = {str(own.get("name", name)): name for name, own in self._places}
        names |= {"depot": "depot"}
        found = find_name(location, names) if isinstance(location, str) else None
        try:
            spot = _spot(self.table(location))
        except ValueError:
            if found is None:
                raise
            return names[found]
        at_spot = next((name for name, own in self._places if _spot(own) == spot), None)
        # On matrices, a label wins over a name.
        return at_spot or (names[found] if found and self.has_map else None)

    def location(self, point: Point) -> Id | tuple[float, float]:
        """What a result says of the place."""
        return float(point.lat), float(point.lon)

    def _own_keys(self, place: dict[str, Any]) -> dict[str, Any]:
        return place

    def _table(self, location: Any, name_key: str) -> dict[str, Any]:
        if isinstance(location, str):
            return {"address": location}
        if getattr(location, "geom_type", "") == "Point" and not location.is_empty:
            return {"lat": location.y, "lon": location.x}
        if isinstance(location, list | tuple) and len(location) == 2:
            return {"lat": location[0], "lon": location[1]}
        index = "; an index needs roads=Matrices(...)" * isinstance(location, int)
        raise ValueError(f"give an address or (lat, lon){index}")


class OnMatrices(OnMap):
    """A location is a label or an index.

    The stages know a place by its point, so each location gets one of its own. A location keeps
    the point that it had in an `earlier` plan, even if its row has changed.
    """

    has_map = False

    def __init__(self, matrices: Matrices, earlier: Mapping[Id, Point]) -> None:
        super().__init__()
        self._matrices, self.labels = matrices, matrices.locations
        self.has_coordinates = matrices._coordinates is not None
        self.has_distances = bool(matrices._distances)
        self.profiles = [name for name in matrices._durations if name != ANY_PROFILE]
        self.points = dict(earlier)
        self._labels = {point: label for label, point in earlier.items()}
        grid = (_on_grid(number) for number in count(len(earlier)))
        for row, label in enumerate(matrices.locations):
            if label not in self.points:
                wanted = matrices._coordinates[row] if matrices._coordinates else next(grid)
                self.points[label] = point = self._free_point(wanted)
                self._labels[point] = label

    def location(self, point: Point) -> Id:
        return self._labels[point]

    def routers(self, config: Config) -> OpenRouter:
        matrices = self._matrices
        rows = {self.points[label]: row for row, label in enumerate(matrices.locations)}

        def router_for(profile: str, period: Period) -> Router:
            key = profile if self.profiles else ANY_PROFILE
            return TableRouter(
                matrices._durations[key],
                matrices._distances.get(key),
                rows,
                matrices.locations,
                traffic_for(config.roads, profile),
            )

        return router_for

    def _own_keys(self, place: dict[str, Any]) -> dict[str, Any]:
        raise ValueError('on matrices, give a label or an index, or a dict with that as "location"')

    def _table(self, location: Any, name_key: str) -> dict[str, Any]:
        label = self._matrices._label(location)
        lat, lon = self.points[label]
        name = label if isinstance(label, str) else f"Location {label}"
        return {"lat": lat, "lon": lon, name_key: name}

    def _free_point(self, wanted: Point) -> Point:
        """The stages take (0, 0) for a missing position."""
        lon = round(wanted.lon, DOOR_DECIMALS)
        nudged = (Point(round(wanted.lat + n * _NUDGE, DOOR_DECIMALS), lon) for n in count())
        return next(point for point in nudged if point not in self._labels and any(point))


def _on_grid(number: int) -> Point:
    row, column = divmod(number, _GRID_WIDTH)
    return Point(1 + row * _GRID_STEP, 1 + column * _GRID_STEP)


def _spot(place: Mapping[str, Any]) -> object:
    if place.get("lat") is not None:
        return place["lat"], place.get("lon")
    return tuple(place.get(key, "") for key in ("address", "postcode", "city"))
