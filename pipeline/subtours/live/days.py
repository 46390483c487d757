"""The dates that a server holds, and the work that it does beside the requests."""

import asyncio
import datetime as dt
import time
from collections.abc import Awaitable, Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from subtours.config.day import DAYS_FROM_TODAY
from subtours.config.load import checked_config, load_config, read_config
from subtours.config.schema import Config
from subtours.errors import explained
from subtours.live.clock import Clock
from subtours.live.links import Link, Links
from subtours.live.messages.messenger import Messenger
from subtours.live.retention import delete_expired
from subtours.live.served_day import ServedDay, logger
from subtours.live.store import DayStore
from subtours.prepare.horizon import Horizon
from subtours.replan.outcomes import Status
from subtours.units import HOUR, MINUTE

_ONE_DAY = dt.timedelta(days=1)
_FOLLOW_SECONDS = 0.25
_SAVE_SECONDS = 1
_IDLE_SECONDS = 10 * MINUTE
# A night shift stays a driver's day for this long after its planned end, if it is not finished.
_OVERRUN = 4 * HOUR
# A finished one stays for this long, so that the last tap can be undone.
_AFTER_SHIFT = HOUR
# How far back a proof is looked for, if the phone does not say its date.
_DAYS_BACK = 7

Job = Callable[[], Awaitable[object]]


