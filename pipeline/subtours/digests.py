"""The SHA-256 digest by which caches, records and output folders identify a file."""

import hashlib
from functools import lru_cache
from pathlib import Path

# Writing this much takes long enough for the file's time stamp to change.
_HUGE_BYTES = 20_000_000


def file_digest(path: Path) -> str:
    """The digest of its content. A huge file is read again only if its time stamps have changed."""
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
