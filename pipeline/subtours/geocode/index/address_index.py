"""The address index of one map and its registers, with each street split into stretches."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, cached_property, lru_cache
from itertools import product
from pathlib import Path

import orjson

from subtours.cache import cached_bytes
from subtours.geocode.index.entries import (
    SQUARE_METRES,
    Area,
    District,
    GridCell,
    NameRank,
    Numbering,
    Site,
    Source,
    SpatialGrid,
)
from subtours.geocode.language.address_parts import BLOCK_AND_HOUSE, HouseNumber, numbers_in_tag
from subtours.geocode.language.words import Word, name_keys, plain_key, rules
from subtours.geocode.registers.read import RegisterCounts, register_keys, register_notes
from subtours.geometry import Point, metres_between
from subtours.osm.extract import Extract
from subtours.progress import Progress

# Raise this whenever the same map and rules would give another index.
_LAYOUT_VERSION = 6

# The size of a grid cell. Sites of one name in adjacent cells belong to one stretch.
_LINK_METRES = 500
_ADJOINING_METRES = 100
_USUAL_RANGE = 10


class Stretch:
    """The connected sites of one name within one town. A house number is unique within it."""

    def __init__(
        self, name: str, sites: Sequence[Site], cells: frozenset[GridCell], numbering: Numbering
    ) -> None:
        self.name = name
        self.sites = sites
        self._cells = cells
        self._numbering = numbering

    @cached_property
    def areas(self) -> frozenset[Area]:
        return frozenset(site.area for site in self.sites)

    @cached_property
    def road(self) -> list[Site]:
        return [site for site in self.sites if site.source == Source.ROAD]

    @cached_property
    def has_blocks(self) -> bool:
        """Whether the numbers are like 112-18 in Queens. Those of a range are close together."""
        numbers = [site.number for site in self.sites if site.number]
        found = [each for each in map(BLOCK_AND_HOUSE.match, numbers) if each and "-" in each[0]]
        no_ranges = sum(
            int(each[2]) <= int(each[1]) or int(each[2]) > int(each[1]) + _USUAL_RANGE
            for each in found
        )
        return 2 * len(found) > len(numbers) and 2 * no_ranges > len(found)

    @cached_property
    def houses(self) -> dict[int, list[tuple[HouseNumber, Site]]]:
        """By each value that their numbers cover."""
        houses = defaultdict(list)
        for site in self.sites:
            for number in numbers_in_tag(
                site.number,
                has_blocks=self.has_blocks,
                flat_comes_first=self._numbering.flat_comes_first,
            ):
                for value in number.values():
                    houses[value].append((number, site))
        return dict(houses)

    def label(self, value: int) -> str:
        """One of the values of `houses`, as it is written."""
        return self.houses[value][0][0].written or str(value)

    def adjoins(self, other: "Stretch") -> bool:
        return self.is_near(other) and any(
            metres_between(here.point, there.point) <= _ADJOINING_METRES
            for here, there in product(self.road or self.sites, other.road or other.sites)
        )

    def is_near(self, other: "Stretch") -> bool:
        around = (near for cell in self._cells for near in SpatialGrid.around(cell))
        return not other._cells.isdisjoint(around)


class AddressIndex:
    """A street is identified by its position in `street_names`.

    Attributes:
        street_keys: The streets that have each key, with the rank of that name.
        towns: The keys of all towns, districts and neighbourhoods.
        municipalities: The keys of those that are towns in their own right.
        outlined_towns: The keys of those whose extent is known from a boundary or a register.
        registers: The counts of each register.
    """

    def __init__(self, content: bytes) -> None:
        stored = orjson.loads(content)
        self.street_names: list[str] = [name for name, _ in stored["streets"]]
        self.street_keys: dict[str, list[tuple[int, NameRank]]] = stored["keys"]
        self.towns: frozenset[str] = frozenset(stored["towns"])
        self.municipalities: frozenset[str] = frozenset(stored["municipalities"])
        self.outlined_towns: frozenset[str] = frozenset(stored["outlined_towns"])
        self.districts = {
            key: District(Point(lat, lon), towns)
            for key, (lat, lon, towns) in stored["districts"].items()
        }
        self.numbering = Numbering(*stored["numbering"])
        self.registers = [RegisterCounts(*each) for each in stored["registers"]]
        self._town_squares: dict[str, str] = stored["towns"]
        self._streets: list[tuple[str, str]] = stored["streets"]
        self._landmarks: dict[str, tuple[str, str]] = stored["landmarks"]
        self._areas: list[str] = stored["areas"]
        self._area = cache(self._decode_area)
        self.stretches = cache(self._decode_stretches)
        self._squares_of = cache(self._decode_squares)

    def landmark(self, words: Sequence[Word]) -> tuple[str, list[Site]] | None:
        """The name and the sites of the buildings, businesses or parks called exactly this."""
        found = self._landmarks.get(plain_key(words))
        return (found[0], self._sites(found[1])) if found else None

    def towns_called(self, words: Sequence[Word]) -> frozenset[str]:
        return self.towns.intersection(name_keys(words))

    def metres_to(self, towns: frozenset[str], area: Area) -> float:
        """From an area to the nearest part of any of these towns, roughly."""
        squares = (square for town in towns for square in self._squares_of(town))
        return SQUARE_METRES * min(math.dist(square, area.square) for square in squares)

    def _decode_squares(self, town: str) -> list[GridCell]:
        return list(map(tuple, orjson.loads(self._town_squares[town])))

    def _decode_stretches(self, street: int) -> list[Stretch]:
        name, sites = self._streets[street]
        return split_into_stretches(name, self._sites(sites), self.numbering)

    def _sites(self, text: str) -> list[Site]:
        return [
            Site(Point(lat, lon), self._area(area), Source(source), number)
            for lat, lon, area, source, number in orjson.loads(text)
        ]

    def _decode_area(self, area: int) -> Area:
        town_name, postcode, *keys, centre, square = orjson.loads(self._areas[area])
        towns, near_towns, districts = map(tuple, keys)
        return Area(
            town_name, postcode, towns, near_towns, districts, Point(*centre), tuple(square)
        )


def open_index(extract: Extract, registers: Sequence[Path], progress: Progress) -> AddressIndex:
    """Built on first use, and cached on the content of the map and the registers."""

    def build() -> bytes:
        from subtours.geocode.index.build import build_index

        return build_index(extract, registers, progress)

    key = (_LAYOUT_VERSION, extract.digest, rules().digest, *register_keys(registers))
    index = _decoded(cached_bytes("addresses", key, build))
    for note in register_notes(registers, index.registers):
        progress.note(note)
    return index


# A run opens the index for the depot, for each meeting point and for the rows.
_decoded = lru_cache(maxsize=1)(AddressIndex)


def split_into_stretches(name: str, sites: Sequence[Site], numbering: Numbering) -> list[Stretch]:
    cells = SpatialGrid(_LINK_METRES, sites[0].point.lat)
    by_town: dict[str, dict[GridCell, list[Site]]] = defaultdict(lambda: defaultdict(list))
    for site in sites:
        by_town[site.area.town_name][cells.of(site.point)].append(site)
    if "" in by_town and len(by_town) > 1:
        _assign_townless(by_town)
    return [
        Stretch(name, [site for cell in part for site in by_cell[cell]], frozenset(part), numbering)
        for by_cell in by_town.values()
        for part in _connected_parts(list(by_cell))
    ]


def _assign_townless(by_town: dict[str, dict[GridCell, list[Site]]]) -> None:
    """Where the map names no town, a road belongs to the town that it runs into."""
    townless = by_town[""]
    for part in list(_connected_parts(list(townless))):
        around = {near for cell in part for near in SpatialGrid.around(cell)}
        town = next((name for name, cells in by_town.items() if name and around & cells.keys()), "")
        for cell in part if town else ():
            by_town[town][cell] += townless.pop(cell)


def _connected_parts(cells: list[GridCell]) -> Iterator[list[GridCell]]:
    unseen = dict.fromkeys(cells)
    while unseen:
        part = [unseen.popitem()[0]]
        for cell in part:
            for near in SpatialGrid.around(cell):
                if near in unseen:
                    del unseen[near]
                    part.append(near)
        yield part
