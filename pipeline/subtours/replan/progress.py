"""What is known to have happened: the published plan, seen through the reports in the log.

Only reports count here. What a re-plan has assumed from the clock stays open.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from subtours.model.plan import AT_DOOR
from subtours.replan.events import Channel, Event, EventKind, in_order, is_next_morning, standing
from subtours.replan.names import find_vehicle, loose_id
from subtours.replan.saved_day import SavedDay, SavedStep
from subtours.units import DAY


class Status(StrEnum):
    OPEN = "open"
    DONE = "done"
    FAILED = "failed"


_STATUSES = {
    EventKind.DONE: Status.DONE,
    EventKind.FAILED: Status.FAILED,
    EventKind.NOT_DONE: Status.OPEN,
}


class Outcome(NamedTuple):
    """The state of a step or a row. Times are seconds of the day, or `None` if nobody gave them.

    Attributes:
        arrived: When the driver said "I am here".
        vehicle: The number of the vehicle that was there.
        event: The report that decides the status.
        is_implied: This vehicle has not reported it. Its partner has, in which case `event` is the
            partner's, or else a later step is impossible without it. A door is never implied.
    """

    status: Status = Status.OPEN
    end: int | None = None
    arrived: int | None = None
    reason: str = ""
    note: str = ""
    vehicle: int | None = None
    event: Event | None = None
    is_implied: bool = False


_OPEN = Outcome()


@dataclass
class VehicleProgress:
    """`last_report` is the time of its driver's latest tap, and `read` has plans' revisions."""

    last_report: int | None = None
    read: frozenset[str] = frozenset()


@dataclass(frozen=True)
class DayProgress:
    """Every step by its id, every row by its label, and every vehicle by its number.

    Attributes:
        unmatched: Reports that a step is done or has failed, for which this plan has neither that
            step nor all of its rows.
    """

    steps: Mapping[str, Outcome]
    rows: Mapping[str, Outcome]
    vehicles: Mapping[int, VehicleProgress]
    unmatched: Sequence[Event] = field(default_factory=list)


def progress_of(day: SavedDay, events: Sequence[Event]) -> DayProgress:
    return DayIndex(day).progress(events)


class DayIndex:
    """What `progress` needs of a plan, worked out once. A server asks again after each report."""

    def __init__(self, day: SavedDay) -> None:
        self.day, self._start = day, day.zoned_start
        self.steps = {step.id: (own, step) for own in day.vehicles for step in own.all_steps}
        self.labels = {
            step.id: tuple(day.rows[row].row.label for row in step.rows)
            for _, step in self.steps.values()
            if step.action in AT_DOOR
        }
        self.doors = {label: name for name, labels in self.labels.items() for label in labels}
        self.rows = {saved.row.label: saved for saved in day.rows}
        ledger = day.ledger()
        ids = {
            (own.number, at): step.id for own in day.vehicles for at, step in enumerate(own.steps)
        }
        self.partners = {ids[one]: ids[other] for one, other in ledger.partners.items()}
        self._needs = {ids[at]: {ids[each] for each in ledger.prerequisites(at)} for at in ids}
        for own in day.vehicles:
            for step in own.all_steps[1:] if own.leave else ():
                self._needs.setdefault(step.id, set()).add(own.all_steps[0].id)
        self._by_id: dict[tuple[bool, str], list[str]] = defaultdict(list)
        for label, saved in self.rows.items():
            self._by_id[False, saved.row.id].append(label)
            self._by_id[True, loose_id(saved.row.id)].append(label)
        self._numbers: dict[str, int | None] = {"": None}
        self._outcomes: dict[Event, Outcome] = {}

    def progress(self, logged: Sequence[Event]) -> DayProgress:
        """The last word on each step and row holds. `logged` is in the order of the log."""
        known = {event.uuid for event in logged}
        events = [*(each for each in self.day.events if each.uuid not in known), *logged]
        vehicles = {own.number: VehicleProgress() for own in self.day.vehicles}
        steps: dict[str, Outcome] = {}
        rows, unmatched = self._failed_without_event(), []
        arrivals: dict[str, int | None] = {}
        # By step id, and for a door by row label too.
        step_notes: dict[str, str] = {}
        row_notes: dict[str, str] = {}
        for event in standing(in_order(events)):
            outcome, labels = self.outcome_of(event), self.labels_of(event)
            if event.channel is Channel.PHONE and outcome.vehicle is not None:
                own = vehicles[outcome.vehicle]
                own.last_report = own.last_report if outcome.end is None else outcome.end
                if event.revision:
                    own.read |= {event.revision}
            if event.note:
                step_notes[event.step] = event.note
                row_notes |= dict.fromkeys(labels, event.note)
            if event.kind is EventKind.ARRIVED and self._is_own(event.step, outcome):
                arrivals[event.step] = outcome.end
            if not event.kind.is_for_rows:
                continue
            outcome = _OPEN if outcome.status is Status.OPEN else outcome
            if event.step in self.steps and event.step not in self.labels:
                self._report_step(steps, event.step, outcome)
                continue
            rows |= {label: outcome for label in labels if label in self.rows}
            if outcome.event and not (labels and all(label in self.rows for label in labels)):
                unmatched.append(event)
        for label in row_notes.keys() & rows.keys():
            rows[label] = rows[label]._replace(note=row_notes[label])
        steps |= {name: _of_door(labels, rows) for name, labels in self.labels.items()}
        self._add_implied(steps)
        steps = dict.fromkeys(self.steps, _OPEN) | steps
        for name in step_notes.keys() & steps.keys():
            steps[name] = steps[name]._replace(note=step_notes[name])
        for name, arrived in arrivals.items():
            steps[name] = steps[name]._replace(arrived=arrived)
            for label in self.labels.get(name, ()):
                rows[label] = rows[label]._replace(arrived=arrived)
        return DayProgress(steps, rows, vehicles, unmatched)

    def labels_of(self, event: Event) -> Sequence[str]:
        """The rows that a report is about."""
        if event.step:
            return event.rows or self.labels.get(event.step) or self.day.retired.get(event.step, ())
        if not event.kind.is_for_rows:
            return ()
        if event.name in self.rows:
            return (event.name,)
        exact = self._by_id.get((False, event.name))
        return exact or self._by_id.get((True, loose_id(event.name)), ())

    def number_of(self, name: str) -> int | None:
        """The vehicle that an event calls by this name."""
        if name not in self._numbers:
            vehicle = find_vehicle(name, self.day.vehicles)
            self._numbers[name] = vehicle.number if vehicle else None
        return self._numbers[name]

    def _failed_without_event(self) -> dict[str, Outcome]:
        """Every row as open, except for the failures of a saved day that lists no events."""
        rows = dict.fromkeys(self.rows, _OPEN)
        reported = {label for event in self.day.events for label in self.labels_of(event)}
        for label, saved in self.rows.items():
            if saved.failed and label not in reported:
                rows[label] = Outcome(Status.FAILED, vehicle=saved.failed.vehicle)
        return rows

    def _is_own(self, step: str, outcome: Outcome) -> bool:
        return step in self.steps and self.steps[step][0].number == outcome.vehicle

    def outcome_of(self, event: Event) -> Outcome:
        """What this event says, whatever its kind."""
        if outcome := self._outcomes.get(event):
            return outcome
        labels = self.labels_of(event)
        name = self.doors.get(labels[0], "") if labels else event.step
        planned, step = self.steps.get(name, (None, None))
        vehicle = self.number_of(event.vehicle)
        if vehicle is None and event.channel is not Channel.PHONE and labels:
            failed = self.rows[labels[0]].failed if labels[0] in self.rows else None
            vehicle = failed.vehicle if failed else None
        if vehicle is None and planned and not (event.channel is Channel.PHONE and event.vehicle):
            vehicle = planned.number
        status = _STATUSES.get(event.kind, Status.OPEN)
        outcome = Outcome(status, self._end(event, step), None, event.reason, "", vehicle, event)
        self._outcomes[event] = outcome
        return outcome

    def stated_time(self, outcome: Outcome) -> int | None:
        """The time as it was reported, without the planned service time that `end` may include."""
        event = outcome.event
        return self._end(event, None) if event else None

    def _end(self, event: Event, step: SavedStep | None) -> int | None:
        """A report by row gives the start of its stop, and one by step gives the end."""
        if event.time is None:
            return None
        if event.channel is Channel.PHONE and event.tapped:
            moment = dt.datetime.fromisoformat(event.tapped)
        else:
            midnight = self._start.replace(hour=0, minute=0, second=0)
            start = round((self._start - midnight).total_seconds())
            deadline = (start + (self.day.deadline or 0)) % DAY or DAY
            is_next = self.day.deadline and is_next_morning(start, deadline, event.time)
            moment = midnight + dt.timedelta(seconds=event.time + DAY * bool(is_next))
        seconds = round(moment.timestamp() - self._start.timestamp())
        return seconds + (step.end - step.start if step and not event.step else 0)

    def _report_step(self, steps: dict[str, Outcome], name: str, outcome: Outcome) -> None:
        """A report on a meeting holds for both sides. A side that agrees keeps its own report."""
        steps[name] = outcome
        if not (partner := self.partners.get(name)):
            return
        other = steps.get(partner, _OPEN)
        if outcome.status is Status.OPEN:
            steps[partner] = _OPEN
        elif other.status is not outcome.status or other.is_implied:
            number = self.steps[partner][0].number
            steps[partner] = outcome._replace(vehicle=number, is_implied=True)

    def _add_implied(self, steps: dict[str, Outcome]) -> None:
        """Adds the open steps without which a reported one could not have happened."""
        waiting = [
            name
            for name, outcome in steps.items()
            if outcome.status is Status.DONE
            or (outcome.status is Status.FAILED and name in self.labels)
            # A vehicle that served another's stop did not get the parcel as planned.
            if self._is_own(name, outcome)
        ]
        while waiting:
            for name in self._needs.get(waiting.pop(), ()):
                if steps.get(name, _OPEN).status is Status.OPEN and name not in self.labels:
                    vehicle = self.steps[name][0].number
                    steps[name] = Outcome(Status.DONE, vehicle=vehicle, is_implied=True)
                    waiting.append(name)


def _of_door(labels: Iterable[str], rows: Mapping[str, Outcome]) -> Outcome:
    """A door is open while any of its rows is, and has failed only if all of them have."""
    outcomes = [rows[label] for label in labels]
    if len(outcomes) == 1:
        return outcomes[0]
    if any(each.status is Status.OPEN for each in outcomes):
        return _OPEN
    last = max(outcomes, key=lambda each: (each.status is Status.DONE, each.end or 0))
    return last._replace(end=max((o.end for o in outcomes if o.end is not None), default=None))
