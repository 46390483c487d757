"""What is reported about a day: by the events sheet, the desk or a driver."""

import datetime as dt
import math
import uuid
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from subtours.config.schema import Config
from subtours.geometry import Point
from subtours.prepare.horizon import Horizon
from subtours.spelling import key_of
from subtours.units import DAY, HOUR

# On a night shift, a time this long before its start is still that evening.
_EVENING = 4 * HOUR

# The two ends of a shipment.
PICKUP, DELIVERY = "pickup", "delivery"


class EventKind(StrEnum):
    DONE = "done"
    FAILED = "failed"
    NOT_DONE = "not done"
    LATE = "late"
    BROKEN_DOWN = "broken down"
    BACK = "back in service"
    SHIFT_ENDS = "shift ends"
    WITHDRAWN = "withdrawn"
    ARRIVED = "arrived"
    NOTE = "note"
    READ = "read"

    @property
    def is_for_plans(self) -> bool:
        """Whether a re-plan applies it. The others only inform people and the forecast."""
        return self not in (EventKind.ARRIVED, EventKind.NOTE, EventKind.READ)

    @property
    def is_for_rows(self) -> bool:
        return self in (EventKind.DONE, EventKind.FAILED, EventKind.NOT_DONE)

    @property
    def needs_begun_day(self) -> bool:
        return self in (EventKind.DONE, EventKind.FAILED, EventKind.LATE)


class Channel(StrEnum):
    """Where an event was reported."""

    SHEET = "sheet"
    DESK = "desk"
    PHONE = "phone"


@dataclass(frozen=True, kw_only=True)
class Event:
    """A report of something that happened. It never changes; a correction is a further event.

    Attributes:
        name: A row's label or id, or a vehicle's name, as typed.
        end: With the `name` of a shipment, `PICKUP` or `DELIVERY`. By default, it is the delivery.
        step: A step's id, in place of `name`. `time` is then when that step ended.
        rows: The labels at that step's door that it is about. They stay true if a re-plan splits
            or removes the step. Without them, it is about all rows of the step.
        parcels: At any other step, the labels that the driver's phone listed for it. A re-plan may
            have changed them since. Without them, it is about those of the published plan.
        vehicle: Who has done or tried the step, if that is stated.
        time: When it happened, in seconds after midnight. A phone's time counts from the midnight
            at which the planned date begins, so it may be more than a day.
        tapped: When it was reported, in RFC 3339, which may be long before the log gets it.
        reason, note: Why a step has failed, and what else the driver has written.
        revision: The plan whose changes the driver has read.
        seconds_late: Compared with the plan that the re-plan starts from.
        point, address: Where a vehicle has broken down.
        source: Where it was reported, for messages.
        uuid: An event with a given uuid applies only once.
        withdraws: The uuid of the event that this one takes back.
        recorded: When the log stored it, in RFC 3339. "" if it does not come from the log.
    """

    kind: EventKind
    name: str
    end: str = ""
    step: str = ""
    rows: tuple[str, ...] = ()
    parcels: tuple[str, ...] = ()
    vehicle: str = ""
    time: int | None = None
    seconds_late: int = 0
    point: Point | None = None
    address: str = ""
    source: str = "An event"
    channel: Channel = Channel.SHEET
    uuid: str = ""
    withdraws: str = ""
    recorded: str = ""
    tapped: str = ""
    reason: str = ""
    note: str = ""
    revision: str = ""

    @classmethod
    def new(cls, channel: Channel, **fields: Any) -> "Event":
        """With a random uuid."""
        usual: dict[str, Any] = {
            "uuid": str(uuid.uuid4()),
            "source": f"A report from the {channel}",
        }
        return cls(channel=channel, **(usual | fields))

    @property
    def subject(self) -> Hashable:
        """Of two events with the same subject, the later one replaces the earlier one."""
        if self.kind.is_for_rows:
            return PICKUP if self.end == PICKUP else "row", self.step or self.name.casefold()
        if not self.kind.is_for_plans:
            return str(self.kind), self.step, self.vehicle
        return "lateness" if self.kind is EventKind.LATE else "service", key_of(self.name)

    @property
    def reopens_either_end(self) -> bool:
        """A plain "not done" asks for another attempt at whichever end of a shipment has failed."""
        return self.kind is EventKind.NOT_DONE and not (self.step or self.end)

    def withdrawal(self, channel: Channel) -> "Event":
        """Its uuid follows from this event's, so withdrawing twice has no further effect."""
        return Event.new(
            channel,
            kind=EventKind.WITHDRAWN,
            name="",
            withdraws=self.uuid,
            uuid=_uuid_of(self.uuid, str(channel)),
        )


