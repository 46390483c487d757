"""The SHA-256 by which caches, records and output folders know a file."""

import hashlib
from functools import lru_cache
from pathlib import Path

# Writing this much takes longer than a tick of the clock that stamps files.
_HUGE_BYTES = 20_000_000


def file_digest(path: Path) -> str:
    """Of its content. A huge file is read again only if it has been touched."""
    status = path.stat()
    if status.st_size < _HUGE_BYTES:
        return _digest(path)
    return _kept_digest(path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@lru_cache(maxsize=64)
def _kept_digest(path: Path, *_state: int) -> str:
    return _digest(path)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
