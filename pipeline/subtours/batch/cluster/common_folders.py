"""Proof that a worker has the batch's own files, and not merely paths of the same names.

The batch leaves an empty mark in the cache and at each output folder, and holds a lock on the one
in the cache. A worker that lacks a mark would write its plans to a disk that nobody looks at. One
that can take the lock would download and prepare maps beside the others.
"""

import os
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from subtours.batch.job import Job
from subtours.cache import cache_folder, lock_path
from subtours.config.load import paths_in
from subtours.errors import InputError

_SET_CACHE = (
    "Set SUBTOURS_CACHE_DIR, where the batch is started, to a folder that all can write to."
)


@dataclass(frozen=True)
class Needs:
    """What one day needs of a worker: its inputs with their sizes, and the mark at its output."""

    sizes: Mapping[Path, int]
    mark: Path | None

    def fault(self) -> str:
        """On a worker: what it lacks, or ""."""
        for path, size in self.sizes.items():
            if (found := _size(path)) != size:
                return f"cannot read {path}" if found is None else f"has another file as {path}"
        return _fault_at(self.mark) if self.mark else ""


@dataclass(frozen=True)
class CommonFolders:
    """`needs` is by the job's name."""

    cache_mark: Path
    needs: Mapping[str, Needs]

    def cache_fault(self) -> str:
        """On a worker: why it cannot share the cache, or ""."""
        if fault := _fault_at(self.cache_mark):
            return f"{fault}, which is the cache. {_SET_CACHE.removesuffix('.')}"
        with suppress(Timeout), FileLock(lock_path(self.cache_mark), blocking=False):
            return f"does not share the locks in {self.cache_mark.parent}. Mount it with locking"
        return ""


@contextmanager
def marking(jobs: Sequence[Job]) -> Iterator[CommonFolders]:
    """The marks are there within the block. A day stops when the one in the cache has gone."""
    name = f".subtours-batch-{uuid.uuid4().hex}.mark"
    with ExitStack() as cleanup:

        def leave(path: Path) -> Path:
            path.touch()
            cleanup.callback(_remove, path)
            return path

        try:
            cache_folder().mkdir(parents=True, exist_ok=True)
            cache_mark = leave(cache_folder().absolute() / name)
            cleanup.enter_context(FileLock(leave(lock_path(cache_mark))))
        except OSError as error:
            raise InputError(
                f"The cache {cache_folder()} cannot be written ({error.strerror}). {_SET_CACHE}"
            ) from None
        needs = {}
        for job in jobs:
            mark, paths = None, paths_in(job.config)
            out = paths.pop("out")
            # The day itself says what is wrong with a folder or an input.
            with suppress(OSError):
                mark = leave(next(each for each in (out, *out.parents) if each.is_dir()) / name)
            sizes = {path: size for path in paths.values() if (size := _size(path)) is not None}
            needs[job.name] = Needs(sizes, mark)
        yield CommonFolders(cache_mark, needs)


def is_there(mark: Path) -> bool:
    return _size(mark) is not None


def _fault_at(mark: Path) -> str:
    if not is_there(mark):
        return f"cannot see {mark.parent}"
    return "" if os.access(mark.parent, os.W_OK) else f"may not write to {mark.parent}"


def _size(path: Path) -> int | None:
    with suppress(OSError):
        if path.is_file() and os.access(path, os.R_OK):
            return path.stat().st_size
    return None


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
