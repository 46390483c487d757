"""What the cache holds, and emptying it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from subtours.cache import cache_folder

# The folder may be one that the user also keeps files in, so only these count as ours.
_OUR_FILES = ("*/*.entry", "*/*.entry.*", "compiled/**/*.nbi", "compiled/**/*.nbc")


@dataclass(frozen=True)
class CacheUse:
    """How much the cache holds of one kind of entry."""

    kind: str
    files: int
    size: int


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
