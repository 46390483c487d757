"""What is known to have happened: the published plan, seen through the reports in the log.

Only reports count here. What a re-plan has assumed from the clock stays open.
"""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any

from subtours.model.plan import Action
from subtours.replan.day_index import DayIndex
from subtours.replan.events import (
    Channel,
    Event,
    EventKind,
    EventOrder,
    withdrawn_uuids,
)
from subtours.replan.outcomes import (
    NOT_PICKED_UP,
    UNREPORTED,
    DayProgress,
    Discrepancy,
    DriverProgress,
    Outcome,
    Status,
)
from subtours.replan.saved_day import CHANGES_HANDS, SavedDay

# An event's subject: "row" and a label, "vehicle" and a number, or "step" or "removed" and an id.
_Subject = tuple[str, Any]
_UNMATCHED = "unmatched", None


def progress_of(day: SavedDay, events: Sequence[Event]) -> DayProgress:
    return Tracker(DayIndex(day), events).progress()


class Tracker:
    """Keeps the progress of one plan up to date. A new event costs little, however many there are.

    It lists each event under every row, step and vehicle that it is about. For each of those, the
    latest report holds.
    """

    def __init__(self, index: DayIndex, logged: Sequence[Event]) -> None:
        """`logged` is in the order of the log."""
        self._index, self._order, self._count = index, EventOrder(), count()
        self._by_subject: dict[_Subject, list[tuple[float, int, Event]]] = defaultdict(list)
        # By uuid, the event and those that withdraw it.
        self._by_uuid: dict[str, list[Event]] = defaultdict(list)
        self._withdrawn: set[str] = set()
        self._rows = dict.fromkeys(index.rows, UNREPORTED)
        self._pickups = {label: UNREPORTED for label, saved in index.rows.items() if saved.pickup}
        self._steps = dict.fromkeys(index.steps, UNREPORTED)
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
        given = self._steps[giver] if giver else UNREPORTED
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
        outcome = self._unexplained.get(door, UNREPORTED)
        for event in events:
            if index.is_at_pickup(event, label) == at_pickup:
                note = event.note or note
                if event.kind.is_for_rows:
                    is_open = event.kind is EventKind.NOT_DONE
                    outcome = UNREPORTED if is_open else index.outcome_of(event)
            elif event.reopens_either_end and outcome.status is Status.FAILED:
                outcome = UNREPORTED
        self._displaced.pop(door, None)
        last = outcome.event
        if last and last.channel is Channel.PHONE and not index.is_own(last.step, outcome):
            self._displaced[door] = last
        return outcome._replace(note=note)

    def _update_step(self, name: str) -> None:
        index, outcome, arrived, note = self._index, UNREPORTED, None, ""
        for event in self._standing(("step", name)):
            said = index.outcome_of(event)
            if event.step == name:
                note = event.note or note
                if event.kind is EventKind.ARRIVED and index.is_own(name, said):
                    arrived = said.end
            if event.kind is EventKind.NOT_DONE:
                outcome = UNREPORTED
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


def _of_door(labels: Iterable[str], rows: Mapping[str, Outcome]) -> Outcome:
    """A door is open while any of its rows is, and has failed only if all of them have."""
    outcomes = [rows[label] for label in labels]
    if len(outcomes) == 1:
        return outcomes[0]
    if any(each.status is Status.OPEN for each in outcomes):
        return UNREPORTED
    last = max(outcomes, key=lambda o: (o.status is Status.DONE, not o.is_implied, o.end or 0))
    return last._replace(end=max((o.end for o in outcomes if o.end is not None), default=None))
