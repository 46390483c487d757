"""The folium map that the report draws on, with Leaflet inside the page instead of on a CDN.

folium runs Jinja over everything that it is given, so it never sees a user's text. Routes and stops
reach the page as data, and the scripts in `static/` add them to this map.
"""

from dataclasses import dataclass
from pathlib import Path

import folium
from markupsafe import Markup
from xstatic.pkg import leaflet

from subtours.geometry import Box

_CLOSEST_ZOOM = 19
_CREDIT = '&copy; <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors'


@dataclass(frozen=True)
class BaseMap:
    """The parts of the page. `script` leaves Leaflet's map in the variable `map`."""

    element: Markup
    script: Markup
    library_script: Markup
    library_style: Markup
    credit: str = _CREDIT


class _Map(folium.Map):
    """folium's names are random. Ours is fixed for the scripts' sake, and so that pages repeat."""

    def get_name(self) -> str:
        return "map"


class _Tiles(folium.TileLayer):
    def get_name(self) -> str:
        return "tiles"


def make_base_map(box: Box, tiles: str | None) -> BaseMap:
    base = _Map(
        tiles=None,
        control_scale=True,
        zoom_snap=0.1,
        wheel_px_per_zoom_level=90,
        maxZoom=_CLOSEST_ZOOM,
    )
    if tiles:
        _Tiles(tiles, attr=_CREDIT, max_zoom=_CLOSEST_ZOOM, class_name="tiles").add_to(base)
    base.fit_bounds([[box.south, box.west], [box.north, box.east]], max_zoom=17)
    figure = base.get_root()
    assert isinstance(figure, folium.Figure)
    figure.render()
    library = Path(leaflet.BASE_DIR)
    return BaseMap(
        element=Markup(figure.html.render()),
        script=Markup(figure.script.render()),
        library_script=Markup((library / "leaflet.js").read_text(encoding="utf-8")),
        library_style=Markup((library / "leaflet.css").read_text(encoding="utf-8")),
    )
