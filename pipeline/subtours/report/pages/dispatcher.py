"""`report.html`: the day at a glance, the rows that need a person, the map and the timeline."""

from collections import Counter, defaultdict
from functools import partial
from typing import Any

from subtours.config.output import OutputConfig
from subtours.geocode.placement import worst_first
from subtours.messages import LOOSE_GAP, gap_percent
from subtours.prepare.places import Role
from subtours.report.advice.caveats import caveats
from subtours.report.pages.base_map import make_base_map, map_bounds
from subtours.report.pages.page_data import Fate, fate_of, page_data
from subtours.report.pages.render import render, script_data
from subtours.report.pages.streets import streets_data
from subtours.report.pages.timeline import make_timeline
from subtours.report.summary import summarise
from subtours.report.view.day_view import DayView
from subtours.report.view.itinerary import totals_by_type
from subtours.report.view.punctuality import KIND_NAMES
from subtours.report.view.steps import Activity
from subtours.report.wording import NOTABLE_WAIT, cost_kinds, listed

# More would slow the page down. The search and `stops.csv` still have every row.
_MOST_ROWS_LISTED = 1000


def dispatcher_page(view: DayView, settings: OutputConfig, *, with_streets: bool = True) -> str:
    """The streets are most of its size, and the desk has them already."""
    values = report_values(view, settings, with_streets=with_streets)
    return render("report.html", **values | {"data": script_data(values["data"])})


def report_values(
    view: DayView, settings: OutputConfig, *, with_streets: bool = True
) -> dict[str, Any]:
    """For the templates under `report/`. `data` is for the scripts."""
    day, summary = view.day, summarise(view)
    by_fate = defaultdict(list)
    for index, placed in enumerate(day.rows):
        by_fate[fate_of(view, placed)].append((index, placed))
    to_review = sorted(
        by_fate[Fate.REVIEW], key=lambda each: worst_first(each[1].placement.doubt_metres)
    )
    attention = [*by_fate[Fate.FAILED], *by_fate[Fate.LEFT_OUT], *to_review]
    box, whole = map_bounds(view)
    base_map = make_base_map(box, settings.tiles)
    map_data = {
        "bounds": [box[:2], box[2:]],
        "wholeBounds": [whole[:2], whole[2:]],
        "credit": base_map.credit,
        "tilesCredit": settings.tiles_credit,
        "streets": streets_data(day.streets, [place.kerb for place in day.places])
        if with_streets
        else None,
    }
    columns = view.columns
    gap, notes = summary.gap, (*day.notes, *filter(None, (columns.warning, columns.explanation)))
    if gap is not None and gap > LOOSE_GAP:
        notes += (
            "The lower bound is far below the cost on this day. It proves only that the cost is "
            f"at most {gap_percent(gap)}% above the optimum, and says little about the plan.",
        )
        gap = None
    return dict(  # noqa: C408
        view=view,
        summary=summary,
        depots=listed([day.places[depot].name for depot in day.instance.all_depots]),
        handover_places=_handover_places(view),
        gap_percent=None if gap is None else gap_percent(gap),
        activities=_activities(view),
        cost_kinds=cost_kinds(view.totals.costs),
        kind_names=KIND_NAMES,
        caveats=caveats(view),
        attention_rows=view.count_lines(placed for _, placed in attention),
        attention=attention[:_MOST_ROWS_LISTED],
        unlisted=max(0, len(attention) - _MOST_ROWS_LISTED),
        for_carrier=by_fate[Fate.CARRIER][:_MOST_ROWS_LISTED],
        cancelled=by_fate[Fate.CANCELLED][:_MOST_ROWS_LISTED],
        fate_of=partial(fate_of, view),
        counts={
            fate.name.lower(): view.count_lines(placed for _, placed in by_fate[fate])
            for fate in Fate
        },
        shipments=view.shipments[:_MOST_ROWS_LISTED],
        by_type=totals_by_type(view.vehicles),
        timeline=make_timeline(view),
        notes=notes,
        base_map=base_map,
        site_roles=dict.fromkeys(
            place.role for place, _ in view.sites if place.role is not Role.DEPOT
        ),
        is_cropped=box != whole,
        has_distances=True,
        data=page_data(view) | map_data,
    )


def _handover_places(view: DayView) -> str:
    counts = Counter(
        "at drop points"
        if not handover.is_meeting
        else ("at the depot" if handover.given.is_at_depot else "on the way")
        for handover in view.handovers
    )
    if len(counts) == 1:
        return f"all {next(iter(counts))}"
    return ", ".join(f"{count:,} {where}" for where, count in counts.most_common())


def _activities(view: DayView) -> dict[Activity, str]:
    """The names of those that take any time on this day."""
    names = {
        Activity.DOOR: "Picking up" if view.collect else "Delivering",
        Activity.DRIVING: "Travelling",
        Activity.WALKING: "Walking loops",
        Activity.LOADING: view.depot_list.capitalize(),
        Activity.HANDOVER: "Hand-overs",
        Activity.WAITING: "Waiting",
        Activity.BREAK: "Breaks",
    }
    if view.day.instance.collected:
        names |= {Activity.DOOR: "At stops", Activity.LOADING: "At the depot"}
    if any(hub.returns for hub in view.hubs):
        names[Activity.LOADING] = "Unloading" if view.collect else "Loading and unloading"
    if view.totals.seconds[Activity.WAITING] < NOTABLE_WAIT:
        del names[Activity.WAITING]
    return {activity: name for activity, name in names.items() if view.totals.seconds[activity]}
