"""The desk's lock, and the progress of the request that holds it."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager

from subtours.desk.errors import CancelledError
from subtours.progress import Progress
from subtours.solver.interruption import stopping_on


class Work(Progress):
    """One request works at a time. Any thread may look at its progress, or stop its search."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._stop = threading.Event()
        self._is_cancelled = self._can_cancel = False
        self._began, self._is_planning = 0.0, False
        self._step: tuple[str, float | None, str] = "", None, ""

    @contextmanager
    def exclusive(self, *, is_planning: bool = False) -> Iterator[None]:
        with self._lock, stopping_on(self._stop):
            self._stop.clear()
            self._is_cancelled = self._can_cancel = False
            self._began, self._is_planning = time.monotonic(), is_planning
            self.start("Reading the day")
            yield

    def stop(self) -> None:
        self._stop.set()

    def cancel(self) -> None:
        """Stops the present request and discards its result."""
        self._is_cancelled = True
        self.stop()

    def require_wanted(self) -> None:
        if self._is_cancelled:
            raise CancelledError

    def cancellable(self, task: Callable[[Progress], object]) -> None:
        """Runs a task that may hang, such as a download, and waits only until it is stopped.

        A thread cannot be killed, so an abandoned task ends at its next report of progress.
        """
        relay, result = _Relay(self), Future[object]()

        def run() -> None:
            try:
                result.set_result(task(relay))
            except Exception as error:
                result.set_exception(error)

        threading.Thread(target=run, daemon=True).start()
        self._can_cancel = True
        while not wait([result], timeout=0.05).done:
            if self._stop.is_set():
                relay.is_abandoned = True
                raise CancelledError
        result.result()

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
            "can_cancel": self._can_cancel,
            "is_stopping": self._stop.is_set(),
        }


class _Relay(Progress):
    def __init__(self, shown: Progress) -> None:
        self._shown, self.is_abandoned = shown, False

    def start(self, activity: str) -> None:
        self._listener().start(activity)

    def update(self, fraction: float, detail: str = "") -> None:
        self._listener().update(fraction, detail)

    def _listener(self) -> Progress:
        if self.is_abandoned:
            raise CancelledError
        return self._shown
