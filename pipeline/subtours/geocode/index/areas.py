"""Works out in which town and postcode each point of a map lies.

Few maps tag every house, so boundaries, nearby houses and the nearest settlements are used too.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from statistics import median
from typing import NamedTuple

import numpy as np
import shapely

from subtours.geocode.index.entries import (
    SQUARE_METRES,
    Area,
    GridCell,
    SpatialGrid,
    is_settlement,
    names_of,
)
from subtours.geocode.language.address_parts import read_postcode
from subtours.geocode.language.words import name_keys, normalise, rules, split_words
from subtours.geometry import Point, metres_between
from subtours.osm.addresses import Feature, Tags
from subtours.spelling import fold

_MUNICIPAL_LEVELS = ("8", "7")
_TOWN_TAGS = ("addr:city", "addr:town", "addr:village", "addr:suburb", "addr:hamlet")

_CELL_METRES = 200
_LONGEST_CODE = 3
# One house in this many must name its town for that to count more than the nearest settlement.
_HOUSES_A_TOWN_TAG = 20
_HOUSES_FOR_A_MIDDLE = 100
# How far from its centre a settlement's name is still used in addresses.
_REACH_METRES = {"city": 12_000, "town": 4_000, "village": 2_000, "borough": 3_000, "suburb": 2_000}
_LEAST_REACH_METRES = 1_000
# Assumed for the kinds of town, where the map does not say.
_POPULATIONS = {"city": 150_000, "town": 15_000, "village": 2_000}
_SQUARE_METRES_A_PERSON = 100


def find_areas(
    tagged_points: Sequence[tuple[Point, Tags]], features: Sequence[Feature]
) -> list[Area]:
    """The area of each point, given its own tags."""
    boundaries = [each for each in features if _is_boundary(each)]
    enclosing = _enclosing([point for point, _ in tagged_points], boundaries)
    surroundings = Surroundings(
        tagged_points, [each for each in features if is_settlement(each.tags)]
    )
    squares = SpatialGrid(SQUARE_METRES, surroundings.cells.latitude)
    boundary_names = [[name for name, _ in names_of(each.tags)] for each in boundaries]
    spellings = {fold(name): name for names in boundary_names for name in names[:1]}

    @cache
    def area(own: tuple[str, ...], within: tuple[int, ...], cell: GridCell) -> Area:
        postcode, city, *other_towns = own
        outlines = [boundaries[index].tags for index in within]
        by_level = {tags.get("admin_level"): tags for tags in outlines if "name" in tags}
        municipality = next(filter(None, map(by_level.get, _MUNICIPAL_LEVELS)), None)
        # A county or province counts only where it is not made up of municipalities.
        names = [city, *(name for each in other_towns for name in each.split(";"))]
        for index, tags in zip(within, outlines, strict=True):
            if tags.get("admin_level") != "6" or not municipality:
                names += boundary_names[index]
        postcodes = [postcode, *(tags.get("postal_code", "") for tags in outlines)]
        town_name = municipality["name"] if municipality else surroundings.town_at(cell, city)
        # A register's TROFA is the map's Trofa.
        town_name = spellings.setdefault(fold(town_name), town_name)
        return Area(
            town_name=town_name,
            postcode=next(filter(read_postcode, postcodes), ""),
            towns=keys_of_towns(names),
            near_towns=surroundings.towns_around(cell),
            near_districts=surroundings.districts_around(cell),
            centre=surroundings.centre_of(town_name, cell),
            square=squares.of(surroundings.cells.middle(cell)),
        )

    return [
        area(
            tuple(tags.get(key, "") for key in ("addr:postcode", *_TOWN_TAGS)),
            within,
            surroundings.cells.of(point),
        )
        for (point, tags), within in zip(tagged_points, enclosing, strict=True)
    ]


def _is_boundary(feature: Feature) -> bool:
    kind, level = feature.tags.get("boundary"), feature.tags.get("admin_level")
    is_local = kind == "administrative" and level in ("6", "7", "8", "9", "10")
    return not feature.is_node and (is_local or kind == "postal_code")


def _enclosing(points: Sequence[Point], boundaries: Sequence[Feature]) -> list[tuple[int, ...]]:
    """The boundaries around each point. One that the map's edge cuts open encloses nothing."""
    enclosing: list[tuple[int, ...]] = [()] * len(points)
    lats, lons = np.array(points).reshape(-1, 2).T
    for index, boundary in enumerate(boundaries):
        shape = _enclosed_by(boundary.lines).difference(_enclosed_by(boundary.holes))
        if not shape.is_empty:
            south, west, north, east = shape.bounds
            near = np.flatnonzero((south < lats) & (lats < north) & (west < lons) & (lons < east))
            for inside in near[shapely.contains_xy(shape, lats[near], lons[near])].tolist():
                enclosing[inside] += (index,)
    return enclosing


def _enclosed_by(lines: Sequence[Sequence[Point]]) -> shapely.Geometry:
    outline = shapely.MultiLineString([line for line in lines if len(set(line)) > 1])
    return shapely.make_valid(shapely.build_area(shapely.node(outline)))


