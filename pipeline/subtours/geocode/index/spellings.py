"""Gives all spellings of a street's name, on roads and on houses, one street of the index."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from rapidfuzz.distance import OSA
from scipy.spatial import KDTree

from subtours.geocode.index.entries import NameRank, Source
from subtours.geocode.index.street_points import StreetPoint
from subtours.geocode.index.tags import is_street, names_of
from subtours.geocode.language.name_parts import Likeness, NameParts, clash, compare, name_parts
from subtours.geocode.language.words import name_keys, split_words
from subtours.geometry import METRES_PER_DEGREE
from subtours.osm.addresses import Feature

_ALONGSIDE_METRES = 80
_ROAD_POINTS_AROUND = 8
_LETTERS_FOR_A_TYPO = 8


class StreetNameTable:
    """Names that differ only in abbreviations, particles and accents have the same number."""

    def __init__(self, features: Sequence[Feature]) -> None:
        self.names: list[str] = []
        self.by_key: dict[str, dict[int, NameRank]] = defaultdict(dict)
        self._numbers: dict[str, int] = {}
        roads = [each.tags for each in features if is_street(each.tags, is_node=each.is_node)]
        for tags in roads:
            self.street_called(tags["name"])
        # Only now, or a road's other name would swallow a different road that bears it.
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


def on_roads_spelt_otherwise(
    points: Sequence[StreetPoint], table: StreetNameTable
) -> Iterator[tuple[int, int]]:
    """Each house that lies by no road of its street's name but by one of a like name, with that.

    Houses go by their position in `points`.
    """

    @cache
    def parts(street: int) -> NameParts:
        return name_parts(split_words(table.names[street]))

    @cache
    def like_road(street: int, around: frozenset[int]) -> int | None:
        alike = [road for road in around if _is_one_name(parts(street), parts(road))]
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


def _is_one_name(one: NameParts, other: NameParts) -> bool:
    if clash(one.types, other.types) or clash(one.directions, other.directions):
        return False
    if {compare(one, other), compare(other, one)} & {Likeness.SAME_WORDS, Likeness.WORDS_MISSING}:
        return True
    texts = ["".join(word.text for word in each.core) for each in (one, other)]
    is_plain = all(text.isalpha() and len(text) >= _LETTERS_FOR_A_TYPO for text in texts)
    # In Phase A and Phase B, a letter is all the difference.
    has_letter = any(len(word.text) < 4 for each in (one, other) for word in each.core[-1:])
    return is_plain and not has_letter and OSA.distance(*texts) <= 1
