"""Terminal output. Results go to standard output, and everything else to standard error."""

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

from subtours.messages import LOOSE_GAP, gap_percent

# What a terminal executes and does not show: control codes and changes of writing direction.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda code: ascii(code[0])[1:-1], text)


def say(text: str = "") -> None:
    _write(text, sys.stdout, BrokenPipeError)


def warn(text: str) -> None:
    _write(text, sys.stderr, OSError)


def _write(text: str, stream: TextIO | None, harmless: type[OSError]) -> None:
    """A closed pipe or a full log must not lose the plan or change the exit code."""
    if stream is None:
        return
    try:
        print(printable(text), file=stream, flush=True)
    except harmless:
        # Otherwise Python would try to write the rest again at exit.
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def aligned(lines: Sequence[Sequence[str]]) -> list[str]:
    """Pad the cells of each line so that they form columns."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]


def gap_remark(gap: float | None) -> str:
    """The optimality gap, to print after a cost. A loose bound says nothing, so it is omitted."""
    if gap is None or gap > LOOSE_GAP:
        return ""
    return f" (at most {gap_percent(gap)}% above the optimum)" if gap > 0 else " (optimal)"


def short_path(path: Path) -> str:
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
