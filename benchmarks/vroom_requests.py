"""Subtours and VROOM on seeded random requests that use all the keys of VROOM's format.

VROOM runs its deepest search. Subtours then gets the time that VROOM took, but at least a second.
"""

import argparse
import json
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.harness import print_table
from benchmarks.solvers.vroom_runs import DEEPEST_SEARCH
from benchmarks.vroom.judge import Outcome, judge
from benchmarks.vroom.requests import Json, random_request

LEAST_SECONDS = 1
# The search was tuned on seeds below this one.
FIRST_SEED = 1000
COLUMNS = (
    "Seed",
    "Tasks",
    "VROOM's time",
    "Our time",
    "Served by VROOM",
    "Served by us",
    "VROOM's priority",
    "Our priority",
    "Our cost against VROOM's",
)


class Run(NamedTuple):
    outcome: Outcome
    seconds: float


def vroom_answer(request: Json, cores: int) -> Json:
    import vroom

    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "request.json").write_text(json.dumps(request), encoding="utf-8")
        problem = vroom.Input.from_json(path)
    return dict(problem.solve(DEEPEST_SEARCH, cores).to_dict())


def our_answer(request: Json, cores: int, seconds: float) -> Json:
    from subtours.formats.vroom.request import Options
    from subtours.service.answering import Settings, answer

    return answer(request, Settings(options=Options(limit=seconds, threads=cores)))


def judged(solver: Callable[..., Json], request: Json, *effort: float) -> Run:
    began = time.perf_counter()
    answer = solver(request, *effort)
    seconds = time.perf_counter() - began
    return Run(judge(request, answer), seconds)


def rows(seeds: range, cores: int, pairs: list[tuple[Outcome, Outcome]]) -> Iterator[list[str]]:
    """Also appends our outcome and VROOM's to `pairs`."""
    for seed in seeds:
        request = random_request(seed)
        peer = judged(vroom_answer, request, cores)
        own = judged(our_answer, request, cores, max(LEAST_SECONDS, peer.seconds))
        pairs.append((own.outcome, peer.outcome))
        tasks = len(request.get("jobs", ())) + 2 * len(request.get("shipments", ()))
        times = (f"{run.seconds:.2f} s" for run in (peer, own))
        figures = peer.outcome.tasks, own.outcome.tasks, peer.outcome.priority, own.outcome.priority
        yield [str(seed), str(tasks), *times, *map(str, figures), _mean_change(pairs[-1:])]


def summary(pairs: Sequence[tuple[Outcome, Outcome]]) -> Iterator[list[str]]:
    """Serving more usually costs more, so costs are compared for each kind of outcome too."""
    kinds: dict[str, Callable[[Outcome, Outcome], bool]] = {
        "All": lambda own, peer: True,
        "The same priority and tasks": lambda own, peer: own[:2] == peer[:2],
        "More priority or tasks, and no less of either": lambda own, peer: (
            own[:2] > peer[:2] and own.tasks >= peer.tasks
        ),
        "More priority, but fewer tasks": lambda own, peer: (
            own.priority > peer.priority and own.tasks < peer.tasks
        ),
        "Less priority, or the same and fewer tasks": lambda own, peer: own[:2] < peer[:2],
    }
    for name, applies in kinds.items():
        chosen = [pair for pair in pairs if applies(*pair)]
        more = sum(own.tasks - peer.tasks for own, peer in chosen)
        yield [name, str(len(chosen)), f"{more:+}", _mean_change(chosen)]


def _mean_change(pairs: Sequence[tuple[Outcome, Outcome]]) -> str:
    changes = [own.cost / peer.cost - 1 for own, peer in pairs if peer.cost]
    return f"{fmean(changes):+z.2%}" if changes else ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=100)
    parser.add_argument("--seed", type=int, default=FIRST_SEED, help="of the first request")
    parser.add_argument("--cores", type=int, default=2, help="for each solver")
    flags = parser.parse_args()
    # Neither solver's time includes its imports, or the loading of its code.
    vroom_answer(random_request(0, tasks=10), flags.cores)
    our_answer(random_request(0, tasks=10), flags.cores, LEAST_SECONDS)
    pairs: list[tuple[Outcome, Outcome]] = []
    seeds = range(flags.seed, flags.seed + flags.requests)
    print_table("Random requests", COLUMNS, rows(seeds, flags.cores, pairs))
    columns = "Our answer has", "Requests", "Our further tasks", "Our mean cost against VROOM's"
    print_table("Summary", columns, summary(pairs))


if __name__ == "__main__":
    main()
