"""How often the plan holds on simulated days, what it costs there, and which times fail first."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from subtours.messages import counted
from subtours.model.custody import StepIndex
from subtours.model.plan import AT_DOOR, Action
from subtours.report.planned_day import PlannedDay
from subtours.report.view.handovers import Handover
from subtours.report.view.itinerary import Itinerary
from subtours.report.view.steps import StepView
from subtours.report.view.time_ranges import TimeRange, time_ranges
from subtours.report.wording import listed
from subtours.simulation.reliability import (
    MEETING_GRACE,
    Kind,
    Outcome,
    Risk,
    missed_limits,
    simulate,
)
from subtours.units import HOUR, MINUTE

# A time that holds on this share of days needs nobody's attention.
_SAFE = 0.99
_MOST_LIMITS, _MOST_MEETINGS = 5, 3

KIND_NAMES = {
    Kind.DEADLINE: "deadline",
    Kind.WINDOW: "windows",
    Kind.SHIFT: "shifts",
    Kind.RIDE: "times on board",
    Kind.HUB: "hubs' hours",
    Kind.MEETING: "meetings",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class WeakPoint:
    """A time that holds on a `share` of days, and on the others is missed by `lateness` on average.

    `planned` is its time in the plan.
    """

    kind: Kind
    what: str
    vehicle: Itinerary
    step: StepView
    planned: int
    share: float
    lateness: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Punctuality:
    """The shares are those of `Reliability`.

    Attributes:
        weak_points: Limits first, and then meetings.
        extra_cost: In money, by how much the mean of all days is above the planned cost.
        ranges: When each door and each side of a meeting is likely to start.
    """

    on_time: float
    wanted: float | None
    by_kind: Mapping[Kind, float]
    weak_points: tuple[WeakPoint, ...]
    assumption: str
    extra_cost: float
    ranges: Mapping[StepIndex, TimeRange]
    has_missed: bool = False

    @property
    def shortfall(self) -> float:
        """What another plan could gain. None can, once a limit has been missed."""
        return 0.0 if self.has_missed else max(0.0, (self.wanted or 0) - self.on_time)


def punctuality_of(
    day: PlannedDay, vehicles: Sequence[Itinerary], handovers: Sequence[Handover]
) -> Punctuality:
    days = simulate(day.instance, day.timetable, day.scatter)
    risks = [risk for risk in days.risks if risk.share < _SAFE]
    limits = [risk for risk in risks if risk.kind is not Kind.MEETING][:_MOST_LIMITS]
    meetings = [risk for risk in risks if risk.kind is Kind.MEETING][:_MOST_MEETINGS]
    missed = [miss for miss in missed_limits(day.instance) if miss.seconds > 0]
    already = f"{counted(len({miss.item for miss in missed}), 'stop')} had been late already. "
    return Punctuality(
        has_missed=bool(missed),
        on_time=0.0 if missed else days.on_time,
        wanted=day.instance.margin.share if day.instance.margin else None,
        by_kind={**days.by_kind, **{miss.kind: 0.0 for miss in missed}},
        weak_points=tuple(_weak_point(risk, vehicles, handovers) for risk in limits + meetings),
        assumption=already * bool(missed) + _assumption(day, days),
        extra_cost=_extra_cost(day, days),
        ranges=time_ranges(day, vehicles, days.days),
    )


def _weak_point(
    risk: Risk, vehicles: Sequence[Itinerary], handovers: Sequence[Handover]
) -> WeakPoint:
    vehicle = vehicles[risk.vehicle]
    step = vehicle.steps[risk.position]
    planned, lateness = step.visit.start, risk.lateness
    if risk.kind is Kind.MEETING:
        meetings = (
            f"{handover.name} with {handover.giver.name}"
            for handover in handovers
            if handover.taken is step
        )
        what, lateness = f"Meeting {next(meetings, 'on the way')}", lateness + MEETING_GRACE
    elif risk.kind is Kind.WINDOW:
        what = f"Window {_at(step)}"
    elif risk.kind is Kind.RIDE:
        what = f"Time on board {_at(step)}"
    elif risk.kind is Kind.HUB:
        what, planned = f"Closing time {_at(step)}", step.visit.end
    else:
        what = "End of the shift" if risk.kind is Kind.SHIFT else f"Deadline {_at(step)}"
        planned = step.visit.end
    return WeakPoint(
        kind=risk.kind,
        what=what,
        vehicle=vehicle,
        step=step,
        planned=planned,
        share=risk.share,
        lateness=lateness,
    )


def _at(step: StepView) -> str:
    if step.action not in AT_DOOR:
        return "at the depot" if step.is_at_depot else f"at {step.where}"
    ends = map(step.end_of, step.rows)
    names = [" ".join(f"{end.order_number} ({end.label:.50})".split()) for end in ends]
    which = "pick-up" if step.action is Action.PICK_UP else "delivery"
    door = f"the {which} of " if step.is_shipment_end else ""
    return f"at {door}{'row' if len(names) == 1 else 'rows'} {listed(names)}"


def _extra_cost(day: PlannedDay, days: Outcome) -> float:
    tariffs = (day.tariffs[type_index] for type_index in day.timetable.types)
    extras = zip(tariffs, days.extra_driving, days.extra_paid, strict=True)
    return sum(own.per_hour * driving + own.wage * paid for own, driving, paid in extras) / HOUR


def _assumption(day: PlannedDay, days: Outcome) -> str:
    source = f"{day.traffic_file} says" if day.traffic_file else "on real trips in one city"
    door, driver = day.scatter[0].door, day.scatter[0].driver
    varies = f"Only travel times vary, as much as {source}."
    if door or driver:
        varies = (
            f"Travel times vary as much as {source}. The service time varies by {door:.0%}, and a "
            f"driver's pace by {driver:.0%}."
        )
    if Kind.MEETING in days.by_kind:
        varies += (
            " The figure for meetings is the share of days on which every meeting starts within "
            f"{MEETING_GRACE // MINUTE} min of its time. A day can be on time without that."
        )
    return f"From {days.days.count:,} simulated days. {varies}"