def standing(events: Sequence[Event]) -> list[Event]:
    """Those that have not been withdrawn, without the withdrawals."""
    withdrawn = withdrawn_uuids(events)
    return [each for each in events if not each.withdraws and each.uuid not in withdrawn]


def withdrawn_uuids(events: Sequence[Event]) -> set[str]:
    """An undo may arrive before its event. A driver's undo has no effect on others' events."""
    withdrawals = [event for event in events if event.withdraws]
    authors = {event.uuid: (event.channel, event.vehicle) for event in events if withdrawals}
    return {
        each.withdraws
        for each in withdrawals
        if each.channel is not Channel.PHONE
        or not each.vehicle
        or authors.get(each.withdraws) in (None, (each.channel, each.vehicle))
    }


def in_order(events: Iterable[Event]) -> list[Event]:
    """From the order of the log to the order in which events count. A later one wins."""
    order = EventOrder()
    timed = [(order.moment_of(event), event) for event in events]
    return [event for _, event in sorted(timed, key=lambda pair: pair[0])]


class EventOrder:
    """Says when each event counts. It must be asked about them in the order of the log.

    A phone's event counts at the time of its tap, whenever it arrives. The office knows what is in
    the log, so its event counts after all that were stored before it.
    """

    def __init__(self) -> None:
        self._latest = -math.inf

    def moment_of(self, event: Event) -> float:
        stated = event.tapped or event.recorded
        moment = dt.datetime.fromisoformat(stated).timestamp() if stated else self._latest
        self._latest = max(self._latest, moment)
        return moment if event.channel is Channel.PHONE else self._latest


def identify_sheet_events(
    sheet: Sequence[Event], applied: Sequence[Event], taken: Iterable[str]
) -> list[Event]:
    """Gives each row of a sheet a uuid: that of the `applied` event it repeats, or a new one.

    Rows may stay in the sheet all day, so a row that has been applied is recognised by its content.
    It counts again only if it is the sheet's last event on a row or a vehicle, and an earlier sheet
    had said something else since, as when a second attempt fails too.
    """
    earlier = [event for event in applied if event.channel is Channel.SHEET]
    uuids: dict[Hashable, list[str]] = {}
    for event in earlier:
        uuids.setdefault(_content(event), []).append(event.uuid)
    last_applied = {event.subject: _content(event) for event in earlier}
    last_typed = {event.subject: at for at, event in enumerate(sheet)}
    used, seen, identified = {*taken, *(each.uuid for each in applied)}, Counter[Hashable](), []
    for at, event in enumerate(sheet):
        content = _content(event)
        known = uuids.get(content, [])[seen[content] :]
        seen[content] += 1
        is_again = last_typed[event.subject] == at and last_applied.get(event.subject) != content
        if known and (event.kind is EventKind.LATE or not is_again):
            name = known[0]
        else:
            name = _uuid_of(content)
            while name in used:
                name = _uuid_of(name)
            used.add(name)
        identified.append(replace(event, uuid=name))
    return identified


def _content(event: Event) -> Hashable:
    place = event.address or event.point
    return event.subject, str(event.kind), event.time, event.seconds_late, event.vehicle, place


def _uuid_of(*parts: object) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_OID, ascii(parts)))


def seconds_of(config: Config, on_clock: int) -> int:
    """A time of day as a second of the planned day, which may be negative."""
    return Horizon.of(config.day).seconds_at(on_clock + DAY * is_after_midnight(config, on_clock))


def is_after_midnight(config: Config, on_clock: int) -> bool:
    """Whether a time of day means the next date, as it does in the second half of a night shift."""
    return is_next_morning(config.day.start, config.day.deadline, on_clock)


def is_next_morning(start: int, deadline: int, on_clock: int) -> bool:
    """The same for a day with this start and deadline on the clock."""
    return deadline < start and on_clock < max(start - _EVENING, deadline + 1)
