"""Decides which of the places of one name `roads.place` means."""

import json
import math
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import shapely
import shapely.ops

from subtours.cache import cached_bytes
from subtours.config.roads import RoadsConfig
from subtours.errors import InputError
from subtours.geometry import Box, Point, metres_between, widened
from subtours.messages import some
from subtours.progress import Progress

_LAYOUT_VERSION = 1
_MOST_RESULTS = 40
_MOST_NAMED = 5
# About 50 m, which keeps the reply small where many places share a name.
_OUTLINE_DEGREES = 0.0005


@dataclass(frozen=True)
class NamedPlace:
    """`outline` is in longitude and latitude. A building, a station or a road is no settlement."""

    name: str
    outline: shapely.Geometry
    is_settlement: bool

    @property
    def box(self) -> Box:
        west, south, east, north = self.outline.bounds
        return Box(south, west, north, east)

    def metres_to(self, point: Point) -> float:
        nearest, _ = shapely.ops.nearest_points(self.outline, shapely.Point(point.lon, point.lat))
        return math.floor(metres_between(Point(nearest.y, nearest.x), point))


def find_place(
    name: str, settings: RoadsConfig, depot: Point | None, stops: Point | None, progress: Progress
) -> NamedPlace:
    """The place at the depot, or else at the middle of the `stops`, or else the best known."""
    key = (_LAYOUT_VERSION, settings.nominatim_url, name)
    stored = cached_bytes("places", key, lambda: _search(name, settings, progress))
    places = [
        NamedPlace(title, shapely.from_wkb(outline), is_settlement)
        for title, outline, is_settlement in json.loads(stored)
    ]
    places.sort(key=lambda place: not place.is_settlement)
    if (anchor := depot or stops) and (near := _covering(places, anchor, settings.margin_metres)):
        chosen, others = near, []
    elif depot:
        found = [f"{each.name} ({each.metres_to(depot) / 1000:,.1f} km away)" for each in places]
        raise InputError(
            f"roads.place: no place called {name!r} contains the depot at {depot.lat}, "
            f"{depot.lon}. Found: {_some(found)}. Check depot.lat and depot.lon, add the region "
            "to the name, or raise roads.margin_metres until it reaches the depot."
        )
    else:
        chosen = places[0]
        others = [
            each.name
            for each in places
            if each.is_settlement and not each.outline.intersects(chosen.outline)
        ]
    doubt = (
        f" It could also be {_some(others)}. Give depot.lat and depot.lon to say which one you "
        "mean."
    )
    progress.note(f"roads.place is taken to be {chosen.name}.{doubt * bool(others)}")
    return chosen


def _covering(places: Sequence[NamedPlace], point: Point, margin: float) -> NamedPlace | None:
    """Of those whose download would cover the point: a depot often stands just out of town."""
    return min(
        (place for place in places if widened(place.box, margin).holds(point)),
        key=lambda place: (not place.is_settlement, place.metres_to(point)),
        default=None,
    )


def _some(names: Sequence[str]) -> str:
    return some(dict.fromkeys(names), _MOST_NAMED, "; ")


def _search(name: str, settings: RoadsConfig, progress: Progress) -> bytes:
    import osmnx
    from osmnx._nominatim import _nominatim_request

    from subtours.osm.download.servers import Server
    from subtours.osm.http import RateLimiter

    def request() -> list[tuple[str, str, bool]]:
        # The public functions of osmnx give one result: the first polygon, whatever it is.
        fields: dict[str, int | str] = {"q": name, "format": "json", "limit": _MOST_RESULTS}
        fields |= {"polygon_geojson": 1, "polygon_threshold": str(_OUTLINE_DEGREES)}
        return [_read(result, name) for result in _nominatim_request(OrderedDict(fields))]

    progress.start("Looking up roads.place")
    url = settings.nominatim_url or osmnx.settings.nominatim_url
    if not (places := Server("Nominatim", url, list, RateLimiter(url, 1)).ask(request, progress)):
        raise InputError(
            f"roads.place: no place is called {name!r}. "
            "Check the spelling and add the country, or set roads.box."
        )
    return json.dumps(places).encode()


def _read(result: dict[str, Any], name: str) -> tuple[str, str, bool]:
    """For a place that is mapped as a point, Nominatim's box is the usual size of its kind."""
    outline = shapely.from_geojson(json.dumps(result.get("geojson")), on_invalid="ignore")
    if outline is None or not outline.area:
        south, north, west, east = map(float, result["boundingbox"])
        outline = shapely.box(west, south, east, north)
    is_settlement = result.get("class", result.get("category")) in ("boundary", "place")
    is_settlement &= result.get("type") not in ("house", "farm", "square", "isolated_dwelling")
    title = str(result.get("display_name", name))
    return title, shapely.to_wkb(shapely.make_valid(outline), hex=True), is_settlement
