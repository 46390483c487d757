"""Serves the desk on the loopback address, to clients that know its key."""

import mimetypes
import secrets
import socket
from collections.abc import Callable
from pathlib import Path
from types import FrameType

import uvicorn
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from subtours.config.load import FORMAT_VERSION, require_flags, require_no_folder, require_version
from subtours.desk.clock import Clock, system_clock
from subtours.desk.config_file import ConfigFile
from subtours.desk.desk import Desk
from subtours.desk.live.live_desk import LiveDesk
from subtours.desk.live.rehearsal import USUAL_SPEED, Rehearsal
from subtours.desk.web.app import REHEARSAL, DeskApp, rehearsal_app
from subtours.errors import InputError

_LOOPBACK = "127.0.0.1"
_SECONDS_TO_FINISH = 5
_REFUSAL = (
    "Open the address that `subtours desk` printed. The address changes each time the desk "
    "starts.\n"
)

_WITH_OWN_SCRIPTS = ("drafts/", "published/", "days/", "api/v1/live/labels.html")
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


class LocalServer(uvicorn.Server):
    """It listens from the start, so `address` works as soon as anybody can know it."""

    desk: Desk

    def __init__(self, port: int) -> None:
        try:
            self._socket = socket.create_server((_LOOPBACK, port))
        except OSError as error:
            raise InputError(
                f"--port {port}: {error.strerror.partition(' (')[0] if error.strerror else error}. "
                "Name another, or leave it out to take any free one."
            ) from None
        # As in `web.listen`: without it, each body waits 40 ms for its headers to be acknowledged.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _set_up(self, app: ASGIApp, close: Callable[[], None]) -> None:
        self._close = close
        host = f"{_LOOPBACK}:{self._socket.getsockname()[1]}".removesuffix(":80")
        key = secrets.token_hex(16)
        self.address = f"http://{host}/{key}/"
        # Windows may have another type on record, and browsers then refuse the scripts.
        mimetypes.add_type("text/javascript", ".js")
        super().__init__(
            uvicorn.Config(
                Guard(app, host, key),
                log_level="critical",
                lifespan="off",
                ws="none",
                proxy_headers=False,
                server_header=False,
                timeout_graceful_shutdown=_SECONDS_TO_FINISH,
            )
        )

    def serve_forever(self) -> None:
        with self._socket:
            self.run([self._socket])
        self.desk.drafts.flush()

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self.desk.work.stop()
        super().handle_exit(sig, frame)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """After a signal, uvicorn ends the process as soon as this returns."""
        await super().shutdown(sockets)
        await run_in_threadpool(self._close)


class DeskServer(LocalServer):
    def __init__(
        self, config: Path, port: int = 0, date: str | None = None, clock: Clock = system_clock
    ) -> None:
        _require_config(config)
        self.desk = Desk(config, date, clock)
        require_version(
            ConfigFile.read(config, None).tables.get("version", 1), FORMAT_VERSION, str(config)
        )
        require_flags(date=date)
        super().__init__(port)
        own = DeskApp(LiveDesk(self.desk))
        self._set_up(own.app, own.close)


class RehearsalServer(LocalServer):
    def __init__(self, port: int = 0, speed: int = USUAL_SPEED) -> None:
        super().__init__(port)
        rehearsal = Rehearsal(speed)
        self.desk = rehearsal.live.desk
        self._set_up(rehearsal_app(rehearsal), rehearsal.close)


def _require_config(path: Path) -> None:
    require_no_folder(path)
    if not path.exists() and path.suffix.lower() != ".toml":
        raise InputError(
            f"{path} does not exist. To make a config, name one like {path}/plan.toml."
        )


class Guard:
    """The key is the first part of every path. A cookie would go to other ports too."""

    def __init__(self, app: ASGIApp, host: str, key: str) -> None:
        self._app, self._host, self._key = app, host, key

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        key, slash, path = scope["path"][1:].partition("/")
        is_report = path.removeprefix(REHEARSAL).startswith(_WITH_OWN_SCRIPTS)
        inline = " 'unsafe-inline'" * is_report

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
