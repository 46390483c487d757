"""What is asked of Nominatim, and how far its answer is believed."""

from rapidfuzz.fuzz import partial_ratio

from subtours.geocode.language.essentials import essential_parts
from subtours.geocode.language.house_numbers import numbers_in_tag, read_house_number
from subtours.geocode.language.postcodes import IN_TEXT, read_postcode
from subtours.geocode.language.words import name_keys, plain_key, split_words
from subtours.geocode.match.houses import SAME_PLACE_METRES
from subtours.geocode.nominatim.client import Client, Result
from subtours.geocode.placement import Match, Placement, judged
from subtours.geometry import metres_between
from subtours.messages import quoted

_STREET_KEYS = ("road", "pedestrian", "footway", "square", "place")
_LEAST_TOWN_SIMILARITY = 85


def ask_nominatim(client: Client, address: str, postcode: str, city: str) -> Placement | None:
    """None if the server knows no more than the town, whose centre is never taken for a door."""
    street, *rest = essential_parts(address)
    # What follows the street is sent only where it may be needed for the town.
    place = [f"{postcode} {city}".strip()] if postcode or city else rest
    results = [each for each in client.search(", ".join([street, *place])) if _is_on_street(each)]
    if not results:
        return None
    if not postcode and (in_rest := IN_TEXT.search(", ".join(rest))):
        postcode = in_rest[0]
    doubts = [_doubts(result, street, postcode, city) for result in results]
    best = min(range(len(results)), key=lambda at: len(doubts[at]))
    result, reasons = results[best], list(doubts[best])
    for other, other_doubts in zip(results, doubts, strict=True):
        is_far = metres_between(other.point, result.point) > SAME_PLACE_METRES
        if is_far and not other_doubts:
            reasons.append(f"It may also be {quoted(other.name)}.")
    return judged(result.point, Match.NOMINATIM, result.name, reasons, _street_of(result))


def _street_of(result: Result) -> str:
    return next(filter(None, map(result.address.get, _STREET_KEYS)), "")


def _is_on_street(result: Result) -> bool:
    return bool(_street_of(result) or result.address.get("house_number"))


def _doubts(result: Result, street: str, postcode: str, city: str) -> list[str]:
    words = split_words(street)
    typed = [found[0] for at in range(len(words)) if (found := read_house_number(words, at))]
    numbers = numbers_in_tag(result.address.get("house_number", ""))
    doubts = []
    if not numbers:
        doubts.append("Nominatim found the street, but not the house.")
    elif not any(
        one.first in other.values() and one.suffix == other.suffix
        for one in typed
        for other in numbers
    ):
        doubts.append(f"Nominatim found number {numbers[0]} instead.")
    runs = (words[start:stop] for stop in range(len(words) + 1) for start in range(stop))
    named = set(name_keys(split_words(_street_of(result))))
    if _street_of(result) and all(named.isdisjoint(name_keys(run)) for run in runs):
        doubts.append(f"Nominatim took the street for {quoted(_street_of(result))}.")
    asked, mapped = read_postcode(postcode), read_postcode(result.address.get("postcode", ""))
    if asked and mapped:
        is_elsewhere = asked.district != mapped.district
    else:
        known = plain_key(split_words(" ".join([*result.address.values(), result.name])))
        is_elsewhere = (
            bool(city)
            and partial_ratio(plain_key(split_words(city)), known) < _LEAST_TOWN_SIMILARITY
        )
    if is_elsewhere:
        doubts.append(f"Nominatim found it in another postcode or town: {quoted(result.name)}.")
    return doubts
