"""What has been reported from the street, as the desk reads and writes the day's event log."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from subtours.config.schema import Config
from subtours.desk.config_file import revision_of
from subtours.desk.plans import DayPlan, DraftPlan
from subtours.formats.event_log import EventLog
from subtours.replan.events import DELIVERY, PICKUP, Channel, Event, EventKind, standing
from subtours.units import MINUTE, format_clock

_AGAIN = "+"
_LOGS_IN_MEMORY = 8
_ENDS = {PICKUP: "the pick-up of ", DELIVERY: "the delivery of "}
_WORDS = {
    EventKind.DONE: "{name} is done",
    EventKind.FAILED: "{name} failed",
    EventKind.NOT_DONE: "{name} is still to do",
    EventKind.LATE: "{name} is {minutes} min late",
    EventKind.BROKEN_DOWN: "{name} is out of service",
    EventKind.SHIFT_ENDS: "{name} stops working",
    EventKind.BACK: "{name} is back in service",
}


@dataclass(frozen=True)
class Reports:
    """The log of one date, as it was when it was read."""

    log: EventLog
    events: Sequence[Event]

    @classmethod
    def of(cls, config: Config) -> "Reports":
        """Phones fill the log all day, so only what is new is read, and nothing else changes."""
        log = EventLog(config.out, config.day.date)
        known = _latest.get(log)
        # The last known event is read again, in case the file has been replaced.
        tail = log.read(after=len(known.events) - 1) if known and known.events else ()
        if known and tail and tail[0] == known.events[-1]:
            reports = cls(log, (*known.events, *tail[1:])) if tail[1:] else known
        else:
            reports = cls(log, log.read())
        if known is None and len(_latest) >= _LOGS_IN_MEMORY:
            _latest.clear()
        _latest[log] = reports
        return reports

    @cached_property
    def show_day_begun(self) -> bool:
        return any(event.kind.needs_begun_day for event in standing(self.events))

    @property
    def from_office(self) -> list[Event]:
        """The standing reports that did not come from a phone."""
        return [event for event in standing(self.events) if event.channel is not Channel.PHONE]

    def for_plan(self, plan: DayPlan) -> tuple[Event, ...]:
        """The events for a re-plan of this plan, with a draft's own that are not logged yet."""
        ignored = plan.ignored_events if isinstance(plan, DraftPlan) else ()
        logged = {event.uuid for event in self.events}
        own = (event for event in plan.saved.events if event.uuid not in logged)
        return tuple(event for event in (*self.events, *own) if event.uuid not in ignored)

    def are_known_to(self, plan: DayPlan) -> bool:
        """Whether the plan was made with exactly the desk's reports that stand now."""
        if isinstance(plan, DraftPlan) and plan.seen_reports == self.digest():
            return True
        return _digest(self.for_plan(plan)) == _digest(plan.saved.events)

    def digest(self, more: Sequence[Event] = ()) -> str:
        return _digest([*self.events, *more])

    def uuids(self) -> tuple[str, ...]:
        return tuple(event.uuid for event in standing(self.events))

    def withdraw(self, uuids: Sequence[str]) -> None:
        names = {uuid.rstrip(_AGAIN) for uuid in uuids}
        found = (own for own in standing(self.events) if report_id(own) in names)
        self.log.append(event.withdrawal(Channel.DESK) for event in found)

    def reinstate(self, events: Sequence[Event]) -> None:
        """A withdrawal is final, so each event is reported again under a related uuid."""
        self.log.append(replace(own, uuid=own.uuid + _AGAIN, recorded="") for own in events)


_latest: dict[EventLog, Reports] = {}


def report_id(event: Event) -> str:
    """It stays the same when a report is taken back and reinstated."""
    return event.uuid.rstrip(_AGAIN)


def describe_event(event: Event) -> str:
    text = _WORDS[event.kind].format(
        name=_ENDS.get(event.end, "") + (event.name or "A step"),
        minutes=round(event.seconds_late / MINUTE),
    )
    return text if event.time is None else f"{text} at {format_clock(event.time)}"


def _digest(events: Sequence[Event]) -> str:
    """Of what the desk's standing reports say.

    The rows of an events sheet count only for their own run. A tap on a phone makes a plan out of
    date only if it contradicts that plan, which `DayClock.is_behind` checks.
    """
    reports = (own for own in standing(events) if own.channel is Channel.DESK)
    return revision_of(
        sorted(repr(replace(own, uuid="", recorded="", tapped="", point=None)) for own in reports)
    )
