"""One whole day: from a config to a folder of manifests."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from shutil import copyfile
from typing import TYPE_CHECKING

from subtours.config.schema import Config
from subtours.errors import DeadlineError
from subtours.formats.event_log import EventLog
from subtours.formats.instance_file import write_instance
from subtours.formats.plan_file import plan_to_mapping, write_plan
from subtours.formats.saved_day_file import write_saved
from subtours.messages import counted
from subtours.output.folder import PLAN, require_writable
from subtours.prepare.on_roads.snap import OpenRouter
from subtours.prepare.prepared_day import PreparedDay
from subtours.progress import Progress
from subtours.replan.carried_rows import labelled_as_published
from subtours.replan.conflicts import OvertakenError
from subtours.replan.events import Channel, standing
from subtours.replan.replanning import Replanning
from subtours.replan.revise import Revision, local_start
from subtours.replan.saved_day import SavedDay
from subtours.report.advice.caveats import caveats
from subtours.report.advice.deadline import on_the_clock
from subtours.report.planned_day import planned_day
from subtours.report.summary import Summary, summarise
from subtours.report.view.day_view import DayView
from subtours.report.wording import money_text
from subtours.run.compiling import start_compiling
from subtours.run.log import RunLog
from subtours.run.record import Record, make_record, require_same_inputs, require_same_plan
from subtours.run.replanning import (
    Objections,
    published_day,
    record_events,
    reports_held,
    with_latest_reports,
)
from subtours.run.results import DayResult, notebook_html, row_results, summary_as_json
from subtours.run.solving import solve_and_check
from subtours.run.stages import (
    Inputs,
    read_and_locate,
    replacing_output,
    routers_of,
    time_the_roads,
)
from subtours.solver.day.replanning.running_day import RunningDay

if TYPE_CHECKING:
    from networkx import MultiDiGraph

    from subtours.report.exports.layers import Layer
    from subtours.solver.solution import Solution

# A matrix of this many places takes about 20 MB. `subtours matrix` writes larger ones.
MOST_PLACES_WITH_INSTANCE = 2_000
KEPT_DELIVERIES = "deliveries-as-given.geojson"
_MOST_TRIES = 3


@dataclass(frozen=True, kw_only=True)
class SolvedDay:
    """A plan that is not written yet. `config` is as it was used, which a re-plan may change."""

    config: Config
    inputs: Inputs
    replanning: Replanning | None
    solution: "Solution"
    view: DayView
    summary: Summary

    def record(self, log: RunLog) -> Record:
        figures, replanned = summary_as_json(self.summary), bool(self.replanning)
        return make_record(
            self.config, self.inputs.digests, self.solution, log, figures, replanned=replanned
        )


def run_day(
    config: Config,
    progress: Progress,
    *,
    graph: "MultiDiGraph | None" = None,
    repeat: Record | None = None,
    keep_deliveries: bool = False,
    replanning: Replanning | None = None,
) -> DayResult:
    """With `repeat`, the result is the plan of that run, or else an error.

    With `keep_deliveries`, that file is copied to the output, and the record names the copy.
    """
    log = RunLog(progress)
    require_writable(config.out)
    compiling = partial(
        start_compiling, config, will_plan=not replanning, will_replan=bool(replanning)
    )
    inputs = read_and_locate(config, log, has_graph=graph is not None, on_sheet=compiling)
    if repeat:
        require_same_inputs(repeat, inputs.digests)
    # Also for a re-plan, so that a damaged log stops the run before anything is written.
    logged = standing(EventLog(config.out, config.day.date).read())
    if not replanning and (reports := sum(each.channel is not Channel.SHEET for each in logged)):
        log.note(
            "This plan starts the day from the beginning, and ignores "
            f"{counted(reports, 'report')} from the desk or the drivers. To use them, add --from "
            f"{config.out} --at now."
        )
    routers = routers_of(config, inputs, log, graph)
    for tries_left in reversed(range(_MOST_TRIES if replanning and not repeat else 1)):
        solved = solve_inputs(config, inputs, routers, log, replanning, repeat)
        try:
            ignored = () if replanning else [each.uuid for each in logged]
            layers = publish_day(solved, config, log, ignored, keep_deliveries=keep_deliveries)
            break
        except OvertakenError:
            if not (tries_left and replanning):
                raise
            log.note(
                "New reports arrived from the drivers during the search, so it is repeated with "
                "them."
            )
            replanning = with_latest_reports(replanning, config)
    return DayResult(
        folder=config.out,
        summary=solved.summary,
        rows=row_results(solved.view.day.rows, solved.view.order_progress),
        plan=plan_to_mapping(solved.solution.plan, solved.view.day.instance),
        notes=tuple(log.notes),
        _layers=layers,
        _page=partial(notebook_html, solved.view, config.output),
    )


def publish_day(
    solved: SolvedDay,
    config: Config,
    log: RunLog,
    ignored: Collection[str] = (),
    *,
    keep_deliveries: bool = False,
    objections: Objections | None = None,
) -> dict[str, "Layer"]:
    """Puts the plan in `config.out`. `ignored` has the uuids of the events that it sets aside.

    Raises:
        OvertakenError: It contradicts a report that has arrived since it was made.
    """
    saved, settings = solved.view.saved, {"out": config.out}
    guard = partial(reports_held, config, saved, ignored, objections)
    with replacing_output(config.out, PLAN, config, solved.inputs, log, guard) as draft:
        if keep_deliveries:
            copyfile(config.deliveries, draft / KEPT_DELIVERIES)
            settings["deliveries"] = config.out / KEPT_DELIVERIES
        solved = replace(solved, config=solved.config.model_copy(update=settings))
        layers = write_day(solved, draft, log)
    record_events(config, saved, solved.replanning.events if solved.replanning else ())
    return layers


def solve_inputs(
    config: Config,
    inputs: Inputs,
    routers: OpenRouter,
    log: RunLog,
    replanning: Replanning | None = None,
    repeat: Record | None = None,
) -> SolvedDay:
    """Changes are counted from the plan in the output folder. A repeated re-plan keeps its own."""
    published = None if repeat and replanning else published_day(config, log)
    if replanning and published:
        is_other = published != replanning.earlier
        replanning = replace(replanning, published=published if is_other else None)
    elif published and EventLog(config.out, config.day.date).has_begun():
        published = replace(published, was_loaded=True)
    return solve_day(config, inputs, routers, log, replanning, repeat, published)


def solve_day(
    config: Config,
    inputs: Inputs,
    routers: OpenRouter,
    log: RunLog,
    replanning: Replanning | None = None,
    repeat: Record | None = None,
    published: SavedDay | None = None,
) -> SolvedDay:
    """Looks at no output folder. A plan that is made afresh keeps the `published` one's labels."""
    if replanning or not published:
        prepared, revision = time_the_roads(config, inputs, log, routers, replanning)
    else:
        labelled = replace(inputs, day=labelled_as_published(inputs.day, published))
        prepared, revision = time_the_roads(config, labelled, log, routers)
        revision = replace(revision, published=published.counted_from(local_start(config)))
    instance, settings = prepared.instance, prepared.config.solver
    with log.stage("solver"):
        try:
            effort = repeat.effort if repeat else None
            solution = solve_and_check(
                instance,
                settings,
                log,
                effort,
                on_roads=True,
                arrange=revision.in_order,
                replanning=replanning,
                running=_running_day(prepared, revision, replanning),
                # A re-plan's search also counts changes, and not what has been done.
                as_money=None if replanning else partial(_as_money, prepared),
                count_rows=lambda items: sum(len(prepared.places[item].rows) for item in items),
            )
        except DeadlineError as error:
            raise on_the_clock(error, prepared) from None
    plan, cheapest = solution.plan, solution.cost_without_fairness
    if repeat:
        require_same_plan(repeat, inputs.digests, plan)

    with log.stage("routes"):
        log.start("Tracing the routes")
        view = DayView(
            planned_day(
                prepared, plan, log.notes, revision=revision, cost_without_fairness=cheapest
            )
        )
        summary = summarise(view)
    for caveat in caveats(view):
        log.note(caveat)
    return SolvedDay(
        config=prepared.config,
        inputs=inputs,
        replanning=replanning,
        solution=solution,
        view=view,
        summary=summary,
    )


