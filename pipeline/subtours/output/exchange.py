"""Lets two folders change places in one step, which Python has no call for."""

import ctypes
import errno
import os
import sys
from pathlib import Path

# RENAME_EXCHANGE on Linux and RENAME_SWAP on macOS have the same value.
SWAP = 2
# Linux's AT_FDCWD.
WORKING_DIRECTORY = -100


def exchange(one: Path, other: Path) -> None:
    """Raises `OSError` where the system or the file system cannot do it, and changes nothing."""
    library = None if sys.platform == "win32" else ctypes.CDLL(None, use_errno=True)
    first, second = os.fsencode(one), os.fsencode(other)
    if on_linux := getattr(library, "renameat2", None):
        failed = on_linux(WORKING_DIRECTORY, first, WORKING_DIRECTORY, second, SWAP)
    elif on_macos := getattr(library, "renamex_np", None):
        failed = on_macos(first, second, SWAP)
    else:
        raise OSError(errno.ENOSYS, "This system cannot exchange folders")
    if failed:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()), str(one))
