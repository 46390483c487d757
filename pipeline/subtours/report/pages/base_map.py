"""The folium map that the report draws on, with Leaflet inside the page instead of on a CDN.

Routes and stops reach the page as data, and the scripts in `static/` add them to this map.
"""

import json
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import numpy as np
from markupsafe import Markup
from xstatic.pkg import leaflet

from subtours.cache import cached_bytes
from subtours.digests import file_digest
from subtours.geometry import Box, Point, metres_between
from subtours.report.view.day_view import DayView
from subtours.roads.router import Line

_WHOLE_WORLD = [[-90.0, -180.0], [90.0, 180.0]]
_CREDIT = '&copy; <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors'


@dataclass(frozen=True)
class BaseMap:
    """The parts of the page. `script` leaves Leaflet's map in the variable `map`."""

    element: Markup
    script: Markup
    library_script: Markup
    library_style: Markup
    credit: str = _CREDIT


def make_base_map(box: Box, tiles: str | None) -> BaseMap:
    """Importing folium takes half a second, so its map is cached, and only the bounds are new."""

    def render() -> bytes:
        from subtours.report.pages.folium_map import render_map

        return json.dumps(render_map(_WHOLE_WORLD, tiles, _CREDIT)).encode()

    source = file_digest(Path(__file__).with_name("folium_map.py"))
    key = (version("folium"), version("branca"), source, _WHOLE_WORLD, tiles, _CREDIT)
    element, script = json.loads(cached_bytes("pages", key, render))
    bounds = [[box.south, box.west], [box.north, box.east]]
    library = Path(leaflet.BASE_DIR)
    return BaseMap(
        element=Markup(element),
        script=Markup(script.replace(json.dumps(_WHOLE_WORLD), json.dumps(bounds))),
        library_script=Markup((library / "leaflet.js").read_text(encoding="utf-8")),
        library_style=Markup((library / "leaflet.css").read_text(encoding="utf-8")),
    )


# The map opens on the stops alone where a far depot would shrink them more than this many times,
# and they are too many to be told apart then.
_MOST_SHRINKING = 2
_MANY_STOPS = 50


def map_bounds(view: DayView) -> tuple[Box, Box]:
    """What the map opens on, and all that is driven. A row with no stop may be a continent away."""
    places = view.day.places[: view.day.instance.items + 1]
    points = np.array([place.point for place in places])
    lines = [vehicle.line for vehicle in view.vehicles]
    lines += [loop.line for vehicle in view.vehicles for loop in vehicle.loops]
    whole = _around(np.concatenate([points, *lines]))
    if len(places) <= _MANY_STOPS:
        return whole, whole
    stops = _around(points[1:])
    return stops if _diagonal(whole) > _MOST_SHRINKING * _diagonal(stops) else whole, whole


def _around(points: Line) -> Box:
    return Box(*points.min(axis=0).tolist(), *points.max(axis=0).tolist())


def _diagonal(box: Box) -> float:
    return metres_between(Point(box.south, box.west), Point(box.north, box.east))
