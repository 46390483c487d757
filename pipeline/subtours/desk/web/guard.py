"""Lets in only the page that was opened from the printed address, and programs that know it."""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_REFUSAL = "Open the address that `subtours desk` printed. It is a new one at each start.\n"

_HEADERS = {
    # Reports hold their own scripts and styles, and may show tiles.
    "content-security-policy": (
        "default-src 'self'; script-src 'self'{inline}; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data: http: https:; frame-ancestors 'self'; base-uri 'none'; "
        "form-action 'none'"
    ),
    # The key is in the path, which no tile server or navigation app may learn.
    "referrer-policy": "strict-origin",
    "cache-control": "no-store",
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "same-origin",
    "cross-origin-opener-policy": "same-origin",
}


class Guard:
    """The key is the first part of every path. A cookie would go to other ports too."""

    def __init__(self, app: ASGIApp, host: str, key: str) -> None:
        self._app, self._host, self._key = app, host, key

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        key, slash, path = scope["path"][1:].partition("/")
        inline = " 'unsafe-inline'" * path.startswith(("drafts/", "published/"))

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value.format(inline=inline))
            await send(message)

        app: ASGIApp = self._app
        if not self._admits(Headers(scope=scope), key):
            app = PlainTextResponse(_REFUSAL, 403)
        elif not slash:
            app = RedirectResponse(f"/{key}/")
        await app({**scope, "root_path": f"/{self._key}"}, receive, with_headers)

    def _admits(self, headers: Headers, key: str) -> bool:
        return (
            secrets.compare_digest(key.encode(errors="replace"), self._key.encode())
            and headers.get("host") == self._host
            and headers.get("origin") in (None, f"http://{self._host}")
            and headers.get("sec-fetch-site") in (None, "none", "same-origin")
        )
