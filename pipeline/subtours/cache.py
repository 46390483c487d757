"""The per-user cache of whatever is slow to make and can be made again.

An entry is one file, `<kind>/<hash of its key>.entry`. It is written under a lock and renamed into
place, so runs may overlap, and it carries a checksum, so a damaged one is made again. A failed
build stores nothing, and a cache that cannot be written only costs time.
"""

import hashlib
import io
import os
import time
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import platformdirs

if TYPE_CHECKING:
    from filelock import FileLock
    from numpy.typing import NDArray

FORMAT_VERSION = 1

# A map that is renewed every night would otherwise fill the disk with what was made of it.
_LARGE_BYTES = 1_000_000
_UNUSED_SECONDS = 30 * 24 * 3600
# The folder may be one that the user also keeps files in, so only these count as ours.
_OUR_FILES = ("*/*.entry", "*/*.entry.*", "compiled/**/*.nbi", "compiled/**/*.nbc")


@dataclass(frozen=True)
class CacheUse:
    """How much the cache holds of one kind of entry."""

    kind: str
    files: int
    size: int


def cache_folder() -> Path:
    """`SUBTOURS_CACHE_DIR`, or else the system's place for this user's caches."""
    chosen = os.environ.get("SUBTOURS_CACHE_DIR")
    return Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("subtours")


def cached_bytes(kind: str, key: Sequence[object], build: Callable[[], bytes]) -> bytes:
    """What `build` returns, made once for each key.

    The key must hold all that the result depends on, with the version of its layout.
    """
    path = entry_path(kind, key)
    if (content := read_entry(path)) is not None:
        with suppress(OSError):
            os.utime(path)
        return content
    with locked(path):
        # Another run may have made it while this one waited.
        if (content := read_entry(path)) is None:
            content = build()
            write_entry(path, content)
            if len(content) > _LARGE_BYTES:
                drop_unused(path.parent)
        return content


def cached_arrays(
    kind: str, key: Sequence[object], build: Callable[[], Mapping[str, "NDArray[Any]"]]
) -> dict[str, "NDArray[Any]"]:
    """Like `cached_bytes`, for named numpy arrays. Arrays of Python objects are refused."""
    import numpy as np

    def pack() -> bytes:
        buffer = io.BytesIO()
        arrays: dict[str, Any] = dict(build())
        np.savez(buffer, allow_pickle=False, **arrays)
        return buffer.getvalue()

    with np.load(io.BytesIO(cached_bytes(kind, key, pack)), allow_pickle=False) as archive:
        return dict(archive)


def entry_path(kind: str, key: Sequence[object]) -> Path:
    name = hashlib.sha256(repr([str(part) for part in key]).encode()).hexdigest()[:32]
    return cache_folder() / kind / f"{name}.entry"


def lock_path(entry: Path) -> Path:
    return entry.with_suffix(".lock")


def read_entry(path: Path) -> bytes | None:
    """An entry's content, or None if it is missing, damaged or of another version."""
    try:
        with path.open("rb") as file:
            header, content = file.readline(100), file.read()
    except OSError:
        return None
    return content if header == _header(content) else None


def write_entry(path: Path, content: bytes) -> None:
    """Store an entry whole or not at all."""
    with suppress(OSError), drafting(path) as draft, draft.open("wb") as file:
        file.writelines((_header(content), content))


@contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """Yields an empty file, which takes the place of `path` if the block ends well."""
    # Machines and containers that share the cache can have the same process ids.
    draft = path.with_name(f"{path.name}.{os.urandom(8).hex()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        yield draft
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other runs from making the same entry, as far as the folder allows."""
    with ExitStack() as stack:
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(file_lock(lock_path(path)))
        yield


def file_lock(path: Path) -> "FileLock":
    """Taking a lock needs write access to its empty file, so all accounts are given that."""
    from filelock import FileLock

    return FileLock(path, mode=0o666)


def drop_unused(folder: Path) -> None:
    """Delete the large files of one kind that no run has read for a month."""
    for path in folder.glob("*.entry*"):
        with suppress(OSError):
            status = path.stat()
            if status.st_size > _LARGE_BYTES and time.time() - status.st_mtime > _UNUSED_SECONDS:
                path.unlink()


def list_cache() -> tuple[CacheUse, ...]:
    """The number and size in bytes of the cache's files, by kind."""
    sizes: dict[str, list[int]] = {}
    for kind, path in _our_files():
        with suppress(OSError):
            size = path.stat().st_size
            sizes.setdefault(kind, []).append(size)
    return tuple(CacheUse(kind, len(each), sum(each)) for kind, each in sorted(sizes.items()))


def clear_cache(kinds: Sequence[str] = ()) -> tuple[CacheUse, ...]:
    """Delete the entries of these kinds, or of all, and return what there was of them."""
    cleared = tuple(use for use in list_cache() if not kinds or use.kind in kinds)
    for kind, path in _our_files():
        if not kinds or kind in kinds:
            path.unlink(missing_ok=True)
    return cleared


def _our_files() -> list[tuple[str, Path]]:
    folder = cache_folder()
    paths = {path for pattern in _OUR_FILES for path in folder.glob(pattern) if path.is_file()}
    return [(path.relative_to(folder).parts[0], path) for path in sorted(paths)]


def _header(content: bytes) -> bytes:
    return f"subtours cache {FORMAT_VERSION} {len(content)} {zlib.crc32(content)}\n".encode()
