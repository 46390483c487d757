"""Collects a run's notes and timings, for the report and the run record."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from subtours.progress import Progress


class ForwardingProgress(Progress):
    """Passes everything on to `shown`, except what a subclass changes."""

    def __init__(self, shown: Progress) -> None:
        self.shown = shown

    def start(self, activity: str) -> None:
        self.shown.start(activity)

    def update(self, fraction: float, detail: str = "") -> None:
        self.shown.update(fraction, detail)

    def note(self, message: str) -> None:
        self.shown.note(message)


class RunLog(ForwardingProgress):
    """Forwards progress, and records each distinct note and the seconds of each stage."""

    def __init__(self, shown: Progress) -> None:
        super().__init__(shown)
        self.notes: list[str] = []
        self.seconds: dict[str, float] = {}

    def branch(self) -> "RunLog":
        """For one of several ways in which the run may go on."""
        other = RunLog(self.shown)
        other.notes, other.seconds = [*self.notes], {**self.seconds}
        return other

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)
            self.shown.note(message)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self.seconds[name] = round(time.perf_counter() - began, 3)
