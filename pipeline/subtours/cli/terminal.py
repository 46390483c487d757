"""Words on the screen. Results go to standard output, and all else to standard error."""

import os
import re
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from subtours.progress import SILENT, Progress
from subtours.units import gap_percent

SECONDS_BETWEEN_LINES = 5

# What a terminal would obey and not show: control codes, and changes of the writing direction.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda code: ascii(code[0])[1:-1], text)


def say(text: str = "") -> None:
    _write(text, sys.stdout, BrokenPipeError)


def warn(text: str) -> None:
    _write(text, sys.stderr, OSError)


def _write(text: str, stream: TextIO | None, harmless: type[OSError]) -> None:
    """A reader that has gone, or a log that is full, must cost neither plan nor exit code."""
    if stream is None:
        return
    try:
        print(printable(text), file=stream, flush=True)
    except harmless:
        # Python would else try the unwritten rest again as it exits.
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


class PlainProgress(Progress):
    """One line for each step, and one every few seconds of a long step: fit for a log file."""

    def __init__(self) -> None:
        self._last_line = time.monotonic()

    def start(self, activity: str) -> None:
        self._last_line = time.monotonic()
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
        from subtours.cli.live import LiveProgress

        live = LiveProgress()
        with live.display:
            yield live


def aligned(lines: Sequence[Sequence[str]]) -> list[str]:
    """Lines of cells as columns."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]


def gap_text(gap: float) -> str:
    return f"at most {gap_percent(gap)}% above the optimum" if gap > 0 else "optimal"
