"""Plans one day in several ways: with vans alone, without hand-overs, and with them.

It does so for several seeds, parking times and deadlines, and once without the margin. Further
plans show what each drop point is worth.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from subtours.config.schema import Config
from subtours.output.folder import require_writable
from subtours.prepare.on_roads.snap import OpenRouter
from subtours.prepare.prepared_day import PreparedDay
from subtours.progress import Progress
from subtours.report.advice.deadline import on_the_clock
from subtours.report.comparison.assumptions import assumptions, van_types, warnings
from subtours.report.comparison.figures import (
    Comparison,
)
from subtours.report.comparison.files import write_comparison
from subtours.report.wording import duration_text
from subtours.run.compare_hubs import HubTrials
from subtours.run.compare_pool import Columns, PlanPool
from subtours.run.compiling import start_compiling
from subtours.run.log import RunLog
from subtours.run.stages import Inputs, read_and_locate, replacing_output, time_the_roads
from subtours.run.variations import Variations
from subtours.units import MINUTE

# In the paper's model, only the deadline makes more vehicles necessary. So without --later, such a
# day is also tried with these shares of its length added.
LONGER_BY = (0.25, 0.5, 1.0)
ROUND_TO = 5 * MINUTE
# The parking times that are tried for vans that have none.
PARKING_IF_NONE = (MINUTE, 2 * MINUTE)


def run_comparison(
    config: Config, variations: Variations, folder: Path | None, progress: Progress
) -> tuple[Comparison, int]:
    """As `compare_inputs`. Without a `folder`, nothing is written."""
    log = RunLog(progress)
    if folder:
        require_writable(folder)
    inputs = read_and_locate(config, log, on_sheet=partial(start_compiling, config))
    comparison, unplaced = compare_inputs(config, inputs, None, variations, log)
    if folder:
        with replacing_output(folder, "compare", config, inputs, log) as draft:
            write_comparison(comparison, draft, config.output)
    return comparison, unplaced


def compare_inputs(
    config: Config, inputs: Inputs, routers: OpenRouter | None, variations: Variations, log: RunLog
) -> tuple[Comparison, int]:
    """The comparison, and the number of rows that are in none of its plans."""
    prepared, _ = time_the_roads(config, inputs, log, routers)
    due = [placed for placed in prepared.rows if not placed.row.is_not_due] or prepared.rows
    if unplaced := sum(placed.item is None for placed in due):
        log.note(
            f"Rows that are left out of all these plans: {unplaced}. `subtours plan` says why."
        )
    notes = tuple(log.notes)
    comparison = compare_plans(prepared, variations, log.shown)
    return replace(comparison, notes=notes), unplaced


def compare_plans(prepared: PreparedDay, variations: Variations, progress: Progress) -> Comparison:
    deadline, vans = prepared.horizon.deadline, van_types(prepared)
    longer_by = () if prepared.instance.is_working_day else LONGER_BY
    extras = variations.later or [
        max(1, round(deadline * share / ROUND_TO)) * ROUND_TO for share in longer_by
    ]
    days = [Columns.of(prepared.later(extra)) for extra in sorted({0, *extras})]
    plans, today = PlanPool(progress), days[0]
    hubs = HubTrials.of(today, variations)
    if hubs.candidates:
        progress.note(hubs.announcement)
    for columns in days:
        plans.search_all(
            columns, f"Deadline {columns.day.horizon.clock.at(columns.deadline):%H:%M}"
        )
    if not plans.found:
        raise on_the_clock(plans.misses[-1], prepared)

    no_margin, by_parking = replace(today.with_handovers, margin=None), {}
    is_planned = plans.best_for(no_margin) is not None
    tries_no_margin = is_planned and prepared.instance.margin and variations.without_margin
    if tries_no_margin:
        plans.search(prepared, no_margin, "Without a margin")
    seeds = range(variations.seeds if is_planned else 1)
    for seed in seeds[1:]:
        plans.search_all(today, f"Seed {seed + 1} of {len(seeds)}", seed)
    usual = prepared.instance.vehicle_types[vans[0]].parking_time if vans else 0
    if is_planned and vans and prepared.instance.is_working_day:
        others = (usual // 2, usual * 2) if usual else PARKING_IF_NONE
        for seconds in sorted(
            {*(others if variations.parking is None else variations.parking)} - {usual}
        ):
            by_parking[seconds] = Columns.of(_with_parking(prepared, vans, seconds))
            heading = f"Parking for {duration_text(seconds)}"
            plans.search_from(today, by_parking[seconds], heading)
        by_parking |= {usual: today} if by_parking else {}
    values = hubs.values(plans, len(seeds)) if is_planned and hubs.candidates else ()
    return Comparison(
        clock=prepared.horizon.clock,
        deadline=deadline,
        alternatives=tuple(map(plans.alternative, days)),
        by_seed=tuple(plans.alternative(today, seed) for seed in seeds),
        by_parking={at: plans.alternative(by_parking[at]) for at in sorted(by_parking)},
        parking=usual,
        has_vans_alone=today.vans_alone is not None,
        without_margin=plans.best_for(no_margin) if tries_no_margin else None,
        hubs=values,
        hub_seeds=hubs.seeds,
        drop_points=hubs.names,
        currency=prepared.config.costs.currency,
        warnings=tuple(warnings(prepared)),
        assumptions=tuple(assumptions(prepared, with_later_deadlines=len(days) > 1)),
    )


def _with_parking(prepared: PreparedDay, vans: Sequence[int], seconds: int) -> PreparedDay:
    """The first type of van gets this parking time. Those of other vans change in proportion."""
    kinds = list(prepared.instance.vehicle_types)
    usual = kinds[vans[0]].parking_time
    for at in vans:
        own = kinds[at].parking_time
        changed = round(own * seconds / usual) if usual else own + seconds
        kinds[at] = replace(kinds[at], parking_time=changed)
    return replace(prepared, instance=replace(prepared.instance, vehicle_types=tuple(kinds)))
