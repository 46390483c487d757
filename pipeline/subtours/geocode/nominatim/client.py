"""Asks a Nominatim server: politely, a bounded number of times, and never twice for one address."""

import json
import time
from contextlib import nullcontext
from dataclasses import asdict, dataclass
from functools import partial
from importlib.metadata import version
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

from subtours.cache import entry_path, read_entry, write_entry
from subtours.config.geocoding import NominatimConfig
from subtours.errors import ServiceError
from subtours.geometry import Point
from subtours.osm.pace import Pace
from subtours.osm.retries import BUSY_WAIT, BadReplyError, with_retries
from subtours.units import DAY

_LAYOUT_VERSION = 1
_TIMEOUT_SECONDS = 15
_RETRY_PAUSES = (1.0, 4.0)
# The map grows, so an address that was not found is asked for again after a while.
_NOT_FOUND_LIFETIME = 30 * DAY
_MOST_RESULTS = 5
_VIEW_DEGREES = 0.5
_FINAL = (GeocoderAuthenticationFailure, GeocoderInsufficientPrivileges, GeocoderQueryError)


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
        self._pace = Pace(settings.url, seconds_between_requests(settings))
        self._view = None
        if near:
            lat, lon = round(near.lat, 1), round(near.lon, 1)
            self._view = [
                (max(-90, min(90, lat + side)), max(-180, min(180, lon + side)))
                for side in (-_VIEW_DEGREES, _VIEW_DEGREES)
            ]
        parts = urlsplit(settings.url)
        contact = f" ({settings.email})" if settings.email else ""
        self._nominatim = Nominatim(
            scheme=parts.scheme,
            domain=parts.netloc + parts.path,
            user_agent=f"subtours/{version('subtours')}{contact}",
            timeout=_TIMEOUT_SECONDS,
            adapter_factory=partial(_ResultsAdapter, max_retries=0),
        )

    def search(self, query: str) -> list[Result]:
        """The server's results, from the cache if it has them.

        Raises:
            ServiceError: If the server fails and no earlier answer can stand in.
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
            "The answers so far are kept. Run again later, or take [geocoding.nominatim] out of "
            "the config to plan without the rows that the map cannot place."
        )
        ask, url = partial(self._ask_in_turn, query), self._settings.url
        return with_retries(ask, _RETRY_PAUSES, service="Nominatim", url=url, advice=advice)

    def _ask_in_turn(self, query: str) -> list[Result]:
        is_paced = seconds_between_requests(self._settings) > 0
        with self._pace.turn() if is_paced else nullcontext():
            try:
                return self._ask(query)
            except GeopyError as error:
                wait = getattr(error, "retry_after", None) or 0
                if is_paced and isinstance(error, GeocoderRateLimited):
                    wait = max(wait, BUSY_WAIT)
                wait = None if isinstance(error, _FINAL) else min(wait, DAY)
                raise BadReplyError(str(error)[:200], wait) from error
            except (ValueError, TypeError, KeyError, AttributeError) as error:
                raise BadReplyError("its answer makes no sense") from error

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
