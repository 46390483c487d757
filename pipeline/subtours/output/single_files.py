"""Output files that belong to no folder of ours."""

import os
import shutil
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from pathlib import Path

from subtours.errors import OutputError
from subtours.output.folder import require_writable_file


def require_separate_files(by_flag: Mapping[str, Path], inputs: Collection[Path]) -> None:
    """Each can be written, and is neither an input nor one of the others."""
    flags: dict[str, str] = {}
    for flag, path in by_flag.items():
        try:
            require_writable_file(path, inputs)
        except OutputError as error:
            raise OutputError(str(error).replace("--out", flag)) from None
        if (first := flags.setdefault(os.path.realpath(path), flag)) != flag:
            raise OutputError(f"{first} and {flag} both name {path}. Give each a file of its own.")


def write_files(writers: Mapping[Path, Callable[[Path], object]]) -> None:
    """No file is replaced until all are written."""
    drafts: dict[Path, Path] = {}
    try:
        for path, write in writers.items():
            if path.exists() and not path.is_file():  # Such as /dev/stdout.
                write(path)
                continue
            path = path.resolve()
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = path.with_name(f".subtours-{os.getpid()}-{len(drafts)}.part")
            write(drafts[path])
            if path.exists():
                shutil.copymode(path, drafts[path])
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise OutputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
