"""Plans one day several times: with later deadlines, and without hand-overs or the margin."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from subtours.checker.replay import check_plan
from subtours.config.schema import Config
from subtours.errors import DeadlineError
from subtours.model.instance import Instance
from subtours.model.timetable import make_timetable
from subtours.output.folder import require_writable
from subtours.prepare.prepared_day import PreparedDay
from subtours.progress import Progress
from subtours.report.advice.caveats import caveats
from subtours.report.advice.deadline import on_the_clock
from subtours.report.advice.reasons import goes_by_carrier
from subtours.report.comparison.assumptions import assumptions
from subtours.report.comparison.figures import Alternative, Comparison, PlanFigures
from subtours.report.comparison.files import write_comparison
from subtours.report.planned_day import PlannedDay, planned_day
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
    days = [prepared.later(extra) for extra in sorted({0, *extras})]
    most = config.fleet.max_handovers or None
    direct = [replace(day.instance, max_handovers=0) for day in days]
    relayed = [replace(day.instance, max_handovers=most) for day in days]

    plans = _PlanPool(progress)
    for day, from_depot, with_handovers in zip(days, direct, relayed, strict=True):
        heading = f"Deadline {day.horizon.clock.at(day.horizon.deadline):%H:%M}"
        plans.search(replace(day, instance=from_depot), f"{heading} from the depot")
        plans.search(replace(day, instance=with_handovers), f"{heading} with hand-overs")
    if not plans.found:
        raise on_the_clock(plans.misses[-1], prepared)
    bare = replace(relayed[0], margin=None)
    compares_margin = prepared.instance.margin and plans.valid_for(bare)
    if compares_margin:
        plans.search(replace(prepared, instance=bare), "Without a margin")

    alternatives = [
        Alternative(
            deadline=day.horizon.deadline,
            with_handovers=plans.best_for(with_handovers),
            from_depot=plans.best_for(from_depot),
        )
        for day, from_depot, with_handovers in zip(days, direct, relayed, strict=True)
    ]
    comparison = Comparison(
        clock=prepared.horizon.clock,
        deadline=deadline,
        alternatives=tuple(alternatives),
        without_margin=plans.best_for(bare) if compares_margin else None,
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


@dataclass
class _PlanPool:
    """The plans of all searches. Each competes in every column whose rules it respects.

    Otherwise the luck of one search would be reported as a saving, or as the cost of the margin.
    """

    progress: Progress
    found: list[PlannedDay] = field(default_factory=list)
    misses: list[DeadlineError] = field(default_factory=list)

    def search(self, prepared: PreparedDay, heading: str) -> None:
        settings = prepared.config.solver.model_copy(update={"algorithm": "search"})
        progress = _UnderHeading(heading, self.progress)
        try:
            solution = solve_and_check(prepared.instance, settings, progress, on_roads=True)
        except DeadlineError as miss:
            self.misses.append(miss)
            return
        if solution.interrupted:
            raise KeyboardInterrupt
        self.found.append(planned_day(prepared, solution.plan, ()))

    def valid_for(self, instance: Instance) -> list[PlannedDay]:
        """Each plan that the checker accepts for this instance, as a day of that instance."""
        return [
            replace(day, instance=instance, timetable=make_timetable(instance, day.plan))
            for day in self.found
            if not check_plan(instance, day.plan).violations
        ]

    def best_for(self, instance: Instance) -> PlanFigures | None:
        figures = (_figures_of(day) for day in self.valid_for(instance))
        return min(figures, key=lambda each: each.rank, default=None)


def _figures_of(day: PlannedDay) -> PlanFigures:
    view = DayView(day)
    totals, jobs, left_out = view.totals, day.instance.jobs, day.plan.left_out
    lost = [each.item for each in left_out if not goes_by_carrier(day.instance, each)]
    ranks = sorted((jobs[item].priority for item in lost), reverse=True)
    return PlanFigures(
        cost=totals.costs.total,
        vehicles=totals.vehicles,
        handovers=len(view.handovers),
        left_out=len(lost),
        to_carrier=len(left_out) - len(lost),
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
