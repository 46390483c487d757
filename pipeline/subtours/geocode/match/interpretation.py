"""Judges one parse of an address: sure, to be reviewed or too far-fetched, and why."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from subtours.geocode.index.entries import Site
from subtours.geocode.language.name_parts import Likeness
from subtours.geocode.match.choice import Candidate, Choice
from subtours.geocode.match.houses import NEXT_DOOR_METRES, is_beside, with_town
from subtours.geocode.match.locality import Locality
from subtours.geocode.match.parses import Parse
from subtours.geocode.placement import (
    UNKNOWN_METRES,
    Doubt,
    Placement,
    Suggestion,
    judged,
    left_out,
)
from subtours.geometry import metres_between
from subtours.messages import quoted

MOST_SUGGESTIONS = 3
# A street with this many houses should have numbers within reach of one that a guess puts on it.
_HOUSES_TO_JUDGE_BY = 3
_NUMBERS_IN_REACH = 10
# How far off a guess at the name may put a place, and by how much a mapped house bears it out.
_SLIGHT_GUESS_METRES = 200.0
_BOLD_GUESS_METRES = 2_500.0
_HOUSE_FACTOR = 4


@dataclass(frozen=True)
class Interpretation:
    """A parse of an address, with the place that it leads to.

    `metres_from_asked` is how far that is from a postcode or town that speaks against it.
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
        is_borne_out = best.fit.is_sound and (best.house or not self._is_bold)
        return (
            self._is_far_fetched,
            parse.found is None,
            not (is_borne_out or is_as_typed),
            not best.fit.is_possible,
            not parse.stands_alone,
            parse.is_guess,
            best.house is None,
            self._is_bold,
            not best.fit.is_sound,
        )

    def placement(self, others: Sequence["Interpretation"]) -> Placement:
        """`others` are the other parses that need no guess."""
        choice = self.choice
        if self._is_far_fetched:
            typed = quoted(self.parse.address.text_of(self.parse.span))
            where = f" in {quoted(str(self.asked))}" if str(self.asked) else ""
            nearest = self._listed([choice.best, *choice.rivals, *choice.others])
            return left_out(
                f"The map has no street {typed}{where}. The nearest matches are: {nearest}."
            )
        position = choice.position
        doubts = list(self._doubts(others))
        placement = judged(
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
    def _is_bold(self) -> bool:
        return self.parse.likeness > Likeness.ONE_TYPO

    @cached_property
    def _is_far_fetched(self) -> bool:
        """A guess at the street needs everything else to bear it out."""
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
        if best.house or not self._is_bold:
            return False
        has_other_numbers = (
            self.parse.found is not None
            and len(best.stretch.houses) >= _HOUSES_TO_JUDGE_BY
            and best.numbers_off > _NUMBERS_IN_REACH
        )
        return (
            self.parse.likeness >= Likeness.WORDS_ADDED
            or has_other_numbers
            or not best.fit.is_sound
        )

    @property
    def _found(self) -> str:
        position = self.choice.position
        return self._described(self.choice.best.stretch.name, position.label, position.site)

    def _doubts(self, others: Sequence["Interpretation"]) -> Iterator[Doubt]:
        best, choice = self.choice.best, self.choice
        if text := self.parse.doubt(best.stretch.name):
            slight = _SLIGHT_GUESS_METRES if self.parse.stands_alone else UNKNOWN_METRES
            metres = _BOLD_GUESS_METRES if self._is_bold else slight
            yield Doubt(text, metres / _HOUSE_FACTOR if best.house else metres)
        if choice.position.doubt:
            yield choice.position.doubt
        if not best.fit.is_sound:
            text = f"The row says {quoted(str(self.asked))}, but the map has {self._found}."
            # Where the house and one clue agree, the other is likely a slip.
            is_outvoted = best.house and max(best.fit) > 0
            metres = self.metres_from_asked / (_HOUSE_FACTOR if is_outvoted else 1)
            yield Doubt(text, NEXT_DOOR_METRES + metres)
        elsewhere = [each for each in choice.others if each.house]
        if choice.rivals:
            text = f"It may also be {self._listed(choice.rivals)}. Postcode and town would decide."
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
            for each in candidates[:MOST_SUGGESTIONS]
        )
        more = len(candidates) - MOST_SUGGESTIONS
        return "; ".join(described) + f"; and {more} more" * (more > 0)

    def _name_of(self, candidate: Candidate) -> str:
        number = candidate.house.label if candidate.house else ""
        return self._described(candidate.stretch.name, number, candidate.site)

    def _described(self, street: str, number: str, site: Site) -> str:
        """With the number on the side where the row has it."""
        found = self.parse.found
        leads = found is not None and found.span.start < self.parse.span.start
        return with_town((f"{number} {street}" if leads else f"{street} {number}").strip(), site)
