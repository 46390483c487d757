"""Tells whether a config has a server. The answer is right even after that was killed."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from filelock import Timeout

from subtours.cache import file_lock
from subtours.errors import InputError
from subtours.live.store import live_folder, make_folder

_LOCK, _FILE = "server.lock", "server.json"
# `running_server` holds the lock for a moment, and a server that is stopping needs a little time.
_WAIT_SECONDS = 3


class Running(NamedTuple):
    """`date` is `None` for a server that follows the clock."""

    pid: int
    host: str
    port: int
    date: str | None


def running_server(config_path: Path) -> Running | None:
    folder = live_folder(config_path)
    try:
        stored = json.loads((folder / _FILE).read_bytes())
        running = Running(*(stored[name] for name in Running._fields))
    except (OSError, ValueError, LookupError, TypeError):
        return None
    try:
        with file_lock(folder / _LOCK).acquire(timeout=0):
            return None
    except Timeout:
        return running


@contextmanager
def as_only_server(config_path: Path, running: Running) -> Iterator[None]:
    """Two servers would overwrite each other's files, and send each message twice."""
    folder = live_folder(config_path)
    lock = file_lock(folder / _LOCK)
    try:
        make_folder(folder)
        lock.acquire(timeout=_WAIT_SECONDS)
        (folder / _FILE).write_text(json.dumps({"version": 1, **running._asdict()}))
    except Timeout:
        other = running_server(config_path)
        where = f" on port {other.port}, as process {other.pid}" if other else ""
        raise InputError(
            f"{config_path} is already served{where}. Stop that server first."
        ) from None
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written ({error.strerror}). The server keeps its links and "
            "photos there, so check that you may write beside the config."
        ) from None
    try:
        yield
    finally:
        (folder / _FILE).unlink(missing_ok=True)
        lock.release()
