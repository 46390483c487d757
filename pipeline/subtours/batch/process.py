"""The process that plans one day: its job, both ends of its pipes, and the cores that it gets.

The job goes to its standard input, and its reply comes as JSON. A process for each day limits a
crash or a lack of memory to that day, gives the solver a main thread and the batch's cache, and can
be started from any worker. It ends when its input is closed, so it never outlives its parent.
"""

import _thread
import json
import os
import pickle
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from threading import Thread
from typing import Any, NoReturn

from filelock import FileLock, Timeout

from subtours.batch.days import Day
from subtours.cache import cache_folder, entry_path, file_lock, lock_path, locked
from subtours.config.schema import Config
from subtours.config.solver import own_cores

_PROGRAM = "subtours.cli.batch_day"
_POLL_SECONDS = 0.1
# Enough to finish or undo the replacement of a folder.
_SECONDS_TO_STOP = 5
# These libraries would otherwise start a thread for every core, in every day's process.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

# What `subtours plan --json` prints, with `unchanged`, `seconds` and on a cluster `worker`.
Reply = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Job:
    """All paths are absolute and the date is fixed, so it means the same on every machine.

    Attributes:
        threads: The config's own, or else its share of the cores.
    """

    name: str
    config: Config
    threads: int
    cache: Path
    skip_unchanged: bool


class DiedError(Exception):
    """A day's process or its worker ended without a reply. That is worth another try."""


# Called when a job ends, perhaps from several threads.
Ended = Callable[[Job, Reply | Exception], None]
Runner = Callable[[Sequence[Job], Ended], None]


def jobs_for(days: Sequence[Day], cores: int, at_once: int, skip_unchanged: bool) -> list[Job]:
    """A job for each day without an error. `at_once` of them share the `cores`."""
    configs = {str(day.file): day.config for day in days if day.config and not day.error}
    share = cores // max(1, min(at_once, len(configs)))
    return [
        Job(
            name,
            config,
            config.solver.threads if "threads" in config.solver.model_fields_set else share,
            cache_folder().absolute(),
            skip_unchanged,
        )
        for name, config in configs.items()
    ]


def plan_in_process(job: Job, should_stop: Callable[[], bool]) -> Reply:
    """Raises `DiedError` if there is no reply."""
    environment = os.environ | _ONE_THREAD
    environment["SUBTOURS_CACHE_DIR"] = str(job.cache)
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, sys.path))
    # The name is only for those who look at the list of processes.
    command = [sys.executable, "-P", "-m", _PROGRAM, job.name]
    try:
        with TemporaryFile() as out, TemporaryFile() as errors:
            process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=out,
                stderr=errors,
                env=environment,
                # Ctrl-C is for the batch alone, which then stops its days.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            _send_and_wait(process, job, should_stop)
            out.seek(0)
            errors.seek(0)
            printed, stderr = out.read(), errors.read().decode(errors="replace")
    except OSError as error:
        raise DiedError(f"its process could not be started ({error})") from None
    try:
        return dict(json.loads(printed))
    except ValueError:
        raise DiedError(_cause_of_death(process.returncode, stderr)) from None


def _send_and_wait(
    process: subprocess.Popen[bytes], job: Job, should_stop: Callable[[], bool]
) -> None:
    assert process.stdin
    # A process that dies at once breaks the pipe.
    with suppress(OSError), process.stdin as pipe:
        pickle.dump(job, pipe)
        pipe.flush()
        while process.poll() is None and not should_stop():
            with suppress(subprocess.TimeoutExpired):
                process.wait(_POLL_SECONDS)
    with suppress(subprocess.TimeoutExpired):
        process.wait(2 * _SECONDS_TO_STOP)
    process.kill()
    process.wait()


def _cause_of_death(code: int, stderr: str) -> str:
    if -code == getattr(signal, "SIGKILL", None):
        return "its process was killed, as happens when memory runs out"
    lines = stderr.strip().splitlines()
    detail = "\n".join(lines if os.environ.get("SUBTOURS_TRACEBACK") else lines[-1:])
    how = f"by signal {-code}" if code < 0 else f"with code {code}"
    return f"its process ended {how}" + (f" ({detail:.5000})" if detail else "")


def receive_job() -> Job:
    """In the day's process. From now on, the end of its input raises `KeyboardInterrupt`."""
    # On Windows, loading a library hangs while a thread is reading standard input itself.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    with open(pipe, "rb", closefd=False) as file:
        job: Job = pickle.load(file)

    # With a handler of our own, the search does not go on to write a half-searched plan.
    def interrupt(*_: object) -> NoReturn:
        raise KeyboardInterrupt

    def watch() -> None:
        os.read(pipe, 1)
        _thread.interrupt_main()
        time.sleep(_SECONDS_TO_STOP)
        os._exit(1)

    signal.signal(signal.SIGINT, interrupt)
    Thread(target=watch, daemon=True).start()
    return job


@contextmanager
def holding_cores(wanted: int) -> Iterator[None]:
    """Wait for this many of the machine's cores, or for all, which its workers and batches share.

    Time limits are on the clock, so a day that shared its cores would get a worse plan. Each core
    is a lock, which the system releases if the process dies.
    """
    machine, cores = socket.gethostname(), own_cores()
    free = [file_lock(lock_path(entry_path("cores", (machine, core)))) for core in cores]
    with ExitStack() as held:
        # One day collects locks at a time, or two could each hold half of what they need.
        with locked(entry_path("cores", (machine, cores))), suppress(OSError):
            for _ in range(min(wanted, len(cores))):
                held.callback(_take_one(free).release)
        yield


def _take_one(free: list[FileLock]) -> FileLock:
    while True:
        for lock in free:
            with suppress(Timeout):
                lock.acquire(blocking=False)
                free.remove(lock)
                return lock
        time.sleep(_POLL_SECONDS)
