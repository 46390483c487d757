"""The input of a re-plan: the earlier day, the time, and the events matched to that day."""

import difflib
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from subtours.errors import listed_faults
from subtours.messages import quoted
from subtours.model.plan import AT_DOOR
from subtours.replan.events import Event, EventKind
from subtours.replan.names import find_vehicle, loose_id
from subtours.replan.saved_day import SavedDay


@dataclass(frozen=True, kw_only=True)
class Replanning:
    """How a day is to be planned again.

    Attributes:
        at: In seconds after midnight. Without it, only what had begun in `earlier` is fixed.
        published: The plan that the drivers have, where `earlier` is only a draft. Changes are
            counted from it. If it has no vehicles, none are listed.
        only_mend, padding_level: As in the solver's options.
    """

    earlier: SavedDay
    at: int | None = None
    events: tuple[Event, ...] = ()
    published: SavedDay | None = None
    only_mend: bool = False
    padding_level: float | None = None


@dataclass(frozen=True)
class MatchedEvents:
    """`rows` is by row of the saved day, and the others are by a vehicle's number.

    Times are seconds of the day. `service` says that a vehicle has broken down, or is back.
    """

    rows: dict[int, Event] = field(default_factory=dict)
    late: dict[int, int] = field(default_factory=dict)
    service: dict[int, Event] = field(default_factory=dict)


def match_events(
    typed_events: Iterable[Event], day: SavedDay, now: int | None, in_day: Callable[[int], int]
) -> MatchedEvents:
    """Of two events that contradict each other, the later one in the list holds.

    `in_day` turns a time on the clock into seconds of the day.
    """
    events, faults = MatchedEvents(), []
    by_name: dict[tuple[int, str], list[int]] = defaultdict(list)
    for at, saved in enumerate(day.rows):
        for spelling in _spellings(saved.row.label, saved.row.id):
            by_name[spelling].append(at)
    steps = (step for vehicle in day.vehicles for step in vehicle.steps)
    planned = {row for step in steps if step.action in AT_DOOR for row in step.rows}
    for typed in typed_events:
        event = replace(typed, time=None if typed.time is None else in_day(typed.time))
        try:
            _require_past(event, now)
            if event.kind.is_for_rows:
                found = (by_name.get(key) for key in _spellings(event.name, event.name))
                rows = next(filter(None, found), [])
                events.rows.update(dict.fromkeys(_at_doors(event, rows, planned, day), event))
            elif event.kind is EventKind.LATE:
                events.late[_vehicle(event, day)] = event.seconds_late
            else:
                events.service[_vehicle(event, day)] = event
        except ValueError as error:
            faults.append(f"{event.source}: {error}.")
    if faults:
        raise listed_faults(faults)
    return events


def _spellings(label: str, name: str) -> list[tuple[int, str]]:
    return list(enumerate((label, name, loose_id(name))))


def _require_past(event: Event, now: int | None) -> None:
    if now is None:
        if event.kind in (EventKind.DONE, EventKind.FAILED, EventKind.LATE) or event.time:
            raise ValueError(f'"{event.kind}" speaks of a day that has begun; give --at TIME')
    elif event.time is not None and event.time > now and event.kind is not EventKind.NOT_DONE:
        raise ValueError("its time is later than --at; correct the one or the other")


def _at_doors(event: Event, rows: Sequence[int], planned: set[int], day: SavedDay) -> list[int]:
    known = [row for row in rows if row in planned or day.rows[row].failed]
    if known or (event.kind is EventKind.NOT_DONE and rows):
        return known
    if rows:
        raise ValueError(
            f"the earlier plan takes {quoted(event.name)} to no door, so it cannot be "
            f"{event.kind}; delete it here, and from the deliveries if it needs no plan"
        )
    nearest = difflib.get_close_matches(event.name, [each.row.id for each in day.rows], n=1)
    advice = f"did you mean {quoted(nearest[0])}" if nearest else "check it against stops.csv"
    raise ValueError(f"the earlier plan has no id {quoted(event.name)}; {advice}")


def _vehicle(event: Event, day: SavedDay) -> int:
    if vehicle := find_vehicle(event.name, day.vehicles):
        return vehicle.number
    choices = ", ".join(quoted(each.short_name) for each in day.vehicles[:12])
    more = " and so on" * (len(day.vehicles) > 12)
    raise ValueError(
        f"the earlier plan has no vehicle {quoted(event.name)}; it has {choices or 'none'}{more}"
    )
