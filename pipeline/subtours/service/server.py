"""VROOM's format over HTTP, with the routes and statuses of vroom-express. It keeps no state."""

import asyncio
import secrets
import socket
from collections.abc import Callable

import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from subtours import limits
from subtours.service.codes import Code
from subtours.service.pool import Pool, Reply
from subtours.web import RefusalError, address_of, json_response, listen, read_body, server_config

# Clients of openrouteservice use the second or the third, by their version.
_PATHS = ("/", "/optimization", "/vroom/v0")
_STATUSES = {
    Code.OK: 200,
    Code.INTERNAL: 500,
    Code.INPUT: 400,
    Code.ROUTING: 500,
    Code.TOO_LARGE: 413,
}


class _Endpoints:
    def __init__(self, pool: Pool, key: str | None) -> None:
        self._pool, self._key = pool, key
        self._admitted = 0

    async def health(self, _: Request) -> Response:
        workers = len(self._pool.ready)
        status = "ready" if workers else "starting"
        content = {"status": status, "workers": workers, "requests": self._admitted}
        return json_response(content, 200 if workers else 503)

    async def solve(self, request: Request) -> Response:
        self._require_key(request)
        if self._admitted >= self._pool.size + limits.REQUESTS_WAITING:
            message = f"{limits.REQUESTS_WAITING} requests are already waiting. Try again."
            raise RefusalError(503, "busy", message)
        self._admitted += 1
        try:
            code, content = await self._reply(request)
        except asyncio.CancelledError:
            # Only a server that stops cancels a request, and uvicorn would answer in plain text.
            raise RefusalError(503, "stopping", "The server is stopping. Try again.") from None
        finally:
            self._admitted -= 1
        return Response(content, _STATUSES[code], media_type="application/json")

    def _require_key(self, request: Request) -> None:
        """The client of openrouteservice sends the key alone, and others put "Bearer" before it."""
        sent = request.headers.get("authorization", "").encode("latin-1")
        scheme, _, token = sent.partition(b" ")
        tried = (sent, token.strip()) if scheme.lower() == b"bearer" else (sent,)
        if self._key and not any(secrets.compare_digest(own, self._key.encode()) for own in tried):
            message = "The key is missing or wrong. Send it in the header Authorization."
            raise RefusalError(401, "wrong_key", message)

    async def _reply(self, request: Request) -> Reply:
        body = await read_body(request, limits.REQUEST_BYTES)
        if not body:
            raise RefusalError(400, "malformed", "The body is empty. Send the request as JSON.")
        answering = asyncio.create_task(self._pool.answer(body))
        # After the body, the only further message says that the client has hung up.
        hanging_up = asyncio.ensure_future(request.receive())
        try:
            await asyncio.wait((answering, hanging_up), return_when=asyncio.FIRST_COMPLETED)
            if not answering.done():
                raise ClientDisconnect
            return answering.result()
        finally:
            answering.cancel()
            hanging_up.cancel()


async def _refused(_: Request, error: Exception) -> Response:
    status, message = 400, "The request is incomplete."
    if isinstance(error, RefusalError):
        status, message = error.status, str(error)
    elif isinstance(error, HTTPException):
        status, message = error.status_code, f"{error.detail}. Use POST / or GET /health."
    code = Code.TOO_LARGE if status == 413 else Code.INPUT if status < 500 else Code.INTERNAL
    response = json_response({"code": code, "error": message}, status)
    if status == 401:
        response.headers["www-authenticate"] = "Bearer"
    return response


class VroomServer(uvicorn.Server):
    """It takes its port at once, and tells `announce` its address when its workers are warm."""

    def __init__(
        self, host: str, port: int, pool: Pool, key: str | None, announce: Callable[[str], None]
    ) -> None:
        self._socket, self._pool, self._announce = listen(host, port), pool, announce
        self.address = address_of(host, self._socket.getsockname()[1])
        endpoints = _Endpoints(pool, key)
        routes = [Route(path, endpoints.solve, methods=["POST"]) for path in _PATHS]
        routes.append(Route("/health", endpoints.health))
        refusals = dict.fromkeys((RefusalError, HTTPException, ClientDisconnect), _refused)
        super().__init__(server_config(Starlette(routes=routes, exception_handlers=refusals)))

    def serve_forever(self) -> None:
        """Until a signal comes, or `should_exit` is set."""
        with self._socket:
            self.run([self._socket])

    async def serve(self, sockets: list[socket.socket] | None = None) -> None:
        # Before uvicorn takes over the signals, so that Ctrl-C also ends a long first start.
        async with self._pool.running():
            self._announce(self.address)
            await super().serve(sockets)
