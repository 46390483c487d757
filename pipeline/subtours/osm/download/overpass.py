"""What is asked of Overpass for one tile, and what its refusals mean."""

import re
from collections import OrderedDict
from typing import Any

import osmnx
import requests
from osmnx._overpass import _overpass_request

from subtours.geometry import Box, widened
from subtours.osm.download.servers import QUERY_SECONDS, Server
from subtours.osm.extract import TOWN_LEVELS, TOWN_REACH_METRES
from subtours.osm.pace import Pace
from subtours.osm.retries import BUSY_WAIT, BadReplyError, refuse_failure
from subtours.progress import Progress

Element = dict[str, Any]

_SECONDS_BETWEEN_TILES = 2

_BOUNDARIES = (
    f'["boundary"="administrative"]["admin_level"~"^({"|".join(TOWN_LEVELS)})$"]',
    '["boundary"="postal_code"]',
)
# All that the router and the geocoder read.
_WANTED = (
    'way["highway"]',
    'way["route"~"^(ferry|shuttle_train)$"]',
    'relation["type"~"^(restriction|associatedStreet|street$)"]',
    'nwr["addr:housenumber"]',
    'nwr["addr:housename"]',
    'way["addr:interpolation"]',
    'nwr["place"]["name"]["place"!~"^(country|state|region|province|county|sea|ocean)$"]',
    'nwr["name"][~"^(amenity|building|leisure|shop|office|tourism|craft|landuse)$"~"."]',
    *(f"relation{tags}" for tags in _BOUNDARIES),
)

# Overpass puts its errors at the end of a JSON reply, or into a short page of any status.
_ERROR = re.compile(rb"runtime error: ([^\n<]*)")
_TOO_LARGE = re.compile(r"Query (timed out|r[au]n out of memory)")
_BUSY = re.compile(r"too busy|rate_limited")
_NO_AREAS = re.compile(r"_areas|area_\w+\.bin|dispatcher .* is turned off")


class TileTooLargeError(BadReplyError):
    """The server gave up on a tile, and may manage its parts."""


class Overpass:
    """One download's requests to a server, or to that of osmnx's settings."""

    def __init__(self, url: str | None) -> None:
        url = url or osmnx.settings.overpass_url
        # The server keeps a user's slot taken for a time that grows with that of the last query.
        pace = Pace(url, _SECONDS_BETWEEN_TILES, cools_down=True)
        self.server = Server("Overpass", url, dict, pace)
        self.has_areas = True

    def elements(self, tile: Box, progress: Progress) -> list[Element] | TileTooLargeError:
        """What we read of the map here, with all nodes of its ways and members of its relations."""
        too_large = None

        def request() -> list[Element]:
            nonlocal too_large
            try:
                # The public functions of osmnx drop barriers and relations, and so all turn bans.
                return list(_overpass_request(OrderedDict(data=self._query(tile)))["elements"])
            except requests.ReadTimeout:
                too_large = TileTooLargeError("no answer in time")
            except TileTooLargeError as error:
                too_large = error
            return []

        elements = self.server.ask(request, progress, self._inspect)
        return too_large or elements

    def _query(self, tile: Box) -> str:
        wanted = "".join(f"{selector}({_degrees(*tile)});" for selector in _WANTED)
        around = _degrees(*widened(tile, TOWN_REACH_METRES))
        found = f'({wanted}node["place"~"^(city|town)$"]({around});)'
        if self.has_areas:
            # A box finds only the boundaries that cross it, and not those that lie around it.
            middle = _degrees((tile.south + tile.north) / 2, (tile.west + tile.east) / 2)
            enclosing = "".join(f"relation(pivot.towns){tags};" for tags in _BOUNDARIES)
            found += f"->.inside;is_in({middle})->.towns;(.inside;{enclosing})"
        return f"[out:json][timeout:{QUERY_SECONDS}];{found};(._;>;);out;"

    def _inspect(self, response: requests.Response) -> None:
        if response.status_code == 429 or "Retry-After" in response.headers:
            refuse_failure(response, busy_wait=BUSY_WAIT)
        found = _ERROR.search(response.content[-2000:])
        error = found[1].decode("ascii", "replace") if found else ""
        if _BUSY.search(error):
            raise BadReplyError(f"it is too busy (HTTP status {response.status_code})", BUSY_WAIT)
        if cause := _TOO_LARGE.search(error):
            raise TileTooLargeError(f"it gave up with {cause[0]!r}")
        if self.has_areas and _NO_AREAS.search(error):
            # It was set up without the index that tells what lies around a point.
            self.has_areas = False
            raise BadReplyError("it has no areas")
        if response.status_code == 504:
            # Overpass says so when it is busy. This is a gateway before it that lost patience.
            raise TileTooLargeError("HTTP status 504")


def _degrees(*figures: float) -> str:
    return ",".join(f"{figure:.5f}" for figure in figures)
