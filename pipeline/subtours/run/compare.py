"""Plans one day several times: with later deadlines, and without hand-overs or the margin."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from subtours.config.schema import Config
from subtours.errors import DeadlineError
from subtours.output.folder import require_writable
from subtours.prepare.prepared_day import PreparedDay
from subtours.progress import Progress
from subtours.report.advice.caveats import caveats
from subtours.report.advice.deadline import on_the_clock
from subtours.report.advice.reasons import goes_by_carrier
from subtours.report.comparison.assumptions import assumptions
from subtours.report.comparison.figures import Alternative, Comparison, PlanFigures
from subtours.report.comparison.files import write_comparison
from subtours.report.planned_day import planned_day
from subtours.report.view.day_view import DayView
from subtours.report.view.itinerary import fleet_text
from subtours.run.compiling import start_compiling
from subtours.run.log import RunLog
from subtours.run.solving import solve_and_check
from subtours.run.stages import read_and_locate, replacing_output, time_the_roads
from subtours.units import MINUTE

# In the paper's model the deadline is what calls for more vehicles. So without --later, such a day
# is also tried a quarter longer, half as long again, and twice as long.
LONGER_BY = (0.25, 0.5, 1.0)
ROUND_TO = 5 * MINUTE


def run_comparison(
    config: Config, later: Sequence[int], folder: Path, progress: Progress
) -> tuple[Comparison, int]:
    """The comparison, and the number of rows that are in none of its plans.

    `later` has the seconds by which the other deadlines follow the config's own.
    """
    log = RunLog(progress)
    require_writable(folder)
    inputs = read_and_locate(config, log, on_sheet=partial(start_compiling, config))
    prepared, _ = time_the_roads(config, inputs, log)
    deadline = prepared.horizon.deadline
    due = [placed for placed in prepared.rows if not placed.row.is_not_due] or prepared.rows
    if unplaced := sum(placed.item is None for placed in due):
        log.note(f"Rows that are in none of these plans: {unplaced}. `subtours plan` says why.")

    longer_by = () if prepared.instance.is_working_day else LONGER_BY
    extras = later or [max(1, round(deadline * share / ROUND_TO)) * ROUND_TO for share in longer_by]
    most = config.fleet.max_handovers or None
    alternatives = []
    from_depot = with_handovers = None
    misses: list[DeadlineError] = []
    for extra in sorted({0, *extras}):
        variant = prepared.later(extra)
        heading = f"Deadline {variant.horizon.clock.at(variant.horizon.deadline):%H:%M}"
        direct = _outcome(variant, 0, _UnderHeading(f"{heading} from the depot", progress), misses)
        shown = _UnderHeading(f"{heading} with hand-overs", progress)
        found = _outcome(variant, most, shown, misses)
        # A plan stays valid when the deadline moves back or hand-overs are allowed. And what the
        # second search gains without any hand-over is luck, not a saving.
        from_depot = _best(from_depot, direct, None if found and found.handovers else found)
        with_handovers = _best(with_handovers, from_depot, found)
        alternatives.append(
            Alternative(
                deadline=variant.horizon.deadline,
                with_handovers=with_handovers,
                from_depot=from_depot,
            )
        )
    if with_handovers is None:
        raise on_the_clock(misses[-1], prepared)

    without_margin = None
    if prepared.instance.margin and (current := alternatives[0].with_handovers):
        bare = replace(prepared, instance=replace(prepared.instance, margin=None))
        found = _outcome(bare, most, _UnderHeading("Without a margin", progress), misses)
        # A plan with a margin is valid without one, so the margin never saves money.
        without_margin = _best(replace(current, shortfall=0.0), found)

    comparison = Comparison(
        clock=prepared.horizon.clock,
        deadline=deadline,
        alternatives=tuple(alternatives),
        without_margin=without_margin,
        currency=config.costs.currency,
        assumptions=tuple(assumptions(prepared, with_later_deadlines=len(alternatives) > 1)),
        notes=tuple(log.notes),
    )
    with replacing_output(folder, "compare", config, inputs, log) as draft:
        write_comparison(comparison, draft, config.output)
    return comparison, unplaced


@dataclass
class _UnderHeading(Progress):
    """Shows a solver's progress under the heading of the plan that it works on."""

    heading: str
    shown: Progress

    def start(self, activity: str) -> None:
        self.shown.start(f"{self.heading}: {activity}")

    def update(self, fraction: float, detail: str = "") -> None:
        self.shown.update(fraction, detail)

    def note(self, message: str) -> None:
        self.shown.note(message)


def _outcome(
    prepared: PreparedDay,
    max_handovers: int | None,
    progress: Progress,
    misses: list[DeadlineError],
) -> PlanFigures | None:
    """`None` if no plan meets the deadline. The error is then added to `misses`."""
    settings = prepared.config.solver.model_copy(update={"algorithm": "search"})
    prepared = replace(prepared, instance=replace(prepared.instance, max_handovers=max_handovers))
    try:
        solution = solve_and_check(prepared.instance, settings, progress, on_roads=True)
    except DeadlineError as miss:
        misses.append(miss)
        return None
    if solution.interrupted:
        raise KeyboardInterrupt
    view = DayView(planned_day(prepared, solution.plan, ()))
    totals, jobs = view.totals, prepared.instance.jobs
    lost = [
        each.item for each in solution.plan.left_out if not goes_by_carrier(prepared.instance, each)
    ]
    ranks = sorted((jobs[item].priority for item in lost), reverse=True)
    return PlanFigures(
        cost=totals.costs.total,
        vehicles=totals.vehicles,
        handovers=len(view.handovers),
        left_out=len(lost),
        to_carrier=len(solution.plan.left_out) - len(lost),
        priorities_left_out=tuple(ranks) if "priority" in jobs.rules else (),
        fleet=fleet_text(view.vehicles),
        trips=totals.trips,
        kilometres=totals.metres / 1000,
        seconds_on_duty=totals.duty,
        costs=totals.costs,
        caveats=tuple(caveats(view)),
        on_time=view.punctuality.on_time,
        shortfall=view.punctuality.shortfall,
    )


def _best(*outcomes: PlanFigures | None) -> PlanFigures | None:
    return min(filter(None, outcomes), key=lambda each: each.rank, default=None)
