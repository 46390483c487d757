"""Short names for the state of the files, by which a change to any of them shows."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from subtours.config.load import paths_in
from subtours.desk.inputs.config_file import ConfigFile
from subtours.errors import InputError


def state_of_inputs(file: ConfigFile) -> str:
    parts: list[object] = [file.stored]
    with suppress(InputError):
        parts.append(file.config.day.date)
        parts += [_stamp(path) for key, path in paths_in(file.config).items() if key != "out"]
    return revision_of(parts)


def _stamp(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns


def revision_of(parts: Sequence[object]) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
