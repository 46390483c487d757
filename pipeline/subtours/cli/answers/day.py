"""What `plan` and `replay` say of a planned day."""

from pathlib import Path

from subtours.cli.answers.rows import row_facts, rows_to_look_at
from subtours.cli.command import Answer, exit_code_for
from subtours.cli.terminal import aligned, gap_remark, short_path
from subtours.messages import counted
from subtours.prepare.money import Costs
from subtours.report.summary import Summary
from subtours.report.wording import (
    NOTABLE_WAIT,
    cost_kinds,
    duration_text,
    listed,
    minutes_text,
    money_text,
    share_text,
)
from subtours.run.results import DayResult, summary_as_json

MOST_FRAGILE_LISTED = 2
MOST_CHANGES_LISTED = 12
MOST_HUBS_LISTED = 5


def day_answer(result: DayResult) -> Answer:
    summary = result.summary
    trips = f", on {summary.trips:,} trips" if summary.trips > summary.vehicles else ""
    drops = summary.handovers - summary.meetings
    facts = [
        *row_facts(result.rows, "planned"),
        *_carrier(summary),
        *_shipments(summary),
        ("Vehicles", (summary.fleet or f"{summary.vehicles:,}") + trips),
        (
            "Hand-overs",
            f"{summary.handovers:,}" + (f" ({drops:,} at drop points)" if drops else ""),
        ),
        *_hubs(summary),
        ("On duty", _duty(summary)),
        ("Distance", f"{summary.kilometres:,.1f} km"),
        *_on_foot(summary),
        ("Cost", money_text(summary.cost, summary.currency) + gap_remark(summary.gap)),
        *_cost_by_kind(summary),
        *_expected_cost(summary),
        *_fairness(summary),
        ("Last arrival" if summary.collect else "Last delivery", _finish(summary)),
        *_punctuality(summary),
        *_changes(summary, result.folder),
        ("Report", short_path(result.folder / "report.html")),
        ("Manifests", short_path(result.folder / "manifests")),
    ]
    figures = {**summary_as_json(summary), "folder": str(result.folder), "notes": result.notes}
    lines = [*rows_to_look_at(result.rows), *aligned(facts)]
    return Answer(lines, figures, exit_code_for(figures))


def _changes(summary: Summary, folder: Path) -> list[tuple[str, str]]:
    if summary.changes is None:
        return []
    assumed = summary.rows_done - summary.rows_reported
    basis = f"{summary.rows_reported:,} reported, {assumed:,} assumed"
    done = [("Done so far", f"{counted(summary.rows_done, 'row')}: {basis}")] * bool(
        summary.rows_done
    )
    if not summary.changes:
        return [*done, ("Changes", "none")]
    lines = summary.changes[:MOST_CHANGES_LISTED]
    more = len(summary.changes) - len(lines)
    lines += (f"And for {counted(more, 'more vehicle')}",) * bool(more)
    moved = f"{counted(summary.rows_moved, 'row')} newly moved to another vehicle"
    title = f"{moved}; all changes are in {short_path(folder / 'changes.csv')}"
    return [*done, ("Changes", title), *(("", f"{line:.300}") for line in lines)]


def _shipments(summary: Summary) -> list[tuple[str, str]]:
    if not summary.shipments:
        return []
    changing = f"{summary.shipments_handed_over:,} with a change of vehicle"
    ride = f", on board for up to {minutes_text(summary.longest_ride)}" * bool(summary.longest_ride)
    return [("Shipments", f"{summary.shipments:,} from door to door, {changing}{ride}")]


def _hubs(summary: Summary) -> list[tuple[str, str]]:
    used = [hub for hub in summary.hubs if hub.is_used]
    lines = [
        f"{hub.name:.50}: holds up to {counted(hub.most_parcels, 'parcel')} at one time"
        + f", and {hub.parcels_staying:,} at the end of the day" * bool(hub.parcels_staying)
        for hub in used[:MOST_HUBS_LISTED]
    ]
    if len(used) > len(lines):
        lines.append(f"And {len(used) - len(lines):,} more")
    if unused := [f"{hub.name:.50}" for hub in summary.hubs if not hub.is_used]:
        lines.append(f"Not used: {listed(unused)}")
    return [("" if index else "Drop points", line) for index, line in enumerate(lines)]


