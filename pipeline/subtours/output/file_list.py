"""Which files in an output folder are ours. No other file there is ever deleted."""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from subtours import limits
from subtours.config.load import require_version
from subtours.digests import file_digest
from subtours.errors import InputError
from subtours.text_files import read_bytes

FILE_LIST = ".subtours-files.json"
FORMAT_VERSION = 1


@dataclass(frozen=True)
class FileList:
    """What one run wrote.

    Attributes:
        digests: By path within the folder. A file that someone has changed is no longer ours.
        command: The command that wrote them.
        source: Stands for the inputs and settings that they were made from.
    """

    digests: Mapping[str, str] = field(default_factory=dict)
    command: str = ""
    source: str = ""

    @classmethod
    def read(cls, folder: Path, list_name: str = FILE_LIST) -> "FileList":
        """A list that is missing or damaged claims nothing."""
        try:
            stored = json.loads(read_bytes(folder / list_name, limits.RECORD_BYTES))
            version = stored.get("version", 1)
        except (InputError, ValueError, AttributeError, RecursionError):
            return cls()
        if type(version) is int and version > FORMAT_VERSION:
            require_version(version, FORMAT_VERSION, str(folder / list_name))
        if not isinstance(files := stored.get("files"), dict):
            return cls()
        digests = {name: str(digest) for name, digest in files.items() if _is_inside(folder, name)}
        return cls(digests, str(stored.get("command", "")), str(stored.get("source", "")))

    def write(self, folder: Path, list_name: str = FILE_LIST) -> None:
        stored = {
            "version": FORMAT_VERSION,
            "command": self.command,
            "source": self.source,
            "files": dict(sorted(self.digests.items())),
        }
        (folder / list_name).write_text(json.dumps(stored, indent=1) + "\n", encoding="utf-8")


def digest_of(path: Path) -> str:
    """Stands for a file's content, and never looks through a link."""
    if path.is_symlink():
        return f"link to {path.readlink()}"
    return file_digest(path) if path.is_file() else "no file"


def files_in(folder: Path) -> Iterator[str]:
    """The path within `folder` of everything but folders. A link counts as a file."""
    for path in sorted(folder.iterdir()) if folder.is_dir() else ():
        if is_folder(path):
            yield from (f"{path.name}/{name}" for name in files_in(path))
        else:
            yield path.name


def is_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink()


def spare_name(folder: Path, name: str) -> str:
    """Where to keep someone else's file whose name we need. No pattern like *.csv finds it."""
    names = (f"{name}.kept{number or ''}" for number in count())
    return next(spare for spare in names if not os.path.lexists(folder / spare))


def _is_inside(folder: Path, name: str) -> bool:
    try:
        parent = (folder / name).parent
        is_plain = Path(name).name not in ("", "..") and parent.is_relative_to(folder)
        return is_plain and parent.resolve() == parent
    except (OSError, ValueError, RuntimeError):
        return False
