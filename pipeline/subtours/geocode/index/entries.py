"""The entries of the address index."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from subtours.geocode.index.spatial_grid import GridCell
from subtours.geometry import Point

SQUARE_METRES = 1_000


class Source(IntEnum):
    """What a site is taken from, the surest first."""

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
    """A house, or a point on a road. The latter has no `number`, nor have some of the former."""

    point: Point
    area: Area
    source: Source
    number: str = ""
