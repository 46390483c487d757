"""Finds the crossing of two streets that an address names."""

import re
from collections.abc import Iterator
from itertools import product

from subtours.geocode.index.address_index import AddressIndex
from subtours.geocode.index.entries import Site
from subtours.geocode.index.street import Stretch
from subtours.geocode.language.name_parts import Likeness
from subtours.geocode.language.rules import rules
from subtours.geocode.language.words import Word, is_bare, is_country
from subtours.geocode.match.houses import NEXT_DOOR_METRES, SAME_PLACE_METRES, with_town
from subtours.geocode.match.locality import Localities, Locality
from subtours.geocode.match.parses import Parse
from subtours.geocode.match.street_names import StreetNames
from subtours.geocode.match.typed_address import TypedAddress
from subtours.geocode.placement import Match, Placement, judged
from subtours.geometry import METRES_PER_DEGREE, metres_between, part_way

_CORNER_METRES = 50
_SIGN = re.compile("[&/+@]")


class Corners:
    """That two streets do meet bears out their names, so these may be guesses."""

    def __init__(self, index: AddressIndex, names: StreetNames, localities: Localities) -> None:
        self._index = index
        self._names = names
        self._localities = localities

    def place(
        self, address: TypedAddress, asked: Locality, parse: Parse | None
    ) -> Placement | None:
        """`parse` is the best reading of the address as one street."""
        for first, second in self._pairs(address, parse):
            crossings = [
                (self._localities.fit(asked, sites[0].area), one, other, sites)
                for one, other in product(first, second)
                if one.name != other.name and (sites := _crossing(one, other))
            ]
            if possible := [each for each in crossings if each[0].is_possible]:
                fit, one, other, sites = max(possible, key=lambda each: each[0].weight)
                point = part_way(sites[0].point, sites[1].point, 0.5)
                equals = (each[3][0] for each in possible if fit.is_challenged_by(each[0]))
                spread = max(metres_between(point, site.point) for site in equals)
                doubts = ["The address names two streets, so their corner was taken."]
                if spread > SAME_PLACE_METRES:
                    doubts.append(f"Streets of these names also meet {spread:,.0f} m from there.")
                name = with_town(f"{one.name} / {other.name}", sites[0])
                return judged(
                    point, Match.STREET, name, doubts, one.name, NEXT_DOOR_METRES + spread
                )
        return None

    def _pairs(
        self, address: TypedAddress, parse: Parse | None
    ) -> Iterator[tuple[list[Stretch], list[Stretch]]]:
        """The streets before and after each place where the address may fall in two."""
        words, found = address.words, parse.found if parse else None
        whole_name = parse.span if parse and parse.likeness <= Likeness.SAME_WORDS else range(0)
        for start in range(1, len(words)):
            stop = start
            while stop > 1 and _is_link(words[stop - 1]):
                stop -= 1
            links = words[stop:start]
            has_sign = any(_SIGN.search(word.gap) for word in words[stop : start + 1])
            says_corner = has_sign or any(word.text in rules().corner_words for word in links)
            # The 5 of "High St and 5 Ave" is no house number.
            has_house = found and not (links and found.span.start == start)
            if (has_house and not says_corner) or (stop - 1 in whole_name and start in whole_name):
                continue
            if found and found.span.stop == stop:
                stop = found.span.start
            may_guess = says_corner or bool(links)
            after = [span for span in address.spans() if span.start == start]
            if second := self._stretches(address, after, may_guess):
                before = [span for span in address.spans() if span.stop == stop]
                yield self._stretches(address, before, may_guess), second

    def _stretches(
        self, address: TypedAddress, spans: list[range], may_guess: bool
    ) -> list[Stretch]:
        """Those of the longest span that is like any street's name."""
        for words in sorted(map(address.at, spans), key=len, reverse=True):
            if is_bare(words) or is_country(words) or self._index.towns_called(words):
                continue
            matches = self._names.exactly(words) or (self._names.alike(words) if may_guess else {})
            if streets := [street for each in matches.values() for street in each]:
                return [each for street in streets for each in self._index.stretches(street)]
        return []


def _is_link(word: Word) -> bool:
    return word.text in rules().corner_words or word.text in rules().corner_links


def _crossing(one: Stretch, other: Stretch) -> tuple[Site, Site] | None:
    if not one.is_near(other):
        return None
    reach = _CORNER_METRES / METRES_PER_DEGREE
    gaps = [
        (metres_between(here.point, there.point), here, there)
        for here, there in product(one.road, other.road)
        if abs(here.point.lat - there.point.lat) <= reach
    ]
    nearest = min(gaps, key=lambda each: each[0], default=None)
    return nearest[1:] if nearest and nearest[0] <= _CORNER_METRES else None
