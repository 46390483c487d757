"""Puts finished files in the place of the old ones, so that a kill leaves one or the other.

The folder holds files that are not ours, and it may be someone's working directory, so it has to
stay the same folder. Its files can only be moved one by one: all old ones out, then the new ones
in. A journal lets the moves be undone, after a failure as after a kill. Where the system allows
it, a stand-in takes the folder's place meanwhile, so that nobody sees them.
"""

import ctypes
import errno
import json
import os
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, suppress
from itertools import islice
from pathlib import Path

from subtours.output.file_list import digest_of, files_in, is_folder, spare_name

# Linking more foreign files than this, as in a home folder, would do more harm than good.
MOST_LINKS = 5_000

# RENAME_EXCHANGE on Linux and RENAME_SWAP on macOS have the same value.
_SWAP = 2
# Linux's AT_FDCWD.
_WORKING_DIRECTORY = -100


class Swap:
    """One replacement in `folder`. What lies in `work` tells how far it has come.

    Attributes:
        draft: The new files, until they are moved in.
    """

    def __init__(self, folder: Path, work: Path) -> None:
        self.folder = folder
        self.draft = work / "new"
        self._old = work / "old"
        # While the two have changed places, this is the folder itself.
        self._stand_in = work / "stand-in"
        self._journal = work / "journal.json"

    def flush(self, new: Iterable[str]) -> None:
        """Writes the draft's files to the disk. Call it before `commit`."""
        for name in new:
            _flush(self.draft / name)

    def commit(
        self, old: Mapping[str, str], new: Mapping[str, str], guard: AbstractContextManager[None]
    ) -> None:
        """Replace the `old` files by the draft's `new` ones. Both are digests by name.

        The new files become visible inside `guard`. Call `recover` afterwards, whether this
        succeeds or not.
        """
        if not self.folder.exists():
            with guard:
                self.draft.rename(self.folder)
            return
        self._journal.write_text(json.dumps([dict(old), dict(new)]), encoding="utf-8")
        _flush(self._journal)
        has_stand_in = self._make_stand_in(old, new)
        with guard:
            if not (has_stand_in and self._swap_in_stand_in()):
                self._move_files(self.folder, old, new)
                return
        try:
            self._move_files(self._stand_in, old, new)
        except BaseException:
            # If even the undoing fails, the stand-in stays for good.
            self._undo_moves(self._stand_in, new)
            exchange(self._stand_in, self.folder)
            raise
        exchange(self._stand_in, self.folder)

    def recover(self) -> None:
        """Leave the folder complete and `work` empty, wherever the last commit stopped."""
        try:
            old, new = json.loads(self._journal.read_bytes())
        except (FileNotFoundError, ValueError):
            pass  # Nothing is moved until the journal is whole.
        else:
            if self._stand_in.exists():
                # Whichever of the two is in the folder's place is complete.
                self._save_foreign_files(old, new)
            elif any(files_in(self.draft)):
                self._undo_moves(self.folder, new)
        # Without the journal, all else in `work` can be deleted.
        self._journal.unlink(missing_ok=True)
        for leftover in (self._stand_in, self._old, self.draft):
            if leftover.exists():
                shutil.rmtree(leftover)

    def _move_files(self, folder: Path, old: Iterable[str], new: Iterable[str]) -> None:
        for name in reversed(_plan_last(old)):
            _move(folder / name, self._old / name)
        for name in _plan_last(new):
            _move(self.draft / name, folder / name)
        for name in {str(Path(name).parent) for name in old} - {"."}:
            with suppress(OSError):
                (folder / name).rmdir()

    def _undo_moves(self, folder: Path, new: Mapping[str, str]) -> None:
        """Can be cut short and run again. A file that was edited since its move stays."""
        for name in reversed(_plan_last(new)):
            if not os.path.lexists(self.draft / name) and digest_of(folder / name) == new[name]:
                _move(folder / name, self.draft / name)
        for name in _plan_last(files_in(self._old)):
            if os.path.lexists(folder / name):
                _move(folder / name, folder / spare_name(folder, name))
            _move(self._old / name, folder / name)

    def _make_stand_in(self, old: Mapping[str, str], new: Mapping[str, str]) -> bool:
        """A folder of hard links to the foreign files and to the new ones."""
        if self._stand_in.is_relative_to(self.folder):
            return False
        try:
            entries = (path.relative_to(self.folder).as_posix() for path in _entries(self.folder))
            foreign = list(islice((name for name in entries if name not in old), MOST_LINKS + 1))
            if len(foreign) > MOST_LINKS:
                return False
            _link(self.folder, [".", *foreign], self._stand_in)
            _link(self.draft, new, self._stand_in)
        except (OSError, NotImplementedError):
            if self._stand_in.exists():
                shutil.rmtree(self._stand_in)
            return False
        return True

    def _swap_in_stand_in(self) -> bool:
        try:
            exchange(self._stand_in, self.folder)
        except OSError:
            shutil.rmtree(self._stand_in)
            return False
        return True

    def _save_foreign_files(self, old: Mapping[str, str], new: Mapping[str, str]) -> None:
        """A file that someone saved during the exchange may be on the side that is deleted."""
        for name in files_in(self._stand_in):
            path, twin = self._stand_in / name, self.folder / name
            has_twin = os.path.lexists(twin)
            if has_twin and os.path.samestat(path.lstat(), twin.lstat()):
                continue
            ours = [digests[name] for digests in (old, new) if name in digests]
            if not ours or digest_of(path) not in ours:
                free = spare_name(self.folder, name) if has_twin or ours else name
                _move(path, self.folder / free)


def _plan_last(names: Iterable[str]) -> list[str]:
    """`plan.json` leaves first and arrives last, so a folder that has it has all of its files."""
    return sorted(names, key=lambda name: name == "plan.json")


def _entries(folder: Path) -> Iterator[Path]:
    """Files and folders, each folder before its content. Unlike `rglob`, it hides no error."""
    for path in folder.iterdir():
        yield path
        if is_folder(path):
            yield from _entries(path)


def _link(source: Path, names: Iterable[str], target: Path) -> None:
    for name in names:
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        if is_folder(source / name):
            (target / name).mkdir()
            shutil.copymode(source / name, target / name)
        else:
            os.link(source / name, target / name, follow_symlinks=False)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.rename(target)


def _flush(path: Path) -> None:
    """A full network disk may only say so now, and a power cut must not empty a new file."""
    if not path.is_symlink() and os.access(path, os.W_OK):
        with path.open("rb+") as file:
            os.fsync(file.fileno())


def exchange(one: Path, other: Path) -> None:
    """Swap two folders atomically. Raises `OSError`, and changes nothing, if unsupported."""
    library = None if sys.platform == "win32" else ctypes.CDLL(None, use_errno=True)
    first, second = os.fsencode(one), os.fsencode(other)
    if on_linux := getattr(library, "renameat2", None):
        failed = on_linux(_WORKING_DIRECTORY, first, _WORKING_DIRECTORY, second, _SWAP)
    elif on_macos := getattr(library, "renamex_np", None):
        failed = on_macos(first, second, _SWAP)
    else:
        raise OSError(errno.ENOSYS, "This system cannot exchange folders")
    if failed:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()), str(one))
