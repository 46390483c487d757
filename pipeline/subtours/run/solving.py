"""The solver stage, with the checker behind it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from subtours.checker.replay import check_plan
from subtours.config.solver import SolverConfig
from subtours.errors import SubtoursError
from subtours.model.instance import Instance
from subtours.model.plan import Plan
from subtours.progress import Progress
from subtours.replan.replanning import Replanning
from subtours.simulation.reliability import with_simulated_figures
from subtours.solver.day.replanning.completion import at_least_as_earlier, with_leftovers_collected
from subtours.solver.options import THOROUGH_METHOD, Algorithm, Effort, SolverOptions
from subtours.solver.solution import Solution
from subtours.solver.solve import solve


def solve_and_check(
    instance: Instance,
    settings: SolverConfig,
    progress: Progress,
    repeat: Effort | None = None,
    *,
    on_roads: bool = False,
    arrange: Callable[[Plan], Plan] | None = None,
    replanning: Replanning | None = None,
    as_money: Callable[[int], str] | None = None,
    count_rows: Callable[[Sequence[int]], int] = len,
) -> Solution:
    """No plan leaves this function unless the checker has passed it.

    Times `on_roads` were rounded up to seconds, so a second more or less means nothing. `arrange`
    puts the plan's vehicles in another order.
    """
    options = SolverOptions(
        algorithm=Algorithm(settings.algorithm),
        epsilon=settings.epsilon,
        time_limit=settings.time_limit,
        steps=settings.steps,
        repeat=repeat,
        seed=settings.seed,
        threads=settings.threads,
        rounding=int(on_roads),
        only_repair=bool(replanning and replanning.only_mend),
        padding_level=replanning.padding_level if replanning else None,
        as_money=as_money,
        count_rows=count_rows,
    )
    solution = solve(instance, options, progress)

    def is_valid(plan: Plan) -> bool:
        return not check_plan(instance, plan).violations

    is_thorough = options.method >= THOROUGH_METHOD
    if is_thorough and instance.earlier_plan:
        solution = replace(solution, plan=at_least_as_earlier(instance, solution.plan, is_valid))
    if is_thorough and replanning and instance.begun:
        solution = replace(
            solution, plan=with_leftovers_collected(instance, solution.plan, is_valid)
        )
    if arrange:
        solution = replace(solution, plan=arrange(solution.plan))
    if is_thorough:
        solution = replace(solution, plan=with_simulated_figures(instance, solution.plan))
    if solution.interrupted:
        progress.note("The search was interrupted. This is the best plan that it had found.")
    verdict = check_plan(instance, solution.plan, deadline=_promised_deadline(instance, options))
    if verdict.violations:
        raise SubtoursError(
            f"The solver's plan failed the check, so nothing was written: {verdict.violations[0]} "
            "This is a fault in Subtours. Please report it, and try another --seed meanwhile."
        )
    return solution


def _promised_deadline(instance: Instance, options: SolverOptions) -> int:
    if options.algorithm is not Algorithm.PAPER:
        return instance.deadline
    return math.floor(instance.deadline * (1 + Fraction(str(options.epsilon))))