def _running_day(
    prepared: PreparedDay, revision: Revision, replanning: Replanning | None
) -> RunningDay | None:
    begun, before = prepared.instance.begun, revision.before
    if not (replanning and before and begun and revision.phones.used):
        return None
    types = {number: kind for kind, number in enumerate(revision.numbers)}
    doors, out = before.doors(), (own for own in revision.vehicles.values() if own.position)
    return RunningDay(
        paces={types[own]: pace for own, pace in replanning.paces.items() if own in types},
        promised=frozenset(
            placed.item
            for placed in prepared.rows
            if placed.item and revision.origins.get(placed.row.number) in doors
        ),
        may_overrun=frozenset(
            types[own.number] for own in out if own.number in types and own.off_at is None
        ),
    )


def _as_money(prepared: PreparedDay, cost: int) -> str:
    return money_text(cost * prepared.rates.money_per_second, prepared.config.costs.currency)


def write_day(solved: SolvedDay, folder: Path, log: RunLog) -> dict[str, "Layer"]:
    """All of a plan's files, with the record last. Returns the layers by name."""
    # Only now, so that bad input need not wait for the libraries behind the maps.
    from subtours.report.write import write_report

    view, replanning = solved.view, solved.replanning
    instance = view.day.instance
    with log.stage("report"):
        layers = write_report(view, folder, solved.config.output, log)
        write_plan(view.day.plan, instance, folder / "plan.json")
        if instance.places <= MOST_PLACES_WITH_INSTANCE:
            write_instance(solved.solution.limits or instance, folder / "instance.json")
        write_saved(view.saved, folder)
        if replanning:
            write_saved(replanning, folder)
    solved.record(log).write(folder)
    return layers
