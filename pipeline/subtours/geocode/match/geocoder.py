"""Places a typed address on the map, and says how sure that is."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import islice

from subtours.geocode.index.address_index import AddressIndex
from subtours.geocode.language.words import is_country
from subtours.geocode.match.fallbacks import Corners, Fallbacks
from subtours.geocode.match.interpretation import MOST_SUGGESTIONS, Interpretation, choose_stretch
from subtours.geocode.match.locality import Localities
from subtours.geocode.match.parses import Parse, TypedAddress, guessed_parses, plain_parses
from subtours.geocode.match.street_names import StreetNames
from subtours.geocode.placement import Match, Placement, Suggestion, left_out
from subtours.geometry import Point
from subtours.messages import quoted

_MOST_PARSES = 8


class Geocoder:
    """`near` only breaks ties between places that fit equally, and those are never `OK`."""

    def __init__(self, index: AddressIndex, near: Point | None = None) -> None:
        self._index = index
        self._near = near
        self._names = StreetNames(index)
        self._localities = Localities(index)
        self._fallbacks = Fallbacks(index, self._names, self._localities)
        self._corners = Corners(index, self._names, self._localities)
        self.place = cache(self._place)
        self.street_named_in = cache(self._street_named_in)

    def suggest(self, text: str, postcode: str, city: str) -> list[Suggestion]:
        """The places that an address may mean, for a person to choose from, the likeliest first."""
        address = TypedAddress(text, self._index)
        parses = plain_parses(address, self._names), guessed_parses(address, self._names)
        found = [each for own in parses for each in self._interpretations(own, postcode, city)]
        found.sort(key=lambda each: each.order)
        if not found and (phrase := _likeliest_street(address)):
            number = address.number_for(phrase)
            for name in self._names.nearest(address.at(phrase), MOST_SUGGESTIONS):
                meant = f"{name} {address.text_of(number.span)}" if number else name
                parses_of_name = plain_parses(TypedAddress(meant, self._index), self._names)
                found += islice(self._interpretations(parses_of_name, postcode, city), 1)
        return [suggestion for each in found for suggestion in each.suggestions()]

    def _street_named_in(self, text: str) -> str:
        """The map's name for the street of an address, if there is no doubt about it."""
        parses = plain_parses(TypedAddress(text, self._index), self._names)
        return self._index.street_names[parses[0].streets[0]] if parses else ""

    def _place(self, text: str, postcode: str, city: str) -> Placement:
        address = TypedAddress(text, self._index)
        plain = list(self._interpretations(plain_parses(address, self._names), postcode, city))
        interpretations = plain
        # Guesses are slow. A street in the wrong town may lose to a similar name in the right one.
        if not any(each.choice.best.fit.is_consistent and each.parse.found for each in plain):
            guesses = guessed_parses(address, self._names)
            interpretations = [*plain, *self._interpretations(guesses, postcode, city)]
        best = min(interpretations, key=lambda each: each.order, default=None)
        asked = best.asked if best else self._localities.asked(postcode, city)
        if best is None:
            corner = self._corners.place(address, asked, None)
            if corner or address.has_house_number():
                return corner or self._not_found(address)
            return self._fallbacks.landmark(address, asked, None) or self._not_found(address)
        placement = best.placement(others=[each for each in plain if each is not best])
        if placement.match not in (Match.STREET, ""):
            return placement
        better = self._corners.place(address, asked, best.parse)
        if placement.match and not better:
            landmark = self._fallbacks.landmark(address, asked, best.choice.best.stretch)
            better = landmark or self._fallbacks.block(best)
        return replace(better, lacks_house=placement.lacks_house) if better else placement

    def _interpretations(
        self, parses: list[Parse], postcode: str, city: str
    ) -> Iterator[Interpretation]:
        for parse in islice(filter(self._is_plausible, parses), _MOST_PARSES):
            asked = self._localities.asked(postcode, city, parse)
            stretches = [each for street in parse.streets for each in self._index.stretches(street)]
            choice = choose_stretch(
                stretches, parse, asked, self._localities, self._near, self._index.numbering
            )
            yield Interpretation(
                parse, asked, choice, self._localities.metres_from(asked, choice.position.site)
            )

    def _is_plausible(self, parse: Parse) -> bool:
        """Rejects towns and countries as streets, and a street that leaves the number unused."""
        words, found = parse.address.at(parse.span), parse.found
        if found and 0 < found.span.start < parse.span.start and not parse.has_street_word:
            # What follows a postcode, or a number and a comma, is rather a place than a street.
            is_place = parse.is_guess or is_country(words) or self._index.towns_called(words)
            if is_place and (found.is_apart or parse.address.is_postcode(found.span.start)):
                return False
        if not found and is_country(words):
            return False
        if parse.found and (not parse.is_guess or parse.has_street_word):
            return True
        if not parse.stands_alone or self._index.towns_called(words):
            return False
        if parse.found:
            return True
        is_landmark = parse.is_guess and self._index.landmark(words)
        return not is_landmark and not parse.address.has_house_number(parse.span)

    def _not_found(self, address: TypedAddress) -> Placement:
        reason = f"No street on the map matches {quoted(address.text)}."
        phrase = _likeliest_street(address)
        if phrase and (names := self._names.nearest(address.at(phrase), MOST_SUGGESTIONS)):
            reason += f" The most similar names are: {'; '.join(names)}."
        return left_out(reason)


def _likeliest_street(address: TypedAddress) -> range | None:
    phrases = (
        span
        for span in address.spans()
        if not any(word.is_number for word in address.at(span))
        and address.stands_alone(span, address.number_for(span))
    )
    return max(phrases, key=lambda span: (bool(address.number_for(span)), len(span)), default=None)
