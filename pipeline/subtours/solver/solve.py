"""From an instance to a plan."""

from dataclasses import replace

from subtours.errors import InputError
from subtours.model.instance import Instance
from subtours.model.rules import Tier
from subtours.progress import SILENT, Progress
from subtours.solver.day.nodes import Nodes
from subtours.solver.options import Algorithm, SolverOptions
from subtours.solver.solution import Solution


def solve(instance: Instance, options: SolverOptions, progress: Progress = SILENT) -> Solution:
    """Raises `DeadlineError` if every item must be served and no plan was found on time."""
    _require_support(instance, options.algorithm)
    # Each solver is imported late, because it loads machine code that the other does not need.
    if instance.is_working_day:
        from subtours.solver.day.solve import solve_day

        nodes = Nodes(instance)
        solution = solve_day(nodes.instance, options, progress)
        return replace(solution, plan=nodes.in_places(solution.plan))
    from subtours.solver.paper.solve import solve_tree

    return solve_tree(instance, options, progress)


def _require_support(instance: Instance, algorithm: Algorithm) -> None:
    by_search = Tier.STATIC if instance.is_working_day else Tier.LIMIT
    supported = by_search if algorithm is Algorithm.SEARCH else Tier.PAPER
    if rules := sorted(name for name, tier in instance.rules.items() if tier > supported):
        named = "a working day (version 2)" if "is_working_day" in rules else " or ".join(rules)
        raise InputError(
            f'The algorithm "{algorithm}" does not support {named}. Use the algorithm "search".'
        )
    if conflict := instance.conflict:
        raise InputError(f"This day cannot be planned, because {conflict}. Change one of these.")
