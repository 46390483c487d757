"""Deletes what the live day has stored about people, once the config's time for it is over."""

import datetime as dt
import shutil
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from zoneinfo import ZoneInfo

from subtours.config.live import LiveConfig
from subtours.config.schema import Config
from subtours.errors import SubtoursError, listed_faults
from subtours.formats.event_log import EventLog
from subtours.formats.saved_day_file import read_earlier_day
from subtours.live.closing.folder import clear_closed, closing_file, last_closing
from subtours.live.links import Links
from subtours.live.store import SERVED_FILE, DayStore, live_folder
from subtours.live.taps import REASONS
from subtours.messages import counted
from subtours.output.file_list import FILE_LIST, FileList, digest_of, is_folder
from subtours.output.folder import holding

_LABEL_PAGES = ("labels.html", "labels-changed.html")


def delete_expired(
    config_path: Path, config: Config, now: dt.datetime, in_use: Collection[dt.date] = ()
) -> None:
    """A day that cannot be deleted does not keep the others. The error comes at the end."""
    Links.of(config_path).forget(now - dt.timedelta(days=config.live.keep_days))
    faults = []
    for folder in sorted(live_folder(config_path).glob("????-??-??")):
        try:
            date = dt.date.fromisoformat(folder.name)
        except ValueError:
            continue
        try:
            if date not in in_use and is_folder(folder):
                _delete_day(DayStore(folder), date, config, now)
        except (SubtoursError, OSError) as error:
            faults.append(f"The data of {date} could not all be deleted: {error}")
    if faults:
        raise listed_faults(faults)


def _delete_day(store: DayStore, date: dt.date, config: Config, now: dt.datetime) -> None:
    """Its age counts from its end, or from when it was first served if that was later."""
    settings, served = config.live, store.served()
    midnight = dt.datetime.combine(date, dt.time(), ZoneInfo(config.day.time_zone))
    end = midnight + dt.timedelta(days=1)
    days = (now - max(end, served.since if served else end)).days
    if is_old := days >= settings.keep_days:
        for path in store.folder.iterdir():
            if is_folder(path):
                shutil.rmtree(path)
            elif path.name != SERVED_FILE:
                path.unlink()
    if not served:
        return
    folder, day = Path(served.folder), config.day.model_copy(update={"date": date})
    config = config.model_copy(update={"out": folder, "day": day})
    if is_old and not served.is_cleared:
        _clear_output(folder, date)
        store.save_served(replace(served, is_cleared=True))
    closing = last_closing(config)
    is_pending = closing is not None and bool(closing.personal_folders)
    if closing and is_pending and is_old and (now - closing.closed_at).days >= settings.keep_days:
        clear_closed(closing, config)
        is_pending = False
    if settings.keep_plans_days and days >= settings.keep_plans_days:
        # The note of the closing is needed to find its folders.
        _delete_plan(folder, date, [] if is_pending else [closing_file(config).name])
        if is_old and not is_pending:
            shutil.rmtree(store.folder)


def _clear_output(folder: Path, date: dt.date) -> None:
    """The plan stays, and so do the times and results in the log."""
    if not folder.is_dir():
        return
    with holding(folder):
        if (log := EventLog(folder, date)).path.is_file():
            log.erase_personal_details(REASONS)
        labels = [folder / name for name in _LABEL_PAGES if (folder / name).is_file()]
        for path in labels if labels and _has_plan(folder, date) else ():
            path.unlink()


def _has_plan(folder: Path, date: dt.date) -> bool:
    return (folder / "plan.json").exists() and read_earlier_day(folder).start.date() == date


def _delete_plan(folder: Path, date: dt.date, further: Sequence[str]) -> None:
    """Only that date's log and plan go. A file that someone has added or changed stays."""
    if not folder.is_dir():
        return
    with holding(folder):
        log = EventLog(folder, date).path
        names = [log.name, f"{log.name}-journal", f"labels-{date}.json", *further]
        if _has_plan(folder, date):
            digests = FileList.read(folder).digests
            names += [name for name in digests if digest_of(folder / name) == digests[name]]
            names += [FILE_LIST, *_LABEL_PAGES]
        for name in names:
            (folder / name).unlink(missing_ok=True)
    for path in sorted({folder, *((folder / name).parent for name in names)}, reverse=True):
        with suppress(OSError):
            path.rmdir()


def retention_text(settings: LiveConfig) -> str:
    """What is deleted when, and by which key."""
    plans = "The plans keep the spreadsheet's contact details, unless you set live.keep_plans_days."
    if settings.keep_plans_days:
        days = counted(settings.keep_plans_days, "day")
        plans = f"The plans and their logs are deleted after {days} (live.keep_plans_days)."
    return (
        "Photos, signatures, positions, drivers' notes and the contact details in closed days are "
        f"deleted after {counted(settings.keep_days, 'day')} (live.keep_days). {plans}"
    )
