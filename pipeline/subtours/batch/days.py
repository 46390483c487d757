"""From the files, folders and patterns on a command line to the loaded configs of a batch."""

import glob
import os
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from subtours.config.load import load_config, paths_in
from subtours.config.schema import Config
from subtours.errors import InputError
from subtours.progress import SILENT, Progress
from subtours.run.log import RunLog
from subtours.units import MINUTE

# Midnight comes on a quarter of an hour in every time zone.
_QUARTER = 15 * MINUTE

USUAL_NAME = "plan.toml"


@dataclass(frozen=True)
class Day:
    """`config` is None if the file cannot be read. A day with an `error` is not planned."""

    file: Path
    config: Config | None
    error: str = ""
    notes: tuple[str, ...] = ()


def find_configs(arguments: Iterable[str], progress: Progress) -> list[Path]:
    """Each config once, in the order given. What matches nothing stays, and fails as a day."""
    configs: dict[Path, Path] = {}
    for path in (each for argument in arguments for each in _expanded(argument)):
        # Links in several folders to one file are several days, since its paths are relative.
        place = Path(os.path.realpath(path.parent), path.name)
        if place in configs:
            progress.note(f"{path} is named more than once, and is planned once.")
        configs.setdefault(place, path)
    return list(configs.values())


def _expanded(argument: str) -> list[Path]:
    """The shells of Windows expand no pattern, and pass "depots\\" with its closing quote."""
    if not os.path.lexists(argument):
        argument = os.path.expanduser(argument.rstrip('"').replace("\\", "/"))  # noqa: PTH111
    is_pattern = not os.path.lexists(argument)
    matches = sorted(glob.glob(argument, recursive=True)) if is_pattern else []  # noqa: PTH207
    return [each for match in matches or [argument] for each in _configs_at(Path(match))]


def _configs_at(path: Path) -> list[Path]:
    try:
        if not path.is_dir():
            return [path]
        found = sorted([*path.glob("*.[tT][oO][mM][lL]"), *path.glob(f"*/{USUAL_NAME}")])
    except OSError:
        return [path]
    # A hidden file is an editor's copy, or what macOS leaves on a shared drive.
    visible = [each for each in found if not each.relative_to(path).parts[0].startswith(".")]
    return visible or [path / USUAL_NAME]


def short_name(config: Path) -> str:
    """Both `north.toml` and `north/plan.toml` give "north"."""
    folder = os.path.normpath(config.absolute().parent)
    return Path(folder).name if config.name == USUAL_NAME else config.stem


def load_days(files: Sequence[Path], out: Path | None, flags: Mapping[str, object]) -> list[Day]:
    """With `out`, each day gets a folder in it. "Today" is the same moment for all days."""
    began = time.time() // _QUARTER
    days = [_load(file, out, flags) for file in files]
    if time.time() // _QUARTER != began:
        days = [_load(file, out, flags) for file in files]
    return _refusing_shared_folders(_without_inputs(days))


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


def _refusing_shared_folders(days: Sequence[Day]) -> list[Day]:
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
