"""How much a working day's cost depends on the seed, on the time, and on allowing hand-overs.

The stored days are instances that `benchmarks.fetch` does not make. The new days are drawn, and
were not used while the search was developed.
"""

import argparse
import json
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from benchmarks.days.catalogue import NEW_DAYS, WORKING_DAYS
from benchmarks.days.drawing import prepared_day
from benchmarks.earlier_commit import run_in, unpacked
from benchmarks.harness import data_folder, mean_and_range, print_table
from benchmarks.solvers.runs import run_subtours, without_handovers
from subtours.formats.instance_file import read_instance, write_instance
from subtours.model.instance import Instance

RELEASE, SECONDS, RELEASE_SECONDS, CORES = "790b0e2", 10, 60, 2
STORED_DAYS = "aachen-bikes-300", "porto-bikes-600", "milan-drops-500", "helsinki-walks-300"
RELEASE_COLUMNS = (
    *("Day", f"Mean at {SECONDS} s", "Range", "Worst over best"),
    *(f"{RELEASE} at {RELEASE_SECONDS} s", "Its range", "Against it"),
)
HANDOVER_COLUMNS = "Day", "Allowed", "Range", "Forbidden", "Range", "Allowed against forbidden"

_RUN = """
import subtours, sys
day, seconds, seed, cores = sys.argv[1], *map(int, sys.argv[2:])
print(subtours.solve_matrix(day, time_limit=seconds, seed=seed, threads=cores)["cost"])
"""


def day_named(name: str) -> Instance:
    """Without walking, which the release does not have."""
    if drawn := (WORKING_DAYS | NEW_DAYS).get(name):
        return prepared_day(drawn).instance
    path = data_folder() / "working-days" / f"{name}.json.gz"
    if not path.is_file():
        sys.exit(f"{path} is missing. Set SUBTOURS_DATA to its folder's parent, or use --only.")
    day = read_instance(path)
    return replace(day, vehicle_types=tuple(replace(k, walking=None) for k in day.vehicle_types))


def costs_of(day: Instance, seeds: int, seconds: float = SECONDS) -> list[int]:
    return [run_subtours(day, seconds, seed, CORES).cost for seed in range(seeds)]


def release_costs(day: Instance, seeds: int) -> list[int]:
    with unpacked(RELEASE) as checkout, TemporaryDirectory() as folder:
        write_instance(day, path := Path(folder) / "day.json")
        return [run_in(checkout, _RUN, path, RELEASE_SECONDS, seed, CORES) for seed in range(seeds)]


def release_row(name: str, now: Sequence[int], then: Sequence[int]) -> list[str]:
    spread, change = max(now) / min(now) - 1, fmean(now) / fmean(then) - 1
    return [name, *mean_and_range(now), f"{spread:.1%}", *mean_and_range(then), f"{change:+.1%}"]


def release_rows(names: Sequence[str], seeds: int, kept: Path | None) -> Iterator[list[str]]:
    known = json.loads(kept.read_text()) if kept and kept.exists() else {}
    for name in names:
        day = day_named(name)
        if len(known.get(name, ())) < seeds:
            known[name] = release_costs(day, seeds)
            if kept:
                kept.write_text(json.dumps(known))
        yield release_row(name, costs_of(day, seeds), known[name][:seeds])


def handover_row(name: str, seeds: int) -> list[str]:
    day = day_named(name)
    allowed, forbidden = costs_of(day, seeds), costs_of(without_handovers(day), seeds)
    change = fmean(allowed) / fmean(forbidden) - 1
    return [name, *mean_and_range(allowed), *mean_and_range(forbidden), f"{change:+.1%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["release", "handovers"])
    parser.add_argument("--only", nargs="+", choices=[*STORED_DAYS, *WORKING_DAYS, *NEW_DAYS])
    parser.add_argument("--seeds", type=int, default=5, help="how many, from 0 on")
    parser.add_argument("--keep", type=Path, help="a file for the release's costs on this machine")
    flags = parser.parse_args()
    if flags.table == "release":
        rows = release_rows(flags.only or [*STORED_DAYS, *NEW_DAYS], flags.seeds, flags.keep)
        print_table("Against the release, in each instance's unit", RELEASE_COLUMNS, rows)
    else:
        rows = (handover_row(name, flags.seeds) for name in flags.only or WORKING_DAYS)
        print_table(f"Hand-overs at {SECONDS} s, in each instance's unit", HANDOVER_COLUMNS, rows)


if __name__ == "__main__":
    main()
