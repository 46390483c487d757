"""Starts and stops `subtours live`, and says why phones may be unable to reach it.

The server is a process of its own that outlives the desk, because drivers depend on it all day.
"""

import ipaddress
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

from subtours.config.schema import Config
from subtours.errors import InputError, OutputError
from subtours.live.running import Running, running_server
from subtours.live.store import live_folder, make_folder

_SECONDS_TO_START = 60
_SECONDS_TO_STOP = 15
_PAUSE_SECONDS = 0.1
_LOG_BYTES_SHOWN = 2000


class ServerProcess:
    """`date` is for the server's flag. Without one, it follows the config from day to day."""

    def __init__(self, config: Path, date: str | None) -> None:
        self._config, self._date = config, date
        self._log = live_folder(config) / "server.log"
        self._lock = threading.Lock()
        self._child: subprocess.Popen[bytes] | None = None
        # Whether it has been seen running since the dispatcher last stopped it.
        self._should_run = self._is_starting = False

    def start(self) -> None:
        """Returns once it listens. A server that already runs is left as it is."""
        with self._lock:
            if running_server(self._config):
                return
            self._should_run, self._is_starting = False, True
            try:
                self._child = child = self._spawn()
                # Otherwise a process that has ended stays in the system's table.
                threading.Thread(target=child.wait, daemon=True).start()
                _wait_until(
                    lambda: child.poll() is not None or running_server(self._config),
                    _SECONDS_TO_START,
                )
            finally:
                self._is_starting = False
            if not running_server(self._config):
                child.kill()
                child.wait()
                reason = self._last_error() or "It did not open its port in time. Try again."
                # The page has no flags.
                reason = reason.replace(
                    "--host or --port", f"port under [live] in {self._config.name}"
                )
                raise InputError(f"The server for phones could not start. {reason}")

    def stop(self) -> None:
        with self._lock:
            if running := running_server(self._config):
                with suppress(OSError):
                    os.kill(running.pid, signal.SIGTERM)
                if not _wait_until(lambda: not running_server(self._config), _SECONDS_TO_STOP):
                    raise InputError(
                        f"The server for phones, which is process {running.pid}, did not stop. It "
                        "may belong to another user. Stop it where it was started."
                    )
            self._should_run = False

    def describe(self, config: Config) -> dict[str, object]:
        running, error = running_server(self._config), ""
        if not self._lock.locked():
            self._should_run |= bool(running)
            if self._should_run and not running:
                error = (
                    "The server for phones has stopped, but it was not stopped from this desk. "
                    "Phones keep their reports until you start it again. "
                    f"{self._last_error() if self._child else ''}"
                )
        return {
            "is_running": bool(running),
            "is_starting": self._is_starting,
            "address": running and f"{running.host}, port {running.port}",
            "error": error.strip(),
            "is_local": _is_loopback(urlsplit(config.live.url).hostname or ""),
            "warnings": reach_warnings(config, self._config.name, running),
        }

    def _spawn(self) -> "subprocess.Popen[bytes]":
        command = [sys.executable, "-m", "subtours", "live", str(self._config)]
        try:
            make_folder(self._log.parent)
            with self._log.open("wb") as log:
                # In a session of its own, Ctrl-C at the desk's terminal does not reach it.
                return subprocess.Popen(
                    [*command, *(["--date", self._date] if self._date else [])],
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                    creationflags=getattr(subprocess, "DETACHED_PROCESS", 0),
                )
        except OSError as error:
            raise OutputError(
                f"{error.filename}: {error.strerror}, so the server for phones cannot start. Check "
                "that you may write to the config's folder."
            ) from None

    def _last_error(self) -> str:
        with suppress(OSError):
            text = self._log.read_bytes()[-_LOG_BYTES_SHOWN:].decode(errors="replace")
            _, found, message = text.rpartition("Error: ")
            return message.strip() if found else ""
        return ""


def _wait_until(condition: Callable[[], object], seconds: float) -> bool:
    end = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > end:
            return False
        time.sleep(_PAUSE_SECONDS)
    return True


def reach_warnings(config: Config, name: str, running: Running | None) -> list[str]:
    """From the settings alone. The desk never contacts the address in `live.url`."""
    live, warnings = config.live, []
    url = urlsplit(live.url)
    host, port = (running.host, running.port) if running else (live.host, live.listening_port)
    is_direct = url.scheme == "http" and url.port is not None
    if _is_loopback(url.hostname or ""):
        warnings.append(
            f"The links begin with {live.url}, so they open only on this computer, and not on a "
            "phone. Drivers need a server with a public HTTPS address. The manual's page "
            "live-server.md explains how to set one up. To try phones on your own Wi-Fi, put this "
            f"in {name} with this computer's address, and start the server again:\n[live]\nurl = "
            f'"http://192.168.1.20:{port}"\nhost = "0.0.0.0"'
        )
    elif is_direct and _is_loopback(host):
        warnings.append(
            f"The links begin with {live.url}, but the server listens only on this computer. "
            f'Unless a proxy passes requests on, add host = "0.0.0.0" under [live] in {name}, and '
            "start the server again."
        )
    elif url.scheme == "http":
        warnings.append(
            "The links do not use HTTPS. Others on the network can read them, and phones cannot "
            "scan bags, share their position or reload the page without a signal. The manual's "
            "page live-server.md explains how to set up HTTPS."
        )
    if running and is_direct and url.port != port:
        warnings.append(
            f"The links name port {url.port}, but the server listens on port {port}. Unless a "
            f"proxy passes requests on, change url under [live] in {name}, or restart the server."
        )
    if running and running.date and running.date != str(config.day.date):
        warnings.append(
            f"The server was started with --date {running.date}, so drivers see the plan of that "
            "day. Stop it and start it again to serve the current one."
        )
    return warnings


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"
