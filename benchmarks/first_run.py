"""The whole `subtours plan` of the bundled examples, with an empty cache and then with a warm one.

This needs no data folder, and leaves the user's own cache alone.
"""

import argparse
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import print_table, time_command

# The flags of `init`.
DAYS = {"example": (), "paper": ("--paper",)}


def rows(names: list[str]) -> Iterator[list[str]]:
    for name in names:
        with tempfile.TemporaryDirectory() as scratch:
            os.environ["SUBTOURS_CACHE_DIR"] = str(Path(scratch, "cache"))
            config = Path(scratch, "day", "plan.toml")
            time_command("init", *DAYS[name], config.parent)
            cold, warm = (time_command("plan", config, "--quiet").seconds for _ in range(2))
        yield [name, *(f"{seconds:.1f} s" for seconds in (cold, warm, cold - warm))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", nargs="+", choices=DAYS, default=list(DAYS))
    columns = ("Day", "Empty cache", "Warm cache", "Difference")
    print_table("The first run", columns, rows(parser.parse_args().days))


if __name__ == "__main__":
    main()
