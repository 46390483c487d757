"""Downloads an area from Overpass, tile by tile, into one ordinary `.osm.pbf` file."""

import json
import math
import re
from collections import OrderedDict
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import osmnx
import requests
import shapely
from osmnx._overpass import _overpass_request

from subtours.cache import cached_bytes, entry_path
from subtours.config.roads import RoadsConfig
from subtours.errors import InputError, ServiceError
from subtours.geometry import Box, widened
from subtours.osm.download.place import NamedPlace
from subtours.osm.download.servers import QUERY_SECONDS, Server
from subtours.osm.extract import TOWN_LEVELS, TOWN_REACH_METRES
from subtours.osm.http import BUSY_WAIT, BadReplyError, RateLimiter, raise_for_status
from subtours.progress import Progress

_MOST_TILES = 64
_KINDS = ("node", "way", "relation")

_LAYOUT_VERSION = 3
# Most cities of this size fit a public server's limits on time and memory.
_TILE_DEGREES = 0.2
# If a sixty-fourth of a tile is still too much, its size is not the cause.
_MOST_SPLITS = 3

Element = dict[str, Any]

_SECONDS_BETWEEN_TILES = 2

_BOUNDARIES = (
    f'["boundary"="administrative"]["admin_level"~"^({"|".join(TOWN_LEVELS)})$"]',
    '["boundary"="postal_code"]',
)
# All that the router and the geocoder read.
_WANTED = (
    'way["highway"]',
    'relation["highway"]["type"="multipolygon"]',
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
        limiter = RateLimiter(url, _SECONDS_BETWEEN_TILES, cools_down=True)
        self.server = Server("Overpass", url, dict, limiter)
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
            raise_for_status(response, busy_wait=BUSY_WAIT)
        found = _ERROR.search(response.content[-2000:])
        error = found[1].decode("ascii", "replace") if found else ""
        if _BUSY.search(error):
            raise BadReplyError(f"it is too busy (HTTP status {response.status_code})", BUSY_WAIT)
        if cause := _TOO_LARGE.search(error):
            raise TileTooLargeError(f"it gave up with {cause[0]!r}")
        if self.has_areas and _NO_AREAS.search(error):
            # It was set up without the index that tells what lies around a point.
            self.has_areas = False
            raise BadReplyError("it does not support area queries")
        if response.status_code == 504:
            # Overpass says so when it is busy. So this is a timeout of a gateway in front of it.
            raise TileTooLargeError("HTTP status 504")


def fetch_map(
    area: Box | NamedPlace, settings: RoadsConfig, path: Path, progress: Progress
) -> None:
    """The file is complete if this returns."""
    tiles = box_tiles(area) if isinstance(area, Box) else place_tiles(area, settings.margin_metres)
    if len(tiles) > _MOST_TILES:
        raise InputError(
            f"[roads] asks for an area of {len(tiles):,} map tiles, and the limit for a download "
            f"is {_MOST_TILES}. Name a smaller area, or set roads.file to an extract of the region."
        )
    if not settings.overpass_url:
        progress.note(
            "The public Overpass server asks businesses to get their maps elsewhere. For daily "
            "use, set roads.file to an extract, such as one from https://download.geofabrik.de."
        )
    progress.start("Downloading the map")
    overpass = Overpass(settings.overpass_url)
    elements = tile_elements(tiles, overpass, progress)
    if not overpass.has_areas:
        progress.note(
            "The Overpass server has no areas, so the map may lack the boundary of the town "
            "around it. Some addresses may be marked for review because of their town."
        )
    try:
        roads = _write(elements, path)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise ServiceError(
            "The Overpass server sent something that is not map data. "
            "Check roads.overpass_url, or set roads.file."
        ) from error
    if not roads:
        raise InputError(
            "The downloaded area has no roads. Check the area in [roads] (latitude comes first), "
            "and that the Overpass server covers it."
        )


def _write(elements: list[Element], path: Path) -> int:
    """Write each element once, in the usual order of a map file. Returns the number of roads."""
    unique = {(_KINDS.index(each["type"]), each["id"]): each for each in elements}
    roads = 0
    with osmium.SimpleWriter(osmium.io.File(path, "pbf"), overwrite=True) as writer:
        for key in sorted(unique):
            element = unique[key]
            common = {"id": element["id"], "tags": element.get("tags", {})}
            if element["type"] == "node":
                location = float(element["lon"]), float(element["lat"])
                writer.add_node(osmium.osm.mutable.Node(location=location, **common))
            elif element["type"] == "way":
                writer.add_way(osmium.osm.mutable.Way(nodes=element["nodes"], **common))
                roads += "highway" in common["tags"]
            else:
                members = [(one["type"][0], one["ref"], one["role"]) for one in element["members"]]
                writer.add_relation(osmium.osm.mutable.Relation(members=members, **common))
    return roads


def box_tiles(box: Box) -> list[Box]:
    sides = box.north - box.south, box.east - box.west
    return _divided(box, *(max(1, math.ceil(side / _TILE_DEGREES)) for side in sides))


def place_tiles(place: NamedPlace, margin: float) -> list[Box]:
    """Tiles far from the outline are skipped, such as the sea between a town and its islands."""
    tiles = box_tiles(widened(place.box, margin))
    reaches = np.array([widened(tile, margin) for tile in tiles])
    needed = shapely.intersects(place.outline, shapely.box(*reaches[:, [1, 0, 3, 2]].T))
    return [tile for tile, is_needed in zip(tiles, needed, strict=True) if is_needed]


def tile_elements(tiles: Sequence[Box], overpass: Overpass, progress: Progress) -> list[Element]:
    """Tiles are cached until all are there, so that a failed run can be resumed on the same day."""
    keys, today, shown = [], date.today(), _TileProgress(progress, len(tiles))

    def fetch(tile: Box, splits: int) -> list[Element]:
        def reply() -> bytes:
            elements = overpass.elements(tile, shown)
            if not isinstance(elements, TileTooLargeError):
                return json.dumps(elements).encode()
            if splits == _MOST_SPLITS:
                raise overpass.server.failure(elements)
            return b"null"

        keys.append((_LAYOUT_VERSION, overpass.server.url, today, tile))
        elements: list[Element] | None = json.loads(cached_bytes("tiles", keys[-1], reply))
        if elements is None:
            return [each for part in _divided(tile, 2, 2) for each in fetch(part, splits + 1)]
        shown.advance(1 / 4**splits)
        return elements

    shown.advance(0)
    elements = [each for tile in tiles for each in fetch(tile, 0)]
    for key in keys:
        with suppress(OSError):
            entry_path("tiles", key).unlink()
    return elements


class _TileProgress(Progress):
    """Keeps showing the share of finished tiles while a request reports that it waits."""

    def __init__(self, shown: Progress, tiles: int) -> None:
        self._shown, self._tiles, self._done = shown, tiles, 0.0

    def advance(self, tiles: float) -> None:
        self._done += tiles
        self.update(0, f"part {min(int(self._done) + 1, self._tiles)} of {self._tiles}")

    def update(self, fraction: float, detail: str = "") -> None:
        self._shown.update(self._done / self._tiles, detail)


def _divided(box: Box, rows: int, columns: int) -> list[Box]:
    return [
        Box(south, west, north, east)
        for south, north in pairwise(np.linspace(box.south, box.north, rows + 1).tolist())
        for west, east in pairwise(np.linspace(box.west, box.east, columns + 1).tolist())
    ]


def _degrees(*figures: float) -> str:
    return ",".join(f"{figure:.5f}" for figure in figures)
