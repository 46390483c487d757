"""From an instance to a plan."""

from subtours.errors import InputError
from subtours.model.instance import Instance
from subtours.progress import SILENT, Progress
from subtours.solver import support
from subtours.solver.options import Algorithm, SolverOptions
from subtours.solver.solution import Solution

_SUPPORTED = {
    Algorithm.SEARCH: support.SEARCH,
    # Where its own plan would be too late, the fastest one stands in.
    Algorithm.PAPER: support.PAPER & support.FASTEST,
    Algorithm.FASTEST: support.FASTEST,
}


def solve(instance: Instance, options: SolverOptions, progress: Progress = SILENT) -> Solution:
    """Raises `DeadlineError` if every item must be served and no plan was found on time."""
    _require_support(instance, options.algorithm)
    # Each loads libraries and machine code that the other has no use for.
    if instance.version > 1:
        from subtours.solver.day.solve import solve_day

        return solve_day(instance, options, progress)
    from subtours.solver.paper.solve import solve_tree

    return solve_tree(instance, options, progress)


def _require_support(instance: Instance, algorithm: Algorithm) -> None:
    if rules := support.unsupported(_SUPPORTED[algorithm], instance):
        named = "a working day (version 2)" if "version" in rules else " or ".join(rules)
        raise InputError(
            f'The algorithm "{algorithm}" cannot heed {named}. Use the algorithm "search".'
        )
