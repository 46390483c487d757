"""Asks Nominatim or Overpass through osmnx.

By default, osmnx retries without end, uses replies that are cut short and asks a public DNS
server. So it runs here under settings that hold only for the call, with a hook that sees each reply
first and stops the bad ones.
"""

import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Lock
from typing import TypeVar

import osmnx
import requests

from subtours.errors import ServiceError
from subtours.osm.http import (
    BUSY_WAIT,
    BadReplyError,
    RateLimiter,
    raise_for_status,
    service_error,
    user_agent,
    with_retries,
)
from subtours.progress import Progress

Reply = TypeVar("Reply")

RETRY_WAITS = (2, 6, 15)
QUERY_SECONDS = 180

_TIMEOUTS = (15, QUERY_SECONDS + 30)
_SETTINGS_IN_USE = Lock()


@dataclass(frozen=True)
class Server:
    """`service` is Nominatim or Overpass. `reply_type` is that of the JSON value it answers."""

    service: str
    url: str
    reply_type: type
    limiter: RateLimiter

    def ask(
        self,
        request: Callable[[], Reply],
        progress: Progress,
        inspect: Callable[[requests.Response], None] | None = None,
    ) -> Reply:
        """What `request` gets from osmnx. `inspect` sees each reply first, and may raise."""

        def check_reply(response: requests.Response, **_: object) -> None:
            if inspect:
                inspect(response)
            self._check_reply(response)

        def ask_rate_limited() -> Reply:
            with self.limiter.turn(progress), _osmnx_settings({self._key: self.url}, check_reply):
                try:
                    return request()
                except (KeyError, TypeError, AttributeError, ValueError) as error:
                    if isinstance(error, requests.RequestException):
                        raise
                    raise self._unexpected_reply() from error

        return with_retries(
            ask_rate_limited,
            RETRY_WAITS,
            service=self.service,
            url=self.url,
            advice=self._advice,
            on_wait=lambda seconds: progress.update(0, f"asking again in {seconds:.0f} s"),
        )

    def failure(self, error: BadReplyError) -> ServiceError:
        return service_error(error, service=self.service, url=self.url, advice=self._advice)

    @property
    def _key(self) -> str:
        return f"{self.service.lower()}_url"

    @property
    def _advice(self) -> str:
        return f"Try again later, set roads.{self._key} to another server, or set roads.file."

    def _check_reply(self, response: requests.Response) -> None:
        raise_for_status(response, busy_wait=BUSY_WAIT)
        if response.is_redirect:
            return
        reply = response.json()
        if isinstance(reply, dict) and "remark" in reply:
            raise BadReplyError(f"it cut its reply short with {ascii(reply['remark'])[:200]}")
        if not isinstance(reply, self.reply_type):
            raise self._unexpected_reply()

    def _unexpected_reply(self) -> BadReplyError:
        return BadReplyError(f"its reply is not in {self.service}'s format", None)


@contextmanager
def _osmnx_settings(server: dict[str, str], hook: Callable[..., None]) -> Iterator[None]:
    with _SETTINGS_IN_USE:
        changes = {
            **server,
            "use_cache": False,
            # Its polling of /status only adds to the load of a busy server.
            "overpass_rate_limit": False,
            "doh_url_template": None,
            "http_user_agent": user_agent(f"osmnx/{osmnx.__version__}"),
            "requests_timeout": _TIMEOUTS,
            "requests_kwargs": {**osmnx.settings.requests_kwargs, "hooks": {"response": hook}},
        }
        usual = {name: getattr(osmnx.settings, name) for name in changes}
        # osmnx pins the server's address by replacing this function for the whole process.
        resolve = socket.getaddrinfo
        vars(osmnx.settings).update(changes)
        try:
            yield
        finally:
            vars(osmnx.settings).update(usual)
            socket.getaddrinfo = resolve
