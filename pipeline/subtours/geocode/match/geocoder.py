"""Places a typed address on the map, and says how sure that is."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice

from subtours.deliveries.grid import quoted
from subtours.geocode.index.address_index import AddressIndex
from subtours.geocode.index.entries import Site
from subtours.geocode.language.rules import rules
from subtours.geocode.language.words import has_street_word
from subtours.geocode.match.houses import SAME_PLACE_METRES, central
from subtours.geocode.match.locality import Localities, Locality
from subtours.geocode.match.readings import Reading, readings_of
from subtours.geocode.match.street_names import Likeness, StreetNames
from subtours.geocode.match.stretches import Candidate, Choice, choose_stretch
from subtours.geocode.match.typed_address import TypedAddress
from subtours.geocode.placement import Match, Placement, Status, judged, left_out
from subtours.geometry import Point, metres_between

_MOST_READINGS = 8
_MOST_SUGGESTIONS = 3


class Geocoder:
    """`near` only breaks ties between places that fit equally, and those are never `OK`."""

    def __init__(self, index: AddressIndex, near: Point | None = None) -> None:
        self._index = index
        self._near = near
        self._names = StreetNames(index)
        self._localities = Localities(index)
        self.place = cache(self._place)

    def street_named_in(self, text: str) -> str:
        """The map's name for the street of an address, if there is no doubt about it."""
        address = TypedAddress(text, self._index)
        for span in sorted(address.spans(), key=len, reverse=True):
            streets = self._names.exactly(address.at(span)).get(Likeness.SAME)
            if streets and address.stands_alone(span, address.number_for(span)):
                return self._index.street_names[streets[0]]
        return ""

    def _place(self, text: str, postcode: str, city: str) -> Placement:
        address = TypedAddress(text, self._index)
        first: Placement | None = None
        for reading in islice(self._credible_readings(address), _MOST_READINGS):
            asked = self._localities.asked(postcode, city, reading)
            stretches = [
                each for street in reading.streets for each in self._index.stretches(street)
            ]
            choice = choose_stretch(stretches, reading, asked, self._localities, self._near)
            placement = _judge(reading, asked, choice)
            if placement.match == Match.STREET:
                placement = self._landmark(address, asked, choice) or placement
            # A street in the wrong town may give way to one of a like name in the right town.
            is_settled = choice.best.fit.is_sound and placement.status != Status.LEFT_OUT
            if is_settled and first is None:
                return placement
            if is_settled and first and (choice.best.house or first.status == Status.LEFT_OUT):
                if first.match != Match.HOUSE or first.status == Status.LEFT_OUT:
                    return placement if reading.is_guess else first
            first = first or placement
        if first:
            return first
        asked = self._localities.asked(postcode, city)
        landmark = None if address.has_house_number() else self._landmark(address, asked, None)
        return landmark or self._not_found(address)

    def _credible_readings(self, address: TypedAddress) -> Iterator[Reading]:
        """Without its number, a name is credible only if the address has none and it is no town."""
        for reading in readings_of(address, self._names):
            words = address.at(reading.span)
            is_town = bool(self._index.towns_called(words))
            if reading.found:
                is_street = has_street_word(words, rules().street_words)
                if not reading.is_guess or is_street or (reading.stands_alone and not is_town):
                    yield reading
            elif (
                reading.stands_alone and not is_town and not address.has_house_number(reading.span)
            ):
                if not reading.is_guess or not self._index.landmark(words):
                    yield reading

    def _landmark(
        self, address: TypedAddress, asked: Locality, street: Choice | None
    ) -> Placement | None:
        """A building, business or park that a part of the address names, if it is the only one."""
        for part in address.parts():
            words = address.at(part)
            found = self._index.landmark(words)
            if not found or self._index.towns_called(words) or self._names.exactly(words):
                continue
            name, sites = found
            sites = [site for site in sites if self._localities.fit(asked, site.area).support >= 0]
            if street:
                sites = [site for site in sites if _is_beside(site, street.best.stretch.sites)]
            if sites and all(_is_beside(site, [central(sites)]) for site in sites):
                site = central(sites)
                return judged(
                    site.point,
                    Match.LANDMARK,
                    _in_area(name, site),
                    [
                        f"No house on the map has this address, so the place called {name} was taken."
                    ],
                    street.best.stretch.name if street else "",
                )
        return None

    def _not_found(self, address: TypedAddress) -> Placement:
        reason = f"No street on the map matches {quoted(address.text)}."
        phrases = [
            span
            for span in address.spans()
            if not any(word.is_number for word in address.at(span))
            and address.stands_alone(span, address.number_for(span))
        ]
        if phrases:
            likeliest = max(phrases, key=lambda span: (bool(address.number_for(span)), len(span)))
            if names := self._names.nearest(address.at(likeliest), _MOST_SUGGESTIONS):
                reason += f" The nearest names are: {'; '.join(names)}."
        return left_out(reason)


def _judge(reading: Reading, asked: Locality, choice: Choice) -> Placement:
    best, position = choice.best, choice.position
    name = best.stretch.name
    found = _in_area(_with_number(reading, name, position.label), position.site)
    unsure_of_street = any(
        rival.stretch.name != name for rival in choice.rivals if rival.house or not best.house
    )
    is_far_fetched = reading.likeness == Likeness.OTHER_TYPE and not best.house
    if best.fit.is_hopeless or (
        reading.is_guess and (best.fit.support < 0 or unsure_of_street or is_far_fetched)
    ):
        where = f" in {quoted(str(asked))}" if str(asked) else ""
        nearest = _listed(reading, [best, *choice.rivals, *choice.others])
        typed = quoted(reading.address.text_of(reading.span))
        return left_out(
            f"The map has no street {typed}{where}. The nearest matches are: {nearest}."
        )
    doubts = [reading.doubt(name), position.doubt]
    if not best.fit.is_sound:
        doubts.append(f"The row says {quoted(str(asked))}, but the map has {found}.")
    if choice.rivals:
        doubts.append(
            f"It may also be: {_listed(reading, choice.rivals)}. The right postcode and town would decide."
        )
    elif not best.house and (elsewhere := [each for each in choice.others if each.house]):
        doubts.append(f"That number exists elsewhere: {_listed(reading, elsewhere)}.")
    return judged(position.point, position.match, found, doubts, name)


def _listed(reading: Reading, candidates: Sequence[Candidate]) -> str:
    described = (
        _in_area(
            _with_number(reading, each.stretch.name, each.house.label if each.house else ""),
            each.site,
        )
        + f" ({each.site.point.lat:.5f}, {each.site.point.lon:.5f})"
        for each in candidates[:_MOST_SUGGESTIONS]
    )
    more = len(candidates) - _MOST_SUGGESTIONS
    return "; ".join(described) + f"; and {more} more" * (more > 0)


def _with_number(reading: Reading, street: str, number: str) -> str:
    """In the order in which the row has them."""
    leads = reading.found is not None and reading.found.span.start < reading.span.start
    return (f"{number} {street}" if leads else f"{street} {number}").strip()


def _in_area(name: str, site: Site) -> str:
    return f"{name}, {f'{site.area.postcode} {site.area.town_name}'.strip()}".removesuffix(", ")


def _is_beside(site: Site, others: Sequence[Site]) -> bool:
    return any(metres_between(site.point, other.point) <= SAME_PLACE_METRES for other in others)
