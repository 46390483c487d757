"""Chooses among the stretches that bear a name, by postcode, town and house number."""

from collections.abc import Sequence
from dataclasses import dataclass

from subtours.geocode.index.entries import Numbering, Site
from subtours.geocode.index.street import Stretch
from subtours.geocode.language.house_numbers import HouseNumber
from subtours.geocode.match.estimates import estimate_house
from subtours.geocode.match.houses import SAME_PLACE_METRES, HousePosition, find_house
from subtours.geocode.match.locality import Localities, Locality
from subtours.geocode.match.locality_fit import HOUSE_WEIGHT, LocalityFit, PostcodeFit
from subtours.geocode.match.neighbours import site_of
from subtours.geocode.match.parses import Parse
from subtours.geometry import Point, metres_between

_LEAST_HOUSES_FOR_A_RANGE = 3
_FAR_IN_NUMBERS = 300
_SPILL_METRES = 400
# A street may be interrupted for this long, by a park or a railway, and keep its numbering.
_INTERRUPTION_METRES = 3_000
_BEYOND_DISTRICT_METRES = 10_000
_SITES_TO_MEASURE_BY = 10


@dataclass(frozen=True)
class Candidate:
    """A stretch, with the fit of its house or else of its best part."""

    stretch: Stretch
    house: HousePosition | None
    fit: LocalityFit
    numbers_off: int
    metres_from_postcode: float

    @property
    def weight(self) -> int:
        return self.fit.weight + HOUSE_WEIGHT * bool(self.house)

    @property
    def site(self) -> Site:
        return self.house.site if self.house else self.stretch.sites[0]


@dataclass(frozen=True)
class Choice:
    """`rivals` fit the row as well as `best` does. `others` fit it worse."""

    best: Candidate
    position: HousePosition
    rivals: Sequence[Candidate]
    others: Sequence[Candidate]


def choose_stretch(
    stretches: Sequence[Stretch],
    parse: Parse,
    asked: Locality,
    localities: Localities,
    near: Point | None,
    numbering: Numbering,
) -> Choice:
    def fit_of(site: Site) -> LocalityFit:
        return localities.fit(asked, site.area)

    def candidate(stretch: Stretch) -> Candidate:
        number = parse.number_on(stretch)
        house = find_house(stretch, number, parse.letter_is_stair, fit_of) if number else None
        sites = [house.site] if house else stretch.sites
        areas = [house.site.area] if house else stretch.areas
        fits = (localities.fit(asked, area) for area in areas)
        fit = max(fits, key=lambda each: (max(each) > 0, each.weight, each))
        away = 0.0
        if asked.middle:
            few = sites[:: 1 + len(sites) // _SITES_TO_MEASURE_BY]
            away = min(metres_between(asked.middle, site.point) for site in few)
        if fit.postcode == PostcodeFit.UNKNOWN and away > _BEYOND_DISTRICT_METRES:
            fit = fit._replace(postcode=PostcodeFit.DOUBTFUL)
        return Candidate(stretch, house, fit, 0 if house else _numbers_off(stretch, number), away)

    def order(each: Candidate) -> tuple[float, ...]:
        return (
            -each.weight,
            each.house is None,
            bool(each.house.doubt) if each.house else each.numbers_off,
            each.metres_from_postcode,
            0 if each.house else -len(each.stretch.sites),
            metres_between(near, each.site.point) if near else 0,
        )

    best, *rest = sorted(_without_continuations(list(map(candidate, stretches))), key=order)
    position = best.house or estimate_house(
        best.stretch,
        parse.number_on(best.stretch),
        lambda site: fit_of(site).weight,
        asked.middle,
        numbering,
    )
    rivals = [each for each in rest if _is_rival(each, best, position)]
    return Choice(best, position, rivals, [each for each in rest if each not in rivals])


def _without_continuations(candidates: list[Candidate]) -> list[Candidate]:
    """Where a street's numbers run on through several towns, the number tells the town."""
    with_number = [each for each in candidates if each.house] or [
        each for each in candidates if each.numbers_off < _FAR_IN_NUMBERS and each.fit.is_sound
    ]
    return [
        each
        for each in candidates
        if each in with_number
        or not any(_continues(each.stretch, one.stretch) for one in with_number)
    ]


def _numbers_off(stretch: Stretch, number: HouseNumber | None) -> int:
    """How far the number asked for is from the nearest that a stretch has."""
    value = number.first if number else 0
    return min([_FAR_IN_NUMBERS, *(abs(each - value) for each in stretch.houses if value)])


def _continues(one: Stretch, other: Stretch) -> bool:
    """Whether a street runs on into the next town with its numbers, or just spills over."""
    if one.name != other.name or not one.is_near(other):
        return False
    if min(len(one.houses), len(other.houses)) >= _LEAST_HOUSES_FOR_A_RANGE:
        is_apart = max(one.houses) < min(other.houses) or max(other.houses) < min(one.houses)
        return is_apart or _is_interwoven(*sorted((one, other), key=lambda each: len(each.houses)))
    start = one.sites[0].point
    return all(metres_between(start, site.point) < _SPILL_METRES for site in one.sites)


def _is_interwoven(smaller: Stretch, larger: Stretch) -> bool:
    """Whether the numbers of both are one row, through which the map draws a town's border."""
    values = sorted(larger.houses)
    among = [each for each in smaller.houses if values[0] <= each <= values[-1]]
    few = among[:: 1 + len(among) // _SITES_TO_MEASURE_BY]
    nearest = (min(values, key=lambda other: abs(other - each)) for each in few)
    return len(few) >= _LEAST_HOUSES_FOR_A_RANGE and all(
        metres_between(site_of(smaller, one).point, site_of(larger, other).point) < _SPILL_METRES
        for one, other in zip(few, nearest, strict=True)
    )


def _is_rival(other: Candidate, best: Candidate, position: HousePosition) -> bool:
    if not best.fit.is_challenged_by(other.fit):
        return False
    if other.house:
        return metres_between(other.house.point, position.point) > SAME_PLACE_METRES
    town = position.site.area.town_name
    if (
        best.house
        and town
        and (other.stretch.name, other.site.area.town_name) == (best.stretch.name, town)
    ):
        return all(
            metres_between(site.point, position.point) > _INTERRUPTION_METRES
            for site in other.stretch.sites
        )
    # The map may simply lack the house on the other street of that name.
    return not _continues(other.stretch, best.stretch)
