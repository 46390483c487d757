"""The address index of one map and its registers."""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path

import orjson

from subtours.cache import cached_bytes
from subtours.geocode.index.entries import (
    SQUARE_METRES,
    Area,
    District,
    NameRank,
    Numbering,
    Site,
    Source,
)
from subtours.geocode.index.spatial_grid import GridCell
from subtours.geocode.index.street import Stretch, split_into_stretches
from subtours.geocode.language.rules import rules
from subtours.geocode.language.words import Word, name_keys, plain_key
from subtours.geocode.registers.cut import RegisterCounts, register_keys, register_notes
from subtours.geometry import Point
from subtours.osm.extract import Extract
from subtours.progress import Progress

# Raise this whenever the same map and rules would give another index.
_LAYOUT_VERSION = 6


class AddressIndex:
    """Streets go by their position in `street_names`.

    Attributes:
        street_keys: The streets that bear each key, with the rank of that name.
        towns: The keys of all towns, districts and neighbourhoods.
        municipalities: The keys of those that are towns in their own right.
        outlined_towns: Of those whose whole extent is known, from a boundary or a register.
        registers: What was found in each.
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
