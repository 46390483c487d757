"""Each vehicle's real hours, from the reports on its steps."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from subtours.formats.closed_day import Duty, Tap
from subtours.messages import counted
from subtours.model.plan import AT_DOOR, Action
from subtours.prepare.horizon import Horizon
from subtours.replan.day_index import DayIndex
from subtours.replan.events import Channel, Event, EventKind
from subtours.replan.outcomes import DayProgress, Outcome, Status
from subtours.replan.saved_day import Promise, SavedStep, SavedVehicle
from subtours.report.wording import minutes_text


class _Report(NamedTuple):
    """`position` counts in the vehicle's steps, and is `None` for a step that is not among them."""

    time: int
    position: int | None
    outcome: Outcome

    def is_of(self, action: Action) -> bool:
        """A step's id begins with its action."""
        return bool(self.outcome.event and self.outcome.event.step.startswith(f"{action}-"))


class _Limit(NamedTuple):
    """The start or the end of a duty."""

    time: int | None = None
    is_estimated: bool = False
    remark: str = ""


def _planned_seconds(own: SavedVehicle, first: int, until: int) -> int:
    """For these steps and the ways to them, without the time that was idle before a re-plan."""
    steps = own.all_steps
    if own.parking is None and first < until:
        # An older day.json has no driving times.
        return steps[until - 1].end - (steps[first - 1].end if first else steps[0].start)
    return sum(step.driven + step.walked + step.end - step.arrival for step in steps[first:until])


