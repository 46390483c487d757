"""Takes a problem's day through the stages, without reading a sheet or writing a folder."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from subtours.config.output import OutputConfig
from subtours.config.paths import require_file
from subtours.deliveries.rows import ORDER_CANCELLED, Sheet
from subtours.errors import InputError
from subtours.osm.source import open_map
from subtours.prepare.locate import known_points, locate
from subtours.prepare.on_roads.snap import OpenRouter
from subtours.problem.day import Anchor, Day
from subtours.problem.events import CANCELLED, EventReader, kind_of, read_at
from subtours.problem.faults import Faults
from subtours.problem.inputs import Event, Id, Time, title_of
from subtours.problem.locations import OnMap, OnMatrices
from subtours.problem.terms import InTerms, Terms
from subtours.problem.vehicles import vehicle_with
from subtours.progress import Progress
from subtours.replan.replanning import Replanning
from subtours.replan.saved_day import SavedDay
from subtours.report.comparison.figures import Comparison
from subtours.report.summary import Summary
from subtours.report.view.day_view import DayView
from subtours.run.log import RunLog
from subtours.run.replanning import as_sheet_events
from subtours.run.stages import Inputs, routers_of
from subtours.run.variations import Variations


@dataclass(frozen=True, kw_only=True)
class Planned:
    """What a result keeps, to show its page and to be planned again.

    `jobs` and `vehicles` have the caller's ids by their texts, for all that the day has had.
    """

    view: DayView
    summary: Summary
    notes: tuple[str, ...]
    output: OutputConfig
    locations: OnMap
    terms: Terms
    anchor: Anchor
    jobs: Mapping[str, Id]
    vehicles: Mapping[str, Id]
    cancelled: frozenset[str] = frozenset()
    doubts: dict[Id, str] = field(default_factory=dict)


def plan(day: Day, progress: Progress) -> Planned:
    return _solve(day, day.sheet, None, progress)


def replan(
    day: Day,
    earlier: Planned,
    at: Time | None,
    events: Sequence[Event],
    renewed: Collection[str],
    progress: Progress,
) -> Planned:
    """The `renewed` jobs have been given again, which takes back an earlier cancellation."""
    saved = earlier.view.saved
    _require_same_roads(day, earlier)
    news = EventReader(day.config, partial(_vehicle_name, day, saved), day.locations.place).read(
        events
    )
    is_same_day = saved.start.date() == day.config.day.date
    cancelled = earlier.cancelled.difference(renewed) if is_same_day else frozenset()
    cancelled |= _cancelled(day, events)
    rows = (
        replace(row, fault=f"{ORDER_CANCELLED}.") if row.id in cancelled else row
        for row in day.sheet.rows
    )
    news, notes = as_sheet_events(news, saved, day.config)
    # As in a sheet of events, those that have been applied stay in the list.
    applied = saved.events if is_same_day else ()
    replanning = Replanning(
        earlier=saved, at=read_at(at, day.config), events=(*applied, *news), notes=tuple(notes)
    )
    planned = _solve(day, replace(day.sheet, rows=tuple(rows)), replanning, progress)
    view = planned.view
    too_late = {
        planned.jobs[placed.row.id]: "It is cancelled, but had been served by then. If it had "
        f"not, add Event('not done', {planned.jobs[placed.row.id]!r})."
        for placed in view.day.rows
        if placed.row.id in cancelled and view.progress.get(placed.row.number) == "done"
    }
    return replace(
        planned,
        jobs={**earlier.jobs, **planned.jobs},
        vehicles={**earlier.vehicles, **planned.vehicles},
        cancelled=cancelled,
        doubts=too_late,
    )


def compare(day: Day, variations: Variations, progress: Progress) -> Comparison:
    from subtours.run.compare import compare_inputs

    log = RunLog(InTerms(day.terms, progress))
    with day.terms.for_errors():
        inputs, routers = _locate(day, day.sheet, log, will_replan=False)
        comparison, _ = compare_inputs(day.config, inputs, routers, variations, log)
    own = day.locations
    return replace(comparison, has_distances=own.has_distances, has_map=own.has_map)


def _solve(day: Day, sheet: Sheet, replanning: Replanning | None, progress: Progress) -> Planned:
    # Only now, so that a problem with a fault need not wait for the solver to be imported.
    from subtours.run.planning import solve_day

    log = RunLog(InTerms(day.terms, progress))
    with day.terms.for_errors():
        inputs, routers = _locate(day, sheet, log, will_replan=replanning is not None)
        solved = solve_day(day.config, inputs, routers, log, replanning)
    return Planned(
        view=solved.view,
        summary=solved.summary,
        notes=tuple(log.notes),
        output=day.config.output,
        locations=day.locations,
        terms=day.terms,
        anchor=day.anchor,
        jobs={str(each.id): each.id for each in day.orders},
        vehicles={str(each.id): each.id for each in day.problem.vehicles},
    )


def _locate(day: Day, sheet: Sheet, log: RunLog, *, will_replan: bool) -> tuple[Inputs, OpenRouter]:
    from subtours.run.compiling import start_compiling

    config = day.config
    if isinstance(day.locations, OnMatrices):
        located = locate(config, day.fleet, sheet, None, log, is_exact=True)
        return Inputs(located, None, {}), day.locations.routers(config)
    if config.roads.file:
        require_file(config.roads.file, "roads")
    start_compiling(config, sheet, will_plan=not will_replan, will_replan=will_replan)
    points = known_points(config, day.fleet, sheet)
    extract = open_map(config.roads, points, log, depot=config.depot.point)
    inputs = Inputs(locate(config, day.fleet, sheet, extract, log), extract, {})
    return inputs, routers_of(config, inputs, log, day.graph)


def _require_same_roads(day: Day, earlier: Planned) -> None:
    now, before = day.locations, earlier.locations
    if (now.has_map, now.has_coordinates) != (before.has_map, before.has_coordinates):
        raise InputError(
            "A re-plan needs the same kind of roads as the earlier plan: a map, or matrices with "
            "or without coordinates. Give that kind, or make a new plan with solve."
        )
    if isinstance(now, OnMatrices):
        saved = earlier.view.saved
        visited = {step.place for own in saved.vehicles for step in own.all_steps}
        labels = {before.location(saved.places[place].point) for place in visited}
        for label in sorted(labels - {*now.labels}, key=str)[:1]:
            raise InputError(
                f"The matrices have no location {label!r}, which the earlier plan visits. Keep "
                "all of its locations in the new matrices."
            )


def _cancelled(day: Day, events: Sequence[Event]) -> set[str]:
    known, faults = {row.id for row in day.sheet.rows}, Faults()
    cancellations = [event for event in events if kind_of(event) == CANCELLED]
    for event in cancellations:
        with faults.checking(f"{title_of(event)}.id", event.id):
            if str(event.id) not in known:
                raise ValueError("no job or shipment has this id; check it")
    faults.raise_any()
    return {str(event.id) for event in cancellations}


def _vehicle_name(day: Day, saved: SavedDay, id: Id, number: int | None) -> str:
    if vehicle_with(id, day.problem.vehicles).count == 1:
        return str(id)
    alike = {own.number: own for own in saved.vehicles if own.type_name == str(id)}
    if not alike:
        raise ValueError(
            "the plan uses no such vehicle; to take one out, pass the Vehicle with a lower count"
        )
    if (number := number or (min(alike) if len(alike) == 1 else None)) not in alike:
        raise ValueError(f"say which of these vehicles is meant, with a number from {[*alike]}")
    return alike[number].label
