"""One date as the server holds it in memory: its plan, its progress and its forecast.

Requests only read `state` and `outlook`, which are replaced as a whole. All slow work runs in
threads, and the event loop waits for none of it.
"""

import asyncio
import datetime as dt
import logging
import math
import threading
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from subtours.config.schema import Config
from subtours.deliveries.rows import Row
from subtours.errors import SubtoursError
from subtours.formats.event_log import EventLog
from subtours.geometry import Point
from subtours.live.customers import Customer, customers_of
from subtours.live.forecast import Forecast, forecast
from subtours.live.published import Published, plan_stamp, read_published
from subtours.live.returns import Returns
from subtours.live.store import DayStore, Phone, person_of
from subtours.live.windows import Window, steady_window
from subtours.model.plan import Action
from subtours.output.folder import holding
from subtours.replan.change import Change
from subtours.replan.day_index import DayIndex
from subtours.replan.events import Channel, Event
from subtours.replan.outcomes import DayProgress, Status
from subtours.replan.progress import Tracker
from subtours.replan.saved_day import SavedStep, SavedVehicle
from subtours.report.view.columns import DriverColumns
from subtours.units import HOUR

# Where folders cannot be exchanged, day.json is missing for a moment while a plan is published.
_MISSING_SECONDS = 5
_RETRY_SECONDS = 1
# With more rows, reading a plan or making a forecast takes too long for requests to wait.
_ROWS_READ_AT_ONCE = 500
# Without a new report, a forecast holds for this long on the day's clock.
_FORECAST_SECONDS = 20
# So many requests a second may wait for a forecast, on average over this many seconds.
_WAITS_IN_SECOND, _WAITS_SPAN = 1, 30
# This long before a day's start or after its planned end, the clock says nothing of that day.
_LONG_AHEAD, _LONG_OVER = HOUR, 12 * HOUR

logger = logging.getLogger("subtours.live")


class StepAnswer(NamedTuple):
    """What a driver's page last got for a step: the part that is `planned`, and all its `content`.

    The content holds for as long as the reports and the forecast in `basis` are the same.
    """

    planned: dict[str, Any]
    basis: object
    content: dict[str, Any]


class ServedPlan:
    """A published plan, with what is looked up in it for each request."""

    def __init__(self, published: Published) -> None:
        day = published.day
        self.published, self.day, self.index = published, day, DayIndex(day)
        # A driver who has changed vehicles may still be listed with the idle one.
        in_turn = sorted((own for own in day.vehicles if own.key), key=lambda own: bool(own.steps))
        self.vehicles: Mapping[str, SavedVehicle] = {person_of(own): own for own in in_turn}
        self.customers: Mapping[str, Customer] = {each.person: each for each in customers_of(day)}
        self.returns = Returns(day, published.config)
        rows, wanted = [saved.row for saved in day.rows], published.config.output.driver_columns
        self.columns = DriverColumns.of(day.extra_columns, rows, wanted)
        self.numbered = {own.number: own for own in day.vehicles}
        self.event_uuids = {event.uuid for event in day.events}
        self.changes: dict[int, list[Change]] = {}
        for change in day.changes:
            self.changes.setdefault(change.vehicle, []).append(change)
        self.step_answers: dict[str, StepAnswer] = {}
        self._texts: dict[int, str] = {}

    def action_at(self, row: Row) -> Action:
        return Action.PICK_UP if row.is_pickup or self.day.collect else Action.DELIVER

    def time_text(self, seconds: int | None) -> str | None:
        """A second of the day in RFC 3339."""
        if seconds is None:
            return None
        if seconds not in self._texts:
            self._texts[seconds] = self.published.moment(seconds).isoformat()
        return self._texts[seconds]


