"""Turns a map's features into points that belong to streets."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from subtours.geocode.index.entries import GridCell, Source, SpatialGrid, is_street, street_of
from subtours.geocode.language.address_parts import numbers_in_tag
from subtours.geocode.registers.read import RegisteredHouse
from subtours.geometry import Point, metres_between, part_way
from subtours.osm.addresses import Interpolation, MapAddresses, Tags

_ROAD_STEP_METRES = 40
_STREET_REACH_METRES = 60
# Along a longer line, houses are spaced too unevenly to be located by their numbers.
_LONGEST_SURE_INTERPOLATION_METRES = 250
_MOST_INTERPOLATED = 500


class StreetPoint(NamedTuple):
    street: str
    point: Point
    source: Source
    number: str
    tags: Tags


def street_points(addresses: MapAddresses) -> list[StreetPoint]:
    """Points along each named road, and then the houses."""
    roads = [
        StreetPoint(feature.tags["name"], point, Source.ROAD, "", {})
        for feature in addresses.features
        if is_street(feature.tags, is_node=feature.is_node)
        for line in feature.lines
        for point in _points_along(line)
    ]
    houses = [
        StreetPoint(street_of(feature.tags), feature.centre, Source.HOUSE, number, feature.tags)
        for feature in addresses.features
        if (number := _number_of(feature.tags))
    ]
    return [
        *roads,
        *(house for house in houses if house.street),
        *(house for line in addresses.interpolations for house in _interpolated(line)),
        *_by_nearest_road([house for house in houses if not house.street], roads),
    ]


def register_points(houses: Sequence[RegisteredHouse]) -> list[StreetPoint]:
    @cache
    def tags(postcode: str, towns: tuple[str, ...]) -> Tags:
        city, *others = towns or [""]
        return {"addr:postcode": postcode, "addr:city": city, "addr:suburb": ";".join(others)}

    return [
        StreetPoint(street, point, Source.REGISTER, number, tags(postcode, towns))
        for street, number, postcode, towns, point in houses
    ]


def _number_of(tags: Tags) -> str:
    """In Czechia and Slovakia, 1234/5 is also known by its number in the street, 5."""
    number = tags.get("addr:housenumber", "")
    in_street = tags.get("addr:streetnumber", number)
    return number if in_street == number else f"{number};{in_street}"


def _points_along(line: Sequence[Point]) -> list[Point]:
    steps = max(1, math.ceil(_length(line) / _ROAD_STEP_METRES))
    return _at_shares(line, [(step + 0.5) / steps for step in range(steps)])


def _length(line: Sequence[Point]) -> float:
    return sum(metres_between(*pair) for pair in pairwise(line))


def _at_shares(line: Sequence[Point], shares: Sequence[float]) -> list[Point]:
    """The points at these rising shares of a line's length."""
    reached = list(accumulate((metres_between(*pair) for pair in pairwise(line)), initial=0.0))
    if not reached[-1]:
        return [line[0]] * len(shares)
    points = []
    end = 1
    for share in shares:
        while reached[end] < share * reached[-1]:
            end += 1
        within = (share * reached[-1] - reached[end - 1]) / (reached[end] - reached[end - 1])
        points.append(part_way(line[end - 1], line[end], within))
    return points


def _interpolated(interpolation: Interpolation) -> Iterator[StreetPoint]:
    tags = interpolation.last | interpolation.first | interpolation.tags
    line = interpolation.line
    ends = [
        numbers_in_tag(end["addr:housenumber"]) for end in (interpolation.first, interpolation.last)
    ]
    if not (all(ends) and line and street_of(tags)):
        return
    first, last = ends[0][0], ends[1][0]
    kind = tags["addr:interpolation"]
    if kind == "alphabetic" and len(last.suffix) == 1 >= len(first.suffix):
        letters = range(ord(first.suffix or "`") + 1, ord(last.suffix))
        numbers = [f"{first.first}{chr(letter)}" for letter in letters[:26]]
    else:
        step = int(kind) if kind.isdecimal() and len(kind) < 4 else 1 if kind == "all" else 2
        step = max(step, 1) * (1 if first.first < last.first else -1)
        values = range(first.first + step, last.first, step)
        numbers = list(map(str, values)) if len(values) <= _MOST_INTERPOLATED else []
    is_sure = _length(line) <= _LONGEST_SURE_INTERPOLATION_METRES
    source = Source.INTERPOLATION if is_sure else Source.LONG_INTERPOLATION
    shares = [(index + 1) / (len(numbers) + 1) for index in range(len(numbers))]
    for number, point in zip(numbers, _at_shares(line, shares), strict=True):
        yield StreetPoint(street_of(tags), point, source, number, tags)


def _by_nearest_road(
    houses: Sequence[StreetPoint], roads: Sequence[StreetPoint]
) -> Iterator[StreetPoint]:
    if not houses:
        return
    cells = SpatialGrid(_STREET_REACH_METRES, houses[0].point.lat)
    roads_in: dict[GridCell, list[StreetPoint]] = defaultdict(list)
    for road in roads:
        roads_in[cells.of(road.point)].append(road)
    for house in houses:
        near = [road for cell in cells.around(cells.of(house.point)) for road in roads_in[cell]]
        if near:
            nearest = min(near, key=lambda road: metres_between(road.point, house.point))
            yield house._replace(street=nearest.street, source=Source.HOUSE_WITHOUT_STREET)
