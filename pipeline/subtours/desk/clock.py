"""What the time means for a day: whether it has begun, and whether a draft can still be driven."""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from subtours.config.day import DayConfig
from subtours.config.schema import Config
from subtours.desk.plans import DayPlan, DraftPlan, is_superseded
from subtours.desk.reports import Reports
from subtours.errors import InputError
from subtours.live.store import DayStore
from subtours.model.plan import Action
from subtours.prepare.horizon import Horizon
from subtours.replan.conflicts import conflicts
from subtours.replan.events import seconds_of
from subtours.replan.names import find_vehicle
from subtours.replan.phone_reports import is_tap, silent_vehicles
from subtours.replan.saved_day import SavedDay, SavedStep, SavedVehicle
from subtours.units import DAY, HOUR, MINUTE, parse_clock

Clock = Callable[[], dt.datetime]

# A night shift stays the desk's day for this long after its deadline, while the vehicles return.
_RETURN_TIME = HOUR
# A dispatcher needs a moment to look at a draft, so it may lag behind the street by this much.
_GRACE = 5 * MINUTE


def system_clock() -> dt.datetime:
    return dt.datetime.now(dt.UTC)


def is_running_overnight(plan: DayPlan, now: dt.datetime) -> bool:
    """Whether yesterday's plan is a night shift that is not over. Its own hours decide that."""
    hours = DayConfig.model_validate(plan.record.settings["day"])
    horizon = Horizon.of(hours)
    end = horizon.clock.at(min(horizon.deadline + _RETURN_TIME, DAY))
    return horizon.is_overnight and now < end


@dataclass(frozen=True)
class DayClock:
    """The present time in relation to one date. `published` is the drivers' plan."""

    config: Config
    published: DayPlan | None
    reports: Reports
    store: DayStore
    now: dt.datetime

    @property
    def local(self) -> dt.datetime:
        return self.now.astimezone(ZoneInfo(self.config.day.time_zone))

    @property
    def has_begun(self) -> bool:
        """True from the first step of the published plan, or from the first report.

        A plan that was made when its hours were already over is a trial, which nobody has driven.
        A day of collections is only ever planned from its start.
        """
        plan = self.published
        if plan is None or plan.saved.collect or not (steps := list(_steps(plan.saved))):
            return False
        if self.reports.show_day_begun:
            return True
        if plan.saved.has_begun:
            return self._elapsed(plan.saved) >= 0
        made = dt.datetime.fromisoformat(plan.record.created) if plan.record.created else None
        is_trial = made and self._elapsed(plan.saved, made) > max(step.end for step in steps)
        return not is_trial and self._elapsed(plan.saved) >= min(step.start for step in steps)

    @property
    def is_under_way(self) -> bool:
        if not (self.has_begun and self.published):
            return False
        saved = self.published.saved
        return self._elapsed(saved) < max(step.end for step in _steps(saved))

    @property
    def time_of_day(self) -> int:
        """Now, in seconds after midnight. After the date has ended, it is its last minute."""
        local, day = self.local, self.config.day
        seconds = local.hour * HOUR + local.minute * MINUTE
        elapsed = (self.now - Horizon.of(day).clock.start).total_seconds()
        if elapsed < seconds_of(self.config, seconds) + 2 * HOUR:
            return seconds
        return max(range(0, DAY, MINUTE), key=lambda each: seconds_of(self.config, each))

    def read(self, typed: str, key: str) -> int:
        """`key` is the field of the request that holds the time."""
        try:
            return self.time_of_day if _means_now(typed) else parse_clock(typed)
        except ValueError as error:
            raise InputError(f'{key}: {error}, or "now".') from None

    def is_ahead(self, time: int) -> bool:
        """Whether the day's hours have started, and this time of it is still to come."""
        elapsed = (self.now - Horizon.of(self.config.day).clock.start).total_seconds()
        return (self.has_begun or elapsed >= 0) and seconds_of(self.config, time) > elapsed + MINUTE

    def planning_time(self, at: str | None, earlier: DayPlan) -> int | None:
        """The time until which a re-plan keeps the past. Without `at`, this clock decides."""
        if at and not _means_now(at):
            return self.read(at, "at")
        is_restarted = isinstance(earlier, DraftPlan) and earlier.restarts_day
        if not (at or (self.has_begun and not is_restarted)):
            return None
        # A request may have named a later time before, and what it fixed stays fixed.
        time, fixed = self.time_of_day, earlier.saved.now
        return None if fixed is not None and seconds_of(self.config, time) < fixed else time

    def silent(self, day: SavedDay) -> frozenset[int]:
        """The numbers of the vehicles whose phones may hold reports that they have not sent."""
        return silent_vehicles(day, self.reports.events, self.now, self.store.last_heard(day))

    def base_of_replan(self, latest: DayPlan) -> DayPlan:
        """The plan to start from: the published one if the drivers have begun more of it."""
        is_stale = self.is_behind(latest) or (self.has_begun and is_superseded(latest, self.config))
        return self.published if self.published and is_stale else latest

    def is_behind(self, draft: DayPlan) -> bool:
        """Whether drivers have since begun steps of the published plan that the draft lacks.

        A load counts at once, because no parcel can be added to it afterwards. Where a phone
        reports, its reports count and the planned times do not.
        """
        if not (isinstance(draft, DraftPlan) and self.has_begun and self.published):
            return False
        if draft.restarts_day:
            return False
        new = draft.saved
        old, now = self.published.saved.counted_from(new.start), self._elapsed(new)
        since = -DAY if new.now is None else new.now
        stopped = {vehicle.number for vehicle in new.vehicles if vehicle.broken}
        events, published = self.reports.events, self.published.saved
        reporters = {event.vehicle for event in events if is_tap(event)}
        if reporters and conflicts(new, published, events, draft.ignored_events):
            return True
        phones = (find_vehicle(name, published.vehicles) for name in reporters)
        exempt = stopped | {own.number for own in phones if own} - self.silent(published)

        def lacks_a_begun_step(day: SavedDay, other: SavedDay, load_grace: int) -> bool:
            known = {_work(other, own, step) for own in other.vehicles for step in own.steps}
            return any(
                _work(day, vehicle, step) not in known
                for vehicle in day.vehicles
                for step in vehicle.remaining
                if step.rows and vehicle.number not in exempt
                if since
                < step.start
                <= now - (load_grace if step.action is Action.LOAD else _GRACE)
            )

        return lacks_a_begun_step(old, new, 0) or lacks_a_begun_step(new, old, _GRACE)

    def _elapsed(self, day: SavedDay, moment: dt.datetime | None = None) -> float:
        start = day.start.replace(tzinfo=ZoneInfo(self.config.day.time_zone))
        return (moment or self.now).timestamp() - start.timestamp()


def _means_now(typed: str) -> bool:
    return typed.strip().casefold() in ("", "now")


def _steps(day: SavedDay) -> Iterator[SavedStep]:
    for vehicle in day.vehicles:
        yield from vehicle.all_steps


def _work(day: SavedDay, vehicle: SavedVehicle, step: SavedStep) -> tuple[object, ...]:
    return vehicle.number, step.action, frozenset(day.rows[row].row.label for row in step.rows)
