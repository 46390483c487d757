"""Requests to outside servers: our User-Agent, a bounded number of retries, and rate limits."""

import json
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from typing import TypeVar
from urllib.parse import urlsplit

import requests

from subtours.cache import entry_path, locked, read_entry, write_entry
from subtours.errors import ServiceError
from subtours.progress import SILENT, Progress
from subtours.units import DAY, MINUTE

Reply = TypeVar("Reply")

# A run ends rather than wait longer, and never asks sooner than it was told to.
LONGEST_WAIT = 2 * MINUTE
# The public Overpass blocks those who ask again sooner after a 429, and sends no Retry-After.
BUSY_WAIT = 30

# These services have several host names, and count a user's requests to all of them together.
_PUBLIC_DOMAINS = {
    "overpass-api.de": "Overpass",
    "openstreetmap.org": "Nominatim",
    "osm.org": "Nominatim",
    "project-osrm.org": "OSRM",
    "openstreetmap.de": "OSRM",
}
_NOTICEABLE_SECONDS = 20


def user_agent(detail: str = "") -> str:
    """What every request says of its sender, as the usage policies of public servers demand."""
    return f"subtours/{version('subtours')}" + (f" ({detail})" if detail else "")


class BadReplyError(Exception):
    """A reply that must not be used. `wait` is None if asking again would not help."""

    def __init__(self, cause: str, wait: float | None = 0) -> None:
        super().__init__(cause)
        self.wait = wait


def raise_for_status(response: requests.Response, *, busy_wait: float = 0) -> None:
    """Raise BadReplyError if the status is an error. A busy server gets at least `busy_wait`."""
    status = response.status_code
    if status >= 400:
        response.close()
        wait = max(_asked_wait(response), busy_wait * (status in (429, 503, 504)))
        raise BadReplyError(
            f"HTTP status {status}", wait if status == 429 or status >= 500 else None
        )


def _asked_wait(response: requests.Response) -> float:
    """`Retry-After` holds seconds or a date."""
    asked = response.headers.get("Retry-After", "").strip()
    with suppress(ValueError, OverflowError):
        if asked.isdecimal():
            return min(int(asked), DAY)
        return min(parsedate_to_datetime(asked).timestamp() - time.time(), DAY)
    return 0


def with_retries(
    ask: Callable[[], Reply],
    waits: Sequence[float],
    *,
    service: str,
    url: str,
    advice: str,
    on_wait: Callable[[float], None] | None = None,
) -> Reply:
    """Ask once, and once more after each of the waits. Then raise a ServiceError."""
    remaining = list(waits)
    while True:
        try:
            return ask()
        except BadReplyError as error:
            failure = error
        except requests.Timeout:
            failure = BadReplyError("no answer in time")
        except (requests.JSONDecodeError, requests.exceptions.ChunkedEncodingError):
            failure = BadReplyError("a reply that is cut short or is not JSON")
        except requests.RequestException:
            # Its own text would repeat the URL, with any password and the customers' positions.
            failure = BadReplyError("no connection")
        if failure.wait is None or failure.wait > LONGEST_WAIT or not remaining:
            raise service_error(failure, service=service, url=url, advice=advice)
        wait = max(remaining.pop(0), failure.wait)
        if on_wait:
            on_wait(wait)
        time.sleep(wait)


def service_error(failure: BadReplyError, *, service: str, url: str, advice: str) -> ServiceError:
    host, cause = urlsplit(url).netloc.rpartition("@")[2], str(failure)
    if failure.wait and failure.wait > LONGEST_WAIT:
        cause += f", and it asks for a pause of {math.ceil(failure.wait / MINUTE)} min"
    return ServiceError(f"The {service} server at {host} failed: {cause}. {advice}")


def public_service(url: str) -> str | None:
    host = (urlsplit(url).hostname or "").rstrip(".")
    return _PUBLIC_DOMAINS.get(".".join(host.split(".")[-2:]))


class RateLimiter:
    """Sends one request at a time to a server, across all runs that share the cache.

    The pause after a request is `interval` seconds, or as long as it took if `cools_down`.
    """

    def __init__(self, url: str, interval: float, *, cools_down: bool = False) -> None:
        parts = urlsplit(url)
        server = public_service(url) or (parts.hostname, parts.port)
        self._entry = entry_path("pace", (server,))
        self._interval, self._cools_down = interval, cools_down
        # When the last request ended, and its pause. It is used if the cache is read-only.
        self._last = [0.0, 0.0]

    @contextmanager
    def turn(self, progress: Progress = SILENT) -> Iterator[None]:
        """Wait until the server may be asked. A refusal inside the block delays all runs.

        Raises:
            BadReplyError: If the server has asked for a longer pause than a run will wait.
        """
        with locked(self._entry):
            self._wait(progress)
            began, asked = time.time(), 0.0
            try:
                yield
            except BadReplyError as refusal:
                asked = refusal.wait or 0
                raise
            finally:
                ended = time.time()
                cooling = min(ended - began, LONGEST_WAIT / 2) * self._cools_down
                self._last = [ended, max(self._interval, cooling, asked)]
                write_entry(self._entry, json.dumps(self._last).encode())

    def _wait(self, progress: Progress) -> None:
        ended, pause = max(json.loads(read_entry(self._entry) or "[0, 0]"), self._last)
        # A clock that was set back must not lengthen the pause.
        left = pause - max(0.0, time.time() - ended)
        if left > LONGEST_WAIT:
            raise BadReplyError("it refused an earlier request", left)
        if left >= _NOTICEABLE_SECONDS:
            progress.update(0, f"waiting {left:.0f} s for the server")
        if left > 0:
            time.sleep(left)
