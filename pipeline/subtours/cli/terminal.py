"""Words on the screen. Results go to standard output, and all else to standard error."""

import math
import re
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from subtours.progress import SILENT, Progress

SECONDS_BETWEEN_LINES = 5

# What a terminal would obey and not show: control codes, and changes of the writing direction.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda code: ascii(code[0])[1:-1], text)


def say(text: str = "") -> None:
    print(printable(text), flush=True)


def warn(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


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
    elif not sys.stderr.isatty():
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
    """Rounded up, because it is a promise."""
    return f"at most {math.ceil(gap * 1000) / 10}% above the optimum" if gap > 0 else "optimal"
