"""Finds the row, step or vehicle of the earlier day that each new event is about."""

import difflib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from subtours.errors import listed_faults
from subtours.messages import quoted, some
from subtours.model.plan import AT_DOOR
from subtours.progress import Progress
from subtours.replan.day_index import names_pickup
from subtours.replan.events import PICKUP, Channel, Event, EventKind, standing, withdrawn_uuids
from subtours.replan.names import find_vehicle, loose_id
from subtours.replan.phone_reports import PhoneReports, read_phones
from subtours.replan.saved_day import End, SavedDay
from subtours.units import MINUTE

_DRIVERS_HAVE_BEGUN = (
    "Drivers have reported steps from their phones, so the day has begun. To keep what has "
    "happened, give --at now, or --at with a time."
)
_OPPOSITES = {
    EventKind.DONE: EventKind.NOT_DONE,
    EventKind.FAILED: EventKind.NOT_DONE,
    EventKind.BROKEN_DOWN: EventKind.BACK,
    EventKind.SHIFT_ENDS: EventKind.BACK,
    EventKind.BACK: EventKind.BROKEN_DOWN,
}


@dataclass
class MatchedEvents:
    """The events that are new to the earlier day. Their times are seconds of the day.

    The reports from phones are all here, whether they are new or not.

    Attributes:
        rows: By the end of a row of the earlier day.
        reporters: By end, the number of the vehicle that is stated to have been at its door.
        steps: By id, for the steps that are not at a door.
        late: By vehicle number, the seconds behind the earlier plan. Negative if it is ahead.
        service: By vehicle number: a breakdown, a return or a shift's end.
        listed: The ends that a driver's list has as done, including those of earlier re-plans.
        applied: The same events as they were given, for the day's record.
    """

    rows: dict[End, Event] = field(default_factory=dict)
    reporters: dict[End, int] = field(default_factory=dict)
    steps: dict[str, Event] = field(default_factory=dict)
    late: dict[int, int] = field(default_factory=dict)
    service: dict[int, Event] = field(default_factory=dict)
    listed: set[End] = field(default_factory=set)
    applied: list[Event] = field(default_factory=list)
    phones: PhoneReports = field(default_factory=PhoneReports)


def match_events(
    events: Sequence[Event],
    day: SavedDay,
    now: int | None,
    in_day: Callable[[int], int],
    progress: Progress,
    silent: Iterable[int] = (),
) -> MatchedEvents:
    """Of two events that contradict each other, the later one in the list holds.

    `in_day` turns a time on the clock into seconds of the day. An event that does not fit is an
    error while its author can still correct it. Once it is in the log it only gives a note, since
    it must not block all further plans, and it is tried again by the next one.
    """
    matcher, faults = _Matcher(day, now, in_day, progress), []
    known = {event.uuid for event in day.events if event.uuid}
    new = []
    for event in events:
        if event.uuid not in known and event.kind.is_for_plans:
            new.append(event)
            known |= {event.uuid} - {""}
    valid, withdrawn = _from_office([*day.events, *new]), withdrawn_uuids([*day.events, *new])
    to_undo = {event.uuid: event for event in _from_office(day.events) if event.uuid in withdrawn}
    for event in new:
        # The reports of phones are read together, further down.
        is_single = event.channel is not Channel.PHONE or now is None
        try:
            if event.withdraws in to_undo:
                matcher.undo(to_undo[event.withdraws], valid)
            elif is_single and not event.withdraws and event.uuid not in withdrawn:
                matcher.add(event)
            matcher.matched.applied.append(event)
        except ValueError as error:
            if event.recorded and now is not None:
                progress.note(f"{event.source} is not used in this plan: {error}.")
            elif event.channel is Channel.PHONE and event.kind.needs_begun_day:
                faults.append(_DRIVERS_HAVE_BEGUN)
            else:
                faults.append(f"{event.source}: {error}.")
    if faults:
        # Each of a day's many taps would have the same fault.
        raise listed_faults(list(dict.fromkeys(faults)))
    if now is not None:
        others = (event for event in events if not event.kind.is_for_plans)
        all_events = [*day.events, *matcher.matched.applied, *others]
        matcher.add_phones(read_phones(day, all_events, now, silent))
    for number, seconds in matcher.withdrawn_delays.items():
        matcher.matched.late[number] = matcher.matched.late.get(number, 0) - seconds
    # The desk hears of single stops. A sheet lists all that its driver has done.
    for event in standing(events):
        if event.kind is EventKind.DONE and event.channel is Channel.SHEET:
            matcher.matched.listed.update(matcher.ends_of(event))
    matcher.reconcile_shipments()
    return matcher.matched


def _from_office(events: Sequence[Event]) -> list[Event]:
    return [event for event in standing(events) if event.channel is not Channel.PHONE]


