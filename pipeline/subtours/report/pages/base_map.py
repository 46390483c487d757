"""The folium map that the report draws on, with Leaflet inside the page instead of on a CDN.

Routes and stops reach the page as data, and the scripts in `static/` add them to this map.
"""

import json
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from markupsafe import Markup
from xstatic.pkg import leaflet

from subtours.cache import cached_bytes
from subtours.digests import file_digest
from subtours.geometry import Box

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
