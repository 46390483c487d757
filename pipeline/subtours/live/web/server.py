"""Runs the live application on a socket."""

import gc
import os
import socket
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import uvicorn

from subtours import limits
from subtours.config.live import LOOPBACK
from subtours.errors import InputError
from subtours.live.clock import Clock
from subtours.live.running import Running, announcing
from subtours.live.web.app import create_app

_SECONDS_TO_FINISH = 2
# Longer than the pause between a page's requests, so that it keeps its connection.
_KEEP_ALIVE_SECONDS = 75
_BACKLOG = 4096


class LiveServer(uvicorn.Server):
    """It listens from the start, so `address` works as soon as anybody can know it.

    Without a `host` or `port`, it takes the config's.
    """

    def __init__(
        self,
        config_path: Path,
        host: str | None = None,
        port: int | None = None,
        date: str | None = None,
        clock: Clock | None = None,
    ) -> None:
        app = create_app(config_path, date, clock)
        self.days, settings = app.days, app.days.config.live
        host = host or settings.host
        with ExitStack() as held:
            self._socket = _listen(host, settings.listening_port if port is None else port)
            self.port: int = held.enter_context(self._socket).getsockname()[1]
            fixed = str(self.days.fixed) if self.days.fixed else None
            running = Running(os.getpid(), host, self.port, fixed)
            self.is_first = held.enter_context(announcing(config_path, running))
            self._held = held.pop_all()
        shown = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
        self.address = f"http://{f'[{shown}]' if ':' in shown else shown}:{self.port}/"
        super().__init__(
            uvicorn.Config(
                app,
                interface="asgi3",
                lifespan="on",
                ws="none",
                # Unlike httptools, which uvicorn prefers if it is installed, it limits the headers.
                http="h11",
                # Each path holds a token, so no request is ever logged.
                access_log=False,
                log_level="critical",
                proxy_headers=False,
                server_header=False,
                backlog=_BACKLOG,
                limit_concurrency=limits.CONNECTIONS,
                timeout_keep_alive=_KEEP_ALIVE_SECONDS,
                timeout_graceful_shutdown=_SECONDS_TO_FINISH,
            )
        )

    def serve_forever(self) -> None:
        """Until a signal comes, or `should_exit` is set."""
        with self._held:
            self.run([self._socket])


def tune_process() -> None:
    """For a process that does nothing but serve."""
    # After each system call, a request waits this long for a thread that forecasts or reads a plan.
    sys.setswitchinterval(0.0002)
    # A full collection stops all requests, and a large day has millions of objects.
    gc.set_threshold(50_000, 50, 100)
    with suppress(ImportError, ValueError, OSError):
        import resource

        # Each open page holds a connection, and the usual limit is about a thousand.
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = limits.CONNECTIONS + 240
        most = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, most), hard))


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listening = socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except (OSError, TypeError, ValueError) as error:
        reason = str(getattr(error, "strerror", None) or error).partition(" (")[0]
        raise InputError(
            f"The server cannot listen on {host:.100} at port {port}: {reason}. Stop the program "
            "that has this port, or name another --host or --port."
        ) from None
    # Connections inherit it. Without it, a body waits 40 ms for its headers to be acknowledged.
    listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listening
