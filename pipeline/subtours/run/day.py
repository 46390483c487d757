"""One whole day: from a config to a folder of manifests."""

from typing import TYPE_CHECKING

from subtours.config.model import Config
from subtours.errors import DeadlineError
from subtours.output.folder import PLAN, require_writable
from subtours.output.journal import Journal
from subtours.output.record import Record, make_record, require_same_inputs, require_same_plan
from subtours.progress import Progress
from subtours.report.summary import summarise
from subtours.run.results import DayResult, row_results, summary_as_json
from subtours.run.solving import solve_and_check
from subtours.run.stages import read_and_locate, replacing_output, time_the_roads
from subtours.solver.files.instance_file import write_instance
from subtours.solver.files.plan_file import plan_to_mapping, write_plan
from subtours.stops.deadline import on_the_clock

if TYPE_CHECKING:
    from networkx import MultiDiGraph

# A matrix of this many places takes about 20 MB. `subtours matrix` writes larger ones.
MOST_PLACES_WITH_INSTANCE = 2_000


def run_day(
    config: Config,
    progress: Progress,
    *,
    graph: "MultiDiGraph | None" = None,
    repeat: Record | None = None,
) -> DayResult:
    """With `repeat`, the result is the plan of that run, or else an error."""
    journal = Journal(progress)
    require_writable(config.out)
    inputs = read_and_locate(config, journal, has_graph=graph is not None)
    if repeat:
        require_same_inputs(repeat, inputs.digests)
    problem = time_the_roads(config, inputs, journal, graph)
    instance = problem.instance

    with journal.stage("solver"):
        try:
            effort = repeat.effort if repeat else None
            solution = solve_and_check(instance, config.solver, journal, effort)
        except DeadlineError as error:
            raise on_the_clock(error, problem) from None
    plan = solution.plan
    if repeat:
        require_same_plan(repeat, inputs.digests, plan)

    with journal.stage("routes"):
        journal.start("Tracing the routes")
        day = problem.planned(plan, journal.notes)
        summary = summarise(day)
    # Only now, so that bad input need not wait for the libraries behind the maps.
    from subtours.report.write import write_report

    with replacing_output(config.out, PLAN, config, inputs, journal) as draft:
        with journal.stage("report"):
            write_report(day, draft, config.output, journal)
            write_plan(plan, instance, draft / "plan.json")
            if instance.places <= MOST_PLACES_WITH_INSTANCE:
                write_instance(instance, draft / "instance.json")
        figures = summary_as_json(summary)
        make_record(config, inputs.digests, solution, journal, figures).write(draft)
    return DayResult(
        folder=config.out,
        summary=summary,
        rows=row_results(day.rows),
        plan=plan_to_mapping(plan, instance),
        notes=tuple(journal.notes),
    )
