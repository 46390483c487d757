"""What runs on a worker: a check that it has the batch's own files, and the planning of a day.

The batch leaves an empty marker file in the cache and at each output folder, and holds a lock on
the one in the cache. A worker that does not see a marker would write its plans to a disk that
nobody looks at. One that can take the lock would download and prepare maps a second time.

The two tasks are inner functions, which are pickled with their code, and hold their arguments as
bytes. So the scheduler needs no Subtours, and a worker can report that it has none or another.
"""

import hashlib
import os
import pickle
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from distributed import get_worker
from filelock import Timeout

import subtours
from subtours.batch.process import DiedError, Job, Reply, plan_in_process
from subtours.cache import cache_folder, file_lock, lock_path
from subtours.config.load import paths_in
from subtours.errors import InputError

_SET_CACHE = (
    "Where you start the batch, set SUBTOURS_CACHE_DIR to a folder that every worker can write to."
)
_SHARE_ACCESS = "Run it under the batch's account, or let both accounts write there"


@dataclass(frozen=True)
class Needs:
    """What one day needs of a worker: its inputs with their sizes, and the mark at its output."""

    sizes: Mapping[Path, int]
    mark: Path | None

    def fault(self) -> str:
        """On a worker: what it lacks, or ""."""
        for path, size in self.sizes.items():
            if (found := _size(path)) != size:
                return (
                    f"cannot read {path}" if found is None else f"has a different version of {path}"
                )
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
        cache = self.cache_mark.parent
        # Without these locks, it would not take turns with the other workers.
        for path in (each for lock in cache.glob("*/*.lock") for each in (lock.parent, lock)):
            if not os.access(path, os.W_OK):
                return f"may not write to {path}, a part of the cache. {_SHARE_ACCESS}"
        try:
            with file_lock(lock_path(self.cache_mark)).acquire(blocking=False):
                return f"does not share the locks in {cache}. Mount it with locking"
        except Timeout:
            return ""
        except OSError as error:
            return f"cannot open the locks in {cache} ({error.strerror}). {_SHARE_ACCESS}"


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
            cleanup.callback(_remove, lock_path(cache_mark))
            cleanup.enter_context(file_lock(lock_path(cache_mark)))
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


def check_task(folders: CommonFolders) -> Callable[[], dict[str, Any]]:
    """The task gives the worker's `name`, and its `fault` or else its `faults` by day."""
    version, sources, packed = subtours.__version__, sources_digest(), pickle.dumps(folders)

    def check_worker() -> dict[str, Any]:
        answer = {"name": str(import_module("distributed").get_worker().name)}
        try:
            own = import_module("subtours").__version__
        except (ImportError, AttributeError):
            return answer | {"fault": f"has no Subtours. Install version {version} there"}
        advice = "Install the same version there, and restart it"
        if own != version:
            return answer | {"fault": f"has Subtours {own}, and the batch has {version}. {advice}"}
        try:
            is_same = import_module(__name__).sources_digest() == sources
        except ModuleNotFoundError as error:
            if not str(error.name).startswith("subtours"):
                raise
            is_same = False
        if not is_same:
            return answer | {"fault": f"has another build of Subtours {version}. {advice}"}
        seen = pickle.loads(packed)
        faults = {day: fault for day, needs in seen.needs.items() if (fault := needs.fault())}
        return {**answer, "fault": seen.cache_fault(), "faults": faults}

    return check_worker


def planning_task(job: Job, cache_mark: Path) -> Callable[[], Reply]:
    packed = pickle.dumps((job, cache_mark))

    def plan_day() -> Reply:
        return dict(import_module(__name__).plan_on_worker(*pickle.loads(packed)))

    return plan_day


def plan_on_worker(job: Job, cache_mark: Path) -> Reply:
    """Dask cannot stop a task that has begun, so the batch does that by deleting its marker."""
    worker = str(get_worker().name)
    reply = plan_in_process(job, lambda: not _exists(cache_mark))
    if "error" in reply and not _exists(cache_mark):
        raise DiedError(f"the worker {worker} can no longer see the shared folder")
    return reply | {"worker": worker}


@cache
def sources_digest() -> str:
    """Two checkouts can have one version number and yet not understand each other."""
    sources = sorted(Path(subtours.__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def _exists(mark: Path) -> bool:
    return _size(mark) is not None


def _fault_at(mark: Path) -> str:
    if not _exists(mark):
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
