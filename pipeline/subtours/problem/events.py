"""The caller's events as those that a re-plan applies."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import get_args

from subtours.config.places import PlaceConfig
from subtours.config.schema import Config
from subtours.errors import InputError
from subtours.prepare.horizon import Horizon
from subtours.problem.faults import Faults, fault_text
from subtours.problem.inputs import Event, EventKind, Id, as_objects, plain, title_of
from subtours.problem.locations import OnMap
from subtours.problem.times import DayTimes
from subtours.replan import events as logged
from subtours.spelling import plain_letters
from subtours.units import DAY, parse_duration

CANCELLED = "cancelled"
_KINDS: dict[str, str] = {plain_letters(kind): kind for kind in get_args(EventKind)}
_KINDS |= {"breakdown": "broken down", "canceled": CANCELLED}
# The fields that an event of each kind may have, beside its time.
_FIELDS = {
    **dict.fromkeys(("done", "failed", "not done"), ("end", "vehicle", "number")),
    **dict.fromkeys(("back in service", "shift ends"), ("number",)),
    CANCELLED: (),
    "late": ("delay", "number"),
    "broken down": ("location", "number"),
}


def kind_of(event: Event) -> str:
    """Any spelling will do, such as "not_done"."""
    if kind := _KINDS.get(plain_letters(str(event.kind))):
        return kind
    raise InputError(
        f"{title_of(event)}: there is no such kind of event. Choose from "
        f"{', '.join(map(repr, get_args(EventKind)))}."
    )


def time_on_clock(time: object, config: Config) -> int:
    """In seconds after midnight. Raises `ValueError` with a text for the user."""
    if isinstance(time, str) and time.strip().casefold() == "now":
        time = dt.datetime.now(dt.UTC)
    return DayTimes(Horizon.of(config.day)).on_clock(time, partial(logged.seconds_of, config))


def read_at(at: object, config: Config) -> int | None:
    try:
        return None if at is None else time_on_clock(at, config)
    except ValueError as error:
        raise InputError(fault_text("at", at, error)) from None


@dataclass(frozen=True)
class EventReader:
    """`vehicle` gives the name by which the earlier plan knows a vehicle with an id and a number.

    It and `place` raise `ValueError` with a text for the user.
    """

    config: Config
    vehicle: Callable[[Id, int | None], str]
    place: Callable[[object], PlaceConfig]

    def read(self, events: Sequence[Event]) -> list[logged.Event]:
        """A cancellation is a change of the jobs, so it is only checked here."""
        faults = Faults()
        read = [self._read(event, faults) for event in events]
        faults.raise_any()
        return [event for event in read if event]

    def _read(self, given: Event, faults: Faults) -> logged.Event | None:
        kind, title = kind_of(given), title_of(given)
        for name in ("end", "vehicle", "number", "delay", "location"):
            with faults.checking(f"{title}.{name}", value := getattr(given, name)):
                if value is not None and name not in _FIELDS[kind]:
                    raise ValueError(f"this has no meaning for {kind!r}; leave it out")
        if kind == CANCELLED:
            return None
        event = logged.Event(kind=logged.EventKind(kind), name=str(given.id), source=title)
        with faults.checking(f"{title}.time", given.time):
            if given.time is not None:
                event = replace(event, time=time_on_clock(given.time, self.config))
        with faults.checking(f"{title}.end", given.end):
            if given.end not in (None, logged.PICKUP, logged.DELIVERY):
                raise ValueError('give "pickup" or "delivery"')
            event = replace(event, end=given.end or "")
        with faults.checking(f"{title}.vehicle", given.vehicle):
            if given.vehicle is not None:
                event = replace(event, vehicle=self.vehicle(given.vehicle, given.number))
        with faults.checking(f"{title}.id", given.id):
            if not event.kind.is_for_rows:
                event = replace(event, name=self.vehicle(given.id, given.number))
        with faults.checking(f"{title}.delay", given.delay):
            if event.kind is logged.EventKind.LATE:
                event = replace(event, seconds_late=_delay(plain(given.delay)))
        with faults.checking(f"{title}.location", given.location):
            if given.location is not None:
                place = self.place(given.location)
                address = ", ".join(filter(None, (place.address, place.postcode, place.city)))
                event = replace(event, point=place.point, address=address)
        return event


def events_for_folder(given: object, config: Config) -> list[logged.Event]:
    """For `plan_day`, whose vehicles go by the names on their pages, such as "Van 2"."""
    events = as_objects(Event, given, "events")
    for event in (event for event in events if kind_of(event) == CANCELLED):
        raise InputError(
            f"{title_of(event)}: plan_day takes the orders from the deliveries. To cancel one, "
            "remove its row from them."
        )

    def name(id: Id, number: int | None) -> str:
        return str(id) if number is None else f"{id} {number}"

    return EventReader(config, name, OnMap().place).read(events)


def _delay(delay: object) -> int:
    """It is negative for a vehicle that is ahead of its plan."""
    if delay is None:
        raise ValueError('say how late the vehicle is, as in delay="20 min"')
    text = str(delay.total_seconds() if isinstance(delay, dt.timedelta) else delay).strip()
    if (seconds := parse_duration(text.removeprefix("-"))) > DAY:
        raise ValueError("give at most 24 h")
    return -seconds if text.startswith("-") else seconds
