"""What a phone sends, checked and turned into events of the log."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from subtours import limits
from subtours.config.day import YEARS
from subtours.replan.events import Channel, Event, EventKind
from subtours.units import DAY, HOUR

# A customer is shown a reason only if it is one of these. Any other is the driver's own text.
REASONS = ("not_home", "refused", "wrong_address", "no_access", "closed", "damaged", "other")

# A smaller difference between the clocks may be only the time that the request took.
_SKEW_SECONDS = 20
# From the midnight at which a date begins: the times that can belong to its plan.
_DAY_SPAN = range(-12 * HOUR, 2 * DAY + 12 * HOUR)

_KINDS = {
    "done": EventKind.DONE,
    "failed": EventKind.FAILED,
    "open": EventKind.NOT_DONE,
    "arrived": EventKind.ARRIVED,
    "note": EventKind.NOTE,
    "read": EventKind.READ,
}
# Control characters other than a tab or a line break, and halves of a character that was cut.
_NOT_TEXT = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def plain_text(value: object) -> object:
    return _NOT_TEXT.sub("", value) if isinstance(value, str) else value


def _moment(value: object) -> dt.datetime:
    try:
        if isinstance(value, str) and (moment := dt.datetime.fromisoformat(value.upper())).tzinfo:
            return moment
    except ValueError:
        pass
    raise ValueError("give a time with its offset, such as 2026-03-31T09:15:00+02:00")


def _date(value: object) -> object:
    return dt.date.fromisoformat(value) if isinstance(value, str) else value


Text = Annotated[str, BeforeValidator(plain_text)]
Moment = Annotated[dt.datetime, BeforeValidator(_moment)]
Uuid = Annotated[str, Field(pattern=r"^[ -~]{1,100}$")]


class Body(BaseModel):
    """Unknown fields are ignored, and null means the same as a missing field."""

    model_config = ConfigDict(strict=True, frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, fields: object) -> object:
        if not isinstance(fields, dict):
            raise ValueError("give a JSON object")
        return {name: value for name, value in fields.items() if value is not None}


class Batch(Body):
    """Each event is checked by itself, so that a bad one cannot hold back the others."""

    events: list[object]
    sent: Moment | None = None

    def skew(self, now: dt.datetime) -> float:
        """The seconds to add to the phone's clock."""
        seconds = now.timestamp() - self.sent.timestamp() if self.sent else 0
        return seconds if abs(seconds) > _SKEW_SECONDS else 0


class Position(Body):
    share: bool
    lat: float | None = Field(None, ge=-90, le=90)
    lon: float | None = Field(None, ge=-180, le=180)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.share and None in (self.lat, self.lon):
            raise ValueError("give lat and lon")
        return self


class Tap(Body):
    uuid: Uuid
    status: Literal["done", "failed", "open", "arrived", "note", "read"]
    time: Moment
    step: Text = Field("", max_length=100)
    date: Annotated[dt.date, BeforeValidator(_date)] | None = None
    rows: list[str] = []
    parcels: list[str] = []
    reason: Text = Field("", max_length=100)
    note: Text = Field("", max_length=limits.NOTE_CHARACTERS)
    undoes: Uuid | None = None
    revision: Text = Field("", max_length=100)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        needed = {"read": "revision"}.get(self.status, "step")
        if not getattr(self, needed):
            raise ValueError(f'the status "{self.status}" needs a {needed}')
        if self.undoes and (self.status != "open" or self.undoes == self.uuid):
            raise ValueError('undoes needs the status "open", and the uuid of another event')
        return self

    def corrected(self, skew: float) -> dt.datetime:
        """Raises `ValueError` for a time that no plan can have."""
        try:
            moment = self.time.astimezone(dt.UTC) + dt.timedelta(seconds=skew)
            if moment.year in YEARS:
                return moment
        except OverflowError:
            pass
        raise ValueError(f"time: give a year from {YEARS[0]} to {YEARS[-1]}")

    def event(
        self,
        vehicle: str,
        labels: Sequence[str],
        moment: dt.datetime,
        date: dt.date,
        zone: ZoneInfo,
    ) -> Event:
        """A tap that is far from the planned date still counts, but gives the step no time."""
        local = moment.astimezone(zone)
        since_midnight = local.replace(tzinfo=None) - dt.datetime.combine(date, dt.time())
        seconds = round(since_midnight.total_seconds())
        kind = EventKind.WITHDRAWN if self.undoes else _KINDS[self.status]
        return Event(
            kind=kind,
            channel=Channel.PHONE,
            source=f"A report from the phone of {vehicle}",
            uuid=self.uuid,
            name="",
            vehicle=vehicle,
            step="" if kind is EventKind.READ else self.step,
            rows=tuple(labels),
            time=seconds if seconds in _DAY_SPAN else None,
            tapped=local.isoformat(timespec="milliseconds"),
            reason=self.reason if kind is EventKind.FAILED else "",
            note=self.note,
            revision=self.revision if kind is EventKind.READ else "",
            withdraws=self.undoes or "",
        )
