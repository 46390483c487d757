"""Compiles kernels into the cache in a child process, while this one does other work.

It is only a head start. A kernel's first call waits for the child if that is at work on it, and
else compiles it itself, so nothing depends on the child and its faults need no report.
"""

import atexit
import os
import subprocess
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name
from threading import Thread
from typing import Any

from subtours.compiled.code_cache import Kernel

_started: set[Kernel] = set()


def compile_in_background(warm_ups: Mapping[Any, Callable[[], None]]) -> None:
    """Maps each kernel to a top-level function that calls it. They are compiled in this order."""
    missing = [own for own in warm_ups if own not in _started and own.needs_compiling()]
    # If Python is embedded in another program, `sys.executable` is that program.
    has_python = Path(sys.executable or "").name.lower().startswith("python")
    if not (missing and has_python and missing[0].folder):
        return
    _started.update(missing)
    names = [f"{warm_ups[own].__module__}:{warm_ups[own].__name__}" for own in missing]
    cache = str(missing[0].users_cache)
    same_files = {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "SUBTOURS_CACHE_DIR": cache}
    # Not `multiprocessing`, which runs the user's script again, and fails in a Dask worker.
    with suppress(OSError):
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *names],
            env={**os.environ, **same_files},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        atexit.register(child.kill)
        Thread(target=_reap, args=(child,), daemon=True).start()


def _reap(child: subprocess.Popen[bytes]) -> None:
    with child:
        child.wait()


def _end_with_parent(pipe: int) -> None:
    """However the parent ends, the system closes its end of the pipe."""
    os.read(pipe, 1)
    os._exit(1)


if __name__ == "__main__":
    Thread(target=_end_with_parent, args=(os.dup(0),), daemon=True).start()
    # On Windows, a library cannot be loaded while a thread waits on standard input.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for name in sys.argv[1:]:
        resolve_name(name)()
