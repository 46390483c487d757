"""The three kernels of the search, and the decorators that leave code out of the smaller ones.

In the *plain* kernel `extended_constraints` is the constant False, so the compiler removes the code
for the constraints that `model/rules.py` declares as extended. Likewise, only the *full* kernel has
the code for shipments, hubs, `min_count` and the static rules.
"""

from collections.abc import Callable, Sequence
from enum import IntEnum
from functools import cache, partial, wraps
from typing import Any, TypeVar, cast

import numpy as np

from subtours.compiled import chosen_by_types
from subtours.model.instance import Instance
from subtours.model.rules import Tier
from subtours.solver.engine.problem import ProblemData
from subtours.solver.engine.records import dtype_of

_EXTENDED_FLAG, _FULL_FLAG = "has_extended_constraints", "has_full_rules"

Function = TypeVar("Function", bound=Callable[..., Any])


FULL_RULES = frozenset({"pickup_id", "max_ride", "hubs", "min_count"})


class KernelKind(IntEnum):
    """Each has the code of those before it, and more."""

    PLAIN = 0
    EXTENDED = 1
    FULL = 2


def kernel_kind(instance: Instance) -> KernelKind:
    if FULL_RULES.intersection(instance.rules) or instance.tier is Tier.STATIC:
        return KernelKind.FULL
    return KernelKind.EXTENDED if instance.tier > Tier.DAY else KernelKind.PLAIN


def select_kernel(problem: ProblemData, kind: KernelKind) -> None:
    problem.has_extended_constraints = kind >= KernelKind.EXTENDED
    problem.has_full_rules = kind is KernelKind.FULL


def without_unset_flags(problems: Sequence[ProblemData]) -> Sequence[ProblemData]:
    """A view of the same memory without the flags that are False. Its type selects the code."""
    array: Any = problems
    unset = tuple(flag for flag in (_EXTENDED_FLAG, _FULL_FLAG) if not array[flag][0])
    return cast(Sequence[ProblemData], array.view(_dtype_without(unset)))


@cache
def _dtype_without(flags: tuple[str, ...]) -> np.dtype[Any]:
    """Cached, because each call of a kernel compares this type, which is slow for a copy."""
    dtype = dtype_of(ProblemData)
    return dtype[[name for name in dtype.names or () if name not in flags]]


def extended_constraints(problem: ProblemData) -> bool:
    return problem.has_extended_constraints


def full_rules(problem: ProblemData) -> bool:
    return problem.has_full_rules


def _make_constant(function: Callable[[ProblemData], bool], flag: str) -> None:
    def choose(problem: Any) -> Callable[[ProblemData], bool]:
        is_in_use = flag in problem.fields
        return lambda problem: is_in_use

    chosen_by_types(function, choose, forceinline=True)


_make_constant(extended_constraints, _EXTENDED_FLAG)
_make_constant(full_rules, _FULL_FLAG)


def _only_with(flag: str, otherwise: object, function: Function) -> Function:
    @wraps(function)
    def interpreted(*arguments: Any) -> Any:
        return function(*arguments)

    def choose(problem: Any, *others: Any) -> Callable[..., Any]:
        return function if flag in problem.fields else lambda *arguments: otherwise

    chosen_by_types(interpreted, choose)
    return cast(Function, interpreted)


def extended_or(otherwise: object) -> Callable[[Function], Function]:
    """Like `inner`, but the plain kernel returns this constant, and so need not compile it."""
    return partial(_only_with, _EXTENDED_FLAG, otherwise)


def full_or(otherwise: object) -> Callable[[Function], Function]:
    """Like `inner`, but the other kernels return this constant, and so need not compile it."""
    return partial(_only_with, _FULL_FLAG, otherwise)


def full_only(function: Function) -> Function:
    """For a function without a result. In the other kernels, it does nothing."""
    return _only_with(_FULL_FLAG, None, function)
