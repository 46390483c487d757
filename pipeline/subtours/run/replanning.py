"""Reads what a re-plan is asked for with."""

import datetime as dt
from dataclasses import replace
from pathlib import Path
from zoneinfo import ZoneInfo

from subtours.config.paths import require_file, resolve_path
from subtours.config.schema import Config
from subtours.deliveries.rows import Row
from subtours.errors import InputError, listed_faults
from subtours.formats.event_sheet import read_events
from subtours.formats.saved_day_file import read_earlier_day
from subtours.geocode.place import place_rows
from subtours.geocode.placement import Status
from subtours.geometry import Point
from subtours.osm.extract import Extract
from subtours.progress import Progress
from subtours.replan.events import Event
from subtours.replan.replanning import Replanning
from subtours.units import parse_clock


def read_replanning_flags(
    config: Config,
    folder: Path | None,
    at: dt.time | str | None,
    events: Path | None,
    progress: Progress,
) -> Replanning | None:
    """`None` for a day that is planned afresh."""
    if folder is None:
        if at is not None or events is not None:
            raise InputError(
                f"{'--events' if at is None else '--at'} needs the plan that is being driven. "
                f"Add --from {config.out}, or the folder that holds it."
            )
        return None
    on_clock = None if at is None else read_time(at, config)
    earlier = read_earlier_day(resolve_path(folder, Path(), config.day.date))
    happened: tuple[Event, ...] = ()
    if events is not None:
        require_file(path := resolve_path(events, Path(), config.day.date), "--events")
        happened, notes = read_events(path)
        for note in (*notes, *[f"{path.name} has no row with a status."] * (not happened)):
            progress.note(note)
    return Replanning(earlier=earlier, at=on_clock, events=happened)


def with_points(
    replanning: Replanning, config: Config, extract: Extract | None, near: Point, progress: Progress
) -> Replanning:
    """Finds the events' addresses on the map."""
    events, faults = list(replanning.events), []
    for at, event in enumerate(events):
        if event.address and not event.point:
            row = Row(number=0, id=event.name, label=event.name, address=event.address)
            [placement] = place_rows([row], extract, config.geocoding, near, progress)
            if placement.status is Status.LEFT_OUT:
                faults.append(f"{event.source}: its place cannot be found. {placement.reason}")
            elif placement.status is Status.REVIEW:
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
