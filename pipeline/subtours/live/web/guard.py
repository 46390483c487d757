"""What every request passes: its link, its rate and its size, and the headers of its answer."""

import json
import re
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import TypeVar

from pydantic import BaseModel, ValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from subtours import limits
from subtours.errors import SubtoursError, explained
from subtours.live.days import Days
from subtours.live.links import Audience, Link
from subtours.live.served_day import logger
from subtours.web import RefusalError, json_response, read_body

Model = TypeVar("Model", bound=BaseModel)
Header = tuple[bytes, bytes]
RefusalPage = Callable[[Request, str, int], Response]

_PATH = (
    r"(?P<root>(?:{prefix})?/(?P<audience>[dc])/(?P<token>[0-9A-Za-z_-]{{1,100}}))(?P<rest>/.*)?"
)
_WELCOME = "This is a Subtours server. Open the link that you were sent.\n"

_HEADERS = {
    "content-security-policy": (
        "default-src 'self'; img-src 'self' data: blob:; media-src 'self' blob:; "
        "object-src 'none'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
    ),
    # The token is in the path, which no navigation app or search engine may learn.
    "referrer-policy": "no-referrer",
    "x-robots-tag": "noindex, nofollow",
    "cache-control": "no-store",
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "same-origin",
    "cross-origin-opener-policy": "same-origin",
    "permissions-policy": "camera=(self), geolocation=(self), microphone=()",
}
_RAW_HEADERS = {name.encode(): value.encode() for name, value in _HEADERS.items()}


class Rates:
    """A token bucket for each link. Behind a proxy, all clients have the same IP address."""

    def __init__(self) -> None:
        # By link, the time at which its bucket is full again.
        self._full_at: dict[str, float] = {}
        self._next_sweep = 0.0

    def admits(self, key: str, now: float) -> bool:
        depth = limits.REQUESTS_IN_BURST / limits.REQUESTS_IN_SECOND
        if now > self._next_sweep:
            self._full_at = {key: at for key, at in self._full_at.items() if at > now}
            self._next_sweep = now + depth
        full_at = max(self._full_at.get(key, now), now) + 1 / limits.REQUESTS_IN_SECOND
        if is_admitted := full_at - now <= depth:
            self._full_at[key] = full_at
        return is_admitted


