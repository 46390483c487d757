"""A real Dask scheduler and workers, as processes that listen on 127.0.0.1 alone."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager, suppress

from tests.batch.depots import wait_until

ON_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
NO_SUBTOURS = "raise ModuleNotFoundError('No module named subtours', name='subtours')"


class LoopbackCluster:
    """Its scheduler has no Subtours. Each worker has its own folder and cache setting."""

    def __init__(self, folder):
        self._folder, self._processes = folder, []

    def start_scheduler(self, preload=None):
        file = self._folder / "scheduler.json"
        flags = (
            "--port",
            "0",
            "--scheduler-file",
            file,
            *(("--preload", preload) if preload else ()),
        )
        self.scheduler = self._start("scheduler", "scheduler", flags, NO_SUBTOURS)

        def address():
            with suppress(OSError, ValueError):
                return json.loads(file.read_bytes())["address"]

        self.address = wait_until(address)

    def start_worker(self, name, *, threads=1, nanny=False, subtours=None, preload=None):
        """`subtours` is the source of a stand-in for the package, and `preload` is run first."""
        flags = (self.address, "--name", name, "--nthreads", str(threads), "--local-directory", ".")
        flags += ("--preload", preload) if preload else ()
        return self._start("worker", name, (*flags, "--nanny" if nanny else "--no-nanny"), subtours)

    def has_joined(self, name):
        return "Registered to" in (self._folder / name / "log").read_text()

    def stop(self):
        for process in self._processes:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, 9)
            process.wait()

    def _start(self, program, name, flags, subtours):
        (home := self._folder / name).mkdir()
        if subtours:
            (home / "subtours.py").write_text(subtours)
        environment = os.environ | {"SUBTOURS_CACHE_DIR": str(home / "cache")}
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *ON_LOOPBACK, *flags]
        with (home / "log").open("wb") as log:
            process = subprocess.Popen(
                command, cwd=home, env=environment, stdout=log, stderr=log, start_new_session=True
            )
        self._processes.append(process)
        return process


@contextmanager
def loopback_cluster(folder, preload=None):
    cluster = LoopbackCluster(folder)
    try:
        cluster.start_scheduler(preload)
        yield cluster
    finally:
        cluster.stop()
