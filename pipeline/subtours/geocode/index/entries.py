"""The entries of the address index."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from subtours.geometry import Point


class Source(IntEnum):
    """What a site is taken from, the surest first."""

    HOUSE = 0
    INTERPOLATION = 1
    LONG_INTERPOLATION = 2
    HOUSE_WITHOUT_STREET = 3
    ROAD = 4


class NameRank(IntEnum):
    CURRENT = 0
    ALTERNATIVE = 1
    FORMER = 2


class Area(NamedTuple):
    """What the map says of the town and postcode at a site.

    Towns are keys of names. The `near` ones are those of the sites and settlements around.
    """

    town_name: str
    postcode: str
    towns: tuple[str, ...]
    near_towns: tuple[str, ...]
    near_districts: tuple[str, ...]


class District(NamedTuple):
    """The part of the map that shares a postcode, or the first part of a long one."""

    middle: Point
    town_names: list[str]


@dataclass(frozen=True, slots=True)
class Site:
    """A house, or a point on a road, which has no `number`."""

    point: Point
    area: Area
    source: Source
    number: str = ""