@dataclass(frozen=True, eq=False)
class State:
    plan: ServedPlan
    progress: DayProgress

    @cached_property
    def displaced(self) -> Mapping[int | None, Sequence[Event]]:
        """By vehicle number, its phone's reports on doors that are no longer on its route."""
        found = defaultdict[int | None, dict[str, Event]](dict)
        for event in (*self.progress.displaced, *self.progress.unmatched):
            outcome = self.plan.index.outcome_of(event)
            is_gone = not self.plan.index.is_own(event.step, outcome)
            if event.channel is Channel.PHONE and event.rows and is_gone:
                found[outcome.vehicle][event.step] = event
        return {number: list(events.values()) for number, events in found.items()}

    def open_doors(self, customer: Customer) -> list[str]:
        """The ids of the steps at which a customer still expects a vehicle."""
        index, at_pickup = self.plan.index, customer.is_sender
        labels = (part.row.label for part in customer.parts)
        waiting = (n for n in labels if self.progress.at(n, at_pickup).status is Status.OPEN)
        return [door for label in waiting if (door := index.door_of(label, at_pickup))]

    def has_been_at(self, vehicle: SavedVehicle, step: SavedStep) -> bool:
        """Whether this vehicle reported the step. Another may have, before a re-plan."""
        outcome = self.progress.steps[step.id]
        return outcome.status is not Status.OPEN and outcome.vehicle == vehicle.number

    def position_of(self, vehicle: SavedVehicle) -> int:
        """How many of its steps lie behind it, including any that its driver skipped."""
        steps = enumerate(vehicle.steps, 1)
        return max((at for at, step in steps if self.has_been_at(vehicle, step)), default=0)


@dataclass(frozen=True, eq=False)
class Outlook:
    """The latest forecast, with what it was made from. `windows` has each person's next visit."""

    state: State | None = None
    forecast: Forecast | None = None
    windows: Mapping[str, Window] = field(default_factory=dict)

    def forecast_for(self, plan: ServedPlan) -> Forecast | None:
        """`None` in the moment between a new plan and its first forecast."""
        return self.forecast if self.state and self.state.plan is plan else None


