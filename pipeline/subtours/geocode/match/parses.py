"""The ways in which a typed address can be parsed into a street and a house number."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise, product

from subtours.geocode.index.address_index import AddressIndex, Stretch
from subtours.geocode.language.address_parts import (
    BLOCK_AND_HOUSE,
    POSTCODE,
    HouseNumber,
    block_number,
    numbers_in_tag,
    read_house_number,
    without_flat,
)
from subtours.geocode.language.name_parts import NameMatch
from subtours.geocode.language.words import (
    Word,
    has_street_word,
    is_only_street_type,
    normalise,
    rules,
    split_words,
)
from subtours.geocode.match.street_names import Matches, StreetNames
from subtours.messages import quoted

_LONGEST_NAME = 9
_LONGEST_NUMBER = 5


@dataclass(frozen=True)
class NumberFound:
    """`is_apart` says that a comma stands between the number and the street.

    `in_block` is how it reads where houses are numbered by block.
    """

    number: HouseNumber
    span: range
    is_apart: bool
    in_block: HouseNumber | None = None

    def on(self, stretch: Stretch) -> HouseNumber:
        """What it means on this street, whose 112-18 may also be mapped as 11218."""
        block, number = self.in_block, self.number
        is_joined = block and number.suffix.isdigit() and block.first in stretch.houses
        return block if block and (stretch.has_blocks or is_joined) else number


class TypedAddress:
    """A span is a range of positions in `words`."""

    def __init__(self, text: str, index: AddressIndex) -> None:
        self.text = normalise(text)
        self.words = split_words(self.text)
        self.letters_are_stairs = index.numbering.letters_are_stairs
        self._index = index

    def at(self, span: range) -> tuple[Word, ...]:
        return self.words[span.start : span.stop]

    def text_of(self, span: range) -> str:
        return self.text[self.words[span.start].start : self.words[span.stop - 1].end]

    def parts(self) -> list[range]:
        """The spans between commas, brackets and the like."""
        starts = [at for at, word in enumerate(self.words) if word.follows_break]
        return [range(*ends) for ends in zip(starts, [*starts[1:], len(self.words)], strict=False)]

    def spans(self) -> Iterator[range]:
        """All spans that could be a name."""
        for part in self.parts():
            for start in part:
                for stop in range(start + 1, min(part.stop, start + _LONGEST_NAME) + 1):
                    if not all(word.is_number for word in self.words[start:stop]):
                        yield range(start, stop)

    def spans_across_commas(self) -> Iterator[range]:
        for one, other in pairwise(self.parts()):
            for start, last in product(one, other):
                if last - start < _LONGEST_NAME and not self.words[other.start].is_number:
                    yield range(start, last + 1)

    def number_for(self, span: range) -> NumberFound | None:
        """The house number beside a street's name, on whichever side."""
        before, after = self._number_before(span), self._number_after(span)
        if before and after and before.is_apart == after.is_apart:
            first = has_street_word(self.at(span), rules().number_first)
            return before if first or "#" in self.words[after.span.start].gap else after
        return min(filter(None, (before, after)), key=lambda each: each.is_apart, default=None)

    def stands_alone(self, span: range, number: NumberFound | None) -> bool:
        """Whether the words beside a name cannot be part of it, as Upper is of Upper Mill Road."""
        numbered = number.span if number else range(0)
        return (span.start - 1 in numbered or self._may_begin_name(span.start)) and (
            span.stop in numbered or self._may_end_name(span.stop)
        )

    def has_house_number(self, name: range = range(0)) -> bool:
        """Whether any number outside a name is neither a flat's, a floor's nor a postcode."""
        return any(
            word.is_number and not (self._is_unit(at) or self._is_floor(at) or self.is_postcode(at))
            for at, word in enumerate(self.words)
            if at not in name
        )

    def _number_before(self, span: range) -> NumberFound | None:
        is_apart = self.words[span.start].follows_break
        for start in range(max(0, span.start - _LONGEST_NUMBER), span.start):
            found = read_house_number(self.words[: span.start], start)
            if found and found[1] == span.start:
                leads = self.words[start].follows_break or self._is_number_word(start - 1)
                last = self.words[span.start - 1]
                # The letter in "701 S Mill St" is a direction, even if the map lacks it.
                is_direction = last.gap and not is_apart and last.is_any(rules().directions)
                is_flat = self._is_unit(start) and not (last.is_number and last.gap in "-/")
                if is_flat or (is_apart and not leads) or is_direction:
                    return None
                if is_apart and self.is_postcode(start) and (start or self._is_district(start)):
                    return None
                return self._leading_number(found[0], range(start, span.start), is_apart)
        return None

    def _leading_number(self, number: HouseNumber, span: range, is_apart: bool) -> NumberFound:
        """Before a street, 3/150 and 3-150 are flat 3 of house 150."""
        mark = "#" * ("#" in self.words[span.start].gap or self._is_unit(span.start))
        typed = self.text_of(span)
        if (house := without_flat(mark + typed, flat_comes_first=True)) != mark + typed:
            number = numbers_in_tag(house)[0]
        elif number.suffix.isdecimal() and int(number.suffix) > number.first:
            number = HouseNumber(int(number.suffix), int(number.suffix))
        return NumberFound(number, span, is_apart, self._in_block(span))

    def _in_block(self, span: range) -> HouseNumber | None:
        """The block may stand before the span, as in `207- 01`."""
        end = self.words[span.stop - 1].end
        for word in self.words[max(0, span.start - 1) : span.start + 1]:
            if found := BLOCK_AND_HOUSE.fullmatch(self.text, word.start, end):
                return block_number(found)
        return None

    def _number_after(self, span: range) -> NumberFound | None:
        start = span.stop + self._is_number_word(span.stop)
        found = read_house_number(self.words, start)
        if not found or self.is_postcode(start):
            return None
        number, stop = found
        is_apart = self.words[span.stop].follows_break
        # In "Market Square, 5 High St" and "Forum, 2. floor" the number belongs to what follows.
        if is_apart and (self._is_floor(start) or not self._may_follow_number(stop)):
            return None
        return NumberFound(
            number, range(span.stop, stop), is_apart, self._in_block(range(start, stop))
        )

    def _may_begin_name(self, at: int) -> bool:
        word, before = self.words[at], self.words[at - 1]
        if word.follows_break or before.is_number or before.text in rules().asides:
            return True
        if word.is_any(rules().type_first) and len(word.text) > 2:
            return not before.is_particle and not before.is_any(rules().types)
        return self._is_unit(at - 1) or bool(self._index.towns_called([before]))

    def _may_end_name(self, at: int) -> bool:
        if self._may_follow_number(at):
            return True
        word = self.words[at]
        if word.is_any(rules().types) or word.is_any(rules().directions):
            return False
        return self.words[at - 1].is_any(rules().number_first - rules().type_first)

    def _may_follow_number(self, at: int) -> bool:
        if self._ends_part(at):
            return True
        word = self.words[at]
        is_unit_or_company = word.is_unit_or_company or word.text in rules().corner_words
        return word.is_number or word.is_ordinal or is_unit_or_company or self._begins_town(at)

    def _begins_town(self, at: int) -> bool:
        stops = (stop for stop in range(at + 1, at + 4) if stop <= len(self.words))
        return any(
            self._index.towns_called(self.words[at:stop])
            and (self._ends_part(stop) or not self._is_type(stop))
            for stop in stops
        )

    def _is_type(self, at: int) -> bool:
        """Whether the word is a street type. The V of the postcode V6M 1V2 is not."""
        word = self.words[at]
        return word.is_any(rules().types) and not POSTCODE.match(self.text, word.start)

    def _ends_part(self, at: int) -> bool:
        return at >= len(self.words) or self.words[at].follows_break

    def _is_number_word(self, at: int) -> bool:
        return 0 <= at < len(self.words) - 1 and self.words[at].text in rules().number_words

    def _is_unit(self, at: int) -> bool:
        at -= self._is_number_word(at - 1)
        return not self.words[at].follows_break and self.words[at - 1].text in rules().units

    def _is_floor(self, at: int) -> bool:
        """As in `3. OG`, where no other number follows the word."""
        if self._ends_part(at + 1) or self.words[at + 1].text not in rules().units:
            return False
        return self._ends_part(at + 2) or len(self.words[at + 2].text) > 3

    def _is_district(self, at: int) -> bool:
        return self.words[at].text.lstrip("0") in self._index.districts

    def is_postcode(self, at: int) -> bool:
        found = POSTCODE.match(self.text, self.words[at].start)
        if not found:
            return False
        if not found[0].isdigit():
            return found[0].replace("-", "").isdigit() or self.words[at].follows_break
        signs = (
            self._is_district(at),
            not self._ends_part(at + 1) and not self.words[at + 1].is_unit_or_company,
            self.words[at].follows_break,
            len(found[0]) > 4,
            found[0].startswith("0"),
        )
        return sum(signs) >= 2


