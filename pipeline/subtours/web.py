"""What our servers have in common: the socket, uvicorn's settings, and the limits on a body."""

import asyncio
import socket
from contextlib import suppress

import orjson
import uvicorn
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp

from subtours import limits
from subtours.errors import InputError

_SECONDS_TO_FINISH = 2
# Longer than the pause between a page's requests, so that it keeps its connection.
_KEEP_ALIVE_SECONDS = 75
_BACKLOG = 4096
_DRAIN_SECONDS = 2


class RefusalError(Exception):
    """`code` is for programs, and the message for whoever writes them."""

    def __init__(self, status: int, code: str, message: str) -> None:
        super().__init__(message)
        self.status, self.code = status, code

    def content(self) -> dict[str, object]:
        return {"code": self.code, "error": str(self)}


def json_response(content: object, status: int = 200) -> Response:
    headers = {"retry-after": "1"} if status in (429, 503) else None
    return Response(orjson.dumps(content), status, headers, "application/json")


async def read_body(request: Request, most: int) -> bytes:
    stated = request.headers.get("content-length", "")[:20]
    is_too_large, body, stream = stated.isdecimal() and int(stated) > most, b"", request.stream()
    try:
        async with asyncio.timeout(limits.BODY_SECONDS):
            parts, size = [], 0
            while not is_too_large and (part := await anext(stream, b"")):
                parts.append(part)
                is_too_large = (size := size + len(part)) > most
            body = b"".join(parts)
    except TimeoutError:
        message = f"The body did not arrive within {limits.BODY_SECONDS} s. Send it again."
        raise RefusalError(408, "too_slow", message) from None
    if is_too_large:
        # A client that is still sending would see a reset connection, and not the refusal.
        with suppress(TimeoutError):
            async with asyncio.timeout(_DRAIN_SECONDS):
                async for _ in stream:
                    pass
        raise RefusalError(
            413, "too_large", f"The body is larger than the limit of {most:,} bytes."
        )
    return body


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listening = socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except (OSError, TypeError, ValueError) as error:
        reason = str(getattr(error, "strerror", None) or error).partition(" (")[0]
        raise InputError(
            f"The server cannot listen on {host:.100} at port {port}: {reason}. Stop the program "
            "that uses this port, or name another --host or --port."
        ) from None
    # Connections inherit it. Without it, a body waits 40 ms for its headers to be acknowledged.
    listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listening


def address_of(host: str, port: int) -> str:
    """Where a client on this machine reaches the server."""
    shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://{f'[{shown}]' if ':' in shown else shown}:{port}/"


def server_config(app: ASGIApp) -> uvicorn.Config:
    """For a server that may face the internet."""
    return uvicorn.Config(
        app,
        interface="asgi3",
        lifespan="on",
        ws="none",
        # Unlike httptools, which uvicorn prefers if it is installed, it limits the headers.
        http="h11",
        # A path may hold a token, so no request is ever logged.
        access_log=False,
        log_level="critical",
        proxy_headers=False,
        server_header=False,
        backlog=_BACKLOG,
        limit_concurrency=limits.CONNECTIONS,
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=_SECONDS_TO_FINISH,
    )
