"""Tells whether a config has a server. The answer is right even after that was killed."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from subtours.errors import InputError
from subtours.live.store import live_folder, make_folder

_LOCK, _FILE = "server.lock", "server.json"
# `running_server` holds the lock for a moment, and a server that is stopping needs a little time.
_WAIT_SECONDS = 2
_NICENESS = 15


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
        with FileLock(folder / _LOCK).acquire(timeout=0):
            return None
    except Timeout:
        return running


def give_way_to_server(config_path: Path) -> None:
    """Lowers the priority of this thread and of those that it starts, if the config has a server.

    A search takes all cores, and phones must still get their answers. It cannot be undone.
    """
    if running_server(config_path) and hasattr(os, "setpriority"):
        with suppress(OSError):  # The priority is lower already.
            os.setpriority(os.PRIO_PROCESS, 0, _NICENESS)


@contextmanager
def announcing(config_path: Path, running: Running) -> Iterator[bool]:
    """Yields whether it is the config's first server, which is the one that others can find."""
    folder = live_folder(config_path)
    # One thread may create a server, and another run it.
    lock = FileLock(folder / _LOCK, thread_local=False)
    try:
        make_folder(folder)
        with suppress(Timeout):
            lock.acquire(timeout=_WAIT_SECONDS)
            (folder / _FILE).write_text(json.dumps({"version": 1, **running._asdict()}))
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written ({error.strerror}). The server keeps its links and "
            "photos there, so check that you may write beside the config."
        ) from None
    is_first = lock.is_locked
    try:
        yield is_first
    finally:
        if is_first:
            (folder / _FILE).unlink(missing_ok=True)
            lock.release()
