"""Builds the address index of a map, as the JSON that is cached."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from statistics import median

import numpy as np
import orjson
from rapidfuzz.distance import OSA
from scipy.spatial import KDTree

from subtours.geocode.index.areas import find_areas, town_keys
from subtours.geocode.index.entries import (
    Area,
    GridCell,
    NameRank,
    Numbering,
    Source,
    is_street,
    landmark_names,
    names_of,
)
from subtours.geocode.index.street_points import StreetPoint, register_points, street_points
from subtours.geocode.language.address_parts import read_postcode
from subtours.geocode.language.name_parts import NameMatch, NameParts, compare, conflict, name_parts
from subtours.geocode.language.words import (
    has_street_word,
    name_keys,
    plain_key,
    rules,
    split_words,
)
from subtours.geocode.registers.read import cut_to_map
from subtours.geometry import METRES_PER_DEGREE, Point, metres_between
from subtours.osm.addresses import Feature, read_addresses
from subtours.osm.extract import Extract
from subtours.progress import Progress

_ALONGSIDE_METRES = 80
_ROAD_POINTS_AROUND = 8
_LETTERS_FOR_A_TYPO = 8

# What is assumed until the map's own houses say otherwise, and its weight as a number of streets.
_METRES_A_NUMBER = 7.0
_OUTWARD_SHARE = 0.8
_STREETS_ASSUMED = 10
_SHORTEST_METRES, _LONGEST_METRES = 100, 3_000


def build_index(extract: Extract, registers: Sequence[Path], progress: Progress) -> bytes:
    """Each street's sites are JSON text of their own, so a run decodes only those it needs."""
    registered, counts = cut_to_map(registers, extract, progress) if registers else ([], [])
    progress.start("Indexing the map's addresses")
    addresses = read_addresses(extract)
    points = [*street_points(addresses), *register_points(registered)]
    landmarks = [
        StreetPoint(name, feature.centre, Source.HOUSE, "", feature.tags)
        for feature in addresses.features
        for name in landmark_names(feature.tags)
    ]
    everything = [*points, *landmarks]
    areas = find_areas([(each.point, each.tags) for each in everything], addresses.features)
    area_numbers = {area: number for number, area in enumerate(dict.fromkeys(areas))}
    sites = [
        (
            round(each.point.lat, 7),
            round(each.point.lon, 7),
            area_numbers[area],
            each.source,
            each.number,
        )
        for each, area in zip(everything, areas, strict=True)
    ]

    streets = StreetNameTable(addresses.features)
    street_sites = defaultdict(list)
    for each, site in zip(points, sites, strict=False):
        street_sites[streets.street_called(each.street)].append(site)
    for house, road in houses_on_similarly_named_roads(points, streets):
        street_sites[road].append(sites[house])
    landmark_sites: dict[str, tuple[str, list[object]]] = {}
    for each, site in zip(landmarks, sites[len(points) :], strict=True):
        key = plain_key(split_words(each.street))
        landmark_sites.setdefault(key, (each.street, []))[1].append(site)

    return orjson.dumps(
        {
            "streets": [
                (name, _text(street_sites[street])) for street, name in enumerate(streets.names)
            ],
            "keys": {key: list(ranks.items()) for key, ranks in streets.by_key.items()},
            "landmarks": {key: (name, _text(each)) for key, (name, each) in landmark_sites.items()},
            "areas": [_text(area) for area in area_numbers],
            "towns": _towns(area_numbers),
            "outlined_towns": _outlined_towns(points, areas),
            "municipalities": sorted(
                {key for area in area_numbers for key in town_keys(area.town_name)}
            ),
            "districts": _districts(everything, areas),
            "numbering": tuple(find_numbering(streets.names, points, areas[: len(points)])),
            "registers": list(map(tuple, counts)),
        }
    )


def _towns(areas: Iterable[Area]) -> dict[str, str]:
    """The squares in which each town lies, or around which if the map has only its centre."""
    within: dict[str, set[GridCell]] = defaultdict(set)
    around: dict[str, set[GridCell]] = defaultdict(set)
    for area in areas:
        for key in (*area.towns, *town_keys(area.town_name)):
            within[key].add(area.square)
        for key in area.near_towns:
            around[key].add(area.square)
    return {key: _text(sorted(squares)) for key, squares in sorted((around | within).items())}


def _outlined_towns(points: Sequence[StreetPoint], areas: Sequence[Area]) -> list[str]:
    """A road has a town only from a boundary."""
    sure = (Source.ROAD, Source.REGISTER)
    names = {area.towns for each, area in zip(points, areas, strict=False) if each.source in sure}
    return sorted({key for keys in names for key in keys})


def _districts(points: Sequence[StreetPoint], areas: Sequence[Area]) -> dict[str, object]:
    """The middle of each postcode district, and the towns that it occurs in."""
    members: dict[str, list[tuple[float, float, str]]] = defaultdict(list)
    for member, area in zip(points, areas, strict=True):
        if postcode := read_postcode(area.postcode):
            members[postcode.district].append((*member.point, area.town_name))
    districts: dict[str, object] = {}
    for district, each in members.items():
        lats, lons, towns = zip(*each, strict=True)
        districts[district] = (median(lats), median(lons), sorted(set(towns)))
    return districts


def _text(value: object) -> str:
    return orjson.dumps(value, default=tuple).decode()


