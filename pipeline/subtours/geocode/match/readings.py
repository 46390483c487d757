"""The ways in which a typed address can be read as a street and a house number."""

from collections.abc import Iterator
from dataclasses import dataclass

from subtours.deliveries.grid import quoted
from subtours.geocode.language.house_numbers import HouseNumber
from subtours.geocode.language.rules import rules
from subtours.geocode.language.words import has_street_word
from subtours.geocode.match.street_names import Likeness, Matches, StreetNames
from subtours.geocode.match.typed_address import NumberFound, TypedAddress


@dataclass(frozen=True)
class Reading:
    """`streets` all bear the name at `span` equally well."""

    address: TypedAddress
    span: range
    streets: tuple[int, ...]
    likeness: Likeness
    found: NumberFound | None
    stands_alone: bool

    @property
    def number(self) -> HouseNumber | None:
        return self.found.number if self.found else None

    @property
    def is_guess(self) -> bool:
        return self.likeness > Likeness.SAME_WORDS or not self.stands_alone

    @property
    def letter_is_stair(self) -> bool:
        """Whether the letter after the number is a staircase, by the language or a flat after it."""
        after = self.address.words[self.found.span.stop :] if self.found else ()
        has_flat = bool(after) and after[0].is_number and not after[0].follows_break
        words = self.address.at(self.span)
        return (has_flat and len(after[0].text) < 4) or has_street_word(
            words, rules().stair_letters
        )

    def covers(self, position: int) -> bool:
        return position in self.span or (self.found is not None and position in self.found.span)

    def doubt(self, street_name: str) -> str:
        """Why the street is a guess, if it is."""
        if self.likeness == Likeness.FORMER_NAME:
            return f"{quoted(self.address.text_of(self.span))} is now called {street_name}."
        if not self.is_guess:
            return ""
        part = next(part for part in self.address.parts() if self.span.start in part)
        typed = self.address.text_of(self.span if self.stands_alone else part)
        return f"{quoted(typed)} is not on the map as typed, and was taken for {street_name}."


def readings_of(address: TypedAddress, names: StreetNames) -> Iterator[Reading]:
    """The likeliest first. Guesses are slow, and are made only if the caller asks for more."""
    exact = [
        each
        for span in address.spans()
        for each in _read(address, span, names.exactly(address.at(span)))
    ]
    plain = sorted((each for each in exact if each.found and not each.is_guess), key=_order)
    yield from plain
    guessed = [
        reading
        for span in address.spans()
        if _is_worth_a_guess(address, span)
        for reading in _read(address, span, names.alike(address.at(span)))
    ]
    yield from sorted([*(each for each in exact if each not in plain), *guessed], key=_order)


def _read(address: TypedAddress, span: range, matches: Matches) -> list[Reading]:
    if not matches:
        return []
    found = address.number_for(span)
    alone = address.stands_alone(span, found)
    return [
        Reading(address, span, streets, likeness, found, alone)
        for likeness, streets in matches.items()
    ]


def _is_worth_a_guess(address: TypedAddress, span: range) -> bool:
    words = address.at(span)
    if words[-1].is_number or all(word.is_aside or word.is_number for word in words):
        return False
    found = address.number_for(span)
    if words[0].is_number and not found:
        return False
    is_street = has_street_word(words, rules().street_words)
    return bool(found and is_street) or address.stands_alone(span, found)


def _order(reading: Reading) -> tuple[int, ...]:
    found = reading.found
    return (
        found is None,
        not reading.stands_alone,
        reading.likeness,
        found is not None and found.is_apart,
        not has_street_word(reading.address.at(reading.span), rules().street_words),
        reading.span.start,
        -len(reading.span),
    )
