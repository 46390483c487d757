"""The alerts for the dispatcher: what has gone wrong, and what is likely to."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum

from subtours.live.forecast import Forecast, last_contacts
from subtours.live.published import Published
from subtours.messages import counted
from subtours.model.plan import AT_DOOR, AT_MEETING, Action
from subtours.prepare.horizon import Clock
from subtours.replan.names import find_vehicle
from subtours.replan.outcomes import DayProgress, Status
from subtours.replan.reported_steps import discrepancy_text
from subtours.replan.saved_day import End, SavedDay, SavedStep, SavedVehicle
from subtours.report.wording import LocalTimes, listed, minutes_text
from subtours.units import HOUR, MINUTE

# A plan with a margin of 90% has stops that are late on one day in ten. Those need no alert.
AT_RISK = 0.3
# At a usual meeting one driver waits for some minutes. This is the wait beyond the planned one.
LONG_WAIT = 15 * MINUTE
# A meeting that is further ahead has time to change.
MEETINGS_AHEAD = HOUR
# Drivers look at their phones only at stops.
TIME_TO_READ = 10 * MINUTE


class Concern(StrEnum):
    """The most urgent comes first."""

    BREAKDOWN = "breakdown"
    PARCELS = "parcels"
    FAILED = "failed"
    WINDOW = "window"
    MEETING = "meeting"
    SILENT = "silent"
    UNREAD = "unread"
    SHIFT = "shift"
    UNMATCHED = "unmatched"


@dataclass(frozen=True, kw_only=True)
class Alert:
    """One line of the list. `key` stays the same for as long as it is about the same thing.

    Attributes:
        vehicles: By number.
        steps: The ids of the steps that it is about, the next one first.
        time: When it happened or will happen, in seconds of the day.
    """

    concern: Concern
    key: str
    text: str
    time: int
    vehicles: tuple[int, ...] = ()
    steps: tuple[str, ...] = ()


def attention(
    day: SavedDay,
    progress: DayProgress,
    ahead: Forecast,
    last_heard: Mapping[int, int] | None = None,
    published: Published | None = None,
) -> list[Alert]:
    """A vehicle has at most one line for each kind of risk, so that a delay fills no screen.

    `day` may know of breakdowns that the `published` plan does not.
    """
    watch = _Watch(day, progress, ahead, LocalTimes(Clock(day.zoned_start), with_zone=False))
    alerts = [*watch.failures(), *watch.discrepancies(), *watch.meetings(), *watch.unmatched()]
    alerts += watch.silences(last_contacts(progress, last_heard or {}))
    if published:
        alerts += [*watch.breakdowns(published.day), *watch.unread(published.revision)]
    for own in day.vehicles:
        alerts += [*watch.late_stops(own), *watch.overtime(own)]
    return sorted(alerts, key=lambda alert: (list(Concern).index(alert.concern), alert.time))


@dataclass(frozen=True)
class _Watch:
    day: SavedDay
    progress: DayProgress
    ahead: Forecast
    time: LocalTimes

    def breakdowns(self, planned: SavedDay) -> Iterator[Alert]:
        for own, known in zip(self.day.vehicles, planned.vehicles, strict=True):
            if own.broken and (steps := self._open(known)):
                stops = counted(sum(step.action in AT_DOOR for step in steps), "stop")
                yield Alert(
                    concern=Concern.BREAKDOWN,
                    key=f"breakdown {own.number}",
                    text=f"{own.name} has broken down, and has {stops} left. A re-plan is needed.",
                    time=self.ahead.now,
                    vehicles=(own.number,),
                )

    def unread(self, revision: str) -> Iterator[Alert]:
        """One line for all drivers with work left who have not confirmed a re-plan's changes."""
        if (made := self.day.now) is None or self.ahead.now < made + TIME_TO_READ:
            return
        told = {change.vehicle for change in self.day.changes}
        waiting = [
            own
            for own in self.day.vehicles
            if own.number in told and self._ahead_of(own)
            if revision not in self.progress.vehicles[own.number].read
        ]
        if waiting and any(own.last_report is not None for own in self.progress.vehicles.values()):
            yield Alert(
                concern=Concern.UNREAD,
                key="unread",
                text=f"The changes from the re-plan at {self.time(made)} have not been read by "
                f"{listed([own.name for own in waiting])}.",
                time=made,
                vehicles=tuple(own.number for own in waiting),
            )

    def failures(self) -> Iterator[Alert]:
        """A failed stop stays on the list until a re-plan has dealt with its parcel."""
        for own in self.day.vehicles:
            for step in own.steps:
                if step.action in AT_DOOR:
                    outcomes = {
                        self._name(end): self.progress.at(self.day.at(end).row.label, end.at_pickup)
                        for end in self.day.ends_at(step)
                    }
                else:
                    what = f"{step.action.replace('_', '-')} at {self.day.places[step.place].name}"
                    outcomes = {f'The step "{what}"': self.progress.steps[step.id]}
                for name, outcome in outcomes.items():
                    if outcome.status is Status.FAILED and not outcome.is_implied:
                        words = outcome.reason.replace("_", " "), outcome.note
                        why = "".join(
                            f" {text[0].upper()}{text[1:].rstrip('.')}." for text in words if text
                        )
                        yield Alert(
                            concern=Concern.FAILED,
                            key=f"failed {step.id} {name}",
                            text=f"{name} has failed on the route of {own.name}.{why}"
                            f"{self._consequences(step)}",
                            time=self.ahead.now if outcome.end is None else outcome.end,
                            vehicles=(own.number,),
                            steps=(step.id,),
                        )

    def _consequences(self, failed: SavedStep) -> str:
        """The sentences on the consequences of a shipment's failed pick-up."""
        if not any(end.at_pickup for end in self.day.ends_at(failed)):
            return ""
        meeting = [
            own.name
            for own in self.day.vehicles
            for step in own.steps
            if step.id in self.progress.empty and step.action in AT_MEETING
            if failed.rows[0] in step.rows
        ]
        names = listed([*dict.fromkeys(meeting)])
        advice = f" {names} would meet with nothing to hand over, so a re-plan is needed."
        return f" So there is nothing to deliver.{advice if meeting else ''}"

    def discrepancies(self) -> Iterator[Alert]:
        """One line for a meeting whose two sides have confirmed the same earlier list."""
        shown = set()
        for each in sorted(self.progress.discrepancies, key=lambda each: not each.holds):
            if (parcels := (frozenset(each.missing), frozenset(each.extra))) in shown:
                continue
            shown.add(parcels)
            own = find_vehicle(each.event.vehicle, self.day.vehicles)
            advice = (
                "A re-plan is needed." if each.holds else "Ask both drivers who has those parcels."
            )
            yield Alert(
                concern=Concern.PARCELS,
                key=f"parcels {each.event.uuid}",
                text=f"{discrepancy_text(self.day, each)} {advice}",
                time=self.ahead.now,
                vehicles=(own.number,) if own else (),
                steps=(each.event.step,) * (each.event.step in self.progress.steps),
            )

    def late_stops(self, own: SavedVehicle) -> Iterator[Alert]:
        risks = {step: self.ahead.late.get(step.id) for step in self._ahead_of(own)}
        late = {step: risk for step, risk in risks.items() if risk and risk.chance >= AT_RISK}
        if not late:
            return
        first, risk = next(iter(late.items()))
        times, what = self.ahead.starts, listed([*map(self._name, self.day.ends_at(first))])
        if first.action not in AT_DOOR:
            what, limit = (
                f"The {first.action} at {self.day.places[first.place].name}",
                "must start by",
            )
        elif risk.limit == first.closes:
            limit = "its time window closes at"
        elif risk.limit == self.day.deadline:
            times, limit = self.ahead.ends, "the deadline is"
        else:
            limit = "its longest time on board ends at"
        expected = times[first.id].expected
        yield Alert(
            concern=Concern.WINDOW,
            key=f"window {own.number}",
            text=f"{own.name} may be late for {counted(len(late), 'stop')}. "
            f"{what} is expected at {self.time(expected)}, and {limit} "
            f"{self.time(risk.limit)}.{self._caveat(own)}",
            time=expected,
            vehicles=(own.number,),
            steps=tuple(step.id for step in late),
        )

    def overtime(self, own: SavedVehicle) -> Iterator[Alert]:
        risk = self.ahead.overtime.get(own.number)
        if risk and risk.chance >= AT_RISK and self._ahead_of(own):
            last = own.all_steps[-1]
            expected = self.ahead.ends[last.id].expected
            yield Alert(
                concern=Concern.SHIFT,
                key=f"shift {own.number}",
                text=f"{own.name} may not be done by {self.time(risk.limit)}. The expected end is "
                f"{self.time(expected)}.{self._caveat(own)}",
                time=expected,
                vehicles=(own.number,),
                steps=(last.id,),
            )

    def meetings(self) -> Iterator[Alert]:
        """For each vehicle, the first meeting at which it keeps its partner waiting."""
        vehicles = {own.number: own for own in self.day.vehicles}
        partners = self.day.ledger().partners
        for own in self.day.vehicles:
            ahead = {step.id for step in self._ahead_of(own)}
            for at, step in enumerate(own.steps):
                if (
                    step.id not in ahead
                    or step.action not in AT_MEETING
                    or (own.number, at) not in partners
                ):
                    continue
                number, position = partners[own.number, at]
                other, theirs = vehicles[number], vehicles[number].steps[position]
                comes, waits_from = (
                    self.ahead.arrivals[each.id].expected for each in (step, theirs)
                )
                if self.day.now is not None and self.progress.steps[theirs.id].arrived is None:
                    # A driver who was idle until a re-plan has not been waiting for its meeting.
                    waits_from = max(waits_from, self.day.now)
                if waits_from > self.ahead.now + MEETINGS_AHEAD:
                    break
                if (
                    not other.broken
                    and comes - waits_from - (theirs.start - theirs.arrival) >= LONG_WAIT
                ):
                    yield Alert(
                        concern=Concern.MEETING,
                        key=f"meeting {own.number}",
                        text=f"{other.name} may wait {minutes_text(comes - waits_from)} for "
                        f"{own.name}, who is expected at {self.day.places[step.place].name} at "
                        f"{self.time(comes)}.{self._caveat(own)}",
                        time=waits_from,
                        vehicles=(own.number, number),
                        steps=(step.id, theirs.id),
                    )
                    break

    def silences(self, contacts: Mapping[int, int]) -> Iterator[Alert]:
        """Alerts for phones that are out of contact, unless no phone is used on this day."""
        never = []
        for own in self.day.vehicles if contacts else ():
            steps = self._open(own)
            if own.number not in self.ahead.unheard or not steps:
                continue
            due = self.ahead.ends[steps[0].id].latest
            if due > self.ahead.now:
                continue
            if own.number not in contacts:
                never.append(own)
                continue
            yield Alert(
                concern=Concern.SILENT,
                key=f"silent {own.number}",
                text=f"The phone of {own.name} has been silent since "
                f"{self.time(contacts[own.number])}. Later steps are assumed to have gone as "
                "planned.",
                time=contacts[own.number],
                vehicles=(own.number,),
                steps=(steps[0].id,),
            )
        if never:
            yield Alert(
                concern=Concern.SILENT,
                key="silent",
                text="There has been no contact today with the phones of "
                f"{listed([own.name for own in never])}. Their steps are assumed to have gone "
                "as planned.",
                time=min(own.all_steps[0].start for own in never),
                vehicles=tuple(own.number for own in never),
            )

    def unmatched(self) -> Iterator[Alert]:
        """Alerts for reports that fit no step, except those that a re-plan has dealt with."""
        known = {event.uuid for event in self.day.events}
        known |= {each.event.uuid for each in self.progress.discrepancies}
        for event in self.progress.unmatched:
            if event.uuid in known and event.step and not event.rows:
                continue
            own = find_vehicle(event.vehicle, self.day.vehicles) if event.vehicle else None
            what = listed(event.rows) if event.rows else event.name or "a step"
            yield Alert(
                concern=Concern.UNMATCHED,
                key=f"unmatched {event.uuid}",
                text=f"{own.name if own else event.vehicle or 'Somebody'} has reported {what} as "
                f"{event.kind}, but the plan no longer has it.",
                time=self.ahead.now,
                vehicles=(own.number,) if own else (),
            )

    def _open(self, own: SavedVehicle) -> list[SavedStep]:
        """The steps that still need a report. A break needs none."""
        steps = (step for step in own.steps if step.action is not Action.BREAK and not own.broken)
        steps = (step for step in steps if not self.progress.is_needless(step))
        return [step for step in steps if self.progress.steps[step.id].status is Status.OPEN]

    def _ahead_of(self, own: SavedVehicle) -> list[SavedStep]:
        return [step for step in self._open(own) if step.id not in self.ahead.assumed]

    def _name(self, end: End) -> str:
        return f"{self.day.rows[end.row].row.label}{' (pick-up)' * end.at_pickup}"

    def _caveat(self, own: SavedVehicle) -> str:
        is_out = own.all_steps[0].start < self.ahead.now
        if is_out and own.number in self.ahead.unheard:
            return " This is uncertain, because the driver has not reported recently."
        return ""
