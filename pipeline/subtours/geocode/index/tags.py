"""What a feature's tags make of it."""

import re

from subtours.geocode.index.entries import NameRank
from subtours.osm.addresses import Tags

_RANKS = {
    "name": NameRank.CURRENT,
    "official_name": NameRank.ALTERNATIVE,
    "alt_name": NameRank.ALTERNATIVE,
    "short_name": NameRank.ALTERNATIVE,
    "loc_name": NameRank.ALTERNATIVE,
    "old_name": NameRank.FORMER,
}
_NAME_KEY = re.compile(rf"({'|'.join(_RANKS)})(?::(?:[a-z]{{2,3}}|left|right))?")
_SETTLEMENTS = {
    "city",
    "town",
    "village",
    "hamlet",
    "borough",
    "suburb",
    "quarter",
    "neighbourhood",
}
_NOT_STREETS = {"bus_stop", "platform", "proposed", "razed", "abandoned", "corridor", "elevator"}
_LANDMARK_KEYS = ("amenity", "building", "leisure", "shop", "office", "tourism", "craft", "landuse")


def names_of(tags: Tags) -> list[tuple[str, NameRank]]:
    """All names in all languages, and each half of one such as `Rue Haute - Hoogstraat`."""
    names = []
    for key, value in tags.items():
        if kind := _NAME_KEY.fullmatch(key):
            parts = {value: None} | dict.fromkeys(re.split(r";| [-/] ", value))
            names += [(part, _RANKS[kind[1]]) for part in parts]
    return names


def street_of(tags: Tags) -> str:
    """A house's street, or the hamlet or square that it is numbered in."""
    return tags.get("addr:street") or tags.get("addr:place", "")


def is_settlement(tags: Tags) -> bool:
    return "name" in tags and tags.get("place") in _SETTLEMENTS


def is_street(tags: Tags, *, is_node: bool) -> bool:
    is_road = not is_node and "highway" in tags and tags["highway"] not in _NOT_STREETS
    return "name" in tags and (is_road or tags.get("place") == "square")


def landmark_names(tags: Tags) -> list[str]:
    """The names of a building, a business or a park, which people write in place of a street."""
    is_landmark = any(key in tags for key in _LANDMARK_KEYS) and not is_settlement(tags)
    names = [name for name, rank in names_of(tags) if is_landmark and rank != NameRank.FORMER]
    return [*names, *filter(None, [tags.get("addr:housename")])]
