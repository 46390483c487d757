"""Which rules beyond those of a plain working day are in use.

The search is compiled twice. In the copy for plain days these are constants, so it pays nothing
for rules that it does not have.
"""

from collections.abc import Callable, Sequence
from typing import Any, cast

from subtours.compiled import chosen_by_types, inlined
from subtours.solver.engine.problem import ProblemData

_FLAG = "has_further_rules"


def as_plain(problems: Sequence[ProblemData]) -> Sequence[ProblemData]:
    """The same memory, as a type that lacks the flag."""
    array: Any = problems
    return cast(Sequence[ProblemData], array[[name for name in array.dtype.names if name != _FLAG]])


def further_rules(problem: ProblemData) -> bool:
    return problem.has_further_rules


def _constant(problem: Any) -> Callable[[ProblemData], bool]:
    is_in_use = _FLAG in problem.fields
    return lambda problem: is_in_use


chosen_by_types(further_rules, _constant, forceinline=True)


@inlined
def units(problem: ProblemData) -> int:
    return problem.units if further_rules(problem) else 1


@inlined
def has_inbound(problem: ProblemData) -> bool:
    return further_rules(problem) and problem.has_inbound


@inlined
def chooses_depots(problem: ProblemData) -> bool:
    return further_rules(problem) and problem.chooses_depots


@inlined
def windows(problem: ProblemData, item: int) -> int:
    return problem.doors[item].windows if further_rules(problem) else 1
