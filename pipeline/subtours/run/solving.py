"""The solver stage, with the checker behind it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from subtours.checker.replay import check_plan
from subtours.config.solver import SolverConfig
from subtours.errors import SubtoursError
from subtours.model.instance import Instance
from subtours.model.plan import Plan
from subtours.progress import SILENT, Progress
from subtours.replan.replanning import Replanning
from subtours.simulation.reliability import with_simulated_figures
from subtours.solver.day.errands import (
    with_leftovers_collected,
    with_returns_at_hubs,
    with_returns_relayed,
)
from subtours.solver.day.replanning.completion import at_least_as_earlier, with_next_stops_first
from subtours.solver.day.replanning.running_day import RunningDay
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
    running: RunningDay | None = None,
    as_money: Callable[[int], str] | None = None,
    count_rows: Callable[[Sequence[int]], int] = len,
) -> Solution:
    """No plan leaves this function unless the checker has passed it.

    Times `on_roads` were rounded up to seconds, so a second more or less means nothing. `arrange`
    puts the plan's vehicles in another order. On a `running` day, the check allows for the stops
    that can only be served late.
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
    search, is_thorough = partial(_search, progress=progress), options.method >= THOROUGH_METHOD
    if running:
        solution = running.solve(instance, options, search, partial(solve, progress=SILENT))
    else:
        solution = search(instance, options)
    limits = solution.limits or instance
    if is_thorough and instance.drop_points:
        solution = _with_errands(instance, solution, is_replan=replanning is not None)
    if solution.limits:
        progress.note(
            "Some stops can no longer be served in time. They are planned late and marked for "
            "review, and a driver who is out may finish up to an hour after the end of the shift."
        )
    if arrange:
        solution = replace(solution, plan=arrange(solution.plan))
    if is_thorough:
        solution = replace(solution, plan=with_simulated_figures(instance, solution.plan))
    if solution.interrupted:
        progress.note("The search was interrupted. This is the best plan that it had found.")
    verdict = check_plan(limits, solution.plan, deadline=_promised_deadline(limits, options))
    if verdict.violations:
        raise SubtoursError(
            f"The solver's plan failed the check, so nothing was written: {verdict.violations[0]} "
            "This is a fault in Subtours. Please report it, and try another --seed meanwhile."
        )
    return solution


def _search(instance: Instance, options: SolverOptions, progress: Progress) -> Solution:
    solution = solve(instance, options, progress)
    if options.method < THOROUGH_METHOD or not instance.earlier_plan:
        return solution
    is_valid = partial(_is_valid, instance)
    plan = with_next_stops_first(instance, solution.plan, is_valid)
    plan = at_least_as_earlier(instance, plan, is_valid)
    if plan is not solution.plan and options.padding_level is not None:
        # The earlier routes need not be valid with the padding that this search ended on.
        solution = replace(solution, padding_level=options.padding_level)
    return replace(solution, plan=plan)


def _with_errands(instance: Instance, solution: Solution, *, is_replan: bool) -> Solution:
    plan, is_valid = solution.plan, partial(_is_valid, solution.limits or instance)
    if instance.begun:
        plan = with_returns_at_hubs(instance, plan, is_valid)
    plan = with_returns_relayed(instance, plan, is_valid)
    if is_replan and instance.begun:
        plan = with_leftovers_collected(instance, plan, is_valid)
    # The plan without fairness would have had much the same errands.
    cheapest = solution.cost_without_fairness
    cheapest = cheapest and cheapest + plan.cost - solution.plan.cost
    return replace(solution, plan=plan, cost_without_fairness=cheapest)


def _is_valid(instance: Instance, plan: Plan) -> bool:
    return not check_plan(instance, plan).violations


def _promised_deadline(instance: Instance, options: SolverOptions) -> int:
    if options.algorithm is not Algorithm.PAPER:
        return instance.deadline
    return math.floor(instance.deadline * (1 + Fraction(str(options.epsilon))))
