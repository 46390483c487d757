"""The postcode and town that a row asks for, and how well an area of the map fits them."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from typing import NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

from subtours.geocode.index.address_index import AddressIndex
from subtours.geocode.index.entries import Area, Site
from subtours.geocode.language.address_parts import POSTCODE, Postcode, read_postcode
from subtours.geocode.language.words import Word, is_country, plain_key, rules, split_words
from subtours.geocode.match.parses import Parse
from subtours.geocode.placement import UNKNOWN_METRES
from subtours.geometry import Point, metres_between

# The weights are added up. A house that is on the map weighs little, since maps lack many.
HOUSE_WEIGHT = 2

_LONGEST_TOWN = 5
_LETTERS_FOR_A_TYPO = 5
_NEXT_DOOR_METRES = 1_500
_POSTAL_REACH_METRES = 4_500


class PostcodeFit(IntEnum):
    """The values are weights. Towns may share a postcode, so `DOUBTFUL` says little."""

    ELSEWHERE = -4
    NOT_ON_MAP = -3
    DOUBTFUL = -1
    UNKNOWN = 0
    SAME_TOWN = 1
    NEARBY = 3
    EXACT = 4
    # A long postcode, such as 4785-239, covers only a few houses.
    SAME_BLOCK = 6


class TownFit(IntEnum):
    """The values are weights. The post may use the name of a town that is `WITHIN_REACH`."""

    ELSEWHERE = -5
    WITHIN_REACH = -3
    NOT_ON_MAP = -2
    NEXT_DOOR = -1
    UNKNOWN = 0
    NEARBY = 3
    EXACT = 4


class LocalityFit(NamedTuple):
    postcode: PostcodeFit
    town: TownFit

    @property
    def weight(self) -> int:
        return self.postcode + self.town

    @property
    def support(self) -> int:
        """How many of postcode and town fit the place, minus how many contradict it."""
        return sum((each > 0) - (each < 0) for each in self)

    @property
    def is_consistent(self) -> bool:
        """Whether a house here needs no review. With the right postcode, the town may differ."""
        if self.postcode > 0:
            return self.town != TownFit.ELSEWHERE and self.is_possible
        return self.postcode >= PostcodeFit.DOUBTFUL and self.weight >= 0

    @property
    def is_possible(self) -> bool:
        """Whether a guess may lead here. The map is often wrong about where a town ends."""
        return self.weight >= -1 or self == (PostcodeFit.DOUBTFUL, TownFit.NEXT_DOOR)

    @property
    def is_ruled_out(self) -> bool:
        return self.postcode < 0 and self.town < TownFit.NEXT_DOOR

    def is_challenged_by(self, other: "LocalityFit") -> bool:
        """Whether another place fits as well, or fits a postcode or town that this one does not."""
        return (
            other.weight >= self.weight
            or other.town > 0 > self.town
            or (other.postcode > 0 and self.postcode < PostcodeFit.DOUBTFUL)
        )


@dataclass(frozen=True)
class Locality:
    """What a row says of postcode and town.

    Attributes:
        towns: The map's keys for the town; empty if it is not on the map.
        middle: That of the postcode's district, if the map has it.
    """

    postcode_text: str = ""
    town_text: str = ""
    postcode: Postcode | None = None
    towns: frozenset[str] = frozenset()
    middle: Point | None = None

    def __str__(self) -> str:
        return f"{self.postcode_text} {self.town_text}".strip()


class Localities:
    def __init__(self, index: AddressIndex) -> None:
        self._index = index
        self._regions = {district[:-3] for district in index.districts}
        self._towns = sorted(index.towns)
        self._towns_in_cell = cache(self._find_towns_in_cell)
        self.fit = cache(self._fit)

    def asked(self, postcode: str, city: str, parse: Parse | None = None) -> Locality:
        """From the row's own columns, or else from the rest of its address."""
        if not read_postcode(postcode):
            # The two columns may be swapped, or share a cell.
            in_city = POSTCODE.search(city)
            postcode, city = in_city[0] if in_city else "", f"{postcode} {city}"
        elif not city and (in_postcode := POSTCODE.search(postcode)):
            postcode, city = in_postcode[0], postcode
        city = POSTCODE.sub("", city).strip(" ,-")
        towns = self._towns_in_cell(city)
        if not towns and not _may_be_town(split_words(city)):
            city = ""
        if parse and not postcode:
            postcode = _postcode_beside(parse)
        if parse and not city:
            city, towns = self._town_beside(parse)
        read = read_postcode(postcode)
        district = self._index.districts.get(read.district) if read else None
        return Locality(postcode, city, read, towns, district.middle if district else None)

    def metres_from(self, asked: Locality, site: Site) -> float:
        """How far a site is from the row's postcode or town, if these contradict it."""
        fit, away = self.fit(asked, site.area), [0.0]
        if fit.town < 0:
            towns = asked.towns
            away.append(self._index.metres_to(towns, site.area) if towns else UNKNOWN_METRES)
        if fit.postcode < PostcodeFit.DOUBTFUL or (fit.postcode < 0 and asked.middle):
            away.append(
                metres_between(asked.middle, site.point) if asked.middle else UNKNOWN_METRES
            )
        return max(away)

    def _find_towns_in_cell(self, city: str) -> frozenset[str]:
        words = split_words(city)
        if towns := self._towns_among(words):
            return towns
        key = plain_key(words)
        if len(key) < _LETTERS_FOR_A_TYPO:
            return frozenset()
        typos = process.extract(key, self._towns, scorer=OSA.distance, score_cutoff=1)
        return frozenset(town for town, _, _ in typos)

    def _towns_among(self, words: Sequence[Word]) -> frozenset[str]:
        """A name must begin a part of the text: Ulm-Söflingen is in Ulm, but Neu-Ulm is not."""
        starts = [
            at
            for at, word in enumerate(words)
            if at == 0
            or word.follows_break
            or words[at - 1].is_unit_or_company
            or words[at - 1].is_particle
        ]
        for length in range(min(len(words), _LONGEST_TOWN), 0, -1):
            runs = (
                words[start : start + length] for start in starts if start + length <= len(words)
            )
            if towns := frozenset().union(*map(self._index.towns_called, runs)):
                return towns
        return frozenset()

    def _town_beside(self, parse: Parse) -> tuple[str, frozenset[str]]:
        """The last run of spare words that is a town, or that could be one beyond the map."""
        address = parse.address
        unknown = ""
        for run in reversed(_spare_runs(parse)):
            words, text = address.at(run), address.text_of(run)
            if towns := self._index.towns_called(words):
                return text, towns
            is_unit_or_company = (
                any(word.is_unit_or_company or word.text in rules().corner_words for word in words)
                or "(" in words[0].gap
            )
            if run.start > parse.span.start and not is_unit_or_company and _may_be_town(words):
                if towns := self._towns_in_cell(text):
                    return text, towns
                if not self._index.landmark(words):
                    unknown = text
        return unknown, frozenset()

    def _fit(self, asked: Locality, area: Area) -> LocalityFit:
        return LocalityFit(self._postcode_fit(asked.postcode, area), self._town_fit(asked, area))

    def _postcode_fit(self, asked: Postcode | None, area: Area) -> PostcodeFit:
        if asked is None or not self._index.districts:
            return PostcodeFit.UNKNOWN
        own = read_postcode(area.postcode)
        if own and own.whole == asked.whole:
            return PostcodeFit.EXACT if own.whole == own.district else PostcodeFit.SAME_BLOCK
        if asked.district in area.near_districts or (own and own.district == asked.district):
            return PostcodeFit.NEARBY
        if district := self._index.districts.get(asked.district):
            if own or area.near_districts:
                return PostcodeFit.ELSEWHERE
            if not (area.town_name and all(district.town_names)):
                return PostcodeFit.UNKNOWN
            is_in_town = area.town_name in district.town_names
            return PostcodeFit.SAME_TOWN if is_in_town else PostcodeFit.DOUBTFUL
        is_foreign = asked.district.isdigit() and asked.district[:-3] not in self._regions
        if own or is_foreign:
            return PostcodeFit.NOT_ON_MAP
        return PostcodeFit.DOUBTFUL if area.near_districts else PostcodeFit.UNKNOWN

    def _town_fit(self, asked: Locality, area: Area) -> TownFit:
        if not asked.town_text or not self._index.towns:
            return TownFit.UNKNOWN
        if not asked.towns.isdisjoint(area.towns):
            return TownFit.EXACT
        if not asked.towns.isdisjoint(area.near_towns):
            is_own = not asked.towns.isdisjoint(self._towns_in_cell(area.town_name))
            is_other_town = area.town_name and asked.towns <= self._index.municipalities
            return TownFit.NEXT_DOOR if is_other_town and not is_own else TownFit.NEARBY
        is_outlined = not asked.towns.isdisjoint(self._index.outlined_towns)
        if not (area.town_name or area.towns or is_outlined):
            return TownFit.UNKNOWN
        if not asked.towns:
            return TownFit.NOT_ON_MAP
        metres = self._index.metres_to(asked.towns, area)
        if metres <= _NEXT_DOOR_METRES:
            return TownFit.NEXT_DOOR
        return TownFit.WITHIN_REACH if metres <= _POSTAL_REACH_METRES else TownFit.ELSEWHERE


def _may_be_town(words: Sequence[Word]) -> bool:
    """False for a country, a state's two letters or a filler such as `n/a`."""
    has_name = any(len(word.text) > 2 and not word.is_number for word in words)
    return has_name and not is_country(words)


def _postcode_beside(parse: Parse) -> str:
    words = parse.address.words
    for at, word in reversed(list(enumerate(words))):
        is_unit = not word.follows_break and words[at - 1].text in rules().units
        found = POSTCODE.match(parse.address.text, word.start)
        if found and not parse.covers(at) and not is_unit:
            return found[0]
    return ""


def _spare_runs(parse: Parse) -> list[range]:
    """The runs of words between the street, the numbers and the commas."""
    runs: list[range] = []
    for at, word in enumerate(parse.address.words):
        if parse.covers(at) or word.is_number or word.is_ordinal:
            continue
        if runs and runs[-1].stop == at and not word.follows_break:
            runs[-1] = range(runs[-1].start, at + 1)
        else:
            runs.append(range(at, at + 1))
    return runs
