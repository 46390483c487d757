"""Positions for addresses that match no house: a street corner, a landmark or a city block."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from statistics import median

from subtours.geocode.index.address_index import AddressIndex, Stretch
from subtours.geocode.index.entries import Site
from subtours.geocode.language.name_parts import NameMatch
from subtours.geocode.language.words import (
    Word,
    is_country,
    is_only_street_type,
    rules,
    split_words,
)
from subtours.geocode.match.houses import (
    NEXT_DOOR_METRES,
    SAME_PLACE_METRES,
    central,
    is_beside,
    with_town,
)
from subtours.geocode.match.interpretation import Interpretation
from subtours.geocode.match.locality import Localities, Locality
from subtours.geocode.match.parses import Parse, TypedAddress
from subtours.geocode.match.street_names import StreetNames
from subtours.geocode.placement import Match, Placement, placed
from subtours.geometry import METRES_PER_DEGREE, Point, metres_between, part_way
from subtours.messages import quoted

_CORNER_METRES = 50
_SIGN = re.compile("[&/+@]")

# On a grid, North and South streets are numbered along the latitude, the others across it.
_AXES = {"north": 0, "south": 0, "east": 1, "west": 1}
_PARALLEL_METRES = 2_000
_BLOCK_METRES = 300
_SAMPLE_HOUSES = 5


class Corners:
    """Finds the crossing of two streets. Their names may be guesses, which a crossing confirms."""

    def __init__(self, index: AddressIndex, names: StreetNames, localities: Localities) -> None:
        self._index = index
        self._names = names
        self._localities = localities

    def place(
        self, address: TypedAddress, asked: Locality, parse: Parse | None
    ) -> Placement | None:
        """`parse` is the best parse of the address as one street."""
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
                doubts = ["The address names two streets, so it was placed at their corner."]
                if spread > SAME_PLACE_METRES:
                    doubts.append(f"Streets of these names also meet {spread:,.0f} m from there.")
                name = with_town(f"{one.name} / {other.name}", sites[0])
                return placed(
                    point, Match.STREET, name, doubts, one.name, NEXT_DOOR_METRES + spread
                )
        return None

    def _pairs(
        self, address: TypedAddress, parse: Parse | None
    ) -> Iterator[tuple[list[Stretch], list[Stretch]]]:
        """The streets before and after each place where the address may be split."""
        words, found = address.words, parse.found if parse else None
        whole_name = parse.span if parse and parse.name_match <= NameMatch.SAME_WORDS else range(0)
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
            if is_only_street_type(words) or is_country(words) or self._index.towns_called(words):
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


class Fallbacks:
    """Landmarks and city blocks. Every position that is found here needs review."""

    def __init__(self, index: AddressIndex, names: StreetNames, localities: Localities) -> None:
        self._index = index
        self._names = names
        self._localities = localities
        self._houses_towards = cache(self._find_houses_towards)

    def landmark(
        self, address: TypedAddress, asked: Locality, street: Stretch | None
    ) -> Placement | None:
        """A building, business or park that a part of the address names, if it is the only one."""
        for part in address.parts():
            words = address.at(part)
            found = self._index.landmark(words)
            if not found or self._index.towns_called(words) or self._names.exactly(words):
                continue
            if is_only_street_type(words) or is_country(words):
                continue
            name, sites = found[0], self._fitting(found[1], asked)
            if street:
                sites = [site for site in sites if is_beside(site, street.sites)]
            middle = central(sites) if sites else None
            if middle and all(is_beside(site, [middle]) for site in sites):
                doubt = f"No house on the map has this address, so it was placed at {quoted(name)}."
                street_name = street.name if street else ""
                metres = SAME_PLACE_METRES if street else 2 * SAME_PLACE_METRES
                return placed(
                    middle.point,
                    Match.LANDMARK,
                    with_town(name, middle),
                    [doubt],
                    street_name,
                    metres,
                )
        return None

    def block(self, interpretation: Interpretation) -> Placement | None:
        """In an American grid, 1600 East Pratt Street lies level with 1600 East Lombard Street."""
        choice, number = interpretation.choice, interpretation.parse.number
        name = choice.best.stretch.name
        direction = _direction_of(name)
        if not number or not direction or interpretation.parse.is_guess:
            return None
        road = [
            site
            for each in (choice.best, *choice.rivals, *choice.others)
            for site in each.stretch.road
            if site.area.town_name == choice.position.site.area.town_name
        ]
        if not road or not choice.best.fit.is_consistent:
            return None
        axis = _AXES[direction]
        level = _level_of(number.first, self._parallel_houses(direction, central(road).point), axis)
        if level is None:
            return None
        site = min(road, key=lambda each: abs(each.point[axis] - level))
        if metres_between(site.point, _moved(site.point, axis, level)) > _BLOCK_METRES:
            return None
        doubt = (
            f"The map has no number {number}; its position was estimated from the numbers in the "
            "parallel streets."
        )
        return placed(
            site.point, Match.NEIGHBOURS, with_town(name, site), [doubt], name, _BLOCK_METRES
        )

    def _fitting(self, sites: Sequence[Site], asked: Locality) -> list[Site]:
        return [site for site in sites if self._localities.fit(asked, site.area).is_possible]

    def _parallel_houses(self, direction: str, middle: Point) -> Iterator[tuple[int, Point]]:
        axis = _AXES[direction]
        for value, point in self._houses_towards(direction):
            if metres_between(middle, _moved(point, axis, middle[axis])) <= _PARALLEL_METRES:
                yield value, point

    def _find_houses_towards(self, direction: str) -> list[tuple[int, Point]]:
        return [
            (value, houses[0][1].point)
            for street, name in enumerate(self._index.street_names)
            if _direction_of(name) == direction
            for stretch in self._index.stretches(street)
            for value, houses in stretch.houses.items()
        ]


def _direction_of(name: str) -> str:
    words = split_words(name)
    return next((each for word in words[:1] for each in word.meanings if each in _AXES), "")


def _moved(point: Point, axis: int, degrees: float) -> Point:
    return Point(point.lat, degrees) if axis else Point(degrees, point.lon)


def _level_of(value: int, houses: Iterator[tuple[int, Point]], axis: int) -> float | None:
    """The latitude or longitude of a number, from the houses next below and above it."""
    known = sorted((number, point[axis]) for number, point in houses)
    below = [each for each in known if each[0] <= value][-_SAMPLE_HOUSES:]
    above = [each for each in known if each[0] > value][:_SAMPLE_HOUSES]
    if not below or not above:
        return None
    (low, start), (high, end) = (map(median, zip(*side, strict=True)) for side in (below, above))
    return float(start + (end - start) * (value - low) / (high - low))
