"""Reads what a re-plan is asked for with, and keeps the day's log of events up to date."""

import datetime as dt
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from zoneinfo import ZoneInfo

from subtours.config.paths import require_file, resolve_path
from subtours.config.schema import Config
from subtours.deliveries.rows import Row
from subtours.errors import InputError, listed_faults
from subtours.formats.event_log import EventLog
from subtours.formats.event_sheet import read_events
from subtours.formats.saved_day_file import DAY_FILE, read_earlier_day
from subtours.geocode.place import place_rows
from subtours.geocode.placement import Status
from subtours.geometry import Point
from subtours.messages import some
from subtours.osm.extract import Extract
from subtours.prepare.horizon import Horizon
from subtours.progress import SILENT, Progress
from subtours.replan.conflicts import ConflictCheck, OvertakenError
from subtours.replan.events import (
    Channel,
    Event,
    EventKind,
    identify_sheet_events,
    seconds_of,
    standing,
)
from subtours.replan.phone_reports import silent_vehicles
from subtours.replan.replanning import Replanning
from subtours.replan.saved_day import SavedDay
from subtours.units import parse_clock

# From the log's events, further reasons not to publish a plan.
Objections = Callable[[Sequence[Event]], list[str]]


def read_replanning_flags(
    config: Config,
    folder: Path | None,
    at: dt.time | str | None,
    events: Path | Sequence[Event] | None,
    last_heard: Callable[[SavedDay], Mapping[int, dt.datetime]] | None = None,
) -> Replanning | None:
    """`None` for a day that is planned afresh. `last_heard` is by vehicle, as the server has it."""
    if folder is None:
        if at is not None or events is not None:
            raise InputError(
                f"{'--events' if at is None else '--at'} needs the plan that is being driven. "
                f"Add --from {config.out}, or the folder that holds it."
            )
        return None
    on_clock = None if at is None else read_time(at, config)
    folder = resolve_path(folder, Path(), config.day.date)
    earlier = read_earlier_day(folder)
    # Drivers report to the output folder, which need not be the one that is planned from.
    folders = dict.fromkeys((folder.parent if folder.is_file() else folder, config.out))
    logged = [event for each in folders for event in EventLog(each, config.day.date).read()]
    # A sheet's rows are applied by the run that reads them, so `earlier` has all that belong to it.
    reports = [event for event in logged if event.channel is not Channel.SHEET]
    notes: list[str] = []
    if events is not None:
        if isinstance(events, Path):
            require_file(path := resolve_path(events, Path(), config.day.date), "--events")
            events, notes = read_events(path, config)
        typed, repeated = as_sheet_events(events, earlier, config, logged)
        reports, notes = reports + typed, notes + repeated
    # Nothing can have been heard after the present, and what is heard after --at is complete.
    moment = dt.datetime.now(dt.UTC)
    if on_clock is not None:
        moment = min(moment, Horizon.of(config.day).clock.at(seconds_of(config, on_clock)))
    return Replanning(
        earlier=earlier,
        at=on_clock,
        events=tuple(reports),
        silent=silent_vehicles(
            earlier, logged, moment, last_heard(earlier) if last_heard else None
        ),
        notes=tuple(notes),
    )


def as_sheet_events(
    typed: Sequence[Event], earlier: SavedDay, config: Config, logged: Sequence[Event] = ()
) -> tuple[list[Event], list[str]]:
    """With their uuids, by which a re-plan knows those that it has applied; and notes on them."""
    applied, notes = earlier.events if earlier.start.date() == config.day.date else (), []
    events = identify_sheet_events(typed, applied, (event.uuid for event in logged))
    known = {event.uuid for event in applied}
    if late := [
        each.source for each in events if each.kind is EventKind.LATE and each.uuid in known
    ]:
        notes.append(
            f"The earlier plan already includes the delay in {some(late)}. For a further delay, "
            "add a row with its time. To take one back, add a row with a minus sign."
        )
    return events, notes


def with_latest_reports(replanning: Replanning, config: Config) -> Replanning:
    known = {event.uuid for event in replanning.events}
    logged = EventLog(config.out, config.day.date).read()
    new = (each for each in logged if each.channel is not Channel.SHEET and each.uuid not in known)
    return replace(replanning, events=(*replanning.events, *new))


