"""The optional Nominatim geocoder, for addresses that the map cannot place.

Requests are rate-limited, retried a bounded number of times and cached. An answer is `ok` only if
it agrees with the address that was asked for.
"""

import json
import time
from contextlib import nullcontext
from dataclasses import asdict, dataclass
from functools import partial
from urllib.parse import urlsplit

from geopy.adapters import RequestsAdapter
from geopy.exc import (
    GeocoderAuthenticationFailure,
    GeocoderInsufficientPrivileges,
    GeocoderQueryError,
    GeocoderRateLimited,
    GeopyError,
)
from geopy.geocoders import Nominatim
from rapidfuzz.fuzz import partial_ratio

from subtours.cache import entry_path, read_entry, write_entry
from subtours.config.geocoding import NominatimConfig
from subtours.errors import ServiceError
from subtours.geocode.language.address_parts import (
    POSTCODE,
    essential_parts,
    numbers_in_tag,
    read_house_number,
    read_postcode,
)
from subtours.geocode.language.words import name_keys, plain_key, split_words
from subtours.geocode.match.houses import SAME_PLACE_METRES
from subtours.geocode.placement import Match, Placement, placed
from subtours.geometry import Point, metres_between
from subtours.messages import quoted
from subtours.osm.http import BUSY_WAIT, BadReplyError, RateLimiter, user_agent, with_retries
from subtours.units import DAY

_LAYOUT_VERSION = 1
_TIMEOUT_SECONDS = 15
_RETRY_PAUSES = (1.0, 4.0)
# The map grows, so an address that was not found is asked for again after a while.
_NOT_FOUND_LIFETIME = 30 * DAY
_MOST_RESULTS = 5
_VIEW_DEGREES = 0.5
_FINAL = (GeocoderAuthenticationFailure, GeocoderInsufficientPrivileges, GeocoderQueryError)

_STREET_KEYS = ("road", "pedestrian", "footway", "square", "place")
_LEAST_TOWN_SIMILARITY = 85


@dataclass(frozen=True)
class Result:
    """`address` has Nominatim's own keys, such as `house_number`, `road` and `postcode`."""

    lat: float
    lon: float
    name: str
    address: dict[str, str]

    @property
    def point(self) -> Point:
        return Point(self.lat, self.lon)


def seconds_between_requests(settings: NominatimConfig) -> float:
    """The public server's policy allows one request a second, and four a minute on a schedule."""
    if not settings.is_public:
        return 0.0
    return 15.0 if settings.scheduled else 1.0


class _ResultsAdapter(RequestsAdapter):  # type: ignore[misc]
    """geopy takes `{"error": …}` for "not found", and a result without a position for 0, 0."""

    def get_json(self, url: str, *, timeout: float, headers: dict[str, str]) -> object:
        answer = super().get_json(url, timeout=timeout, headers=headers)
        if not isinstance(answer, list) or not all(each["lat"] and each["lon"] for each in answer):
            raise ValueError("not a list of places")
        return answer


class Client:
    """Results near `near` are preferred. Only its first decimal is sent."""

    def __init__(self, settings: NominatimConfig, near: Point | None) -> None:
        self._settings = settings
        self._limiter = RateLimiter(settings.url, seconds_between_requests(settings))
        self._view = None
        if near:
            lat, lon = round(near.lat, 1), round(near.lon, 1)
            self._view = [
                (max(-90, min(90, lat + side)), max(-180, min(180, lon + side)))
                for side in (-_VIEW_DEGREES, _VIEW_DEGREES)
            ]
        parts = urlsplit(settings.url)
        self._nominatim = Nominatim(
            scheme=parts.scheme,
            domain=parts.netloc + parts.path,
            user_agent=user_agent(settings.email),
            timeout=_TIMEOUT_SECONDS,
            adapter_factory=partial(_ResultsAdapter, max_retries=0),
        )

    def search(self, query: str) -> list[Result]:
        """The server's results, from the cache if it has them.

        Raises:
            ServiceError: If the server fails and there is no cached answer.
        """
        path = entry_path("nominatim", (_LAYOUT_VERSION, self._settings.url, self._view, query))
        stored = json.loads(read_entry(path) or "null")
        if stored and (stored["results"] or time.time() - stored["at"] < _NOT_FOUND_LIFETIME):
            return [Result(**result) for result in stored["results"]]
        try:
            results = self._ask_with_retries(query)
        except ServiceError:
            if stored:
                return []
            raise
        answer = {"at": time.time(), "results": [asdict(result) for result in results]}
        write_entry(path, json.dumps(answer).encode())
        return results

    def _ask_with_retries(self, query: str) -> list[Result]:
        advice = (
            "The answers so far are kept. Try again later, or remove [geocoding.nominatim] from "
            "the config to plan without the addresses that are not on the map."
        )
        ask, url = partial(self._ask_rate_limited, query), self._settings.url
        return with_retries(ask, _RETRY_PAUSES, service="Nominatim", url=url, advice=advice)

    def _ask_rate_limited(self, query: str) -> list[Result]:
        is_limited = seconds_between_requests(self._settings) > 0
        with self._limiter.turn() if is_limited else nullcontext():
            try:
                return self._ask(query)
            except GeopyError as error:
                wait = getattr(error, "retry_after", None) or 0
                if is_limited and isinstance(error, GeocoderRateLimited):
                    wait = max(wait, BUSY_WAIT)
                wait = None if isinstance(error, _FINAL) else min(wait, DAY)
                raise BadReplyError(str(error)[:200], wait) from error
            except (ValueError, TypeError, KeyError, AttributeError) as error:
                raise BadReplyError("its reply is not in Nominatim's format") from error

    def _ask(self, query: str) -> list[Result]:
        locations = self._nominatim.geocode(
            query, exactly_one=False, limit=_MOST_RESULTS, addressdetails=True, viewbox=self._view
        )
        return [
            Result(
                location.latitude,
                location.longitude,
                location.address,
                {str(key): str(value) for key, value in location.raw.get("address", {}).items()},
            )
            for location in locations or ()
        ]


def ask_nominatim(client: Client, address: str, postcode: str, city: str) -> Placement | None:
    """None if the server finds only the town, because its centre is not an address."""
    street, *rest = essential_parts(address)
    # What follows the street is sent only where it may be needed for the town.
    place = [f"{postcode} {city}".strip()] if postcode or city else rest
    results = [each for each in client.search(", ".join([street, *place])) if _is_on_street(each)]
    if not results:
        return None
    if not postcode and (in_rest := POSTCODE.search(", ".join(rest))):
        postcode = in_rest[0]
    doubts = [_doubts(result, street, postcode, city) for result in results]
    best = min(range(len(results)), key=lambda at: len(doubts[at]))
    result, reasons = results[best], list(doubts[best])
    for other, other_doubts in zip(results, doubts, strict=True):
        is_far = metres_between(other.point, result.point) > SAME_PLACE_METRES
        if is_far and not other_doubts:
            reasons.append(f"It may also be {quoted(other.name)}.")
    return placed(result.point, Match.NOMINATIM, result.name, reasons, _street_of(result))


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
        doubts.append(f"Nominatim matched the street to {quoted(_street_of(result))}.")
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
