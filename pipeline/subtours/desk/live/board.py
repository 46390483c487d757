"""The state of each step and vehicle, and the list of what needs attention, for the live page."""

import datetime as dt
import math
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

from subtours.desk.config_file import revision_of
from subtours.desk.live.plan_data import failed_attempts
from subtours.live.attention import Concern, attention
from subtours.live.forecast import Forecast, forecast, last_contacts
from subtours.live.messages.messenger import unsent_messages
from subtours.live.messages.outbox import Outbox
from subtours.live.published import Published
from subtours.live.store import DayStore, Phone
from subtours.model.plan import AT_DOOR, Action
from subtours.replan.day_index import DayIndex
from subtours.replan.events import Channel, Event, EventKind, standing
from subtours.replan.outcomes import NOT_PICKED_UP, DayProgress, Outcome, Status
from subtours.replan.progress import Tracker
from subtours.replan.saved_day import Basis, End, SavedDay, SavedStep, SavedVehicle

# Without a report, the forecast changes only with the time.
_FORECAST_SECONDS = 20
# On a day with this many steps, forecasts run in the background, on about this share of a core.
_LARGE_DAY_STEPS = 500
_FORECAST_SHARE = 0.15

_ROW_STATES = ("done", "assumed", "planned", "unplanned", "failed")
_URGENT = (Concern.BREAKDOWN, Concern.PARCELS, Concern.FAILED, Concern.WINDOW)
_LABELS = {Concern.BREAKDOWN: "Out", Concern.WINDOW: "Late", Concern.UNMATCHED: "Report"}
_SOURCES = {
    Channel.PHONE: "The driver's phone",
    Channel.DESK: "A report at the desk",
    Channel.SHEET: "The events sheet",
}


class _Outlook(NamedTuple):
    """What is too slow to work out for each report. `basis` says for which reports and time."""

    basis: tuple[int, int]
    ahead: Forecast
    unsent: Sequence[str]


class Board:
    """For one published plan. It takes no lock but its own, so it never waits for a search."""

    def __init__(self, published: Published, config: Path) -> None:
        self.published = published
        self._store = DayStore.of(config, published.date)
        self._index = DayIndex(published.day)
        self._lock = threading.Lock()
        self._tracker: Tracker | None = None
        self._last: Snapshot | None = None
        self._outlook: _Outlook | None = None
        self._next_forecast = 0.0

    def snapshot(self, events: Sequence[Event], moment: dt.datetime) -> "Snapshot":
        with self._lock:
            published, last = self.published, self._last
            if last and last.events is events:
                day, progress = last.day, last.progress
            else:
                day, progress = self._with_breakdowns(events), self._progress(events)
            now, phones = published.seconds(moment), self._store.phones_of(day)
            heard = {number: published.seconds(own.last_heard) for number, own in phones.items()}
            outlook = self._outlook_for(
                len(events), now, partial(forecast, day, progress, now, heard)
            )
            positions = [(own.position, own.located) for own in phones.values()]
            stamp = revision_of([published.revision, len(events), outlook.basis, positions])
            if last is None or last.stamp != stamp or last.events is not events:
                self._last = last = Snapshot(
                    stamp,
                    published,
                    day,
                    events,
                    progress,
                    outlook.ahead,
                    phones,
                    heard,
                    outlook.unsent,
                )
            return last

    def _outlook_for(self, events: int, now: int, simulate: Callable[[], Forecast]) -> _Outlook:
        """The forecast. A large day uses the previous one until the next is ready."""
        basis = events, now // _FORECAST_SECONDS

        def renew() -> _Outlook:
            started, used = time.monotonic(), time.thread_time()
            try:
                unsent = tuple(unsent_messages(Outbox(self._store)))
                self._outlook = outlook = _Outlook(basis, simulate(), unsent)
                return outlook
            finally:
                self._next_forecast = started + (time.thread_time() - used) / _FORECAST_SHARE

        if (known := self._outlook) and known.basis == basis:
            return known
        if known is None or len(self._index.steps) < _LARGE_DAY_STEPS:
            return renew()
        if time.monotonic() >= self._next_forecast:
            self._next_forecast = math.inf
            threading.Thread(target=renew, daemon=True).start()
        return known

    def _progress(self, events: Sequence[Event]) -> DayProgress:
        known = self._last.events if self._last else ()
        if self._tracker and known and events[len(known) - 1 : len(known)] == known[-1:]:
            self._tracker.add(events[len(known) :])
        else:
            self._tracker = Tracker(self._index, events)
        return self._tracker.progress()

    def proofs(self, events: Sequence[Event], step: str) -> list[dict[str, str]]:
        """Those of every report on this step, on the other side of its meeting, or on its rows."""
        steps, labels = {step, self._index.partners.get(step)}, {*self._index.labels.get(step, ())}
        day, index = self.published.day, self._index
        at_pickup = any(index.pickups.get(label) == step for label in labels)
        if end := failed_attempts(day).get(step):
            labels, at_pickup = {day.at(end).row.label}, end.at_pickup
        own = (
            each
            for each in standing(events)
            if each.step in steps
            or any(index.is_at_pickup(each, label) == at_pickup for label in labels & {*each.rows})
        )
        return proof_links(self._store, (event.uuid for event in own))

    def _with_breakdowns(self, events: Sequence[Event]) -> SavedDay:
        """A vehicle that has broken down stops at once, and not only with the next plan."""
        is_out = {
            self._index.number_of(event.name): event.kind is EventKind.BROKEN_DOWN
            for event in standing([each for each in events if each.channel is not Channel.PHONE])
            if event.kind in (EventKind.BROKEN_DOWN, EventKind.BACK)
        }
        day = self.published.day
        vehicles = (replace(own, broken=is_out.get(own.number, own.broken)) for own in day.vehicles)
        return replace(day, vehicles=tuple(vehicles))