def reports_held(
    config: Config,
    new: SavedDay,
    ignored: Collection[str] = (),
    objections: Objections | None = None,
) -> AbstractContextManager[None]:
    """Checks a plan against the log. Within the returned context, no further report gets in.

    Phones wait while the log is locked, so only the reports since this call are checked then.

    Raises:
        OvertakenError: The plan contradicts a report that it does not know.
    """
    log = EventLog(config.out, config.day.date)
    # A server creates the log before it takes the first report.
    published = published_day(config, SILENT) if log.path.is_file() else None
    if published is None:
        return nullcontext()
    if not log.has_files:
        log.create()
    events = [*log.read()]
    # A sheet's rows belong to the plan that they were given for.
    sheet = (event.uuid for event in events if event.channel is Channel.SHEET)
    published = replace(published, time_zone=config.day.time_zone)
    check = ConflictCheck(new, published, events, {*ignored, *sheet})

    def require_no_conflict(further: Sequence[Event]) -> None:
        events.extend(further)
        if reasons := (objections and objections(events)) or check.after(further):
            raise OvertakenError.of(reasons)

    @contextmanager
    def held() -> Iterator[None]:
        require_no_conflict(log.read(after=len(events)))
        with log.exclusive(after=len(events)) as latest:
            if latest:
                require_no_conflict(latest)
            yield

    return held()


def record_events(config: Config, day: SavedDay, pending: Sequence[Event] = ()) -> None:
    """Brings the output folder's log in line with the plan that has been written there.

    A sheet's events that this plan does not have were given for the plan that it replaces.
    """
    log = EventLog(config.out, config.day.date)
    events = [event for event in (*day.events, *pending) if event.uuid]
    own, logged = {event.uuid for event in events}, log.read()
    replaced = (each for each in standing(logged) if each.channel is Channel.SHEET)
    events += (each.withdrawal(Channel.SHEET) for each in replaced if each.uuid not in own)
    known = {event.uuid for event in logged}
    log.append(event for event in events if event.uuid not in known)


def published_day(config: Config, progress: Progress) -> SavedDay | None:
    """The plan in the output folder, if it is for this date. That is what the drivers have."""
    try:
        stamp = (config.out / DAY_FILE).stat()
        day = _read_once(config.out.resolve(), (stamp.st_ino, stamp.st_mtime_ns, stamp.st_size))
    except OSError:
        return None
    except InputError:
        progress.note(f"The plan in {config.out} cannot be read, so no changes from it are listed.")
        return None
    is_same = (day.start.date(), day.collect) == (config.day.date, config.day.mode == "collect")
    return day if is_same else None


@lru_cache(maxsize=1)
def _read_once(folder: Path, stamp: object) -> SavedDay:
    """Each edit at the desk asks for it. `stamp` changes with the file."""
    return read_earlier_day(folder)


def with_points(
    replanning: Replanning, config: Config, extract: Extract | None, near: Point, progress: Progress
) -> Replanning:
    """Finds the events' addresses on the map."""
    events, faults = list(replanning.events), []
    applied = {event.uuid for event in replanning.earlier.events if event.uuid}
    for at, event in enumerate(events):
        if event.address and not event.point and event.uuid not in applied:
            row = Row(number=0, id=event.name, label=event.name, address=event.address)
            [placement] = place_rows([row], extract, config.geocoding, near, progress)
            if placement.status is Status.LEFT_OUT and not event.recorded:
                faults.append(f"{event.source}: its place cannot be found. {placement.reason}")
            elif placement.status is not Status.OK:
                progress.note(f"Check {event.source}: {placement.reason}")
            events[at] = replace(event, point=placement.point)
    if faults:
        raise listed_faults(faults)
    return replace(replanning, events=tuple(events))


def read_time(at: dt.time | str, config: Config) -> int:
    if isinstance(at, str) and at.strip().casefold() == "now":
        at = dt.datetime.now(ZoneInfo(config.day.time_zone)).time().replace(second=0)
    try:
        return parse_clock(at)
    except ValueError as error:
        raise InputError(f'--at: {error}, or "now".') from None
