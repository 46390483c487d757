"""Looks up the steps, rows and vehicle of a plan that one event is about."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence

from subtours.model.plan import AT_DOOR, Action
from subtours.replan.events import (
    PICKUP,
    Channel,
    Event,
    EventKind,
    is_next_morning,
)
from subtours.replan.names import find_vehicle, loose_id
from subtours.replan.outcomes import (
    Delay,
    Outcome,
    Status,
)
from subtours.replan.saved_day import SavedDay, SavedStep
from subtours.units import DAY

_STATUSES = {
    EventKind.DONE: Status.DONE,
    EventKind.FAILED: Status.FAILED,
    EventKind.NOT_DONE: Status.OPEN,
}


class DayIndex:
    """Finds a plan's steps and rows, and what one event says about them.

    Attributes:
        labels: By a door's step id, its rows' labels.
        doors, pickups: By label, the id of its last door's step, and of a shipment's pick-up.
        partners, needs: By step id, the other side of a meeting, and its prerequisites.
        applied: The uuids of the events that the plan was made with.
    """

    def __init__(self, day: SavedDay) -> None:
        self.day, self._start = day, day.zoned_start
        self.steps = {step.id: (own, step) for own in day.vehicles for step in own.all_steps}
        self.labels = {
            step.id: self.parcels(step) for _, step in self.steps.values() if step.action in AT_DOOR
        }
        self.doors, self.pickups = dict[str, str](), dict[str, str]()
        for end, (own, position) in day.all_doors().items():
            by_label = self.pickups if end.at_pickup else self.doors
            by_label[day.rows[end.row].row.label] = own.steps[position].id
        self.rows = {saved.row.label: saved for saved in day.rows}
        ledger = day.ledger()
        ids = {
            (own.number, at): step.id for own in day.vehicles for at, step in enumerate(own.steps)
        }
        self.partners = {ids[one]: ids[other] for one, other in ledger.partners.items()}
        self.needs = {ids[at]: {ids[each] for each in ledger.prerequisites(at)} for at in ids}
        for own in day.vehicles:
            for step in own.all_steps[1:] if own.leave else ():
                self.needs.setdefault(step.id, set()).add(own.all_steps[0].id)
        self._by_id: dict[tuple[bool, str], list[str]] = defaultdict(list)
        for label, saved in self.rows.items():
            for name in {saved.row.id, saved.row.order_label}:
                self._by_id[False, name].append(label)
            self._by_id[True, loose_id(saved.row.id)].append(label)
        self._numbers: dict[str, int | None] = {"": None}
        self._outcomes: dict[Event, Outcome] = {}
        self.applied = {event.uuid for event in day.events}
        self.removed = {step.id: step for step in day.removed}

    def parcels(self, step: SavedStep) -> tuple[str, ...]:
        """The labels of its rows."""
        return tuple(self.day.rows[row].row.label for row in step.rows)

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

    def is_at_pickup(self, event: Event, label: str) -> bool:
        """Whether a report on this row is about a shipment's pick-up."""
        return label in self.rows and bool(self.rows[label].pickup) and names_pickup(event)

    def door_of(self, label: str, at_pickup: bool) -> str:
        """The id of that step, or "" if the plan has none."""
        return (self.pickups if at_pickup else self.doors).get(label, "")

    def number_of(self, name: str) -> int | None:
        """The vehicle that an event calls by this name."""
        if name not in self._numbers:
            vehicle = find_vehicle(name, self.day.vehicles)
            self._numbers[name] = vehicle.number if vehicle else None
        return self._numbers[name]

    def is_own(self, step: str, outcome: Outcome) -> bool:
        """Whether the plan gives this step to the vehicle that was there."""
        return step in self.steps and self.steps[step][0].number == outcome.vehicle

    def outcome_of(self, event: Event) -> Outcome:
        """What this event says, whatever its kind."""
        if outcome := self._outcomes.get(event):
            return outcome
        labels = self.labels_of(event)
        at_pickup = bool(labels) and self.is_at_pickup(event, labels[0])
        name = self.door_of(labels[0], at_pickup) if labels else event.step
        planned, step = self.steps.get(name, (None, None))
        vehicle = self.number_of(event.vehicle)
        if vehicle is None and event.channel is not Channel.PHONE and labels:
            saved = self.rows.get(labels[0])
            failed = saved.failed if saved and saved.failed_at_pickup == at_pickup else None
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

    def delay_of(self, event: Event) -> Delay:
        time = self._end(event, None)
        if time is None and (stated := event.tapped or event.recorded):
            time = round(dt.datetime.fromisoformat(stated).timestamp() - self._start.timestamp())
        return Delay(event.seconds_late, time or 0)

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


def names_pickup(event: Event) -> bool:
    """A step's id begins with its action, which is known even if the plan no longer has it."""
    return event.step.startswith(Action.PICK_UP) if event.step else event.end == PICKUP
