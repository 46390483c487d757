"""The entries of the address index, and the map's tags that they come from."""

import math
import re
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from subtours.geometry import EARTH_RADIUS, Point
from subtours.osm.addresses import Tags

GridCell = tuple[int, int]

SQUARE_METRES = 1_000
_SETTLEMENTS = {
    "city",
    "town",
    "village",
    "hamlet",
    "borough",
    "suburb",
    "quarter",
    "neighbourhood",
}
_NOT_STREETS = {"bus_stop", "platform", "proposed", "razed", "abandoned", "corridor", "elevator"}
_LANDMARK_KEYS = ("amenity", "building", "leisure", "shop", "office", "tourism", "craft", "landuse")


class SpatialGrid:
    """Squares that are `metres` wide at `latitude`."""

    def __init__(self, metres: float, latitude: float) -> None:
        self.latitude = latitude
        self._height = math.degrees(metres / EARTH_RADIUS)
        self._width = self._height / max(math.cos(math.radians(latitude)), 0.01)

    def of(self, point: Point) -> GridCell:
        return int(point.lat // self._height), int(point.lon // self._width)

    def middle(self, cell: GridCell) -> Point:
        return Point((cell[0] + 0.5) * self._height, (cell[1] + 0.5) * self._width)

    @staticmethod
    def around(cell: GridCell) -> list[GridCell]:
        """The cell and its eight neighbours."""
        return [(cell[0] + north, cell[1] + east) for north in (-1, 0, 1) for east in (-1, 0, 1)]


class Source(IntEnum):
    """Where a site comes from, the most reliable first."""

    HOUSE = 0
    REGISTER = 1
    INTERPOLATION = 2
    LONG_INTERPOLATION = 3
    HOUSE_WITHOUT_STREET = 4
    ROAD = 5


class NameRank(IntEnum):
    CURRENT = 0
    ALTERNATIVE = 1
    FORMER = 2


class Area(NamedTuple):
    """What the map says of the town and postcode at a site.

    Towns are keys of names. The `near` ones are those of the sites and settlements around.
    `centre` is that of the town, and `square` is the site's in a grid of `SQUARE_METRES`.
    """

    town_name: str
    postcode: str
    towns: tuple[str, ...]
    near_towns: tuple[str, ...]
    near_districts: tuple[str, ...]
    centre: Point
    square: GridCell


class Numbering(NamedTuple):
    """How the houses of a map are numbered.

    Attributes:
        letters_are_stairs: Whether `12 A` is a staircase of house 12.
        flat_comes_first: Whether `108-777` is flat 108 of house 777.
        metres_a_number: How fast the numbers of a usual street rise.
        outward_share: The share of streets whose numbers rise away from the town's centre.
    """

    letters_are_stairs: bool
    flat_comes_first: bool
    metres_a_number: float
    outward_share: float


class District(NamedTuple):
    """The part of the map that shares a postcode, or the first part of a long one."""

    middle: Point
    town_names: list[str]


@dataclass(frozen=True, slots=True)
class Site:
    """A house, or a point on a road. Road points and some houses have no `number`."""

    point: Point
    area: Area
    source: Source
    number: str = ""


_RANKS = {
    "name": NameRank.CURRENT,
    "official_name": NameRank.ALTERNATIVE,
    "alt_name": NameRank.ALTERNATIVE,
    "short_name": NameRank.ALTERNATIVE,
    "loc_name": NameRank.ALTERNATIVE,
    "old_name": NameRank.FORMER,
}

_NAME_KEY = re.compile(rf"({'|'.join(_RANKS)})(?::(?:[a-z]{{2,3}}|left|right))?")


def names_of(tags: Tags) -> list[tuple[str, NameRank]]:
    """All names in all languages, and each half of one such as `Rue Haute - Hoogstraat`."""
    names = []
    for key, value in tags.items():
        if kind := _NAME_KEY.fullmatch(key):
            parts = {value: None} | dict.fromkeys(re.split(r";| [-/] ", value))
            names += [(part, _RANKS[kind[1]]) for part in parts]
    return names


def street_of(tags: Tags) -> str:
    """A house's street, or the hamlet or square that it is numbered in."""
    return tags.get("addr:street") or tags.get("addr:place", "")


def is_settlement(tags: Tags) -> bool:
    return "name" in tags and tags.get("place") in _SETTLEMENTS


def is_street(tags: Tags, *, is_node: bool) -> bool:
    is_road = not is_node and "highway" in tags and tags["highway"] not in _NOT_STREETS
    return "name" in tags and (is_road or tags.get("place") == "square")


def landmark_names(tags: Tags) -> list[str]:
    """The names of a building, a business or a park, which people write in place of a street."""
    is_landmark = any(key in tags for key in _LANDMARK_KEYS) and not is_settlement(tags)
    names = [name for name, rank in names_of(tags) if is_landmark and rank != NameRank.FORMER]
    return [*names, *filter(None, [tags.get("addr:housename")])]