@dataclass(frozen=True)
class Parse:
    """All `streets` match the name at `span` equally well."""

    address: TypedAddress
    span: range
    streets: tuple[int, ...]
    name_match: NameMatch
    found: NumberFound | None
    stands_alone: bool

    @property
    def number(self) -> HouseNumber | None:
        return self.found.number if self.found else None

    @property
    def is_guess(self) -> bool:
        return self.name_match > NameMatch.SAME_WORDS or not self.stands_alone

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
        if self.name_match == NameMatch.FORMER_NAME:
            return f"{quoted(self.address.text_of(self.span))} is now called {street_name}."
        if not self.is_guess:
            return ""
        typed = quoted(self.address.text_of(self.span))
        if self.name_match > NameMatch.SAME_WORDS:
            return (
                f"{typed} is not on the map with this spelling, so it was matched to {street_name}."
            )
        return (
            f"The words next to {typed} were ignored. If they are not part of the street's name, "
            "separate them from it with a comma."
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
    if (goes_on or not alone) and is_only_street_type(address.at(span)):
        return []
    return [
        Parse(address, span, streets, name_match, found, alone)
        for name_match, streets in matches.items()
    ]


def _is_worth_a_guess(address: TypedAddress, span: range) -> bool:
    words = address.at(span)
    if words[-1].is_number or all(word.is_unit_or_company or word.is_number for word in words):
        return False
    if is_only_street_type(words):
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
        parse.name_match,
        -len(parse.span),
    )
