"""Puts finished files in the place of the old ones, so that a kill leaves one or the other.

The folder holds files that are not ours, and it may be someone's working directory, so it has to
stay the same folder. Its files can only be moved one by one. To hide that, a *stand-in* (hard links
to the new files and to all foreign ones) changes places with the folder for as long as it takes.

Where folders cannot change places, the moves are in plain view. All old files leave before a new
one arrives, and the next run finishes or undoes what a killed one began.
"""

import errno
import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from subtours.output.exchange import exchange
from subtours.output.ledger import LEDGER, digest_of, files_in, is_folder, spare_name

# Linking more foreign files than this, as in a home folder, would do more harm than good.
MOST_LINKS = 5_000

# These leave first and arrive last, so a folder that has them has all of its files.
SEALS = ("plan.json", LEDGER)


@dataclass(frozen=True)
class Swap:
    """One replacement in `folder`. What lies in `work` tells how far it has come."""

    folder: Path
    work: Path

    @property
    def draft(self) -> Path:
        """The new files, while they are written."""
        return self.work / "draft"

    @property
    def _arriving(self) -> Path:
        """The draft, once all old files have left."""
        return self.work / "arriving"

    @property
    def _retired(self) -> Path:
        return self.work / "retired"

    @property
    def _aside(self) -> Path:
        """The stand-in or, while they have changed places, the folder itself."""
        return self.work / "aside"

    @property
    def _disposable(self) -> Path:
        """The names and digests of what may be deleted from `_aside`."""
        return self.work / "disposable.json"

    def commit(self, old: Mapping[str, str], new: Mapping[str, str]) -> None:
        """Replace the `old` files by the draft's `new` ones. Both are digests by name."""
        if not self.folder.exists():
            self.draft.rename(self.folder)
            return
        if not self._put_up_stand_in(old, new):
            self._move_files(self.folder, old, new)
            return
        try:
            self._move_files(self._aside, old, new)
        except BaseException:
            # The stand-in stays if even the undoing has failed.
            if not self._arriving.exists() and not any(files_in(self._retired)):
                exchange(self._aside, self.folder)
            raise
        exchange(self._aside, self.folder)

    def settle(self) -> None:
        """Leave the folder complete and `work` empty, wherever the last commit stopped."""
        if self._aside.exists():
            # The stand-in is complete, and so is the folder whenever it is in its place.
            self._discard_drafts()
            disposable = {tuple(pair) for pair in json.loads(self._disposable.read_bytes())}
            self._empty_aside(disposable)
        else:
            source = self._arriving if self._arriving.exists() else self._retired
            for name in _seals_last(files_in(source)):
                if not os.path.lexists(self.folder / name):
                    _move(source / name, self.folder / name)
            self._discard_drafts()
        self._disposable.unlink(missing_ok=True)

    def _discard_drafts(self) -> None:
        # The retired files go first: without `_arriving`, they would be taken for unfinished.
        for folder in (self._retired, self._arriving, self.draft):
            if folder.exists():
                shutil.rmtree(folder)

    def _move_files(self, folder: Path, old: Iterable[str], new: Iterable[str]) -> None:
        moves = [(folder / name, self._retired / name) for name in reversed(_seals_last(old))]
        moves.append((self.draft, self._arriving))
        moves += [(self._arriving / name, folder / name) for name in _seals_last(new)]
        done = []
        try:
            for source, target in moves:
                done.append((source, target))
                _move(source, target)
        except BaseException:
            for source, target in reversed(done):
                if not os.path.lexists(source) and os.path.lexists(target):
                    _move(target, source)
            raise
        for name in {str(Path(name).parent) for name in old} - {"."}:
            with suppress(OSError):
                (folder / name).rmdir()

    def _put_up_stand_in(self, old: Mapping[str, str], new: Mapping[str, str]) -> bool:
        try:
            self._link_stand_in(old, new)
            exchange(self._aside, self.folder)
        except (OSError, NotImplementedError):
            if self._aside.exists():
                self._empty_aside({*new.items()})
            return False
        return True

    def _link_stand_in(self, old: Mapping[str, str], new: Mapping[str, str]) -> None:
        if self.work.is_relative_to(self.folder):
            raise OSError(errno.EINVAL, "A folder cannot change places with a part of itself")
        foreign = list(islice(_foreign_entries(self.folder, self.folder, old), MOST_LINKS + 1))
        if len(foreign) > MOST_LINKS:
            raise OSError(errno.E2BIG, "The folder holds too many files")
        self._disposable.write_text(json.dumps([*old.items(), *new.items()]), encoding="utf-8")
        self._aside.mkdir()
        shutil.copymode(self.folder, self._aside)
        for source, names in ((self.folder, foreign), (self.draft, list(new))):
            for name in names:
                (self._aside / name).parent.mkdir(parents=True, exist_ok=True)
                if is_folder(source / name):
                    (self._aside / name).mkdir()
                    shutil.copymode(source / name, self._aside / name)
                else:
                    os.link(source / name, self._aside / name, follow_symlinks=False)

    def _empty_aside(self, disposable: set[tuple[str, str]]) -> None:
        """A file that someone saved there in the meantime goes to the folder."""
        ours = {name for name, _ in disposable}
        for name in files_in(self._aside):
            path, twin = self._aside / name, self.folder / name
            has_twin = os.path.lexists(twin)
            if has_twin and os.path.samestat(path.lstat(), twin.lstat()):
                continue
            if name not in ours or (name, digest_of(path)) not in disposable:
                is_taken = has_twin or name in ours
                _move(path, self.folder / (spare_name(self.folder, name) if is_taken else name))
        shutil.rmtree(self._aside)


def _foreign_entries(root: Path, folder: Path, ours: Mapping[str, str]) -> Iterator[str]:
    """Files and folders, each folder before its content."""
    for path in folder.iterdir():
        name = path.relative_to(root).as_posix()
        if name not in ours:
            yield name
        if is_folder(path):
            yield from _foreign_entries(root, path, ours)


def _seals_last(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: SEALS.index(name) if name in SEALS else -1)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.rename(target)
