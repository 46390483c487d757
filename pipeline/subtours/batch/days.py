"""Loads all configs of a batch at its start, and refuses those that would write over each other."""

import os
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from subtours.batch.config_files import short_name
from subtours.config.load import load_config, paths_in
from subtours.config.schema import Config
from subtours.errors import InputError
from subtours.progress import SILENT
from subtours.run.log import RunLog
from subtours.units import MINUTE

# Midnight comes on a quarter of an hour in every time zone.
_QUARTER = 15 * MINUTE


@dataclass(frozen=True)
class Day:
    """`config` is None if the file cannot be read. A day with an `error` is not planned."""

    file: Path
    config: Config | None
    error: str = ""
    notes: tuple[str, ...] = ()


def load_days(files: Sequence[Path], out: Path | None, flags: Mapping[str, object]) -> list[Day]:
    """With `out`, each day gets a folder in it. "Today" is the same moment for all days."""
    began = time.time() // _QUARTER
    days = [_load(file, out, flags) for file in files]
    if time.time() // _QUARTER != began:
        days = [_load(file, out, flags) for file in files]
    return _kept_apart(_without_inputs(days))


def _load(file: Path, out: Path | None, flags: Mapping[str, object]) -> Day:
    log = RunLog(SILENT)
    try:
        config = load_config(file, log, out=out and out / short_name(file), **flags)
    except InputError as error:
        return Day(file, None, str(error))
    return Day(file, config, notes=tuple(log.notes))


def _without_inputs(days: Sequence[Day]) -> list[Day]:
    """`*.toml` also finds the traffic files that the configs name."""
    read = {_real(path) for day in days if day.config for path in paths_in(day.config).values()}
    return [day for day in days if day.config or _real(day.file) not in read]


def _kept_apart(days: Sequence[Day]) -> list[Day]:
    """Of two days with one folder neither is planned, since its drivers might get the wrong one."""
    writers = defaultdict(list)
    for day in days:
        if day.config:
            writers[_real(day.config.out)].append(day.file)

    def checked(day: Day) -> Day:
        if not day.config:
            return day
        folder = _real(day.config.out)
        for place in (folder, *folder.parents):
            if other := next((each for each in writers.get(place, ()) if each != day.file), None):
                clash = "is also" if place == folder else "lies within"
                return replace(
                    day,
                    error=f"{day.file}: the output folder {day.config.out} {clash} that of "
                    f"{other}. Give each config an `out` of its own; or pass --out, which needs "
                    "configs of different names.",
                )
        return day

    return [checked(day) for day in days]


def _real(path: Path) -> Path:
    """Unlike `Path.resolve`, it does not raise for a link that leads in a circle."""
    return Path(os.path.realpath(path))