class _Matcher:
    def __init__(
        self, day: SavedDay, now: int | None, in_day: Callable[[int], int], progress: Progress
    ) -> None:
        self.day, self.now, self.in_day, self.progress = day, now, in_day, progress
        self.matched = MatchedEvents()
        self.steps = {step.id: step for vehicle in day.vehicles for step in vehicle.all_steps}
        self.first_second = min((0, *(step.start for step in self.steps.values())))
        self.carried = {row for step in self.steps.values() for row in step.rows}
        self.by_name: dict[tuple[int, str], list[int]] = defaultdict(list)
        for at, saved in enumerate(day.rows):
            for spelling in {
                *_spellings(saved.row.label, saved.row.id),
                (1, saved.row.order_label),
            }:
                self.by_name[spelling].append(at)
        self.unknown_reporters: set[str] = set()
        self.withdrawn_delays: Counter[int] = Counter()

    def add(self, typed: Event) -> None:
        event = self._in_time(typed)
        step = self.steps.get(event.step)
        if event.kind is EventKind.LATE:
            self.matched.late[self._vehicle(event)] = event.seconds_late
        elif not event.kind.is_for_rows:
            self.matched.service[self._vehicle(event)] = event
        elif step and step.action not in AT_DOOR:
            self.matched.steps[step.id] = event
        else:
            self._add_to_rows(event)

    def add_phones(self, phones: PhoneReports) -> None:
        """For each step that a phone has reported, the latest report replaces the match."""
        matched = self.matched
        matched.phones = phones
        for note in phones.notes:
            self.progress.note(note)
        for key, report in phones.reports.items():
            if isinstance(key, str):
                matched.steps[key] = (
                    report
                    if report.channel is Channel.PHONE
                    else matched.steps.get(key, replace(report, time=None))
                )
            elif report.channel is not Channel.PHONE:
                self._restore(key, report)
            elif self.day.at(key).placement.point:
                matched.rows[key] = report
                matched.reporters.pop(key, None)
                if key in phones.reporters:
                    matched.reporters[key] = phones.reporters[key]

    def reconcile_shipments(self) -> None:
        """A delivery that is done overrules a failed pick-up, which overrules any other report."""
        rows = self.matched.rows
        for row in {end.row for end in rows if self.day.rows[end.row].pickup}:
            saved, pickup, delivery = self.day.rows[row], End(row, True), End(row)
            first, second = (rows[end].kind if end in rows else None for end in (pickup, delivery))
            if second is EventKind.DONE or (saved.reported and not second):
                if first is not EventKind.DONE:
                    rows.pop(pickup, None)
            elif first is EventKind.FAILED or (saved.failed_at_pickup and not first):
                if not saved.reported:
                    rows.pop(delivery, None)
                elif second:
                    rows[delivery] = replace(rows[delivery], kind=EventKind.NOT_DONE)
            elif first is EventKind.NOT_DONE and (
                second is EventKind.FAILED or (saved.was_at_last_door and not second)
            ):
                del rows[pickup]

    def _restore(self, end: End, report: Event) -> None:
        """The office's report holds again after a driver has taken back a later one."""
        saved = self.day.at(end)
        is_applied = saved.reported if report.kind is EventKind.DONE else saved.failed
        if not is_applied and end not in self.matched.rows:
            self.matched.rows[end] = replace(report, time=None)

    def undo(self, event: Event, valid: Sequence[Event]) -> None:
        """Goes back to the previous report on its subject, or else to its opposite.

        The earlier plan includes each delay, so without one the vehicle is that far ahead of it.
        """
        if event.kind is EventKind.LATE:
            self.withdrawn_delays[self._vehicle(event)] += event.seconds_late
        elif others := [each for each in valid if each.subject == event.subject]:
            self.add(others[-1])
        elif opposite := _OPPOSITES.get(event.kind):
            self.add(replace(event, kind=opposite, time=None, vehicle="", point=None, address=""))

    def ends_of(self, event: Event) -> list[End]:
        def is_at_pickup(row: int) -> bool:
            if not (saved := self.day.rows[row]).pickup:
                return False
            new = self.matched.rows.get(End(row, True))
            has_failed = new.kind is EventKind.FAILED if new else saved.failed_at_pickup
            return names_pickup(event) or (event.reopens_either_end and has_failed)

        return [End(row, is_at_pickup(row)) for row in self._rows_of(event)]

    def _rows_of(self, event: Event) -> list[int]:
        if not event.rows and (step := self.steps.get(event.step)):
            return list(step.rows) if step.action in AT_DOOR else []
        if event.step:
            labels = event.rows or self.day.retired.get(event.step, ())
            return [row for label in labels for row in self.by_name.get((0, label), ())]
        found = (self.by_name.get(key) for key in _spellings(event.name, event.name))
        return next(filter(None, found), [])

    def _in_time(self, typed: Event) -> Event:
        """A breakdown that lies ahead is the end of that vehicle's shift."""
        kind, now = typed.kind, self.now
        time = None if typed.time is None else self.in_day(typed.time)
        # `--at` is given in whole minutes.
        is_ahead = time is not None and (now is None or time >= now + MINUTE)
        if kind is EventKind.SHIFT_ENDS or (kind is EventKind.BROKEN_DOWN and is_ahead):
            if time is None and now is None:
                raise ValueError('say when the shift ends, in a column "time"')
            return replace(typed, kind=EventKind.SHIFT_ENDS, time=now if time is None else time)
        if now is None:
            if kind.needs_begun_day:
                raise ValueError(f'"{kind}" means that the day has begun, so give --at TIME')
            return replace(typed, time=None)
        if is_ahead and kind is not EventKind.NOT_DONE:
            raise ValueError("its time is later than --at; correct one of the two")
        if time is not None and kind.is_for_rows and time < self.first_second:
            # It would move the loads and hand-overs before this stop back with it.
            self.progress.note(
                f"{typed.source}: its time is before the day began, so that time is ignored. "
                "Check that it is written with a 24-hour clock."
            )
            time = None
        if time is not None and (step := self.steps.get(typed.step)):
            time -= step.end - step.start
        return replace(typed, time=None if time is None else min(time, now))

    def _add_to_rows(self, event: Event) -> None:
        if not (ends := self.ends_of(event)):
            raise ValueError(self._unknown(event))
        reporter = find_vehicle(event.vehicle, self.day.vehicles) if event.vehicle else None
        saved = self.day.rows
        possible = [
            end
            for end in ends
            if end.row in self.carried
            or saved[end.row].failed
            or (reporter and saved[end.row].item)
        ]
        if not possible and event.kind is not EventKind.NOT_DONE:
            raise ValueError(
                f"the earlier plan has no stop for {quoted(saved[ends[0].row].row.label)}, so it "
                f"cannot be reported as {event.kind}; delete this event, and delete the order too "
                "if it need not be planned"
            )
        if event.kind is not EventKind.NOT_DONE and len(possible) < len(ends):
            labels = [saved[end.row].row.label for end in ends if end not in possible]
            self.progress.note(
                f"{event.source} is not used for {some(labels)}, because the earlier plan has no "
                "stop there."
            )
        if event.vehicle and not reporter and event.vehicle not in self.unknown_reporters:
            self.unknown_reporters.add(event.vehicle)
            self.progress.note(
                f"{event.source}: today has no vehicle or driver {quoted(event.vehicle)}, so its "
                "stops count for the vehicles that they were planned for."
            )
        for end in possible:
            self._require_clear_end(event, end.row)
            self.matched.rows[end] = event
            self.matched.reporters.pop(end, None)
            if reporter:
                self.matched.reporters[end] = reporter.number

    def _require_clear_end(self, event: Event, row: int) -> None:
        """A failed delivery leaves a parcel on board, and a failed pick-up does not.

        Among shipments, "picked up" for a parcel from the depot would wrongly count as delivered.
        """
        if event.channel is not Channel.SHEET or event.step:
            return
        own, has_failed = self.day.rows[row].row, event.kind is EventKind.FAILED
        if own.pickup and has_failed and not event.end:
            new = self.matched.rows.get(pickup := End(row, True))
            if not (new.kind is EventKind.DONE if new else self.day.is_reported(pickup)):
                raise ValueError(
                    f'{quoted(own.label)} is a shipment; give it the status "pick-up failed" or '
                    '"delivery failed"'
                )
        is_wrong = event.end == PICKUP and not (own.pickup or own.is_pickup)
        if is_wrong and (has_failed or any(saved.pickup for saved in self.day.rows)):
            raise ValueError(
                f"{quoted(own.label)} comes from a depot and has no pick-up; for its delivery, "
                'give it the status "done" or "failed"'
            )

    def _unknown(self, event: Event) -> str:
        if event.step:
            return f"the earlier plan has no step {quoted(event.step)}"
        nearest = difflib.get_close_matches(event.name, [s.row.id for s in self.day.rows], n=1)
        advice = f"did you mean {quoted(nearest[0])}" if nearest else "check it against stops.csv"
        return f"the earlier plan has no id {quoted(event.name)}; {advice}"

    def _vehicle(self, event: Event) -> int:
        vehicles = self.day.vehicles
        if vehicle := find_vehicle(event.name, vehicles):
            return vehicle.number
        choices = some(quoted(each.short_name) for each in vehicles) or "none"
        raise ValueError(f"the earlier plan has no vehicle {quoted(event.name)}; it has {choices}")


def _spellings(label: str, name: str) -> list[tuple[int, str]]:
    return list(enumerate((label, name, loose_id(name))))