class StreetNameTable:
    """Numbers the streets. Names that differ in abbreviations, particles or accents share one."""

    def __init__(self, features: Sequence[Feature]) -> None:
        self.names: list[str] = []
        self.by_key: dict[str, dict[int, NameRank]] = defaultdict(dict)
        self._numbers: dict[str, int] = {}
        roads = [each.tags for each in features if is_street(each.tags, is_node=each.is_node)]
        for tags in roads:
            self.street_called(tags["name"])
        # Other names come last, so that a road with such a name as its own stays separate.
        others = ((tags["name"], *other) for tags in roads for other in names_of(tags))
        for name, other_name, rank in dict.fromkeys(others):
            if other_name != name:
                self._add(self._numbers[name], name_keys(split_words(other_name)), rank)

    def street_called(self, name: str) -> int:
        if name not in self._numbers:
            keys = name_keys(split_words(name))
            known = [
                (rank, street)
                for key in keys
                for street, rank in self.by_key.get(key, {}).items()
                if rank != NameRank.FORMER
            ]
            self._numbers[name] = min(known)[1] if known else len(self.names)
            if not known:
                self.names.append(name)
            self._add(self._numbers[name], keys, NameRank.CURRENT)
        return self._numbers[name]

    def _add(self, street: int, keys: Sequence[str], rank: NameRank) -> None:
        for key in filter(None, keys):
            self.by_key[key][street] = min(rank, self.by_key[key].get(street, rank))


def houses_on_similarly_named_roads(
    points: Sequence[StreetPoint], table: StreetNameTable
) -> Iterator[tuple[int, int]]:
    """Pairs of a house and a nearby road of a similar name, if no road near it has its own.

    A house is identified by its position in `points`.
    """

    @cache
    def parts(street: int) -> NameParts:
        return name_parts(split_words(table.names[street]))

    @cache
    def like_road(street: int, around: frozenset[int]) -> int | None:
        alike = [road for road in around if _is_same_name(parts(street), parts(road))]
        return alike[0] if len(alike) == 1 else None

    is_road = np.array([each.source == Source.ROAD for each in points], dtype=bool)
    if not is_road.any():
        return
    streets = np.array([table.street_called(each.street) for each in points])
    scale = METRES_PER_DEGREE * np.array([1, math.cos(math.radians(points[0].point.lat))])
    positions = np.array([each.point for each in points]) * scale
    houses = np.flatnonzero(~is_road)
    _, nearest = KDTree(positions[is_road]).query(
        positions[houses], _ROAD_POINTS_AROUND, distance_upper_bound=_ALONGSIDE_METRES
    )
    # The tree answers with one past its last point where there is none in reach.
    roads = np.append(streets[is_road], -1)[nearest]
    is_off_its_road = (roads != streets[houses, None]).all(axis=1)
    for house, around in zip(houses[is_off_its_road].tolist(), roads[is_off_its_road], strict=True):
        road = like_road(int(streets[house]), frozenset(around.tolist()) - {-1})
        if road is not None:
            yield house, road


def _is_same_name(one: NameParts, other: NameParts) -> bool:
    if conflict(one.types, other.types) or conflict(one.directions, other.directions):
        return False
    if {compare(one, other), compare(other, one)} & {NameMatch.SAME_WORDS, NameMatch.WORDS_MISSING}:
        return True
    texts = ["".join(word.text for word in each.core) for each in (one, other)]
    is_plain = all(text.isalpha() and len(text) >= _LETTERS_FOR_A_TYPO for text in texts)
    # In Phase A and Phase B, a letter is all the difference.
    has_letter = any(len(word.text) < 4 for each in (one, other) for word in each.core[-1:])
    return is_plain and not has_letter and OSA.distance(*texts) <= 1


def find_numbering(
    names: Sequence[str], points: Sequence[StreetPoint], areas: Sequence[Area]
) -> Numbering:
    words = list(map(split_words, names))

    def is_usual(kinds: frozenset[str], part: slice) -> bool:
        return 3 * sum(has_street_word(each[part], kinds) for each in words) > len(words)

    counts_metres = is_usual(rules().numbers_are_metres, slice(1))
    metres_a_number = [1.0 if counts_metres else _METRES_A_NUMBER] * _STREETS_ASSUMED
    outward = [_OUTWARD_SHARE] * _STREETS_ASSUMED
    for (_, _, centre), houses in _houses_by_street(points, areas).items():
        (low, start), (high, end) = min(houses), max(houses)
        if (
            high > low
            and _SHORTEST_METRES < (metres := metres_between(start, end)) < _LONGEST_METRES
        ):
            metres_a_number.append(metres / (high - low))
            gain = metres_between(centre, end) - metres_between(centre, start)
            if 2 * abs(gain) > metres:
                outward.append(gain > 0)
    return Numbering(
        letters_are_stairs=is_usual(rules().stair_letters, slice(-1, None)),
        flat_comes_first=is_usual(rules().flat_first, slice(-2, None)),
        metres_a_number=median(metres_a_number),
        outward_share=sum(outward) / len(outward),
    )


def _houses_by_street(
    points: Sequence[StreetPoint], areas: Sequence[Area]
) -> dict[tuple[str, str, Point], list[tuple[int, Point]]]:
    houses = defaultdict(list)
    for each, area in zip(points, areas, strict=True):
        if each.source <= Source.REGISTER and re.fullmatch("[0-9]{1,6}", each.number):
            houses[each.street, area.town_name, area.centre].append((int(each.number), each.point))
    return houses