class Days:
    """It follows the clock, unless a `date` is given or the config states one.

    Attributes:
        config: Of the date at which the config was last read. Each day has its own.
        is_rehearsal: Its clock is not the real one, so nothing that it shows is real.
        jobs: What `run` repeats, each with the seconds to pause after it.
    """

    def __init__(self, path: Path, date: str | None, clock: Clock) -> None:
        self.path, self.clock, self.links = path, clock, Links.of(path)
        self._config_stamp = self._stamp()
        self.config = load_config(path, date=date)
        self._tables: Mapping[str, Any] = read_config(path).tables
        stated = str(date or self._tables["day"].get("date", "today")).strip().lower()
        self.fixed = self.config.day.date if date or stated not in DAYS_FROM_TODAY else None
        self.served: dict[dt.date, ServedDay] = {}
        self.jobs: list[tuple[Job, float]] = [
            (self._follow, _FOLLOW_SECONDS),
            (self._look_ahead, _FOLLOW_SECONDS),
            (self.save, _SAVE_SECONDS),
            (self._delete_expired, HOUR),
        ]
        self.is_rehearsal = isinstance(clock, Clock) and clock != Clock()
        if not self.is_rehearsal:
            messenger = Messenger(self.links, self.config.live)
            self.jobs.append((partial(self._send_messages, messenger), _SAVE_SECONDS))

    def today(self) -> dt.date:
        return self.fixed or self._date_of(self.clock.now())

    def current_dates(self) -> list[dt.date]:
        today = self.today()
        return [today] if self.fixed else [today - _ONE_DAY, today, today + _ONE_DAY]

    async def day(self, date: dt.date) -> ServedDay:
        if date not in self.served:
            config = self._config_of(self._tables, date)
            self.served[date] = ServedDay(config, DayStore.of(self.path, date))
        await (day := self.served[date]).follow_plan()
        return day

    async def day_of(self, link: Link) -> ServedDay:
        """A named driver sees a night shift until it is over, then today, or else tomorrow."""
        if date := link.date or self.fixed:
            return await self.day(date)
        yesterday, today, tomorrow = [await self.day(each) for each in self.current_dates()]
        if self._is_still_out(link, yesterday, today):
            return yesterday
        listed = (d for d in (today, tomorrow) if d.state and link.person in d.state.plan.vehicles)
        return next(listed, today)

    async def days_of(
        self, link: Link, date: dt.date | None, moment: dt.datetime | None = None
    ) -> list[ServedDay]:
        """The days that a driver's report may belong to, the likeliest first.

        Steps have the same ids on different days, so the `moment` of the tap decides.
        """
        dates: Iterable[dt.date]
        if link.date:
            dates = [link.date] if date in (None, link.date) else []
        elif own := date or self.fixed:
            dates = [own]
        elif moment:
            dates = (self._date_of(moment) + days * _ONE_DAY for days in (0, -1, 1))
        else:
            dates = (self.today() - days * _ONE_DAY for days in range(-1, _DAYS_BACK))
        days = [await self.day(each) for each in dates if self._is_known(each, link)]
        days = [day for day in days if link.person in day.assignments]
        return sorted(days, key=lambda day: _distance(day, link, moment)) if moment else days

    async def start(self) -> None:
        """Reads the current plans and forecasts them, before the first request arrives."""
        for date in self.current_dates():
            with suppress(Exception):  # The jobs try again, and report it.
                await (await self.day(date)).look_ahead(self.clock.now())

    async def run(self) -> None:
        await asyncio.gather(*(_repeat(job, pause) for job, pause in self.jobs))

    async def save(self) -> None:
        for day in [*self.served.values()]:
            await day.save_phones()

    def _is_known(self, date: dt.date, link: Link) -> bool:
        """A phone can name any date, but cannot make the server hold one that it never served."""
        is_current = date == link.date or date in self.current_dates()
        return is_current or DayStore.of(self.path, date).folder.is_dir()

    def _is_still_out(self, link: Link, yesterday: ServedDay, today: ServedDay) -> bool:
        state, now = yesterday.state, self.clock.now()
        vehicle = state and state.plan.vehicles.get(link.person)
        if not (state and vehicle and vehicle.steps):
            return False
        last = state.progress.steps[vehicle.all_steps[-1].id]
        end = vehicle.all_steps[-1].end if last.end is None else last.end
        since = state.plan.published.seconds(now) - end
        is_next_nearer = today.state and _distance(today, link, now) < since
        return since < (_OVERRUN if last.status is Status.OPEN else _AFTER_SHIFT) and (
            not is_next_nearer or link.person not in today.assignments
        )

    def _date_of(self, moment: dt.datetime) -> dt.date:
        return moment.astimezone(ZoneInfo(self.config.day.time_zone)).date()

    def _config_of(self, tables: Mapping[str, Any], date: dt.date) -> Config:
        return checked_config(tables, str(self.path), self.path.parent, {"date": date})

    def _stamp(self) -> object:
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_ino, status.st_mtime_ns, status.st_size

    def _follow_config(self) -> None:
        """A config with a mistake is reported once, and the last good one stays in use."""
        if (stamp := self._stamp()) != self._config_stamp:
            self._config_stamp, tables = stamp, read_config(self.path).tables
            self.config, self._tables = self._config_of(tables, self.today()), tables
            for date, day in self.served.items():
                day.config = self._config_of(tables, date)

    async def _follow(self) -> None:
        self._follow_config()
        for date in self.current_dates():
            await self.day(date)
        for date, day in [*self.served.items()]:
            if time.monotonic() - day.last_used > _IDLE_SECONDS:
                del self.served[date]
            else:
                await day.follow()

    async def _look_ahead(self) -> None:
        started = time.monotonic()
        for day in [*self.served.values()]:
            await day.look_ahead(self.clock.now())
        # Forecasts get at most a sixth of the time, however large the day is.
        await asyncio.sleep(5 * (time.monotonic() - started))

    async def _send_messages(self, messenger: Messenger) -> None:
        for day in filter(None, map(self.served.get, self.current_dates())):
            await asyncio.to_thread(messenger.send_due, day, self.clock.now())

    async def _delete_expired(self) -> None:
        # A rehearsal's clock must not delete anything early.
        now = min(self.clock.now(), dt.datetime.now(dt.UTC))
        await asyncio.to_thread(delete_expired, self.path, self.config, now, {*self.served})


def _distance(day: ServedDay, link: Link, moment: dt.datetime) -> float:
    """The seconds from the moment to the person's planned hours, or else to the config's."""
    plan = day.state and day.state.plan
    if plan and (vehicle := plan.vehicles.get(link.person)) and vehicle.steps:
        seconds, steps = plan.published.seconds(moment), vehicle.all_steps
        return max(steps[0].start - seconds, seconds - steps[-1].end, 0)
    horizon = Horizon.of(day.config.day)
    since = moment.timestamp() - horizon.clock.start.timestamp()
    return max(-since, since - horizon.deadline, 0)


async def _repeat(job: Job, pause: float) -> None:
    """A job that fails is tried again. The same fault is reported only once in a row."""
    reported = ""
    while True:
        try:
            await job()
            reported = ""
        except Exception as error:
            if (text := str(explained(error))) != reported:
                logger.warning("%s", reported := text)
        await asyncio.sleep(pause)
