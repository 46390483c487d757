"""The `[day]` table: the date and the hours that are planned."""

import datetime as dt
import difflib
import zoneinfo
from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from subtours.config.table import ClockTime, Table, read_share
from subtours.units import DAY, HOUR

DAYS_FROM_TODAY = {"yesterday": -1, "today": 0, "tomorrow": 1}
YEARS = range(1971, 3000)

# The range of `on_time`. A few hundred simulated days cannot confirm a higher share.
SHARES = (0.5, 0.99)


def _local_time_zone() -> str:
    import tzlocal

    try:
        return zoneinfo.ZoneInfo(tzlocal.get_localzone_name()).key
    except (LookupError, ValueError, TypeError, OSError, Warning):
        return _zone_with_local_offset()


def _zone_with_local_offset() -> str:
    """For a machine whose zone has no name. The signs of the `Etc` zones run backwards."""
    offset = dt.datetime.now().astimezone().utcoffset() or dt.timedelta()
    return f"Etc/GMT{-round(offset.total_seconds() / HOUR):+d}" if offset else "UTC"


class DayConfig(Table):
    """A deadline before the start is on the next day. `on_time` is a share of days."""

    time_zone: str = Field(default_factory=_local_time_zone)
    date: dt.date = Field(default="today", validate_default=True)
    start: ClockTime = 8 * HOUR
    deadline: ClockTime
    mode: Literal["deliver", "collect"] = "deliver"
    on_time: float | None = None

    @field_validator("on_time", mode="before")
    @classmethod
    def _read_share(cls, value: object) -> float | None:
        if value is None or value is False:
            return None
        if (share := read_share(value)) is not None and SHARES[0] <= share <= SHARES[1]:
            return share
        raise ValueError(
            f'give a share of days from "{SHARES[0]:.0%}" to "{SHARES[1]:.0%}", such as "90%" or '
            "0.9, or false for no margin"
        )

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            return zoneinfo.ZoneInfo(name).key
        except (LookupError, ValueError, OSError):
            zones = {zone.lower(): zone for zone in sorted(zoneinfo.available_timezones())}
        if name.lower() in zones:
            return zones[name.lower()]
        zones |= {key.rpartition("/")[2]: zone for key, zone in zones.items()}
        nearest = difflib.get_close_matches(name.lower(), zones, n=1)
        hint = f'did you mean "{zones[nearest[0]]}"?' if nearest else 'try "Europe/Helsinki"'
        raise ValueError(f"there is no such time zone; {hint}")

    @field_validator("date", mode="before")
    @classmethod
    def _read_date(cls, value: object, known: ValidationInfo) -> dt.date:
        text = str(value.date() if isinstance(value, dt.datetime) else value).strip().lower()
        if text in DAYS_FROM_TODAY:
            today = dt.datetime.now(zoneinfo.ZoneInfo(known.data.get("time_zone", "UTC"))).date()
            return today + dt.timedelta(days=DAYS_FROM_TODAY[text])
        try:
            date = dt.date.fromisoformat(text)
        except ValueError:
            raise ValueError('write year-month-day, as in 2026-03-31, or "tomorrow"') from None
        if date.year not in YEARS:
            raise ValueError(f"give a year from {YEARS[0]} to {YEARS[-1]}")
        return date

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.start == DAY:
            raise ValueError('start cannot be the end of the day; write "00:00"')
        if self.deadline == self.start:
            raise ValueError("deadline is the same as start; give a later deadline")
        return self
