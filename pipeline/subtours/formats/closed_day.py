"""A day as it happened, and `closed.json`, which stores it. Its keys are these fields' names.

Times are seconds from `ClosedDay.start`, and a vehicle goes by the name of its files.
"""

import datetime as dt
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

import orjson
from pydantic import ValidationError

from subtours import limits
from subtours.config.load import require_version
from subtours.config.profile import TravelMode
from subtours.deliveries.rows import Row, whole_order
from subtours.errors import InputError
from subtours.formats.adapters import adapter_for
from subtours.geocode.placement import Placement
from subtours.model.scatter import Scatter
from subtours.prepare.horizon import Clock
from subtours.text_files import read_bytes

CLOSED_FILE = "closed.json"
FORMAT_VERSION = 1


class Result(StrEnum):
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"
    OPEN = "open"


class Standing(StrEnum):
    """A row's part in the day's plans."""

    PLANNED = "planned"
    ADDED = "added"
    LEFT_OUT = "left_out"
    CARRIER = "carrier"
    OTHER_DAY = "other_day"


@dataclass(frozen=True, kw_only=True)
class Whereabouts:
    """Where the last report puts a parcel: at a depot or a hub with this `name`, or on a vehicle.

    Attributes:
        hub: As the place of a pick-up, if the parcel is there or its vehicle was to leave it there.
        depot: The same for a depot, if the config has several.
    """

    name: str
    is_on_vehicle: bool = False
    hub: Row | None = None
    depot: str = ""


@dataclass(frozen=True, kw_only=True)
class ClosedRow:
    """`vehicle` has served the row, or else was to serve it.

    Attributes:
        planned, planned_end, planned_vehicle: Of its stop, in the first plan that had the row.
        time: As reported. A phone reports the end of a stop, and the events sheet its start.
        delay, lateness: The seconds after its first plan, and after its window or the deadline.
        proofs: Files in the closed day's folder.
        is_left_over: It has not been served, and is still wanted.
        pickup: The same for a shipment's pick-up. The other fields are those of its delivery.
        whereabouts: Of a parcel that has been moved, and is not with its recipient.
        parts: Of a split order, whose other fields sum them up.
    """

    row: Row
    placement: Placement
    status: Result
    standing: Standing
    vehicle: str = ""
    planned: int | None = None
    planned_end: int | None = None
    planned_vehicle: str = ""
    time: int | None = None
    arrived: int | None = None
    delay: int | None = None
    lateness: int | None = None
    reason: str = ""
    note: str = ""
    channel: str = ""
    proofs: tuple[str, ...] = ()
    is_left_over: bool = False
    pickup: "ClosedRow | None" = None
    whereabouts: Whereabouts | None = None
    parts: tuple["ClosedRow", ...] = ()

    @classmethod
    def of_parts(cls, parts: Sequence["ClosedRow"]) -> "ClosedRow":
        """The part that is furthest from being done decides, or else the one that was done last."""
        order = (Result.DONE, Result.CANCELLED, Result.OPEN, Result.FAILED)
        last = max(parts, key=lambda each: (order.index(each.status), each.time or 0))
        pickups = [each.pickup for each in parts if each.pickup]
        row = whole_order([each.row for each in parts])
        return replace(
            last,
            row=row,
            note=" ".join(dict.fromkeys(each.note for each in parts if each.note)),
            proofs=tuple(dict.fromkeys(proof for each in parts for proof in each.proofs)),
            is_left_over=any(each.is_left_over for each in parts),
            pickup=replace(cls.of_parts(pickups), row=row.pickup, parts=()) if row.pickup else None,
            parts=tuple(parts),
        )

    @property
    def pieces(self) -> tuple["ClosedRow", ...]:
        """Its parts, or itself if it is whole."""
        return self.parts or (self,)

    @property
    def awaits_pickup(self) -> bool:
        return bool(self.pickup and self.pickup.status is not Result.DONE)

    @property
    def hub(self) -> Row | None:
        return self.whereabouts.hub if self.whereabouts else None

    def left_over(self) -> list["ClosedRow"]:
        """Parts that are in one place are one order again."""
        left = [each for each in self.pieces if each.is_left_over]
        is_together = len({(each.awaits_pickup, each.hub) for each in left}) == 1
        return [ClosedRow.of_parts(left)] if self.parts and is_together else left

    @property
    def reason_text(self) -> str:
        """A phone sends a code such as `not_home`."""
        is_code = self.reason.isidentifier() and self.reason.islower()
        return self.reason.replace("_", " ").capitalize() if is_code else self.reason


@dataclass(frozen=True, kw_only=True)
class Tap:
    """A step that is reported with a time, and what `calibrate` must know of it.

    Attributes:
        is_exact: A phone reported it as it stands, and nobody corrected that.
        follows_plan: The tap before it is that of the step before it in the route.
        driven, walked: The planned seconds from the step before it.
        parcels: At a door. 0 for any other step.
        is_pickup: At the pick-up of a shipment.
        parking: The planned seconds of parking.
        has_own_service_time: The sheet gives one, or it is one of several steps of one visit.
        may_have_waited: Its window had not opened when the driver could first be there.
    """

    time: int
    is_exact: bool = True
    follows_plan: bool = True
    driven: int = 0
    walked: int = 0
    parcels: int = 0
    parking: int = 0
    is_pickup: bool = False
    has_failed: bool = False
    has_own_service_time: bool = False
    may_have_waited: bool = False


