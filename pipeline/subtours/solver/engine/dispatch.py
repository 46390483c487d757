"""Functions that have one implementation for each layout of the search's record."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from subtours.compiled import chosen_by_types
from subtours.solver.engine.records import dtype_of

Function = TypeVar("Function", bound=Callable[..., Any])


def by_layout(declaration: Function) -> Function:
    """Declare a function whose second argument, a record, decides which implementation runs."""
    variants: dict[frozenset[str], Callable[..., Any]] = {}

    @wraps(declaration)
    def interpreted(*arguments: Any) -> Any:
        return variants[frozenset(arguments[1].dtype.names)](*arguments)

    cast(Any, interpreted).variants = variants
    chosen_by_types(interpreted, lambda *types: variants[frozenset(types[1].fields)])
    return cast(Function, interpreted)


def implements(declared: Callable[..., Any], layout: type) -> Callable[[Function], Function]:
    def register(function: Function) -> Function:
        cast(Any, declared).variants[frozenset(dtype_of(layout).names or ())] = function
        return function

    return register
