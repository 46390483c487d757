"""What the houses and settlements around a point say of its town and postcode."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from statistics import median
from typing import NamedTuple

from subtours.geocode.index.spatial_grid import GridCell, SpatialGrid
from subtours.geocode.index.tags import names_of
from subtours.geocode.language.postcodes import read_postcode
from subtours.geocode.language.rules import rules
from subtours.geocode.language.words import name_keys, split_words, tidy
from subtours.geometry import Point, metres_between
from subtours.osm.addresses import Feature, Tags
from subtours.spelling import fold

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


@cache
def town_keys(name: str) -> tuple[str, ...]:
    """Also the short name of a town such as Frankfurt am Main, Halle (Saale) or Aarhus C."""
    if not any(map(str.isalpha, name)):
        return ()
    words = split_words(name)
    ends = (
        at for at, word in enumerate(words) if word.follows_break or word.text in rules().town_links
    )
    short = words[: next(filter(None, ends), len(words))]
    code = tidy(name)[words[-1].start :]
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
    """The towns and postcodes that the houses and settlements near each cell bear."""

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
        """Failing that, the middle of its houses, the likeliest town, or the map's middle."""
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
    """Of a round town with its population."""
    stated = tags.get("population", "")
    is_stated = stated.isdecimal() and len(stated) < 10
    population = int(stated) if is_stated else _POPULATIONS.get(tags["place"], 1)
    return math.sqrt(population * _SQUARE_METRES_A_PERSON / math.pi)
