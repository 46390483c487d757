"""The desk's lock, and the progress of the request that holds it."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from subtours.progress import Progress
from subtours.solver.interruption import stopping_on


class Work(Progress):
    """One request works at a time. Any thread may look at its progress, or stop its search."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._stop = threading.Event()
        self._began, self._is_planning = 0.0, False
        self._step: tuple[str, float | None, str] = "", None, ""

    @contextmanager
    def exclusive(self, *, is_planning: bool = False) -> Iterator[None]:
        with self._lock, stopping_on(self._stop):
            self._stop.clear()
            self._began, self._is_planning = time.monotonic(), is_planning
            self.start("Reading the day")
            yield

    def stop(self) -> None:
        self._stop.set()

    def start(self, activity: str) -> None:
        self._step = activity, None, ""

    def update(self, fraction: float, detail: str = "") -> None:
        self._step = self._step[0], fraction, detail

    def describe(self) -> dict[str, object] | None:
        if not self._lock.locked():
            return None
        activity, fraction, detail = self._step
        return {
            "activity": activity,
            "fraction": fraction,
            "detail": detail,
            "seconds": round(time.monotonic() - self._began, 1),
            "can_stop": self._is_planning,
            "is_stopping": self._stop.is_set(),
        }
