"""Replaces what an earlier run left in the output folder, as a whole or not at all."""

import errno
import os
import shutil
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path

from filelock import Timeout

from subtours.cache import file_lock
from subtours.errors import OutputError
from subtours.output.file_list import (
    FILE_LIST,
    FileList,
    digest_of,
    files_in,
    is_folder,
    spare_name,
)
from subtours.output.swap import Swap
from subtours.progress import SILENT, Progress

PLAN = "plan"

LONGEST_WAIT_SECONDS = 1800

# It is called when the new files are ready. They become visible inside the context that it returns.
Guard = Callable[[], AbstractContextManager[None]]


def require_writable(folder: Path) -> None:
    """If writing is certain to fail, fail before the long work and not after it."""
    with _as_output_error(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir():
            raise OutputError(f"{nearest} is a file, not a folder. Choose another --out.")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise OutputError(f"You may not write to {nearest}. Choose another --out.")


def require_writable_file(path: Path, inputs: Collection[Path]) -> None:
    with _as_output_error(path):
        if not path.exists():
            require_writable(path.parent)
        elif path.is_dir():
            raise OutputError(f"{path} is a folder. Give --out the name of a file.")
        elif any(read.exists() and path.samefile(read) for read in inputs):
            raise OutputError(f"{path} is an input of this run. Choose another --out.")


@contextmanager
def replacing(
    folder: Path,
    *,
    command: str,
    source: str = "",
    inputs: Collection[Path] = (),
    progress: Progress = SILENT,
    guard: Guard = nullcontext,
    list_name: str = FILE_LIST,
) -> Iterator[Path]:
    """Yields an empty folder, whose files then take the place of those that we wrote last time.

    Only a plan replaces a plan. Another command may add its files to one that was made from the
    same `source`. None of `inputs` is ever replaced. Files that are listed under another
    `list_name` are a separate set, which can share a folder with a plan. `guard` may refuse the
    replacement by raising an error.

    Raises:
        OutputError: The folder is as it was.
    """
    with _as_output_error(folder):
        folder = folder.resolve()
        work = work_folder(folder)
        swap = Swap(folder, work)
        with _locked(work, folder, progress):
            swap.recover()
            try:
                swap.draft.mkdir()
                yield swap.draft
                origin = FileList(command=command, source=source)
                _publish(swap, origin, inputs, progress, list_name, guard)
            finally:
                # The next run recovers what this one cannot.
                with suppress(OSError):
                    swap.recover()


@contextmanager
def holding(folder: Path) -> Iterator[None]:
    """No run replaces the folder's files within this block, so that one can safely be added."""
    with _as_output_error(folder), _locked(work_folder(folder.resolve()), folder, SILENT):
        yield


def _publish(
    swap: Swap,
    origin: FileList,
    inputs: Collection[Path],
    progress: Progress,
    list_name: str,
    guard: Guard,
) -> None:
    folder, draft = swap.folder, swap.draft
    before = FileList.read(folder, list_name)
    if before.command == PLAN != origin.command and (folder / "plan.json").exists():
        _keep_plan(swap, before, origin)
        origin = before
    new = {name: digest_of(draft / name) for name in files_in(draft)}
    FileList(new, origin.command, origin.source).write(draft, list_name)

    old = _files_in_the_way(folder, before.digests, [*new, list_name])
    _require_no_input(folder, old, inputs)
    kept = {
        name: spare_name(folder, name)
        for name, digest in old.items()
        if name != list_name and digest not in (before.digests.get(name), new.get(name))
    }
    for name, spare in kept.items():
        (draft / spare).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(folder / name, draft / spare, follow_symlinks=False)
    new |= {name: digest_of(draft / name) for name in (list_name, *kept.values())}

    swap.flush(new)
    swap.commit(old, new, guard())
    for name, spare in kept.items():
        progress.note(
            f"{folder / name} has been changed or was not written by Subtours, so it is kept as "
            f"{spare}."
        )


def _keep_plan(swap: Swap, plan: FileList, origin: FileList) -> None:
    if not origin.source or plan.source != origin.source:
        raise OutputError(
            f"{swap.folder} holds a plan, and the output of `subtours {origin.command}` does not "
            "belong to that plan. Choose another --out."
        )
    for name, digest in plan.digests.items():
        if digest_of(swap.folder / name) == digest:
            (swap.draft / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(swap.folder / name, swap.draft / name)


def _files_in_the_way(folder: Path, old: Collection[str], new: Collection[str]) -> dict[str, str]:
    """The digest, by name, of each file that has to go."""
    for name in new:
        parents = [folder / parent for parent in Path(name).parents[:-1]]
        blocked = [path for path in parents if os.path.lexists(path) and not is_folder(path)]
        if blocked or is_folder(folder / name):
            raise OutputError(
                f"{blocked[0] if blocked else folder / name} is in the way of the output. "
                "Move it, or choose another --out."
            )
    paths = {name: folder / name for name in (*old, *new)}
    return {
        name: digest_of(path)
        for name, path in paths.items()
        if os.path.lexists(path) and not is_folder(path)
    }


def _require_no_input(folder: Path, old: Mapping[str, str], inputs: Collection[Path]) -> None:
    read = {form for path in inputs for form in (path.resolve(), path.parent.resolve() / path.name)}
    for name in old:
        if folder / name in read:
            raise OutputError(
                f"{folder / name} is an input of this run, and the output would replace it. "
                "Rename it, or choose another --out."
            )


@contextmanager
def _as_output_error(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        path = _path_for_user(Path(str(error.filename or folder)), folder.resolve())
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            advice = (
                f"There is no room for the output in {folder} ({error.strerror}). Free some space"
            )
        elif isinstance(error, PermissionError) or error.errno in (errno.EBUSY, errno.ETXTBSY):
            advice = (
                f"{path} cannot be replaced ({error.strerror}). If it is open in Excel or another "
                "program, close it. If not, check that you may write there"
            )
        else:
            advice = f"{path} cannot be written ({error.strerror or error}). Choose another --out"
        raise OutputError(
            f"{advice}. Then run the command again. The folder has not been changed."
        ) from error


def _path_for_user(path: Path, folder: Path) -> Path:
    """The user knows a file by its place in the folder, and not by that in our work folder."""
    work = work_folder(folder)
    return folder.joinpath(*path.relative_to(work).parts[1:]) if path.is_relative_to(work) else path


def work_folder(folder: Path) -> Path:
    """A hidden folder for drafts: beside the output, to allow a swap, or else inside it."""
    is_fixed = folder.exists() and (
        os.path.ismount(folder) or not os.access(folder.parent, os.W_OK | os.X_OK)
    )
    return folder / ".subtours-work" if is_fixed else folder.with_name(f".{folder.name}.subtours")


@contextmanager
def _locked(work: Path, folder: Path, progress: Progress) -> Iterator[None]:
    """Lets runs write in turn. The lock goes with its folder; a waiting run recreates both."""
    lock = file_lock(work / "lock")
    for seconds_waited in range(LONGEST_WAIT_SECONDS):
        try:
            work.mkdir(parents=True, exist_ok=True)
            lock.acquire(timeout=1)
            break
        except (Timeout, FileNotFoundError, FileExistsError):
            if seconds_waited == 0:
                progress.start(f"Waiting for another run that writes to {folder}")
    else:
        raise OutputError(f"Another run has been writing to {folder} for too long. End that run.")
    try:
        yield
    finally:
        with suppress(OSError):
            (work / "lock").unlink()
        lock.release()
        with suppress(OSError):
            work.rmdir()
