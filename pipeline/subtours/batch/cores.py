"""Shares a machine's cores among the days of all its workers and batches.

Time limits are on the clock, so a day that shared its cores would get a worse plan.
"""

import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from filelock import FileLock, Timeout

from subtours.cache import entry_path, lock_path, locked
from subtours.config.solver import own_cores

_SECONDS_BETWEEN_TRIES = 0.1


@contextmanager
def holding_cores(wanted: int) -> Iterator[None]:
    """Wait for so many cores, or for all. Each is a lock, which a process that dies gives back."""
    machine, cores = socket.gethostname(), own_cores()
    free = [FileLock(lock_path(entry_path("cores", (machine, core)))) for core in cores]
    with ExitStack() as held:
        # One day gathers at a time, or two could each hold half of what they need.
        with locked(entry_path("cores", (machine, cores))), suppress(OSError):
            for _ in range(min(wanted, len(cores))):
                held.callback(_take_one(free).release)
        yield


def _take_one(free: list[FileLock]) -> FileLock:
    while True:
        for lock in free:
            with suppress(Timeout):
                lock.acquire(blocking=False)
                free.remove(lock)
                return lock
        time.sleep(_SECONDS_BETWEEN_TRIES)
