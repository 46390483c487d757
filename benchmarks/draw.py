"""Writes a drawn day as a config and a sheet, for `subtours plan` or `subtours compare`."""

import argparse
from pathlib import Path

from benchmarks.days.catalogue import DAYS
from benchmarks.days.drawing import write_day


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("day", choices=DAYS)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    flags = parser.parse_args()
    print(write_day(DAYS[flags.day], flags.folder, flags.seed))


if __name__ == "__main__":
    main()
