"""Chooses the stretch of street for one parse of an address, and decides how certain it is."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from subtours.geocode.index.address_index import Stretch
from subtours.geocode.index.entries import Numbering, Site
from subtours.geocode.language.address_parts import HouseNumber
from subtours.geocode.language.name_parts import NameMatch
from subtours.geocode.match.houses import (
    NEXT_DOOR_METRES,
    SAME_PLACE_METRES,
    HousePosition,
    estimate_house,
    find_house,
    is_beside,
    site_of,
    with_town,
)
from subtours.geocode.match.locality import (
    HOUSE_WEIGHT,
    Localities,
    Locality,
    LocalityFit,
    PostcodeFit,
)
from subtours.geocode.match.parses import Parse
from subtours.geocode.placement import (
    UNKNOWN_METRES,
    Doubt,
    Placement,
    Suggestion,
    left_out,
    placed,
)
from subtours.geometry import Point, metres_between
from subtours.messages import quoted, some

_LEAST_HOUSES_FOR_A_RANGE = 3
_FAR_IN_NUMBERS = 300
_SPILL_METRES = 400
# A street may be interrupted for this long, by a park or a railway, and keep its numbering.
_INTERRUPTION_METRES = 3_000
_BEYOND_DISTRICT_METRES = 10_000
_SAMPLE_SITES = 10

MOST_SUGGESTIONS = 3
# A street with this many houses should have numbers within reach of one that a guess puts on it.
_SAMPLE_HOUSES = 3
_NUMBERS_IN_REACH = 10
# How far off a guess at the name may put a place, and the divisor if the house is on the map.
_CLOSE_MATCH_METRES = 200.0
_WEAK_MATCH_METRES = 2_500.0
_HOUSE_FACTOR = 4


@dataclass(frozen=True)
class Candidate:
    """A stretch, with the locality fit of its house, or else of its best-fitting part."""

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
            few = sites[:: 1 + len(sites) // _SAMPLE_SITES]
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
    """If a street's numbering continues through several towns, the number decides the town."""
    with_number = [each for each in candidates if each.house] or [
        each for each in candidates if each.numbers_off < _FAR_IN_NUMBERS and each.fit.is_consistent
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
    """Whether a street continues into the next town, with its numbering or for a short way."""
    if one.name != other.name or not one.is_near(other):
        return False
    if min(len(one.houses), len(other.houses)) >= _LEAST_HOUSES_FOR_A_RANGE:
        is_apart = max(one.houses) < min(other.houses) or max(other.houses) < min(one.houses)
        return is_apart or _is_interleaved(*sorted((one, other), key=lambda each: len(each.houses)))
    start = one.sites[0].point
    return all(metres_between(start, site.point) < _SPILL_METRES for site in one.sites)


def _is_interleaved(smaller: Stretch, larger: Stretch) -> bool:
    """Whether the numbers of both form one sequence, which a town's border cuts through."""
    values = sorted(larger.houses)
    among = [each for each in smaller.houses if values[0] <= each <= values[-1]]
    few = among[:: 1 + len(among) // _SAMPLE_SITES]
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


@dataclass(frozen=True)
class Interpretation:
    """A parse of an address, with the place that it leads to.

    `metres_from_asked` is how far that is from a postcode or town that contradicts it.
    """

    parse: Parse
    asked: Locality
    choice: Choice
    metres_from_asked: float

    @property
    def order(self) -> tuple[int, ...]:
        """The smallest is the best. Among equals, the likelier parse comes first."""
        best, parse = self.choice.best, self.parse
        # One typo in postcode or town does not outweigh a house that is there as typed.
        is_as_typed = best.house and not parse.is_guess and best.fit.is_possible
        is_confirmed = best.fit.is_consistent and (best.house or not self._is_weak_match)
        return (
            self._is_implausible,
            parse.found is None,
            not (is_confirmed or is_as_typed),
            not best.fit.is_possible,
            not parse.stands_alone,
            parse.is_guess,
            best.house is None,
            self._is_weak_match,
            not best.fit.is_consistent,
        )

    def placement(self, others: Sequence["Interpretation"]) -> Placement:
        """`others` are the other parses that need no guess."""
        choice = self.choice
        if self._is_implausible:
            typed = quoted(self.parse.address.text_of(self.parse.span))
            where = f" in {quoted(str(self.asked))}" if str(self.asked) else ""
            nearest = self._listed([choice.best, *choice.rivals, *choice.others])
            return left_out(
                f"The map has no street {typed}{where}. The nearest matches are: {nearest}."
            )
        position = choice.position
        doubts = list(self._doubts(others))
        placement = placed(
            position.point,
            position.match,
            self._found,
            (doubt.text for doubt in doubts),
            choice.best.stretch.name,
            math.hypot(*(doubt.metres for doubt in doubts)),
        )
        return replace(placement, lacks_house=bool(self.parse.found) and not choice.best.house)

    def suggestions(self) -> Iterator[Suggestion]:
        yield Suggestion(self._found, self.choice.position.point)
        for each in (*self.choice.rivals, *self.choice.others):
            yield Suggestion(self._name_of(each), each.site.point)

    @property
    def _is_weak_match(self) -> bool:
        return self.parse.name_match > NameMatch.ONE_TYPO

    @cached_property
    def _is_implausible(self) -> bool:
        """A guessed street is accepted only if everything else confirms it."""
        best, rivals = self.choice.best, self.choice.rivals
        if not self.parse.is_guess:
            return best.fit.is_ruled_out
        # Two names that the guess fits are one street if they run into each other.
        has_other_street = any(
            (rival.house or not best.house)
            and rival.stretch.name != best.stretch.name
            and not rival.stretch.adjoins(best.stretch)
            for rival in rivals
        )
        if not best.fit.is_possible or has_other_street:
            return True
        if best.house or not self._is_weak_match:
            return False
        has_other_numbers = (
            self.parse.found is not None
            and len(best.stretch.houses) >= _SAMPLE_HOUSES
            and best.numbers_off > _NUMBERS_IN_REACH
        )
        return (
            self.parse.name_match >= NameMatch.WORDS_ADDED
            or has_other_numbers
            or not best.fit.is_consistent
        )

    @property
    def _found(self) -> str:
        position = self.choice.position
        return self._described(self.choice.best.stretch.name, position.label, position.site)

    def _doubts(self, others: Sequence["Interpretation"]) -> Iterator[Doubt]:
        best, choice = self.choice.best, self.choice
        if text := self.parse.doubt(best.stretch.name):
            slight = _CLOSE_MATCH_METRES if self.parse.stands_alone else UNKNOWN_METRES
            metres = _WEAK_MATCH_METRES if self._is_weak_match else slight
            yield Doubt(text, metres / _HOUSE_FACTOR if best.house else metres)
        if choice.position.doubt:
            yield choice.position.doubt
        if not best.fit.is_consistent:
            text = f"The row says {quoted(str(self.asked))}, but the map has {self._found}."
            # If the house and one of postcode and town agree, the other is likely a typo.
            is_outvoted = best.house and max(best.fit) > 0
            metres = self.metres_from_asked / (_HOUSE_FACTOR if is_outvoted else 1)
            yield Doubt(text, NEXT_DOOR_METRES + metres)
        elsewhere = [each for each in choice.others if each.house]
        if choice.rivals:
            text = (
                f"It may also be {self._listed(choice.rivals)}. Add the postcode and the town to "
                "say which."
            )
            yield Doubt(text, max(self._metres_to(each.site) for each in choice.rivals))
        elif elsewhere and not best.house:
            yield Doubt(f"That number exists elsewhere: {self._listed(elsewhere)}.", 0)
        for other in filter(self._is_second_address, others):
            metres = self._metres_to(other.choice.position.site)
            yield Doubt(f"The row also names {other._found}.", metres)

    def _metres_to(self, site: Site) -> float:
        return metres_between(self.choice.position.point, site.point)

    def _is_second_address(self, other: "Interpretation") -> bool:
        return (
            other.parse.found is not None
            and other.parse.has_street_word
            and not any(map(self.parse.covers, other.parse.span))
            and not is_beside(other.choice.position.site, [self.choice.position.site])
        )

    def _listed(self, candidates: Sequence[Candidate]) -> str:
        described = (
            f"{self._name_of(each)} ({each.site.point.lat:.5f}, {each.site.point.lon:.5f})"
            for each in candidates
        )
        return some(described, MOST_SUGGESTIONS, "; ")

    def _name_of(self, candidate: Candidate) -> str:
        number = candidate.house.label if candidate.house else ""
        return self._described(candidate.stretch.name, number, candidate.site)

    def _described(self, street: str, number: str, site: Site) -> str:
        """With the number on the side where the row has it."""
        found = self.parse.found
        leads = found is not None and found.span.start < self.parse.span.start
        return with_town((f"{number} {street}" if leads else f"{street} {number}").strip(), site)
