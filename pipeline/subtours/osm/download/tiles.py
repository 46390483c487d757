"""Divides an area into tiles that a server can manage, and gets them one after the other."""

import json
import math
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise

import numpy as np
import shapely

from subtours.cache import cached_bytes, entry_path
from subtours.geometry import Box, widened
from subtours.osm.download.overpass import Element, Overpass, TileTooLargeError
from subtours.osm.download.place import NamedPlace
from subtours.progress import Progress

_LAYOUT_VERSION = 2
# Most cities of this size fit a public server's limits on time and memory.
_TILE_DEGREES = 0.2
# If a sixty-fourth of a tile is still too much, its size is not the cause.
_MOST_SPLITS = 3


def box_tiles(box: Box) -> list[Box]:
    sides = box.north - box.south, box.east - box.west
    return _divided(box, *(max(1, math.ceil(side / _TILE_DEGREES)) for side in sides))


def place_tiles(place: NamedPlace, margin: float) -> list[Box]:
    """Leaving out the tiles far from the outline spares the sea between a town and its islands."""
    tiles = box_tiles(widened(place.box, margin))
    reaches = np.array([widened(tile, margin) for tile in tiles])
    needed = shapely.intersects(place.outline, shapely.box(*reaches[:, [1, 0, 3, 2]].T))
    return [tile for tile, is_needed in zip(tiles, needed, strict=True) if is_needed]


def tile_elements(tiles: Sequence[Box], overpass: Overpass, progress: Progress) -> list[Element]:
    """Tiles are cached until all are there, so a run that fails is taken up by the day's next."""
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
    """Keeps the share of tiles that are done on show while a request tells of its waits."""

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
