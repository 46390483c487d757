"""Both ends of a day's process: the job goes to its standard input, and its reply comes as JSON.

A process for each day keeps a crash or a lack of memory to that day, gives the solver a main thread
and the batch's cache, and can be started from any worker. It ends when its input is closed, so it
never outlives whoever started it.
"""

import _thread
import json
import os
import pickle
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from tempfile import TemporaryFile
from threading import Thread
from typing import NoReturn

from subtours.batch.job import DiedError, Job, Reply

_PROGRAM = "subtours.cli.batch_day"
_SECONDS_BETWEEN_LOOKS = 0.2
# Enough to finish or undo the replacement of a folder.
_SECONDS_TO_STOP = 5
# These libraries would else start a thread for every core, in every day's process.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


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
            _attend(process, job, should_stop)
            out.seek(0)
            errors.seek(0)
            printed, complaint = out.read(), errors.read().decode(errors="replace")
    except OSError as error:
        raise DiedError(f"its process could not be started ({error})") from None
    try:
        return dict(json.loads(printed))
    except ValueError:
        raise DiedError(_cause_of_death(process.returncode, complaint)) from None


def _attend(process: subprocess.Popen[bytes], job: Job, should_stop: Callable[[], bool]) -> None:
    assert process.stdin
    # A process that dies at once breaks the pipe.
    with suppress(OSError), process.stdin as pipe:
        pickle.dump(job, pipe)
        pipe.flush()
        while process.poll() is None and not should_stop():
            with suppress(subprocess.TimeoutExpired):
                process.wait(_SECONDS_BETWEEN_LOOKS)
    with suppress(subprocess.TimeoutExpired):
        process.wait(2 * _SECONDS_TO_STOP)
    process.kill()
    process.wait()


def _cause_of_death(code: int, complaint: str) -> str:
    if -code == getattr(signal, "SIGKILL", None):
        return "its process was killed, as happens when memory runs out"
    lines = complaint.strip().splitlines()
    said = "\n".join(lines if os.environ.get("SUBTOURS_TRACEBACK") else lines[-1:])
    how = f"by signal {-code}" if code < 0 else f"with code {code}"
    return f"its process ended {how}" + (f" ({said:.5000})" if said else "")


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
