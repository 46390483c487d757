"""Runs the live application on a socket."""

import gc
import os
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import uvicorn

from subtours import limits
from subtours.live.clock import Clock
from subtours.live.running import Running, announcing
from subtours.live.web.app import create_app
from subtours.web import address_of, listen, server_config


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
            self._socket = listen(host, settings.listening_port if port is None else port)
            self.port: int = held.enter_context(self._socket).getsockname()[1]
            fixed = str(self.days.fixed) if self.days.fixed else None
            running = Running(os.getpid(), host, self.port, fixed)
            self.is_first = held.enter_context(announcing(config_path, running))
            self._held = held.pop_all()
        self.address = address_of(host, self.port)
        super().__init__(server_config(app))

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
