"""Solves instances with this checkout and with an earlier commit, at the same seed and steps.

It shows whether a change has kept the plans, and what it has done to the search's speed.
"""

import argparse
from pathlib import Path

from benchmarks.earlier_commit import CHECKOUT, run_in, unpacked
from benchmarks.harness import print_table

COLUMNS = ("Instance", "Same plan", "Steps a second then", "Steps a second now", "Change")

# A run of one step loads the machine code, and a second one measures all that is not the search:
# reading, the first plan and the check.
_RUN = """
import json, sys, time, subtours
def run(steps):
    began = time.process_time()
    plan = subtours.solve_matrix(sys.argv[1], steps=steps, seed=int(sys.argv[3]), threads=1)
    return plan, time.process_time() - began
_, (_, overhead), (plan, seconds) = map(run, (1, 1, int(sys.argv[2])))
print(json.dumps([plan, seconds - overhead]))
"""


def measure(earlier: Path, instance: Path, steps: int, seeds: int) -> list[str]:
    """The two versions take turns, so that a busy spell of the machine slows both."""
    runs = [
        [run_in(checkout, _RUN, instance, steps, seed) for checkout in (earlier, CHECKOUT)]
        for seed in range(seeds)
    ]
    same = sum(then[0] == now[0] for then, now in runs)
    then, now = (seeds * steps / sum(run[side][1] for run in runs) for side in (0, 1))
    name = instance.name.partition(".")[0]
    return [name, f"{same} of {seeds}", f"{then:,.0f}", f"{now:,.0f}", f"{now / then - 1:+.1%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("instances", nargs="+", type=Path)
    parser.add_argument("--steps", type=int, default=100_000)
    parser.add_argument("--seeds", type=int, default=2)
    flags = parser.parse_args()
    with unpacked(flags.commit) as earlier:
        rows = (measure(earlier, each, flags.steps, flags.seeds) for each in flags.instances)
        print_table(f"Against {flags.commit}, {flags.steps:,} steps", COLUMNS, rows)


if __name__ == "__main__":
    main()
