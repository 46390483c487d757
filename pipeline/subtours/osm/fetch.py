"""Downloads an area, tile by tile, into one ordinary `.osm.pbf` file."""

import json
import math
from contextlib import suppress
from datetime import date
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import osmium
import shapely

from subtours.cache import cached_bytes, entry_path
from subtours.config.roads import RoadsConfig
from subtours.errors import InputError, ServiceError
from subtours.geometry import Box, widened
from subtours.osm.servers import Element, map_elements, place_outline
from subtours.progress import Progress

# A dense city of this size still fits a public server's limits on time and memory.
_TILE_DEGREES = 0.2
_MOST_TILES = 64
_KINDS = ("node", "way", "relation")


def fetch_map(area: Box | str, settings: RoadsConfig, path: Path, progress: Progress) -> None:
    """`area` is a box or the name of a place. The file is complete if this returns."""
    progress.start("Downloading the map")
    tiles = _place_tiles(area, settings, progress) if isinstance(area, str) else _tiles(area)
    if len(tiles) > _MOST_TILES:
        raise InputError(
            f"[roads] asks for an area of {len(tiles):,} map tiles, and the limit for a download "
            f"is {_MOST_TILES}. Name a smaller area, or set roads.file to an extract of the region."
        )
    elements = _all_elements(tiles, settings, progress)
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


def _all_elements(tiles: list[Box], settings: RoadsConfig, progress: Progress) -> list[Element]:
    """Tiles are cached until all are there, so a run that fails is taken up by the day's next."""

    def reply(tile: Box) -> bytes:
        return json.dumps(map_elements(tile, settings)).encode()

    keys = [(settings.overpass_url, date.today(), tile) for tile in tiles]
    elements: list[Element] = []
    for done, (key, tile) in enumerate(zip(keys, tiles, strict=True)):
        progress.update(done / len(tiles), f"part {done + 1} of {len(tiles)}")
        elements += json.loads(cached_bytes("tiles", key, partial(reply, tile)))
    for key in keys:
        with suppress(OSError):
            entry_path("tiles", key).unlink()
    return elements


def _place_tiles(place: str, settings: RoadsConfig, progress: Progress) -> list[Box]:
    outline, name = place_outline(place, settings)
    progress.note(f"roads.place is taken to be {name}.")
    west, south, east, north = shapely.bounds(outline).tolist()
    tiles = _tiles(widened(Box(south, west, north, east), settings.margin_metres))
    # Leaving out the tiles far from the outline spares the sea between a town and its islands.
    reaches = np.array([widened(tile, settings.margin_metres) for tile in tiles])
    needed = shapely.intersects(outline, shapely.box(*reaches[:, [1, 0, 3, 2]].T))
    return [tile for tile, is_needed in zip(tiles, needed, strict=True) if is_needed]


def _tiles(box: Box) -> list[Box]:
    def cuts(low: float, high: float) -> list[tuple[float, float]]:
        parts = max(1, math.ceil((high - low) / _TILE_DEGREES))
        return list(pairwise(np.linspace(low, high, parts + 1).tolist()))

    return [
        Box(south, west, north, east)
        for south, north in cuts(box.south, box.north)
        for west, east in cuts(box.west, box.east)
    ]


def _write(elements: list[Element], path: Path) -> int:
    """Write each element once, in the usual order of a map file. Returns the number of roads."""
    unique = {(_KINDS.index(each["type"]), each["id"]): each for each in elements}
    roads = 0
    with osmium.SimpleWriter(osmium.io.File(str(path), "pbf"), overwrite=True) as writer:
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
