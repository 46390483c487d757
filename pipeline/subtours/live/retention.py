"""Deletes what the live day has stored about people, once the config's time for it is over."""

import datetime as dt
import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from zoneinfo import ZoneInfo

from subtours.config.schema import Config
from subtours.errors import SubtoursError, listed_faults
from subtours.formats.event_log import EventLog
from subtours.formats.saved_day_file import read_earlier_day
from subtours.live.links import Links
from subtours.live.store import SERVED_FILE, DayStore, live_folder
from subtours.output.file_list import FILE_LIST, FileList, digest_of, is_folder
from subtours.output.folder import holding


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
    if days >= settings.keep_days:
        for path in store.folder.iterdir():
            if is_folder(path):
                shutil.rmtree(path)
            elif path.name != SERVED_FILE:
                path.unlink()
    if served and settings.keep_plans_days and days >= settings.keep_plans_days:
        _delete_plan(Path(served.folder), date)
        if days >= settings.keep_days:
            shutil.rmtree(store.folder)


def _delete_plan(folder: Path, date: dt.date) -> None:
    """Only that date's log and plan go. A file that someone has added or changed stays."""
    if not folder.is_dir():
        return
    with holding(folder):
        log = EventLog(folder, date).path
        names = [log.name, f"{log.name}-journal"]
        names += [f"labels-{date}.json", f"closing-{date}.json"]
        if (folder / "plan.json").exists() and read_earlier_day(folder).start.date() == date:
            digests = FileList.read(folder).digests
            names += [name for name in digests if digest_of(folder / name) == digests[name]]
            names += [FILE_LIST, "labels.html", "labels-changed.html"]
        for name in names:
            (folder / name).unlink(missing_ok=True)
    for path in sorted({folder, *((folder / name).parent for name in names)}, reverse=True):
        with suppress(OSError):
            path.rmdir()
