"""What the drivers' phones have reported, as a re-plan needs it.

Taps arrive late and in any order, so each re-plan reads all of them again. `progress.py` decides
which report holds.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from subtours.messages import some
from subtours.model.plan import AT_DOOR
from subtours.replan.day_index import DayIndex
from subtours.replan.events import Channel, Event, EventKind
from subtours.replan.names import TappedSteps
from subtours.replan.outcomes import Outcome, Status
from subtours.replan.progress import Tracker
from subtours.replan.saved_day import CHANGES_HANDS, End, SavedDay, SavedStep
from subtours.units import MINUTE

# A locked phone sends nothing, so only a longer silence means that reports may be missing.
SILENT_AFTER = 20 * MINUTE

_OPEN = Event(kind=EventKind.NOT_DONE, name="", channel=Channel.PHONE)


class _Interval(NamedTuple):
    """When a reported step began and ended, in seconds of the day."""

    start: int
    end: int


@dataclass
class PhoneReports:
    """The key of a step at a door is each of its rows' ends, and that of any other step is its id.

    Attributes:
        reports: For each that a phone has reported, the report that holds. Its time is the start.
        reporters: By end, the number of the vehicle that was at its door.
        ends: The real ends, where they are known.
        arrivals: When a driver said "I am here", by the id of a step that is still open.
        used: The numbers of the vehicles whose drivers report their steps.
        current: Those of them whose phones are not silent. What they have not reported is open.
        restored: The reported steps that a re-plan had removed, each with its vehicle's number.
    """

    reports: dict[End | str, Event] = field(default_factory=dict)
    reporters: dict[End, int] = field(default_factory=dict)
    ends: dict[End | str, int] = field(default_factory=dict)
    arrivals: dict[str, int] = field(default_factory=dict)
    used: frozenset[int] = frozenset()
    current: frozenset[int] = frozenset()
    restored: list[tuple[int, SavedStep]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def tapped_steps(self, earlier: SavedDay) -> TappedSteps:
        closed = (
            key for key, report in self.reports.items() if report.kind is not EventKind.NOT_DONE
        )
        steps = (step for own in earlier.vehicles for step in own.steps if step.id in self.arrivals)
        reached = {step.id: earlier.places[step.place].point for step in steps}
        return TappedSteps({key for key in closed if isinstance(key, str)}, reached, self.restored)

    def end_of(self, step: SavedStep, day: SavedDay) -> int | None:
        """When this step of that day ended, if a phone has said so."""
        return self.ends.get(day.ends_at(step)[0] if step.action in AT_DOOR else step.id)


def read_phones(
    day: SavedDay, events: Sequence[Event], now: int, silent: Iterable[int]
) -> PhoneReports:
    """`events` are all of the day, in the order in which they were stored."""
    taps = [each for each in events if is_tap(each)]
    if not taps:
        return PhoneReports()
    index = DayIndex(day)
    progress = Tracker(index, events).progress()
    used = frozenset(filter(None, (_author(index, each) for each in taps)))
    phones = PhoneReports(used=used, current=used.difference(silent))

    rows = {saved.row.label: at for at, saved in enumerate(day.rows)}
    outcomes: dict[End | str, tuple[Outcome, SavedStep | None]] = {}
    for event in (each for each in taps if each.kind.is_for_rows):
        for label in rows.keys() & index.labels_of(event):
            at_pickup = index.is_at_pickup(event, label)
            _, door = index.steps.get(index.door_of(label, at_pickup), (None, None))
            # What one end of a shipment implies for the other is no report on that one.
            outcome = progress.at(label, at_pickup)
            outcomes[End(rows[label], at_pickup)] = (
                Outcome() if outcome.is_implied else outcome,
                door,
            )
        if event.step in index.steps and event.step not in index.labels:
            for name in {event.step, index.partners.get(event.step, event.step)}:
                outcomes[name] = progress.steps[name], index.steps[name][1]

    first = min((0, *(step.start for _, step in index.steps.values())))
    intervals = dict(_intervals(outcomes))
    for name, partner in index.partners.items():
        # Otherwise several meetings that one driver taps in a batch could change their order.
        if name in intervals and partner in intervals and outcomes[name][0].is_implied:
            intervals[name] = max(intervals[name], intervals[partner])
    for key, (outcome, _) in sorted(outcomes.items(), key=lambda each: str(each[0])):
        report = outcome.event or _OPEN
        if report.channel is Channel.PHONE:
            start, end = (min(max(time, first), now) for time in intervals.get(key, (now, now)))
            report = replace(report, time=start if key in intervals else None)
            phones.ends |= {key: end} if key in intervals else {}
            if isinstance(key, End) and outcome.vehicle is not None:
                phones.reporters[key] = outcome.vehicle
        phones.reports[key] = report
    phones.arrivals = {
        name: min(outcome.arrived, now)
        for name, outcome in progress.steps.items()
        if outcome.arrived is not None and outcome.status is Status.OPEN
    }

    known = {event.uuid for event in day.events}
    phones.notes += _notes_on_failures(index, progress.steps, known)
    if ahead := sum(interval.end >= now + MINUTE for interval in intervals.values()):
        phones.notes.append(
            f"Drivers have reported steps that ended after --at ({ahead:,} of them). This plan "
            "counts them as finished at that time."
        )
    for event in progress.unmatched:
        is_explained = event.kind is EventKind.DONE and event.step in index.removed
        if event.channel is Channel.PHONE and event.uuid not in known and not is_explained:
            what = some(event.rows) if event.rows else f"the step {event.step}"
            phones.notes.append(
                f"{event.vehicle or 'A driver'} has reported {what} as {event.kind}, which is not "
                "in the plan any more. Ask that driver where the parcels are."
            )
    return phones


def is_tap(event: Event) -> bool:
    """Whether it is a phone's report of progress, as opposed to a note or a read receipt."""
    is_progress = event.kind.is_for_rows or event.kind is EventKind.ARRIVED
    return event.channel is Channel.PHONE and is_progress


