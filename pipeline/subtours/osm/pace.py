"""Asks a server one request at a time and with pauses, together with all runs on this cache."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

from subtours.cache import entry_path, locked, read_entry, write_entry
from subtours.osm.retries import LONGEST_WAIT, BadReplyError
from subtours.progress import SILENT, Progress

# These services go by several names, and count a user's requests to all of them together.
_PUBLIC_DOMAINS = {
    "overpass-api.de": "Overpass",
    "openstreetmap.org": "Nominatim",
    "osm.org": "Nominatim",
    "project-osrm.org": "OSRM",
    "openstreetmap.de": "OSRM",
}
_NOTICEABLE_SECONDS = 20


def public_service(url: str) -> str | None:
    host = (urlsplit(url).hostname or "").rstrip(".")
    return _PUBLIC_DOMAINS.get(".".join(host.split(".")[-2:]))


class Pace:
    """The pause after a request is `interval` seconds, or as long as it took if `cools_down`."""

    def __init__(self, url: str, interval: float, *, cools_down: bool = False) -> None:
        parts = urlsplit(url)
        server = public_service(url) or (parts.hostname, parts.port)
        self._entry = entry_path("pace", (server,))
        self._interval, self._cools_down = interval, cools_down
        # When the last request ended, and its pause. It stands in where the cache is read-only.
        self._last = [0.0, 0.0]

    @contextmanager
    def turn(self, progress: Progress = SILENT) -> Iterator[None]:
        """Wait until the server may be asked. A refusal inside the block holds up all runs.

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
