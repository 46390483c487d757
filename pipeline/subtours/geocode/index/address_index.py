"""The address index of one map."""

from collections.abc import Sequence
from functools import cache, lru_cache

import orjson

from subtours.cache import cached_bytes
from subtours.geocode.index.entries import Area, District, NameRank, Site, Source
from subtours.geocode.index.street import Stretch, split_into_stretches
from subtours.geocode.language.rules import rules
from subtours.geocode.language.words import Word, name_keys, plain_key
from subtours.geometry import Point
from subtours.osm.extract import Extract
from subtours.progress import Progress

# Raise this whenever the same map and rules would give another index.
_LAYOUT_VERSION = 2


class AddressIndex:
    """Streets go by their position in `street_names`.

    Attributes:
        street_keys: The streets that bear each key, with the rank of that name.
        towns: The keys of all towns, districts and neighbourhoods.
        municipalities: The keys of those that are towns in their own right.
        letters_are_stairs: Whether `12 A` is a staircase of house 12 in the map's language.
    """

    def __init__(self, content: bytes) -> None:
        stored = orjson.loads(content)
        self.street_names: list[str] = [name for name, _ in stored["streets"]]
        self.street_keys: dict[str, list[tuple[int, NameRank]]] = stored["keys"]
        self.towns: frozenset[str] = frozenset(stored["towns"])
        self.municipalities: frozenset[str] = frozenset(stored["municipalities"])
        self.districts = {
            key: District(Point(lat, lon), towns)
            for key, (lat, lon, towns) in stored["districts"].items()
        }
        self.letters_are_stairs: bool = stored["letters_are_stairs"]
        self._streets: list[tuple[str, str]] = stored["streets"]
        self._landmarks: dict[str, tuple[str, str]] = stored["landmarks"]
        self._areas: list[str] = stored["areas"]
        self._area = cache(self._decode_area)
        self.stretches = cache(self._decode_stretches)

    def landmark(self, words: Sequence[Word]) -> tuple[str, list[Site]] | None:
        """The name and the sites of the buildings, businesses or parks called exactly this."""
        found = self._landmarks.get(plain_key(words))
        return (found[0], self._sites(found[1])) if found else None

    def towns_called(self, words: Sequence[Word]) -> frozenset[str]:
        return self.towns.intersection(name_keys(words))

    def _decode_stretches(self, street: int) -> list[Stretch]:
        name, sites = self._streets[street]
        return split_into_stretches(name, self._sites(sites))

    def _sites(self, text: str) -> list[Site]:
        return [
            Site(Point(lat, lon), self._area(area), Source(source), number)
            for lat, lon, area, source, number in orjson.loads(text)
        ]

    def _decode_area(self, area: int) -> Area:
        town_name, postcode, *keys = orjson.loads(self._areas[area])
        return Area(town_name, postcode, *map(tuple, keys))


def open_index(extract: Extract, progress: Progress) -> AddressIndex:
    """The map's index, built on first use and cached on the map's content."""

    def build() -> bytes:
        from subtours.geocode.index.build import build_index

        progress.start("Indexing the map's addresses")
        return build_index(extract)

    key = (_LAYOUT_VERSION, extract.digest, rules().digest)
    return _decoded(cached_bytes("addresses", key, build))


# A run opens the index for the depot, for each meeting point and for the rows.
_decoded = lru_cache(maxsize=1)(AddressIndex)
