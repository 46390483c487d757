"""Places for addresses that lead to no house: a named building, or a city's block."""

from collections.abc import Iterator, Sequence
from functools import cache
from statistics import median

from subtours.geocode.index.address_index import AddressIndex
from subtours.geocode.index.entries import Site
from subtours.geocode.index.street import Stretch
from subtours.geocode.language.words import is_bare, is_country, split_words
from subtours.geocode.match.houses import SAME_PLACE_METRES, central, is_beside, with_town
from subtours.geocode.match.interpretation import Interpretation
from subtours.geocode.match.locality import Localities, Locality
from subtours.geocode.match.street_names import StreetNames
from subtours.geocode.match.typed_address import TypedAddress
from subtours.geocode.placement import Match, Placement, judged
from subtours.geometry import Point, metres_between
from subtours.messages import quoted

# On a grid, North and South streets are numbered along the latitude, the others across it.
_AXES = {"north": 0, "south": 0, "east": 1, "west": 1}
_PARALLEL_METRES = 2_000
_BLOCK_METRES = 300
_HOUSES_TO_JUDGE_BY = 5


class Fallbacks:
    """All that is found here is for review."""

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
            if is_bare(words) or is_country(words):
                continue
            name, sites = found[0], self._fitting(found[1], asked)
            if street:
                sites = [site for site in sites if is_beside(site, street.sites)]
            middle = central(sites) if sites else None
            if middle and all(is_beside(site, [middle]) for site in sites):
                doubt = f"No house on the map has this address, so {quoted(name)} was taken."
                street_name = street.name if street else ""
                metres = SAME_PLACE_METRES if street else 2 * SAME_PLACE_METRES
                return judged(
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
        if not road or not choice.best.fit.is_sound:
            return None
        axis = _AXES[direction]
        level = _level_of(number.first, self._parallel_houses(direction, central(road).point), axis)
        if level is None:
            return None
        site = min(road, key=lambda each: abs(each.point[axis] - level))
        if metres_between(site.point, _moved(site.point, axis, level)) > _BLOCK_METRES:
            return None
        doubt = f"The map has no number {number}; it was placed by those of the parallel streets."
        return judged(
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
    below = [each for each in known if each[0] <= value][-_HOUSES_TO_JUDGE_BY:]
    above = [each for each in known if each[0] > value][:_HOUSES_TO_JUDGE_BY]
    if not below or not above:
        return None
    (low, start), (high, end) = (map(median, zip(*side, strict=True)) for side in (below, above))
    return float(start + (end - start) * (value - low) / (high - low))
