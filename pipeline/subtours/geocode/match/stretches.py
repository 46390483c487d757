"""Chooses among the stretches that bear a name, by postcode, town and house number."""

from collections.abc import Sequence
from dataclasses import dataclass

from subtours.geocode.index.entries import Site
from subtours.geocode.index.street import Stretch
from subtours.geocode.match.houses import SAME_PLACE_METRES, Position, estimate_house, find_house
from subtours.geocode.match.locality import Fit, Localities, Locality
from subtours.geocode.match.readings import Reading
from subtours.geometry import Point, metres_between

_LEAST_HOUSES_FOR_A_RANGE = 3
_SPILL_METRES = 400


@dataclass(frozen=True)
class Candidate:
    """A stretch, with the fit of its house or else of its best part."""

    stretch: Stretch
    house: Position | None
    fit: Fit

    @property
    def site(self) -> Site:
        return self.house.site if self.house else self.stretch.sites[0]


@dataclass(frozen=True)
class Choice:
    """`rivals` fit the row as well as `best` does. `others` fit it worse."""

    best: Candidate
    position: Position
    rivals: Sequence[Candidate]
    others: Sequence[Candidate]


def choose_stretch(
    stretches: Sequence[Stretch],
    reading: Reading,
    asked: Locality,
    localities: Localities,
    near: Point | None,
) -> Choice:
    def support(site: Site) -> int:
        return localities.fit(asked, site.area).support

    def candidate(stretch: Stretch) -> Candidate:
        number = reading.number
        house = find_house(stretch, number, reading.letter_is_stair, support) if number else None
        areas = [house.site.area] if house else stretch.areas
        fits = (localities.fit(asked, area) for area in areas)
        return Candidate(
            stretch, house, max(fits, key=lambda fit: (fit.support, fit.closeness, fit))
        )

    def order(each: Candidate) -> tuple[float, ...]:
        lacks_house = each.house is None
        return (
            -each.fit.support,
            lacks_house,
            -each.fit.closeness,
            _numbers_off(each.stretch, reading)
            if lacks_house
            else bool(each.house and each.house.doubt),
            -len(each.stretch.sites) if lacks_house else 0,
            metres_between(near, each.site.point) if near else 0,
        )

    candidates = [candidate(stretch) for stretch in stretches]
    with_house = [each.stretch for each in candidates if each.house]
    best, *rest = sorted(
        (
            each
            for each in candidates
            if each.house or not any(_continues(each.stretch, other) for other in with_house)
        ),
        key=order,
    )
    position = best.house or estimate_house(best.stretch, reading.number, support)
    rivals = [each for each in rest if _is_rival(each, best, position)]
    return Choice(best, position, rivals, [each for each in rest if each not in rivals])


def _numbers_off(stretch: Stretch, reading: Reading) -> int:
    """How far the number asked for is from the nearest that a stretch has."""
    value = reading.number.first if reading.number else 0
    return min((abs(each - value) for each in stretch.houses if value), default=100)


def _continues(one: Stretch, other: Stretch) -> bool:
    """Whether a street runs on into the next town with its numbers, or only spills over the line."""
    if not one.touches(other):
        return False
    if min(len(one.houses), len(other.houses)) >= _LEAST_HOUSES_FOR_A_RANGE:
        return max(one.houses) < min(other.houses) or max(other.houses) < min(one.houses)
    start = one.sites[0].point
    return all(metres_between(start, site.point) < _SPILL_METRES for site in one.sites)


def _is_rival(other: Candidate, best: Candidate, position: Position) -> bool:
    if other.fit.support < best.fit.support or other.fit.closeness < best.fit.closeness:
        return False
    if other.house:
        return metres_between(other.house.point, position.point) > SAME_PLACE_METRES
    # The map may simply lack the house on the other street of that name.
    return not _continues(other.stretch, best.stretch)