@dataclass(frozen=True)
class Snapshot:
    """`stamp` changes with the content. `ahead` may be a few reports behind `progress`.

    `phones` and `heard` are by vehicle number. `unsent` has sentences on customers' messages.
    """

    stamp: str
    published: Published
    day: SavedDay
    events: Sequence[Event]
    progress: DayProgress
    ahead: Forecast
    phones: Mapping[int, Phone]
    heard: Mapping[int, int]
    unsent: Sequence[str]

    @cached_property
    def summary(self) -> dict[str, object]:
        return {"stamp": self.stamp, "rows": self._row_counts(), "attention": [*self._alerts()]}

    @cached_property
    def details(self) -> dict[str, object]:
        vehicles, contacts = self.day.vehicles, last_contacts(self.progress, self.heard)
        return {
            "vehicles": [self._vehicle(own, contacts.get(own.number)) for own in vehicles],
            "steps": {
                **{step.id: self._step(own, step) for own in vehicles for step in own.all_steps},
                **{name: self._attempt(end) for name, end in failed_attempts(self.day).items()},
            },
        }

    @cached_property
    def _bases(self) -> dict[str, Basis]:
        """An open step is assumed if its vehicle has got past it, or probably has."""
        bases = {}
        for own in self.day.vehicles:
            is_passed = False
            executed = {step.id for step in own.executed if own.broken}
            for step in reversed(own.all_steps):
                is_over = self.ahead.ends[step.id].expected <= self.ahead.now and not own.broken
                if self.progress.steps[step.id].status is not Status.OPEN:
                    bases[step.id] = Basis.REPORTED
                    is_passed |= not self._is_dropped(step)
                elif (
                    step.id in self.ahead.assumed or step.id in executed or (is_passed and is_over)
                ):
                    bases[step.id] = Basis.ASSUMED
                else:
                    bases[step.id] = Basis.PLANNED
        return bases

    def _is_dropped(self, step: SavedStep) -> bool:
        """A delivery whose pick-up has failed. Nobody has been there, or will go there."""
        return self.progress.steps[step.id].reason == NOT_PICKED_UP

    def _row_counts(self) -> dict[str, int]:
        """A split order counts once, as the part that is furthest from being done."""
        states, doors = defaultdict[str, list[str]](list), self.day.doors()
        for at, saved in enumerate(self.day.rows):
            own = states[saved.row.order_label]
            if (status := self.progress.rows[saved.row.label].status) is not Status.OPEN:
                own.append(status)
            elif at in doors:
                vehicle, position = doors[at]
                is_assumed = self._bases[vehicle.steps[position].id] is Basis.ASSUMED
                own.append("assumed" if is_assumed else "planned")
            elif not (saved.is_cancelled or saved.row.is_not_due):
                own.append("unplanned")
        counts = Counter(max(own, key=_ROW_STATES.index) for own in states.values() if own)
        return {name: counts[name] for name in _ROW_STATES}

    def _alerts(self) -> Iterator[dict[str, object]]:
        for alert in attention(self.day, self.progress, self.ahead, self.heard, self.published):
            is_about_step = alert.steps and alert.concern not in (Concern.SILENT, Concern.SHIFT)
            yield {
                "key": alert.key,
                "kind": alert.concern,
                "label": _LABELS.get(alert.concern, alert.concern.capitalize()),
                "is_urgent": alert.concern in _URGENT,
                "text": alert.text,
                "vehicle": next(iter(alert.vehicles), None),
                "step": alert.steps[0] if is_about_step else None,
            }
        for text in self.unsent:
            yield {"key": text, "kind": "message", "label": "Message", "text": text}

    def _to_come(self, own: SavedVehicle) -> list[SavedStep]:
        return [step for step in own.steps if self._bases[step.id] is Basis.PLANNED]

    def _vehicle(self, own: SavedVehicle, last_heard: int | None) -> dict[str, object]:
        """`delay` is that of its next step. It is unknown for a vehicle that reports nothing."""
        published, phone = self.published, self.phones.get(own.number)
        steps = [step for step in own.all_steps if not self._is_dropped(step)]
        reported = [step for step in steps if self._bases[step.id] is Basis.REPORTED]
        step = next(iter(self._to_come(own)), None)
        is_known = reported and not own.broken and own.number not in self.ahead.unheard
        is_told = any(change.vehicle == own.number for change in self.day.changes)
        read = self.progress.vehicles[own.number].read
        # A re-plan takes a failed stop off the route, but the driver has been there all the same.
        tried = sum(bool(row.failed and row.failed.vehicle == own.number) for row in self.day.rows)
        return {
            "number": own.number,
            "is_out": own.broken,
            "stops": tried + sum(each.action in AT_DOOR for each in steps),
            "reported": tried + sum(each.action in AT_DOOR for each in reported),
            "delay": self.ahead.starts[step.id].expected - step.start
            if step and is_known
            else None,
            "at_step": reported[-1].id if reported else None,
            "last_heard": last_heard,
            "position": {"point": phone.position, "time": published.seconds(phone.located)}
            if phone and phone.position and phone.located
            else None,
            "has_read": published.revision in read if is_told else None,
        }

    def _step(self, vehicle: SavedVehicle, step: SavedStep) -> dict[str, object]:
        """`start` and `end` are the reported times where there are any, or else the expected."""
        outcome, basis = self.progress.steps[step.id], self._bases[step.id]
        start, end = self.ahead.starts[step.id], self.ahead.ends[step.id].expected
        state: dict[str, object] = {"status": outcome.status, "basis": basis}
        if basis is Basis.REPORTED and outcome.end is not None:
            state |= {"start": outcome.end - (step.end - step.start), "end": outcome.end}
            state["is_timed"] = True
        else:
            state |= {"start": start.expected, "end": end}
        if basis is Basis.PLANNED and vehicle.broken and step.action is not Action.GIVE:
            state["is_stranded"] = True
        elif basis is Basis.PLANNED:
            state |= {"earliest": start.earliest, "latest": start.latest}
        if outcome.arrived is not None:
            state["arrived"] = outcome.arrived
        rows = {self.day.at(end).row.label: self._outcome(end) for end in self.day.ends_at(step)}
        outcomes = [outcome, *rows.values()]
        more = {
            "source": _source(outcome),
            "reason": next((each.reason.replace("_", " ") for each in outcomes if each.reason), ""),
            "note": next((each.note for each in outcomes if each.note), ""),
            "failed_rows": [label for label, own in rows.items() if own.status is Status.FAILED],
            "is_dropped": self._is_dropped(step),
        }
        return state | {name: value for name, value in more.items() if value}

    def _outcome(self, end: End) -> Outcome:
        return self.progress.at(self.day.at(end).row.label, end.at_pickup)

    def _attempt(self, door: End) -> dict[str, object]:
        """If its failure has been taken back since, it waits for the next re-plan."""
        saved, outcome = self.day.at(door), self._outcome(door)
        end = saved.failed.time if saved.failed and outcome.end is None else outcome.end
        return {
            "status": outcome.status,
            "basis": Basis.PLANNED if outcome.status is Status.OPEN else Basis.REPORTED,
            "start": end,
            "end": end,
            "is_timed": outcome.end is not None,
            "is_stranded": outcome.status is Status.OPEN,
            "source": _source(outcome),
            "reason": outcome.reason.replace("_", " "),
            "note": outcome.note,
        }


def proof_links(store: DayStore, uuids: Iterable[str]) -> list[dict[str, str]]:
    return [
        {"kind": kind, "route": f"live/proof?{urlencode({'report': uuid, 'kind': kind})}"}
        for uuid in dict.fromkeys(uuids)
        for kind in store.proofs(uuid)
    ]


def _source(outcome: Outcome) -> str:
    if outcome.reason == NOT_PICKED_UP:
        return "The report on its pick-up"
    if outcome.is_implied:
        return "The partner's report" if outcome.event else "A later report"
    return _SOURCES[outcome.event.channel] if outcome.event else ""