def silent_vehicles(
    day: SavedDay,
    events: Sequence[Event],
    now: dt.datetime,
    last_heard: Mapping[int, dt.datetime] | None = None,
) -> frozenset[int]:
    """Those whose phones were in contact today, but not shortly before `now`.

    A phone sends all that it holds whenever it has contact, so what counts is when an event was
    stored, and not when it was tapped.
    """
    phones = [each for each in events if each.channel is Channel.PHONE and each.recorded]
    if not phones:
        return frozenset()
    index, contacts = DayIndex(day), dict(last_heard or {})
    for event in phones:
        if number := _author(index, event):
            stored = dt.datetime.fromisoformat(event.recorded)
            contacts[number] = max(stored, contacts.get(number, stored))
    limit = now - dt.timedelta(seconds=SILENT_AFTER)
    return frozenset(number for number, contact in contacts.items() if contact < limit)


def _author(index: DayIndex, event: Event) -> int | None:
    if event.vehicle or event.step not in index.steps:
        return index.number_of(event.vehicle)
    return index.steps[event.step][0].number


def _intervals(
    outcomes: Mapping[End | str, tuple[Outcome, SavedStep | None]],
) -> Iterator[tuple[End | str, _Interval]]:
    """A step began at its arrival, or else as long before its end as was planned.

    It did not begin before the previous one ended. Rows at one door share their times, even if
    each has a tap of its own.
    """
    visits: dict[tuple[int, End | str], list[End | str]] = defaultdict(list)
    for key, (outcome, step) in outcomes.items():
        # A partner who has not come to a meeting was not there at that time.
        is_absent = outcome.is_implied and outcome.status is Status.FAILED
        is_timed = outcome.end is not None and not is_absent
        if outcome.event and outcome.event.channel is Channel.PHONE and is_timed:
            visits[outcome.vehicle or 0, step.id if step else key].append(key)
    ends = {visit: max(outcomes[key][0].end or 0 for key in keys) for visit, keys in visits.items()}
    clocks: dict[int, int] = {}
    for visit in sorted(visits, key=lambda each: (ends[each], str(each))):
        (outcome, step), end = outcomes[visits[visit][0]], ends[visit]
        start = end - (step.planned_seconds if step else 0)
        if step and step.action in AT_DOOR and outcome.arrived is not None:
            start = max(outcome.arrived, min(step.opens or 0, start))
        start = min(max(start, clocks.get(visit[0], start)), end)
        clocks[visit[0]] = end
        yield from ((key, _Interval(start, end)) for key in visits[visit])


def _notes_on_failures(
    index: DayIndex, steps: Mapping[str, Outcome], known: set[str]
) -> Iterator[str]:
    for name, (vehicle, step) in index.steps.items():
        outcome = steps[name]
        is_new = outcome.event and outcome.event.uuid not in known and not outcome.is_implied
        is_transfer = step.action in CHANGES_HANDS
        if outcome.status is Status.FAILED and is_new and is_transfer:
            reason = f" ({outcome.reason})" * bool(outcome.reason)
            labels = some([index.day.rows[row].row.label for row in step.rows])
            yield (
                f'{vehicle.name} reports that the step "{step.action}" at '
                f"{index.day.places[step.place].name:.100} has failed{reason}. So the parcels "
                f"of {labels} have stayed where they were, and this plan tries again. Take out any "
                "order whose parcels are missing."
            )
