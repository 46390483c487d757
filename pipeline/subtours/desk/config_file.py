"""Reads, changes and saves the config file, which may not exist yet."""

import datetime as dt
import hashlib
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.resources import files
from pathlib import Path
from typing import Any

from tomlkit.exceptions import TOMLKitError

from subtours import limits
from subtours.config.editing import KeyChange, KeyPath, value_at, with_changes
from subtours.config.load import checked_config, paths_in, read_config
from subtours.config.schema import Config
from subtours.desk.errors import ConflictError
from subtours.errors import InputError
from subtours.messages import quoted
from subtours.output.single_files import write_files
from subtours.text_files import read_bytes

# A new config has a map before it has a depot, since the depot is found on that map.
_NO_DEPOT_YET = {"address": "none yet"}
# How long a day's amendments and drafts are kept.
KEPT_FOR = dt.timedelta(days=7)


@dataclass(frozen=True, kw_only=True)
class ConfigFile:
    """`stored` is what the file held when it was read, or `None` if there was none."""

    path: Path
    date: str | None
    stored: bytes | None
    text: str
    tables: Mapping[str, Any]

    @classmethod
    def read(cls, path: Path, date: str | None) -> "ConfigFile":
        if (stored := _stored(path)) and stored.strip():
            text, tables = read_config(path)
        else:
            text = (files("subtours.desk") / "starter.toml").read_text(encoding="utf-8")
            tables = tomllib.loads(text)
        return cls(path=path, date=date, stored=stored, text=text, tables=tables)

    @property
    def has_depot(self) -> bool:
        return "depot" in self.tables

    @cached_property
    def config(self) -> Config:
        tables = {"depot": _NO_DEPOT_YET, **self.tables}
        return checked_config(tables, str(self.path), self.path.parent, {"date": self.date})

    def on(self, date: dt.date | str) -> "ConfigFile":
        return replace(self, date=str(date))

    def amendment_path(self, *keys: str) -> KeyPath:
        """The path of a key in the amendments of the desk's date."""
        return "amendments", self.config.day.date.isoformat(), *keys

    def changed(self, changes: Sequence[KeyChange]) -> "ConfigFile":
        """Faults that the config has already may stay, so that they can be fixed one by one."""
        try:
            text = with_changes(self.text, changes)
            while empty := _emptied(tomllib.loads(text), changes):
                text = with_changes(text, [KeyChange(empty, None)])
            new = replace(self, text=text, tables=tomllib.loads(text))
        except (LookupError, TOMLKitError, ValueError, TypeError):
            keys = ", ".join(quoted(".".join(map(str, path))) for path, _ in changes[:5])
            raise InputError(
                f"{keys} cannot be set to that in {self.path}. Check the key and the value."
            ) from None
        if len(text.encode(errors="replace")) > limits.CONFIG_BYTES:
            raise InputError(f"{self.path} would pass the limit of 1 MB. Shorten that value.")
        if faults := new._faults():
            known = self._faults()
            if added := [fault for fault in faults if fault not in known]:
                raise InputError("\n".join(added))
        return new

    def save(self) -> None:
        if _stored(self.path) != self.stored:
            raise ConflictError
        line_end = "\r\n" if b"\r\n" in (self.stored or b"") else "\n"
        content = self.text.replace("\n", line_end).encode(errors="replace")
        write_files({self.path: lambda path: path.write_bytes(content)})

    def _faults(self) -> list[str]:
        try:
            _ = self.config
        except InputError as error:
            return str(error).splitlines()
        return []


def _emptied(tables: Mapping[str, Any], changes: Sequence[KeyChange]) -> KeyPath | None:
    """A table of the amendments from which these changes have removed the last key."""
    paths = (path for path, value in changes if value is None and path[0] == "amendments")
    parents = (path[:length] for path in paths for length in range(1, min(len(path), 4)))
    # An empty table of columns is kept, because it overrides the columns of all dates.
    empty = (path for path in parents if value_at(tables, path) == {} and path[2:] != ("columns",))
    return next(empty, None)


def _stored(path: Path) -> bytes | None:
    return read_bytes(path, limits.CONFIG_BYTES) if path.exists() else None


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


def past_amendments(file: ConfigFile, today: dt.date) -> list[KeyChange]:
    """The changes that remove old amendments, so that the config does not grow each day."""
    oldest = (min(file.config.day.date, today) - KEPT_FOR).isoformat()
    dates = file.tables.get("amendments", ())
    return [KeyChange(("amendments", date), None) for date in dates if date < oldest]
