"""The plan that the drivers have: the one in a date's output folder."""

import datetime as dt
import hashlib
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path

from subtours.config.schema import Config
from subtours.errors import InputError
from subtours.formats.event_log import EventLog
from subtours.formats.saved_day_file import DAY_FILE, read_earlier_day
from subtours.prepare.horizon import Clock as DayTimes
from subtours.replan.saved_day import SavedDay


@dataclass(frozen=True, eq=False)
class Published:
    """`revision` changes with the plan's content. `day` always has a time zone."""

    config: Config
    day: SavedDay
    revision: str

    @property
    def date(self) -> dt.date:
        return self.config.day.date

    @property
    def log(self) -> EventLog:
        return EventLog(self.config.out, self.date)

    @cached_property
    def start(self) -> dt.datetime:
        return self.day.zoned_start

    @cached_property
    def last_end(self) -> int:
        """When the last vehicle is done, according to the plan."""
        return max((step.end for own in self.day.vehicles for step in own.all_steps), default=0)

    @property
    def end(self) -> dt.datetime:
        """The end of its date, or of a night shift."""
        midnight = dt.datetime.combine(self.date, dt.time(), self.start.tzinfo)
        return max(midnight + dt.timedelta(days=1), self.moment(self.last_end))

    def moment(self, seconds: int) -> dt.datetime:
        """A second of the day as a local time."""
        return DayTimes(self.start).at(seconds)

    def seconds(self, moment: dt.datetime) -> int:
        return round(moment.timestamp() - self.start.timestamp())


def plan_stamp(config: Config) -> tuple[int, ...] | None:
    """It changes whenever a plan is published, and is `None` if the folder has none."""
    # A folder of an earlier release has no day.json.
    for name in (DAY_FILE, "plan.json"):
        try:
            status = (config.out / name).stat()
        except OSError:
            continue
        return status.st_ino, status.st_mtime_ns, status.st_size
    return None


def read_published(config: Config) -> Published | None:
    """`None` if no plan of the config's date is published. An unchanged file is not read again."""
    while stamp := plan_stamp(config):
        day, revision = _read(config.out, config.day.time_zone, stamp)
        # Otherwise the day and its revision may be those of two different plans.
        if plan_stamp(config) == stamp:
            return Published(config, day, revision) if day.start.date() == config.day.date else None
    return None


def require_published(config: Config) -> Published:
    if published := read_published(config):
        return published
    raise InputError(
        f"{config.out} holds no plan for {config.day.date}. Make one with `subtours plan`, or "
        "name another day with --date. The drivers get only the plan in the config's `out` folder, "
        "so make it without --out."
    )


@lru_cache(maxsize=3)
def _read(folder: Path, time_zone: str, stamp: object) -> tuple[SavedDay, str]:
    day = read_earlier_day(folder)
    try:
        content = (folder / DAY_FILE).read_bytes()
    except OSError:
        content = repr(stamp).encode()
    revision = hashlib.sha256(content).hexdigest()[:16]
    return replace(day, time_zone=day.time_zone or time_zone), revision