class Guard:
    """Passes a request to its link's router, with `link`, `days` and `config` in its state."""

    def __init__(
        self, days: Days, routers: Mapping[Audience, ASGIApp], refusal_page: RefusalPage
    ) -> None:
        self._days, self._routers, self._refusal_page = days, routers, refusal_page
        self._rates, self._bodies, self._last_fault = Rates(), Counter[str](), ""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        has_begun = False

        async def with_headers(message: Message) -> None:
            nonlocal has_begun
            if message["type"] == "http.response.start":
                has_begun = True
                message["headers"] = self._with_headers(message["status"], message["headers"])
            await send(message)

        scope = {**scope, "state": {"days": self._days, "config": self._days.config}}
        try:
            await self._pass_on(scope, receive, with_headers)
        except ClientDisconnect:
            pass
        except Exception as error:
            refusal = self._refusal(error)
            if not has_begun:
                await self._answer(Request(scope), refusal)(scope, receive, with_headers)

    async def _pass_on(self, scope: Scope, receive: Receive, send: Send) -> None:
        # A proxy may or may not remove the path of `live.url`.
        prefix = self._days.config.live.prefix
        if scope["path"] in ("/", prefix, f"{prefix}/"):
            return await PlainTextResponse(_WELCOME)(scope, receive, send)
        path = _path_pattern(prefix).fullmatch(scope["path"])
        link = self._admitted(path["audience"], path["token"]) if path else self._admitted("", "")
        if not path or not path["rest"]:
            return await RedirectResponse(f"{link.token}/")(scope, receive, send)
        scope["state"]["link"], scope["root_path"] = link, path["root"]
        has_body = scope["method"] not in ("GET", "HEAD")
        if has_body and self._bodies[link.token] >= limits.BODIES_AT_ONCE:
            message = f"One link may send {limits.BODIES_AT_ONCE} requests at once. Wait for them."
            raise RefusalError(429, "too_many_requests", message)
        self._bodies[link.token] += has_body
        try:
            await self._routers[link.audience](scope, receive, send)
        finally:
            self._bodies[link.token] -= has_body
            if not self._bodies[link.token]:
                del self._bodies[link.token]

    def _admitted(self, audience: str, token: str) -> Link:
        link = self._days.links.find(token) if token else None
        link = link if link and link.audience == audience else None
        if not self._rates.admits(link.token if link else "", time.monotonic()):
            message = f"One link may make {limits.REQUESTS_IN_SECOND} requests a second. Slow down."
            raise RefusalError(429, "too_many_requests", message)
        if not link:
            raise RefusalError(
                404, "unknown_link", "This link is unknown. Check that you have copied all of it."
            )
        if link.is_revoked:
            raise RefusalError(410, "revoked", "This link was revoked. Ask for a new one.")
        if link.has_expired(self._days.clock.now()):
            raise RefusalError(410, "expired", "This link has expired.")
        return link

    def _refusal(self, error: Exception) -> RefusalError:
        """The details of a fault name our files, so only the server's own log gets them."""
        if isinstance(error, RefusalError):
            return error
        if isinstance(error, HTTPException):
            return RefusalError(error.status_code, "no_such_route", f"{error.detail}.")
        if (text := str(explained(error))) != self._last_fault:
            self._last_fault = text
            logger.warning("%s", text, exc_info=not isinstance(error, SubtoursError | OSError))
        if isinstance(error, SubtoursError | OSError):
            return RefusalError(503, "unavailable", "The server cannot use its files. Try again.")
        return RefusalError(500, "fault", "The server had an internal error. Try again.")

    def _answer(self, request: Request, refusal: RefusalError) -> Response:
        is_browser = request.method == "GET" and "text/html" in request.headers.get("accept", "")
        if is_browser and refusal.status in (404, 410):
            return self._refusal_page(request, refusal.code, refusal.status)
        return json_response(refusal.content(), refusal.status)

    def _with_headers(self, status: int, own: Iterable[Header]) -> list[Header]:
        """Most answers are 304. Those need no policy, as the browser keeps the first answer's."""
        headers = {b"cache-control": b"no-store"} if status == 304 else dict(_RAW_HEADERS)
        headers.update(own)
        now = self._days.clock.now()
        headers[b"subtours-time"] = now.isoformat(timespec="milliseconds").encode()
        if self._days.config.live.url.startswith("https:"):
            headers[b"strict-transport-security"] = b"max-age=31536000"
        return [*headers.items()]


@lru_cache(maxsize=1)
def _path_pattern(prefix: str) -> re.Pattern[str]:
    return re.compile(_PATH.format(prefix=re.escape(prefix)))


async def read_json(request: Request, model: type[Model]) -> Model:
    body = await read_body(request, limits.EVENTS_BYTES)
    try:
        # Unlike orjson, it accepts half an emoji, which a browser makes when it cuts a note.
        content = json.loads(body)
    except (ValueError, RecursionError):
        raise RefusalError(400, "malformed", "The body is not JSON. Send one object.") from None
    return checked(model, content, 400)


def checked(model: type[Model], content: object, status: int) -> Model:
    try:
        return model.model_validate(content)
    except ValidationError as error:
        fault = error.errors(include_input=False, include_context=False)[0]
    key = ".".join(map(str, fault["loc"]))
    text = f"{key}: " * bool(key) + fault["msg"].removeprefix("Value error, ")
    raise RefusalError(status, "malformed", f"{text:.300}.".encode(errors="replace").decode())