@dataclass(frozen=True, kw_only=True)
class Duty:
    """One vehicle's day. An estimate is a reported time, moved by a planned duration."""

    vehicle: str
    label: str
    driver: str = ""
    type_name: str = ""
    mode: TravelMode = "driving"
    scatter: Scatter | None = None
    planned_start: int | None = None
    planned_end: int | None = None
    start: int | None = None
    end: int | None = None
    is_start_estimated: bool = False
    is_end_estimated: bool = False
    breaks: int = 0
    min_paid: int = 0
    wage: float | None = None
    remark: str = ""
    taps: tuple[Tap, ...] = ()

    @property
    def name(self) -> str:
        return f"{self.driver} ({self.label})" if self.driver else self.label

    @property
    def seconds(self) -> int | None:
        """With its breaks."""
        return None if self.start is None or self.end is None else self.end - self.start

    @property
    def paid_seconds(self) -> int | None:
        return None if self.seconds is None else max(self.seconds, self.min_paid)

    @property
    def basis(self) -> str:
        if self.seconds is None:
            return "unknown"
        return "estimated" if self.is_start_estimated or self.is_end_estimated else "reported"


@dataclass(frozen=True, kw_only=True)
class ClosedHandover:
    """`is_implied` means that nobody reported it, but one of its parcels got further."""

    name: str
    giver: str
    taker: str
    place: str
    labels: tuple[str, ...]
    status: Result
    is_implied: bool = False
    planned: int | None = None
    given: int | None = None
    taken: int | None = None
    giver_arrived: int | None = None
    taker_arrived: int | None = None
    note: str = ""
    proofs: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class ClosedReport:
    """An event of the log. `subject` is the labels at a door, a step's id or a vehicle's name."""

    uuid: str
    kind: str
    subject: str
    channel: str
    vehicle: str = ""
    time: int | None = None
    recorded: str = ""
    reason: str = ""
    note: str = ""
    is_withdrawn: bool = False
    proofs: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class ClosedDay:
    """`start` is on the local clock of `time_zone`."""

    start: dt.datetime
    time_zone: str
    closed_at: dt.datetime
    rows: tuple[ClosedRow, ...] = ()
    duties: tuple[Duty, ...] = ()
    handovers: tuple[ClosedHandover, ...] = ()
    reports: tuple[ClosedReport, ...] = ()
    extra_columns: tuple[str, ...] = ()
    load_symbols: Mapping[str, str] = field(default_factory=dict, hash=False)
    currency: str = ""
    notes: tuple[str, ...] = ()

    @property
    def date(self) -> dt.date:
        return self.start.date()

    @property
    def clock(self) -> Clock:
        return Clock(self.start.replace(tzinfo=ZoneInfo(self.time_zone)))

    @property
    def due(self) -> list[ClosedRow]:
        """Without the rows that the sheet has for other days."""
        return [each for each in self.rows if each.standing is not Standing.OTHER_DAY]

    @property
    def counts(self) -> dict[str, int]:
        counts = Counter(each.status for each in self.due)
        return {status.value: counts[status] for status in Result}

    @property
    def left_over(self) -> list[ClosedRow]:
        return [left for each in self.rows for left in each.left_over()]


def write_closed_day(closed: ClosedDay, path: Path) -> None:
    content = adapter_for(ClosedDay).dump_python(closed, mode="json", exclude_defaults=True)
    path.write_bytes(orjson.dumps({"version": FORMAT_VERSION, **content}) + b"\n")


def closed_day_files(path: Path) -> list[Path]:
    """`path` is such a file, its folder, or a folder of such folders. Otherwise there are none."""
    if not path.is_dir():
        return [path] if path.suffix.lower() == ".json" else []
    return sorted([*path.glob(CLOSED_FILE), *path.glob(f"*/{CLOSED_FILE}")])


def read_closed_day(path: Path) -> ClosedDay:
    try:
        stored = orjson.loads(read_bytes(path, limits.SHEET_UNPACKED_BYTES))
        if isinstance(stored, dict):
            require_version(stored.get("version"), FORMAT_VERSION, str(path))
        closed = adapter_for(ClosedDay).validate_python(stored)
    except ValidationError as error:
        first = error.errors()[0]
        fault = f"{'.'.join(map(str, first['loc'])) or 'content'}: {first['msg']}"
    except ValueError:
        fault = "it is cut off, or it is not JSON"
    else:
        if closed.time_zone in available_timezones():
            return closed
        fault = "its time zone is unknown"
    raise InputError(f"{path} is not as `subtours close` wrote it ({fault}). Close the day again.")