@cache
def town_keys(name: str) -> tuple[str, ...]:
    """The keys of a town's name, and of its short form, as for Halle (Saale) or Aarhus C."""
    if not any(map(str.isalpha, name)):
        return ()
    words = split_words(name)
    ends = (
        at for at, word in enumerate(words) if word.follows_break or word.text in rules().town_links
    )
    short = words[: next(filter(None, ends), len(words))]
    code = normalise(name)[words[-1].start :]
    if len(short) == len(words) > 1 and len(code) <= _LONGEST_CODE and code == code.upper():
        short = words[:-1]
    return tuple(dict.fromkeys([*name_keys(words), *name_keys(short)]))


class _Settlement(NamedTuple):
    name: str
    kind: str
    centre: Point
    keys: tuple[str, ...]
    radius: float


class Surroundings:
    """The towns and postcodes of the houses and settlements near each cell."""

    def __init__(
        self, tagged_points: Sequence[tuple[Point, Tags]], settlements: Sequence[Feature]
    ) -> None:
        self.cells = SpatialGrid(_CELL_METRES, tagged_points[0][0].lat if tagged_points else 0)
        self._cities: dict[GridCell, Counter[str]] = defaultdict(Counter)
        self._districts: dict[GridCell, set[str]] = defaultdict(set)
        self._houses: Counter[GridCell] = Counter()
        by_city = defaultdict(list)
        for point, tags in tagged_points:
            if "addr:housenumber" in tags:
                self._houses[self.cells.of(point)] += 1
            if town_keys(city := tags.get("addr:city", "")):
                self._cities[self.cells.of(point)][city] += 1
                by_city[city].append(point)
            if postcode := read_postcode(tags.get("addr:postcode", "")):
                self._districts[self.cells.of(point)].add(postcode.district)
        self._wide_cells = SpatialGrid(max(_REACH_METRES.values()), self.cells.latitude)
        self._settlements: dict[GridCell, list[_Settlement]] = defaultdict(list)
        # The middle of an outline that the map's edge cuts may be far from the town's.
        with_node = {each.tags["name"] for each in settlements if each.is_node}
        for each in settlements:
            if not each.is_node and each.tags["name"] in with_node:
                continue
            keys = keys_of_towns(name for name, _ in names_of(each.tags))
            settlement = _Settlement(
                each.tags["name"], each.tags["place"], each.centre, keys, _radius(each.tags)
            )
            self._settlements[self._wide_cells.of(each.centre)].append(settlement)
        self._middle = _median([point for point, _ in tagged_points] or [Point(0, 0)])
        self._town_middles = {
            fold(city): _median(points)
            for city, points in by_city.items()
            if len(points) >= _HOUSES_FOR_A_MIDDLE
        }
        self._cities_around = cache(self._count_cities_around)
        self._reaching = cache(self._settlements_reaching)
        self.towns_around = cache(self._towns_around)
        self.districts_around = cache(self._districts_around)

    def town_at(self, cell: GridCell, own_city: str) -> str:
        """A house's own town, unless it is so rare there that it must be a typo."""
        cities = self._cities_around(cell)
        nearest = next(
            (each.name for each in self._reaching(cell) if each.kind in _POPULATIONS), ""
        )
        houses = sum(self._houses[each] for each in self.cells.around(cell))
        if cities and (not nearest or _HOUSES_A_TOWN_TAG * cities.total() >= houses):
            return (
                own_city if 10 * cities[own_city] >= cities.total() else cities.most_common(1)[0][0]
            )
        return nearest

    def centre_of(self, town_name: str, cell: GridCell) -> Point:
        """The town's node, else the median of its houses, else the nearest town's or the map's."""
        towns = [each for each in self._reaching(cell) if each.kind in _POPULATIONS]
        named = [each for each in towns if not set(each.keys).isdisjoint(town_keys(town_name))]
        if named:
            return named[0].centre
        return self._town_middles.get(fold(town_name), towns[0].centre if towns else self._middle)

    def _towns_around(self, cell: GridCell) -> tuple[str, ...]:
        settlements = {key for each in self._reaching(cell) for key in each.keys}
        return tuple(sorted(settlements.union(keys_of_towns(self._cities_around(cell)))))

    def _districts_around(self, cell: GridCell) -> tuple[str, ...]:
        around = (self._districts.get(each, ()) for each in self.cells.around(cell))
        return tuple(sorted({district for districts in around for district in districts}))

    def _count_cities_around(self, cell: GridCell) -> Counter[str]:
        around = (self._cities[each] for each in self.cells.around(cell) if each in self._cities)
        return sum(around, Counter())

    def _settlements_reaching(self, cell: GridCell) -> list[_Settlement]:
        """The one whose edge is nearest comes first."""
        middle = self.cells.middle(cell)
        reaching = []
        for wide_cell in self._wide_cells.around(self._wide_cells.of(middle)):
            for each in self._settlements.get(wide_cell, ()):
                reach = _REACH_METRES.get(each.kind, _LEAST_REACH_METRES)
                if (metres := metres_between(each.centre, middle)) <= reach:
                    reaching.append((metres - each.radius, each))
        return [each for _, each in sorted(reaching)]


def keys_of_towns(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted({key for name in names for key in town_keys(name)}))


def _median(points: Sequence[Point]) -> Point:
    return Point(*map(median, zip(*points, strict=True)))


def _radius(tags: Tags) -> float:
    """The radius of a circular town with this population."""
    stated = tags.get("population", "")
    is_stated = stated.isdecimal() and len(stated) < 10
    population = int(stated) if is_stated else _POPULATIONS.get(tags["place"], 1)
    return math.sqrt(population * _SQUARE_METRES_A_PERSON / math.pi)
