"""How the solver is to work, and how much work it did."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum

# A recorded run is repeated with its own method, and so without what came later. Method 2 added the
# start from a packing, and the choice among plans of equal cost. Method 3 added the further tries
# for items that would be left out, and in re-plans new feeders and a price for each moved meeting.
# It also divides large days among the threads, and has its own parameters for days with feeders.
FIRST_METHOD, THOROUGH_METHOD = 1, 3
METHOD = THOROUGH_METHOD


class Algorithm(StrEnum):
    SEARCH = "search"
    PAPER = "paper"
    FASTEST = "fastest"


@dataclass(frozen=True, kw_only=True)
class Effort:
    """The work of one run. With the seed and the threads, it fixes the plan.

    A run against the clock sizes each round of the search as it goes, so a repeat needs them all.
    """

    steps_by_round: tuple[int, ...] = ()
    bound_rounds: int = 0
    method: int = METHOD


@dataclass(frozen=True, kw_only=True)
class SolverOptions:
    """`repeat` overrides `steps`, and `steps` (for each thread) overrides `time_limit`.

    Routes that differ by `rounding` seconds of driving count as equally expensive. With
    `only_repair`, the search only inserts what an earlier plan lacks, and then ends. It begins at
    `padding_level`, because more padding than that plan was made with would make it invalid.
    For the progress line, `as_money` formats a cost, and `count_rows` counts some items' rows.
    """

    algorithm: Algorithm = Algorithm.SEARCH
    epsilon: float = 0.5
    time_limit: float = 10.0
    steps: int | None = None
    repeat: Effort | None = None
    seed: int = 0
    threads: int = 1
    rounding: int = 0
    only_repair: bool = False
    padding_level: float | None = None
    as_money: Callable[[int], str] | None = None
    count_rows: Callable[[Sequence[int]], int] = len

    @property
    def method(self) -> int:
        return self.repeat.method if self.repeat else METHOD