def _duty(summary: Summary) -> str:
    parts = [duration_text(summary.seconds_on_duty)]
    if summary.seconds_waiting >= NOTABLE_WAIT:
        parts += [f"of which {minutes_text(summary.seconds_waiting)} waiting"]
    elif summary.vehicles:
        parts += ["without waiting"]
    if summary.breaks:
        parts += [f"with {counted(summary.breaks, 'break')}"]
    if summary.seconds_paid > summary.seconds_on_duty:
        parts += [f"paid as {duration_text(summary.seconds_paid)}"]
    return ", ".join(parts)


def _on_foot(summary: Summary) -> list[tuple[str, str]]:
    stops = f"{counted(summary.stops_on_foot, 'stop')} in {counted(summary.loops, 'loop')} on foot"
    text = f"{stops}, with {summary.kilometres_on_foot:,.1f} km of walking"
    return [("Park and walk", text)] if summary.loops else []


def _cost_by_kind(summary: Summary) -> list[tuple[str, str]]:
    costs = Costs(
        vehicle=summary.vehicle_cost,
        wage=summary.wage_cost,
        driving=summary.driving_cost,
        distance=summary.distance_cost,
        carrier=summary.carrier_cost,
        hub=summary.hub_cost,
    )
    parts = [
        f"{name.lower()} {money_text(getattr(costs, kind), summary.currency)}"
        for kind, name in cost_kinds(costs).items()
    ]
    return [("  of which", ", ".join(parts))] if parts else []


def _expected_cost(summary: Summary) -> list[tuple[str, str]]:
    if not (summary.vehicles and summary.cost):
        return []
    cost, change = (
        money_text(summary.expected_cost, summary.currency),
        summary.expected_cost / summary.cost - 1,
    )
    return [("Expected cost", f"{cost} on average over simulated days ({change:+z.1%})")]


def _carrier(summary: Summary) -> list[tuple[str, str]]:
    cost = money_text(summary.carrier_cost, summary.currency)
    text = f"{summary.rows_to_carrier:,} of those left out, for {cost}, listed in carrier.csv"
    return [("  by carrier", text)] if summary.rows_to_carrier else []


def _fairness(summary: Summary) -> list[tuple[str, str]]:
    if summary.fairness_cost is None or not summary.vehicles:
        return []
    duties = f"{duration_text(summary.shortest_duty)} to {duration_text(summary.longest_duty)}"
    cost = money_text(summary.fairness_cost, summary.currency)
    return [
        (
            "Fairness",
            f"duties last from {duties}, which costs {cost} more than the cheapest plan found",
        )
    ]


def _punctuality(summary: Summary) -> list[tuple[str, str]]:
    if summary.on_time is None:
        return []
    wanted = summary.on_time_wanted
    margin = (f"the target is {100 * wanted:g}%") if wanted else "planned without a margin"
    shares = {
        "deadline": summary.deadline_holds,
        "windows": summary.windows_hold,
        "shifts": summary.shifts_hold,
        "times on board": summary.rides_hold,
        "hubs' hours": summary.hub_hours_hold,
        "meetings": summary.meetings_hold,
    }
    parts = [f"{name} {share_text(share)}" for name, share in shares.items() if share is not None]
    limits = [each for each in summary.fragile if each.kind != "meeting"]
    meetings = summary.fragile[len(limits) :]
    fragile = [
        f"{each.what}: {each.vehicle}, planned for {each.time:%H:%M}, is on time on "
        f"{share_text(each.holds)} of days, and about {minutes_text(each.seconds_late)} late on "
        "the others"
        for each in (*limits[:MOST_FRAGILE_LISTED], *meetings[:1])
    ]
    return [
        ("On time", f"on {share_text(summary.on_time)} of simulated days ({margin})"),
        *([("  by kind", ", ".join(parts))] if len(parts) > 1 else []),
        *(("" if index else "  at risk", text) for index, text in enumerate(fragile)),
        ("  basis", summary.on_time_assumes),
    ]


def _finish(summary: Summary) -> str:
    if summary.last_delivery is None:
        return "none"
    deadline = f"the deadline of {summary.deadline:%H:%M}"
    if summary.seconds_late:
        late = duration_text(summary.seconds_late)
        return f"{summary.last_delivery:%H:%M}, which is {late} later than {deadline}"
    return f"{summary.last_delivery:%H:%M}, within {deadline}"
