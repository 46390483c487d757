"""What all benchmarks share: the data folder, a timed command, and Markdown tables."""

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

GIGABYTE = 10**9

# 4 means that the output is written, with some rows left out.
SUCCESS_CODES = (0, 4)


class Target(NamedTuple):
    """`met` is `None` for a figure that has nothing to be held against."""

    what: str
    goal: str
    measured: str
    met: bool | None


class Usage(NamedTuple):
    seconds: float
    peak_bytes: int


def data_folder() -> Path:
    folder = os.environ.get("SUBTOURS_DATA", "")
    if not folder or not Path(folder).is_dir():
        sys.exit("Set SUBTOURS_DATA to the folder of benchmark data: see docs/benchmarks.md.")
    return Path(folder).resolve()


def time_command(*arguments: str | Path) -> Usage:
    """Run `subtours` as a process of its own, which must succeed."""
    command = [sys.executable, "-m", "subtours", *map(str, arguments)]
    began = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in SUCCESS_CODES:
        sys.exit(f"{' '.join(command)} ended with exit code {process.returncode}.")
    return Usage(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Each row is printed as it comes, so that a long run that fails keeps its first results."""
    print(f"### {title}\n")
    for row in chain((columns, ["---"] * len(columns)), rows):
        print(f"| {' | '.join(row)} |", flush=True)
    print(flush=True)


def print_targets(targets: Iterable[Target]) -> None:
    verdicts = {True: "yes", False: "**no**", None: ""}
    rows = ((what, goal, measured, verdicts[met]) for what, goal, measured, met in targets)
    print_table("Targets", ("What", "Target", "Measured", "Met"), rows)
