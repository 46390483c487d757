"""What is known to have happened: the published plan, seen through the reports in the log.

Only reports count here. What a re-plan has assumed from the clock stays open.
"""

import datetime as dt
from bisect import insort
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import count
from typing import Any, NamedTuple

from subtours.model.plan import AT_DOOR, AT_MEETING, Action
from subtours.replan.events import (
    PICKUP,
    Channel,
    Event,
    EventKind,
    EventOrder,
    is_next_morning,
    withdrawn_uuids,
)
from subtours.replan.names import find_vehicle, loose_id
from subtours.replan.saved_day import CHANGES_HANDS, SavedDay, SavedStep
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


# The reason for which a shipment's delivery has failed together with its pick-up.
NOT_PICKED_UP = "not_picked_up"


class Outcome(NamedTuple):
    """The state of a step or a row. Times are seconds of the day, or `None` if nobody gave them.

    Attributes:
        arrived: When the driver said "I am here".
        vehicle: The number of the vehicle that was there.
        event: The report that decides the status.
        is_implied: This vehicle has not reported it. Its partner has, in which case `event` is the
            partner's, or else a later step is impossible without it. A door is implied only by the
            other door of its shipment.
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

# An event's subject: "row" and a label, "vehicle" and a number, or "step" or "removed" and an id.
_Subject = tuple[str, Any]
_UNMATCHED = "unmatched", None


class Discrepancy(NamedTuple):
    """A driver has confirmed a load or a transfer with other parcels than this plan has in it.

    Attributes:
        missing, extra: The labels that only the plan has there, and that only the report has.
        holds: False for a taker whose giver has reported too. The giver picks the parcels.
    """

    event: Event
    missing: tuple[str, ...]
    extra: tuple[str, ...]
    holds: bool = True


class Delay(NamedTuple):
    """At `time`, a vehicle was reported to be so many `seconds` behind this plan."""

    seconds: int
    time: int


@dataclass(frozen=True)
class DriverProgress:
    """`last_report` is the time of its driver's latest tap, and `read` has plans' revisions.

    `delay` is the latest that the office has reported, unless this plan already allows for it.
    """

    last_report: int | None = None
    read: frozenset[str] = frozenset()
    delay: Delay | None = None


@dataclass(frozen=True)
class DayProgress:
    """Every step by its id, every row by its label, and every vehicle by its number.

    Attributes:
        pickups: Like `rows`, for the pick-ups of shipments. `rows` has their deliveries.
        unmatched: Reports that a step is done or has failed, for which this plan has neither that
            step nor all of its rows.
        displaced: Phones' reports that decide a row, on steps that their vehicles no longer have.
        discrepancies: Those that no re-plan has dealt with yet. For a step that the plan no longer
            has, all parcels are extra.
        empty: The ids of the open transfers whose shipments have all failed at their pick-ups.
    """

    steps: Mapping[str, Outcome]
    rows: Mapping[str, Outcome]
    vehicles: Mapping[int, DriverProgress]
    unmatched: Sequence[Event] = ()
    displaced: Sequence[Event] = ()
    discrepancies: Sequence[Discrepancy] = ()
    pickups: Mapping[str, Outcome] = field(default_factory=dict)
    empty: frozenset[str] = frozenset()

    def is_needless(self, step: SavedStep) -> bool:
        """Whether phones skip this step. An empty meeting stays, as the partner may not know."""
        return step.id in self.empty and step.action not in AT_MEETING

    def at(self, label: str, at_pickup: bool) -> Outcome:
        return (self.pickups if at_pickup else self.rows)[label]


def progress_of(day: SavedDay, events: Sequence[Event]) -> DayProgress:
    return DayIndex(day).progress(events)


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

    def progress(self, logged: Sequence[Event]) -> DayProgress:
        """`logged` is in the order of the log."""
        return Tracker(self, logged).progress()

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


class Tracker:
    """Keeps the progress of one plan up to date. A new event costs little, however many there are.

    It lists each event under every row, step and vehicle that it is about. For each of those, the
    latest report holds.
    """

    def __init__(self, index: DayIndex, logged: Sequence[Event]) -> None:
        self._index, self._order, self._count = index, EventOrder(), count()
        self._by_subject: dict[_Subject, list[tuple[float, int, Event]]] = defaultdict(list)
        # By uuid, the event and those that withdraw it.
        self._by_uuid: dict[str, list[Event]] = defaultdict(list)
        self._withdrawn: set[str] = set()
        self._rows = dict.fromkeys(index.rows, _OPEN)
        self._pickups = {label: _OPEN for label, saved in index.rows.items() if saved.pickup}
        self._steps = dict.fromkeys(index.steps, _OPEN)
        self._vehicles = {own.number: DriverProgress() for own in index.day.vehicles}
        # By prerequisite, the steps whose reports prove it. A door needs a report of its own.
        self._proved: dict[str, set[str]] = defaultdict(set)
        self._displaced: dict[tuple[str, bool], Event] = {}
        # By step id, its own driver's report that it is done, if that lists other parcels.
        self._disputed: dict[str, Event] = {}
        # A saved day that lists no events still knows its failures.
        reported = {label for event in index.day.events for label in index.labels_of(event)}
        self._unexplained = {
            (label, saved.failed_at_pickup): Outcome(Status.FAILED, vehicle=saved.failed.vehicle)
            for label, saved in index.rows.items()
            if saved.failed and label not in reported
        }
        for label, _ in self._unexplained:
            self._update_row(label)
        known = {event.uuid for event in logged}
        self.add([*(each for each in index.day.events if each.uuid not in known), *logged])

    def add(self, events: Iterable[Event]) -> None:
        """The next events of the log."""
        changed = set[_Subject]()
        for event in events:
            entry = self._order.moment_of(event), next(self._count), event
            for subject in () if event.withdraws else self._subjects(event):
                insort(self._by_subject[subject], entry)
                changed.add(subject)
            if uuid := event.withdraws or event.uuid:
                (related := self._by_uuid[uuid]).append(event)
                self._withdrawn.discard(uuid)
                if any(each.withdraws for each in related) and uuid in withdrawn_uuids(related):
                    self._withdrawn.add(uuid)
                    changed.update(s for each in related for s in self._subjects(each))
        for kind, update in (
            ("row", self._update_row),
            ("step", self._update_step),
            ("vehicle", self._update_vehicle),
        ):
            for name in [name for each, name in changed if each == kind]:
                update(name)

    def progress(self) -> DayProgress:
        """A snapshot, which later events do not change."""
        index, steps = self._index, dict(self._steps)
        waiting = {name for name, proofs in self._proved.items() if proofs}
        while waiting:
            if steps[name := waiting.pop()].status is Status.OPEN and name not in index.labels:
                vehicle = index.steps[name][0].number
                steps[name] = steps[name]._replace(
                    status=Status.DONE, vehicle=vehicle, is_implied=True
                )
                waiting.update(index.needs.get(name, ()))
        unmatched = self._standing(_UNMATCHED)
        found = map(self._discrepancy, (*self._disputed.values(), *unmatched))
        return DayProgress(
            steps,
            dict(self._rows),
            dict(self._vehicles),
            unmatched,
            list(self._displaced.values()),
            [each for each in found if each],
            dict(self._pickups),
            frozenset(
                name for name in self._empty_transfers() if steps[name].status is Status.OPEN
            ),
        )

    def _empty_transfers(self) -> Iterator[str]:
        absent = {label for label, own in self._pickups.items() if own.status is Status.FAILED}
        for name, (_, step) in self._index.steps.items() if absent else ():
            if step.action in CHANGES_HANDS and absent.issuperset(self._index.parcels(step)):
                yield name

    def _discrepancy(self, event: Event) -> Discrepancy | None:
        index = self._index
        if event.kind is not EventKind.DONE or event.uuid in index.applied:
            return None
        if event.step not in index.steps:
            if self._standing(("removed", event.step))[-1:] != [event]:
                return None
            return Discrepancy(event, (), event.parcels or index.removed[event.step].labels)
        step = index.steps[event.step][1]
        planned = index.parcels(step)
        # A phone does not list what has been delivered meanwhile.
        served = {label for label in planned if self._rows[label].status is Status.DONE}
        served = {label for label in served if not index.rows[label].row.is_pickup}
        missing = tuple(each for each in planned if each not in {*event.parcels, *served})
        absent = {label for label, own in self._pickups.items() if own.status is Status.FAILED}
        extra = tuple(each for each in event.parcels if each not in {*planned, *absent})
        giver = index.partners.get(event.step) if step.action is Action.TAKE else None
        given = self._steps[giver] if giver else _OPEN
        holds = given.is_implied or not (given.event and given.event.parcels)
        return Discrepancy(event, missing, extra, holds) if missing or extra else None

    def _subjects(self, event: Event) -> Iterator[_Subject]:
        index = self._index
        outcome, labels = index.outcome_of(event), index.labels_of(event)
        known = [label for label in labels if label in index.rows]
        yield from (("row", label) for label in known)
        names = {event.step, index.partners.get(event.step), *map(index.doors.get, known)}
        names.update(map(index.pickups.get, known))
        yield from (("step", name) for name in names if name in index.steps)
        if event.channel is Channel.PHONE and outcome.vehicle is not None:
            yield "vehicle", outcome.vehicle
        if event.step in index.removed and event.kind.is_for_rows:
            yield "removed", event.step
        is_new_delay = event.kind is EventKind.LATE and event.uuid not in index.applied
        if is_new_delay and (number := index.number_of(event.name)) is not None:
            yield "vehicle", number
        is_known = (event.step in index.steps and event.step not in index.labels) or (
            0 < len(known) == len(labels)
        )
        # A driver who has been sent out again had returned all the same.
        is_known |= event.step.startswith(Action.RETURN) and event.step in index.day.retired
        if outcome.status is not Status.OPEN and not is_known:
            yield _UNMATCHED

    def _standing(self, subject: _Subject) -> list[Event]:
        entries = self._by_subject.get(subject, ())
        return [event for _, _, event in entries if event.uuid not in self._withdrawn]

    def _update_row(self, label: str) -> None:
        events = self._standing(("row", label))
        outcome = self._at_door(label, events, at_pickup=False)
        if label in self._pickups:
            pickup = self._at_door(label, events, at_pickup=True)
            if pickup.status is Status.FAILED and outcome.status is not Status.DONE:
                outcome = Outcome(
                    Status.FAILED, reason=NOT_PICKED_UP, event=pickup.event, is_implied=True
                )
            elif outcome.status is not Status.OPEN and pickup.status is not Status.DONE:
                planned = self._index.steps.get(self._index.door_of(label, True))
                is_own = self._index.is_own(self._index.door_of(label, False), outcome)
                vehicle = planned[0].number if planned and is_own else outcome.vehicle
                pickup = Outcome(Status.DONE, note=pickup.note, vehicle=vehicle, is_implied=True)
            self._pickups[label] = pickup
        self._rows[label] = outcome

    def _at_door(self, label: str, events: Iterable[Event], *, at_pickup: bool) -> Outcome:
        """What the reports on a row say about one of its doors."""
        index, door, note = self._index, (label, at_pickup), ""
        outcome = self._unexplained.get(door, _OPEN)
        for event in events:
            if index.is_at_pickup(event, label) == at_pickup:
                note = event.note or note
                if event.kind.is_for_rows:
                    is_open = event.kind is EventKind.NOT_DONE
                    outcome = _OPEN if is_open else index.outcome_of(event)
            elif event.reopens_either_end and outcome.status is Status.FAILED:
                outcome = _OPEN
        self._displaced.pop(door, None)
        last = outcome.event
        if last and last.channel is Channel.PHONE and not index.is_own(last.step, outcome):
            self._displaced[door] = last
        return outcome._replace(note=note)

    def _update_step(self, name: str) -> None:
        index, outcome, arrived, note = self._index, _OPEN, None, ""
        for event in self._standing(("step", name)):
            said = index.outcome_of(event)
            if event.step == name:
                note = event.note or note
                if event.kind is EventKind.ARRIVED and index.is_own(name, said):
                    arrived = said.end
            if event.kind is EventKind.NOT_DONE:
                outcome = _OPEN
            elif event.kind.is_for_rows and event.step == name:
                outcome = said
            # A report on a meeting holds for both sides. A side that agrees keeps its own report.
            elif event.kind.is_for_rows and (outcome.status != said.status or outcome.is_implied):
                outcome = said._replace(vehicle=index.steps[name][0].number, is_implied=True)
        if labels := index.labels.get(name):
            rows = self._pickups if index.pickups.get(labels[0]) == name else self._rows
            for label in labels:
                rows[label] = rows[label]._replace(arrived=arrived)
            outcome = _of_door(labels, rows)
        self._steps[name] = outcome._replace(arrived=arrived, note=note or outcome.note)
        self._disputed.pop(name, None)
        report = outcome.event
        is_listed = report and report.parcels and report.step == name
        if report and is_listed and {*report.parcels} != {*index.parcels(index.steps[name][1])}:
            self._disputed[name] = report
        has_happened = outcome.status is Status.DONE or (labels and outcome.status is Status.FAILED)
        # A vehicle that has served another's stop did not get the parcel as planned.
        is_proof = has_happened and index.is_own(name, outcome)
        for needed in (each for each in index.needs.get(name, ()) if each not in index.labels):
            (self._proved[needed].add if is_proof else self._proved[needed].discard)(name)

    def _update_vehicle(self, number: int) -> None:
        reports = self._standing(("vehicle", number))
        events = [event for event in reports if event.kind is not EventKind.LATE]
        delays = (event for event in reversed(reports) if event.kind is EventKind.LATE)
        ends = (self._index.outcome_of(event).end for event in reversed(events))
        self._vehicles[number] = DriverProgress(
            next((end for end in ends if end is not None), None),
            frozenset(event.revision for event in events if event.revision),
            next(map(self._index.delay_of, delays), None),
        )


def names_pickup(event: Event) -> bool:
    """A step's id begins with its action, which is known even if the plan no longer has it."""
    return event.step.startswith(Action.PICK_UP) if event.step else event.end == PICKUP


def _of_door(labels: Iterable[str], rows: Mapping[str, Outcome]) -> Outcome:
    """A door is open while any of its rows is, and has failed only if all of them have."""
    outcomes = [rows[label] for label in labels]
    if len(outcomes) == 1:
        return outcomes[0]
    if any(each.status is Status.OPEN for each in outcomes):
        return _OPEN
    last = max(outcomes, key=lambda o: (o.status is Status.DONE, not o.is_implied, o.end or 0))
    return last._replace(end=max((o.end for o in outcomes if o.end is not None), default=None))
