"""Chooses how progress is shown: not at all, as lines for a log, or live on a terminal."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from subtours.cli.terminal import warn
from subtours.progress import SILENT, Progress

SECONDS_BETWEEN_LINES = 5


class PlainProgress(Progress):
    """One line for each step, and one every few seconds of a long step: fit for a log file."""

    def __init__(self) -> None:
        self._last_line = time.monotonic()
        self._activity = ""

    def start(self, activity: str) -> None:
        if activity != self._activity:
            self._last_line, self._activity = time.monotonic(), activity
            warn(activity)

    def update(self, fraction: float, detail: str = "") -> None:
        if time.monotonic() - self._last_line >= SECONDS_BETWEEN_LINES:
            self._last_line = time.monotonic()
            warn(f"  {fraction:.0%} {detail}".rstrip())

    def note(self, message: str) -> None:
        warn(f"Note: {message}")


@contextmanager
def showing_progress(quiet: bool) -> Iterator[Progress]:
    if quiet:
        yield SILENT
    elif not (sys.stderr and sys.stderr.isatty()):
        yield PlainProgress()
    else:
        from subtours.cli.progress_bar import LiveProgress

        live = LiveProgress()
        with live.display:
            yield live