class Duties:
    def __init__(
        self, index: DayIndex, progress: DayProgress, events: Sequence[Event], horizon: Horizon
    ) -> None:
        self.day, self.index, self.progress, self.horizon = index.day, index, progress, horizon
        self.reports = self._reports()
        # Nobody knows when a stop ended that was reported, taken back and reported again.
        claims = Counter(
            subject
            for event in events
            if event.kind in (EventKind.DONE, EventKind.FAILED)
            for subject in self._subjects(event)
        )
        self.corrected = {subject for subject, number in claims.items() if number > 1}

    def _subjects(self, event: Event) -> list[tuple[str, bool]]:
        """What an event is about: each row with whether it is its pick-up, or else the step."""
        labels = self.index.labels_of(event) or [f"{event.step}/{event.vehicle}"]
        return [(label, self.index.is_at_pickup(event, label)) for label in labels]

    def _reports(self) -> dict[int, list[_Report]]:
        """By vehicle, in order of time."""
        reports: dict[int, list[_Report]] = defaultdict(list)
        covered: set[tuple[str, bool]] = set()
        for own in self.day.vehicles:
            for at, step in enumerate(own.all_steps):
                outcome = self.progress.steps[step.id]
                if outcome.end is not None and outcome.vehicle == own.number:
                    reports[own.number].append(_Report(outcome.end, at, outcome))
                    covered.update(self._doors_at(step))
        for at_pickup, outcomes in ((False, self.progress.rows), (True, self.progress.pickups)):
            for label, outcome in outcomes.items():
                is_other = (label, at_pickup) not in covered
                if outcome.end is not None and outcome.vehicle and is_other:
                    reports[outcome.vehicle].append(_Report(outcome.end, None, outcome))
        # A re-plan may have replaced a step that its driver had reported, such as the return.
        for event in self.progress.unmatched:
            outcome = self.index.outcome_of(event)
            if outcome.end is not None and outcome.vehicle and not self.index.labels_of(event):
                reports[outcome.vehicle].append(_Report(outcome.end, None, outcome))
        for own_reports in reports.values():
            own_reports.sort(key=lambda report: report.time)
        return reports

    def _doors_at(self, step: SavedStep) -> list[tuple[str, bool]]:
        return [(self.day.rows[end.row].row.label, end.at_pickup) for end in self.day.ends_at(step)]

    def of(self, own: SavedVehicle, promise: Promise | None) -> Duty:
        reports = self.reports[own.number]
        if reports:
            start, end = self._start(own, reports), self._end(own, reports)
        else:
            remark = (
                "No report has a time." if own.steps else "A re-plan took away all of its work."
            )
            start, end = _Limit(remark=remark), _Limit()
        breaks, on_breaks = self._breaks(own, reports)
        return Duty(
            vehicle=own.key,
            label=own.label,
            driver=own.driver,
            type_name=own.type_name,
            mode=own.mode,
            scatter=own.scatter,
            planned_start=promise.start if promise else None,
            planned_end=promise.end if promise else None,
            start=start.time,
            end=end.time,
            is_start_estimated=start.is_estimated,
            is_end_estimated=end.is_estimated,
            breaks=breaks,
            min_paid=own.min_paid,
            wage=own.wage,
            remark=" ".join(filter(None, (start.remark, end.remark, *on_breaks))),
            taps=tuple(map(self._tap, [own] * len(reports), reports, [None, *reports])),
        )

    def _open_stops(self, steps: Sequence[SavedStep]) -> int:
        outcomes = (self.progress.steps[step.id] for step in steps if step.action in AT_DOOR)
        return sum(outcome.status is Status.OPEN for outcome in outcomes)

    def _start(self, own: SavedVehicle, reports: Sequence[_Report]) -> _Limit:
        steps, first = own.all_steps, reports[0]
        if first.is_of(Action.LEAVE):
            return _Limit(first.time)
        arrived = self.progress.steps[steps[0].id].arrived if steps else None
        if arrived is not None and arrived <= first.time:
            return _Limit(arrived)
        known = next((report for report in reports if report.position is not None), None)
        if known is None or known.position is None or self._open_stops(steps[: known.position]):
            return _Limit(remark="Neither the start nor the first stop is reported.")
        start = min(known.time - _planned_seconds(own, 0, known.position + 1), first.time)
        if start == first.time and first.position == 0:
            return _Limit(start)
        lead = minutes_text(first.time - start)
        return _Limit(start, True, f"The start is estimated, {lead} before the first report.")

    def _end(self, own: SavedVehicle, reports: Sequence[_Report]) -> _Limit:
        steps, last = own.all_steps, reports[-1]
        if last.is_of(Action.RETURN):
            return _Limit(last.time)
        if own.broken:
            return _Limit(remark="It broke down, so ask the driver when the duty ended.")
        if last.position == len(steps) - 1:
            # The events sheet gives only the start of a stop.
            event = last.outcome.event
            if event and event.step:
                return _Limit(last.time)
            return _Limit(last.time, True, "The end is estimated from the start of the last stop.")
        own_reports = [(each.position, each.time) for each in reports if each.position is not None]
        if not own_reports:
            return _Limit(remark="The end is not reported.")
        position, time = max(own_reports)
        if stops := self._open_stops(steps[position + 1 :]):
            left = counted(stops, "open stop")
            return _Limit(remark=f"The end is not reported, and the route ends with {left}.")
        end = max(time + _planned_seconds(own, position + 1, len(steps)), last.time)
        lag = f"{minutes_text(end - last.time)} after" if end > last.time else "at"
        return _Limit(end, True, f"The end is estimated, {lag} the last report.")

    def _breaks(self, own: SavedVehicle, reports: Sequence[_Report]) -> tuple[int, list[str]]:
        """A break lasts from the report of the step before it until its own."""
        times, seconds, remarks = {each.position: each.time for each in reports}, 0, []
        for at, step in enumerate(own.all_steps if reports else ()):
            if step.action is not Action.BREAK:
                continue
            outcome = self.progress.steps[step.id]
            began = times.get(at - 1) if outcome.arrived is None else outcome.arrived
            if outcome.status is Status.DONE and at in times and began is not None:
                seconds += max(times[at] - began, 0)
            else:
                planned = minutes_text(step.end - step.start)
                remarks.append(f"The times of a planned break of {planned} are not reported.")
        return seconds, remarks

    def _tap(self, own: SavedVehicle, report: _Report, previous: _Report | None) -> Tap:
        event = report.outcome.event
        stated = None if not event or event.step else self.index.stated_time(report.outcome)
        time = report.time if stated is None else stated
        is_phone = bool(event and event.channel is Channel.PHONE)
        # An older day.json has no driving times.
        if report.position is None or event is None or own.parking is None:
            return Tap(
                time=time,
                is_exact=is_phone,
                follows_plan=False,
                parcels=int(bool(event and self.index.labels_of(event))),
                has_failed=report.outcome.status is Status.FAILED,
            )
        step = own.all_steps[report.position]
        rows, doors = [self.day.at(end).row for end in self.day.ends_at(step)], self._doors_at(step)
        earliest = previous.time + (step.driven + step.walked) // 2 if previous else 0
        windows = (self.horizon.windows(row) for row in rows)
        this_and_next = {each.id for each in own.all_steps[report.position : report.position + 2]}
        is_shared = not this_and_next.isdisjoint(self.day.continued_visits(own))
        opens = (next((a for a, b in each if b >= earliest), 0) for each in windows)
        return Tap(
            time=time,
            is_exact=is_phone and self.corrected.isdisjoint(doors or self._subjects(event)),
            follows_plan=bool(previous and previous.position == report.position - 1),
            driven=step.driven,
            walked=step.walked,
            parcels=max(sum(row.parcels for row in rows), bool(rows)),
            parking=own.parking if rows and step.loop is None else 0,
            is_pickup=any(at_pickup for _, at_pickup in doors),
            has_failed=any(self.progress.at(*door).status is Status.FAILED for door in doors),
            has_own_service_time=is_shared or any(row.delivery_time is not None for row in rows),
            may_have_waited=max((step.opens or 0, *opens)) > max(earliest, 0),
        )
