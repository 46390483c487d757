"""The keys of `[solver]` as flags of the commands and as keywords of the Python API.

`SolverConfig` checks their values. It is not imported here, so that `--help` is instant.
"""

import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, NamedTuple, TypedDict, TypeVar

Function = TypeVar("Function", bound=Callable[..., object])


class Help(NamedTuple):
    metavar: str
    text: str


class MethodFlags(TypedDict, total=False):
    algorithm: Annotated[
        str | None,
        Help("search|paper|fastest", "The other two are for the paper's model. Default: search."),
    ]
    epsilon: Annotated[
        float | None,
        Help("E", "Let the algorithm 'paper' exceed the deadline by this share. Default: 0.5."),
    ]


class SearchFlags(TypedDict, total=False):
    time_limit: Annotated[
        float | None, Help("SECONDS", "How long the solver may run. Default: 10.")
    ]
    steps: Annotated[
        int | None, Help("N", "Stop after N steps in each thread. This makes the plan repeatable.")
    ]
    seed: Annotated[int | None, Help("N", "The random seed of the search. Default: 0.")]
    threads: Annotated[int | None, Help("N", "The number of search threads. Default: all cores.")]


class SolverFlags(MethodFlags, SearchFlags):
    """All of them. None leaves a key as the config has it."""


def spelled_out(types: Mapping[str, object], *, before: str) -> Callable[[Function], Function]:
    """Show a function's `**` parameter as these keywords, for `inspect`, `help` and typer."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *parameters, _ = signature.parameters.values()
        at = list(signature.parameters).index(before)
        parameters[at:at] = [
            inspect.Parameter(name, parameters[at].kind, default=None, annotation=annotation)
            for name, annotation in types.items()
        ]
        vars(function)["__signature__"] = signature.replace(parameters=parameters)
        annotations = {each.name: each.annotation for each in parameters}
        function.__annotations__ = annotations | {"return": signature.return_annotation}
        return function

    return decorate
