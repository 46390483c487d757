"""The ways in which a typed address can be read as a street and a house number."""

from collections.abc import Iterable
from dataclasses import dataclass

from subtours.geocode.index.street import Stretch
from subtours.geocode.language.house_numbers import HouseNumber
from subtours.geocode.language.name_parts import Likeness
from subtours.geocode.language.rules import rules
from subtours.geocode.language.words import has_street_word, is_bare
from subtours.geocode.match.number_found import NumberFound
from subtours.geocode.match.street_names import Matches, StreetNames
from subtours.geocode.match.typed_address import TypedAddress
from subtours.messages import quoted


@dataclass(frozen=True)
class Parse:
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
    def has_street_word(self) -> bool:
        return has_street_word(self.address.at(self.span), rules().street_words)

    @property
    def letter_is_stair(self) -> bool:
        """By the custom of the map, or because a flat follows, as in `12 A 3`."""
        after = self.address.words[self.found.span.stop :] if self.found else ()
        has_flat = any(
            word.is_number and word.gap == " " and len(word.text) < 4 for word in after[:1]
        )
        return has_flat or self.address.letters_are_stairs

    def number_on(self, stretch: Stretch) -> HouseNumber | None:
        return self.found.on(stretch) if self.found else None

    def covers(self, position: int) -> bool:
        return position in self.span or (self.found is not None and position in self.found.span)

    def doubt(self, street_name: str) -> str:
        """Why the street is a guess, if it is."""
        if self.likeness == Likeness.FORMER_NAME:
            return f"{quoted(self.address.text_of(self.span))} is now called {street_name}."
        if not self.is_guess:
            return ""
        typed = quoted(self.address.text_of(self.span))
        if self.likeness > Likeness.SAME_WORDS:
            return f"{typed} is not on the map as typed, and was taken for {street_name}."
        return (
            f"The words next to {typed} were passed over. If they are no part of the street's "
            "name, set them off with a comma."
        )


def plain_parses(address: TypedAddress, names: StreetNames) -> list[Parse]:
    """Those that need no guess, the likeliest first."""
    parses = _exact_parses(address, names, address.spans())
    return sorted((each for each in parses if not each.is_guess), key=_order)


def guessed_parses(address: TypedAddress, names: StreetNames) -> list[Parse]:
    """All others, the likeliest first. The rare name with a comma in it is among them."""
    parses = [
        *(each for each in _exact_parses(address, names, address.spans()) if each.is_guess),
        *_exact_parses(address, names, address.spans_across_commas()),
    ]
    for span in address.spans():
        if _is_worth_a_guess(address, span):
            parses += _read(address, span, names.alike(address.at(span)))
    return sorted(parses, key=_order)


def _exact_parses(address: TypedAddress, names: StreetNames, spans: Iterable[range]) -> list[Parse]:
    return [
        each for span in spans for each in _read(address, span, names.exactly(address.at(span)))
    ]


def _read(address: TypedAddress, span: range, matches: Matches) -> list[Parse]:
    if not matches:
        return []
    found = address.number_for(span)
    alone = address.stands_alone(span, found)
    # Rua 11 de Agosto is not house 11 of a street called Rua.
    after = address.words[found.span.stop :][:1] if found else ()
    goes_on = any(word.is_particle and not word.follows_break for word in after)
    if (goes_on or not alone) and is_bare(address.at(span)):
        return []
    return [
        Parse(address, span, streets, likeness, found, alone)
        for likeness, streets in matches.items()
    ]


def _is_worth_a_guess(address: TypedAddress, span: range) -> bool:
    words = address.at(span)
    if words[-1].is_number or all(word.is_aside or word.is_number for word in words):
        return False
    if is_bare(words):
        return False
    found = address.number_for(span)
    if words[0].is_number and not found:
        return False
    is_street = has_street_word(words, rules().street_words)
    return bool(found and is_street) or address.stands_alone(span, found)


def _order(parse: Parse) -> tuple[int, ...]:
    found = parse.found
    return (
        found is None,
        not parse.stands_alone,
        found is not None and found.is_apart,
        not parse.has_street_word,
        -len(parse.span) if parse.is_guess else parse.span.start,
        parse.likeness,
        -len(parse.span),
    )