class ServedDay:
    """`state` is `None` while the date has no plan.

    Attributes:
        assignments: The steps that each person has had, in this plan or an earlier one.
        events: The log's events by uuid, in its order.
        uuids: Those of the phones' events, by the vehicle that they name.
        fault: Why the plan or the log could not be read the last time, if so.
    """

    def __init__(self, config: Config, store: DayStore) -> None:
        self.config, self.store, self.date = config, store, config.day.date
        self.state: State | None = None
        self.outlook = Outlook()
        self.assignments = store.assignments()
        self.phones = store.phones()
        self.events: dict[str, Event] = {}
        self.uuids: dict[str, list[str]] = {}
        self.fault = ""
        self.last_used = time.monotonic()
        self._plan: ServedPlan | None = None
        self._tracker: Tracker | None = None
        self._untracked: list[Event] = []
        self._stamp: object = "unread"
        self._plan_seen = 0.0
        self._read_with: object = None
        self._retry_at = math.inf
        self._plan_fault = ""
        self._saved_assignments = self.assignments
        self._saved_phones = dict(self.phones)
        self._lock, self._plan_lock = threading.Lock(), threading.Lock()
        self._refreshing: asyncio.Future[None] | None = None
        self._waiting: list[Event] = []
        self._writer, self._forecaster = asyncio.Lock(), asyncio.Lock()
        self._forecasts_begun, self._rested_at = 0, 0.0

    @property
    def log(self) -> EventLog:
        return EventLog(self.config.out, self.date)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self._plan.day.time_zone if self._plan else self.config.day.time_zone)

    @property
    def is_large(self) -> bool:
        return bool(self.state and len(self.state.plan.day.rows) > _ROWS_READ_AT_ONCE)

    async def follow_plan(self) -> None:
        """Waits for a plan that is not read yet. On a large day, the last one serves meanwhile."""
        self.last_used = time.monotonic()
        if not self.is_large and plan_stamp(self.config) != self._stamp:
            await self.follow()

    async def follow(self) -> None:
        """Reads what is new in the output folder. Callers at the same time share one reading."""
        if not self._refreshing or self._refreshing.done():
            self._refreshing = asyncio.ensure_future(asyncio.to_thread(self.refresh))
        await asyncio.shield(self._refreshing)

    def refresh(self) -> None:
        """After a fault, the last good state stays in use."""
        with self._plan_lock:
            self._read_plan(stamp := plan_stamp(self.config))
            self._refresh_state()
            self._stamp = stamp

    def _refresh_state(self) -> None:
        """Reads new reports. With its own lock, it need not wait while a plan is read."""
        with self._lock:
            faults = []
            try:
                self._read_log()
                self._save_assignments()
            except (SubtoursError, OSError) as error:
                faults.append(str(error))
            faults += filter(None, [self._plan_fault])
            self._update_state()
            if (fault := "\n".join(faults)) not in ("", self.fault):
                logger.warning("%s", fault)
            self.fault = fault

    async def append(self, events: Sequence[Event]) -> None:
        """Returns once they are on disk and in `state`. Requests that wait share one commit."""
        self._waiting += (event for event in events if event.uuid not in self.events)
        async with self._writer:
            if all(event.uuid in self.events for event in events):
                return
            batch, self._waiting = [*self._waiting, *events], []
            await asyncio.to_thread(self._write, batch)

    async def look_ahead(self, moment: dt.datetime) -> None:
        """Makes a new forecast, if a report has come or time has passed."""
        begun = self._forecasts_begun
        async with self._forecaster:
            # One that began during the wait has all the reports that this caller knows of.
            if not (state := self.state) or self._forecasts_begun != begun:
                return
            (now, heard), earlier = self._time_in(state, moment), self.outlook.forecast
            is_recent = earlier and abs(now - earlier.now) < _FORECAST_SECONDS
            if state is not self.outlook.state or not is_recent:
                self._forecasts_begun += 1
                self.outlook = await asyncio.to_thread(_outlook, state, now, heard, self.outlook)

    async def catch_up(self, moment: dt.datetime) -> None:
        """Waits for a forecast with the latest reports, unless the day is large or busy."""
        if self.outlook.state is self.state or self.is_large:
            return
        now = time.monotonic()
        if (rested_at := max(self._rested_at, now) + 1 / _WAITS_IN_SECOND) <= now + _WAITS_SPAN:
            self._rested_at = rested_at
            with suppress(Exception):  # The background job tries again, and reports it.
                await self.look_ahead(moment)

    def _time_in(self, state: State, moment: dt.datetime) -> tuple[int, Mapping[int, int]]:
        """How far the day has got, and when each vehicle's phone was last heard.

        A day that is played on another date has got as far as its reports and its last re-plan.
        """
        published = state.plan.published
        now = published.seconds(moment)
        if -_LONG_AHEAD <= now <= published.last_end + _LONG_OVER:
            return now, {
                vehicle.number: published.seconds(self.phones[person].last_heard)
                for person, vehicle in state.plan.vehicles.items()
                if person in self.phones
            }
        replanned = -_LONG_AHEAD if published.day.now is None else published.day.now
        heard = {
            number: max(own.last_report, replanned)
            for number, own in state.progress.vehicles.items()
            if own.last_report is not None
        }
        return max([replanned, *heard.values()]), heard

    def has_step(self, step: str) -> bool:
        return any(step in steps for steps in self.assignments.values())

    def hear(self, person: str, now: dt.datetime) -> None:
        if person in self.assignments:
            self.phones[person] = replace(self.phones.get(person, Phone(now)), last_heard=now)

    def locate(self, person: str, position: Point | None, now: dt.datetime) -> None:
        if person in self.assignments:
            self.phones[person] = Phone(now, position, position and now)

    async def save_phones(self) -> None:
        if (phones := dict(self.phones)) != self._saved_phones:
            self._saved_phones = phones
            await asyncio.to_thread(self.store.save_phones, phones)

    def _write(self, events: Sequence[Event]) -> None:
        self._create_log()
        self.log.append(events)
        self._refresh_state()

    def _create_log(self) -> None:
        """Holds the folder, because publishing could leave two copies of a new file."""
        if not self.log.has_files:
            with holding(self.config.out):
                self.log.create()

    def _read_plan(self, stamp: object) -> None:
        config, now = self.config, time.monotonic()
        if stamp is None:
            if now - self._plan_seen > _MISSING_SECONDS:
                self._plan, self._plan_fault, self._read_with = None, "", None
            return
        self._plan_seen = now
        if (stamp, config) == self._read_with and now < self._retry_at:
            return
        self._read_with, self._retry_at, self._plan_fault = (stamp, config), math.inf, ""
        try:
            # If another date's plan has taken the folder, the last one of this date still holds.
            if published := read_published(config):
                self._take(ServedPlan(published))
        except SubtoursError as error:
            self._retry_at, self._plan_fault = time.monotonic() + _RETRY_SECONDS, str(error)

    def _take(self, plan: ServedPlan) -> None:
        assignments = {person: dict(steps) for person, steps in self.assignments.items()}
        for person, vehicle in plan.vehicles.items():
            steps = assignments.setdefault(person, {})
            for step in vehicle.all_steps:
                labels = (*steps.get(step.id, ()), *plan.index.labels.get(step.id, ()))
                steps[step.id] = tuple(dict.fromkeys(labels))
        with self._lock:
            logged, events = self.events, [*self.events.values()]
        # That is slow late in a large day, so reports go to the earlier plan meanwhile.
        tracker = Tracker(plan.index, events)
        with self._lock:
            self._plan, self.assignments = plan, assignments
            self._tracker, self._untracked = tracker, [*self.events.values()][len(events) :]
            if self.events is not logged:
                self._tracker = None
        with suppress(SubtoursError):  # The first report tries again, and tells the driver.
            self._create_log()

    def _save_assignments(self) -> None:
        if self.assignments is not self._saved_assignments:
            self.store.mark_served(self.config.out)
            self.store.save_assignments(self.assignments)
            self._saved_assignments = self.assignments

    def _read_log(self) -> None:
        """Reads the new events, or all of them if the log file has been replaced."""
        if not self._plan and not self.assignments:
            return
        last = next(reversed(self.events), None)
        new = self.log.read(after=max(len(self.events) - 1, 0))
        if last is not None and new and new[0].uuid == last:
            new = new[1:]
        elif last is not None:
            new, self.events, self.uuids, self._tracker = self.log.read(), {}, {}, None
        for event in new:
            self.events[event.uuid] = event
            if event.channel is Channel.PHONE:
                self.uuids.setdefault(event.vehicle, []).append(event.uuid)
        self._untracked += new

    def _update_state(self) -> None:
        plan, new, self._untracked = self._plan, self._untracked, []
        if not plan:
            self.state = None
            return
        # A plan may have brought an event before the log did.
        if not self._tracker or any(event.uuid in plan.event_uuids for event in new):
            self._tracker = Tracker(plan.index, [*self.events.values()])
        elif new:
            self._tracker.add(new)
        elif self.state and self.state.plan is plan:
            return
        self.state = State(plan, self._tracker.progress())


def _outlook(state: State, now: int, heard: Mapping[int, int], earlier: Outlook) -> Outlook:
    plan = state.plan
    ahead, windows = forecast(plan.day, state.progress, now, heard), {}
    for person, customer in plan.customers.items():
        if doors := state.open_doors(customer):
            door = min(doors, key=lambda each: ahead.starts[each].expected)
            start, previous = ahead.starts[door], earlier.windows.get(person)
            agreed = plan.index.steps[door][1].opens
            windows[person] = steady_window(previous, start.earliest, start.latest, agreed)
    return Outlook(state, ahead, windows)
