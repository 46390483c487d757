"""What all benchmarks share: the data folder, a timed command, and Markdown tables."""

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

GIGABYTE = 10**9
DEFAULT_DATA = Path(__file__).parents[1] / "benchmark-data"

# 4 means that the output is written, with some rows left out.
SUCCESS_CODES = (0, 4)


class Usage(NamedTuple):
    seconds: float
    peak_bytes: int


def data_folder() -> Path:
    return Path(os.environ.get("SUBTOURS_DATA") or DEFAULT_DATA).resolve()


def data_file(name: str) -> Path:
    """A fetched file, by its name within the data folder."""
    path = data_folder() / name
    if not path.is_file():
        sys.exit(f"{path} is missing. Get it with: python -m benchmarks.fetch {name}")
    return path


def map_file(name: str) -> Path:
    return data_file(f"osm/{name}.osm.pbf")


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


def mean_and_range(values: Sequence[float], form: str = ",.0f") -> list[str]:
    return [f"{fmean(values):{form}}", f"{min(values):{form}} to {max(values):{form}}"]


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Each row is printed as it comes, so that a long run that fails keeps its first results."""
    print(f"### {title}\n")
    for row in chain((columns, ["---"] * len(columns)), rows):
        print(f"| {' | '.join(row)} |", flush=True)
    print(flush=True)
