"""Hands the days to Dask, which places them on the fit workers and retries them."""

import time
import uuid
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from distributed import KilledWorker

from subtours.batch.cluster.on_worker import CommonFolders, marking, planning_task
from subtours.batch.cluster.workers import TIMEOUT_SECONDS, Workers, connected
from subtours.batch.process import DiedError, Ended, Job, Reply
from subtours.errors import ServiceError
from subtours.progress import Progress

# For a day whose process dies. For a worker that dies, the scheduler has `allowed-failures`.
_RETRIES = 1
_POLL_SECONDS = 0.05
_SECONDS_FOR_LAST_CHECKS = 3


class _Task(NamedTuple):
    future: Any
    workers: list[str]


class Cluster:
    """`unfit_workers` has a sentence for each worker that is excluded from any day."""

    def __init__(
        self, client: Any, folders: CommonFolders, wait: float, progress: Progress
    ) -> None:
        self._client, self._folders, self._wait = client, folders, wait
        self._workers = Workers(client, folders, progress)
        self._last_work = time.monotonic()

    @property
    def unfit_workers(self) -> list[str]:
        return list(self._workers.unfit.values())

    def run(self, jobs: Sequence[Job], ended: Ended) -> None:
        waiting, resubmitted = deque(jobs), set()
        running: dict[Job, _Task] = {}
        while waiting or running:
            self._workers.refresh()
            for job, task in list(running.items()):
                if (ending := self._ending(task)) is not None:
                    del running[job]
                    ended(job, ending)
                elif not self._workers.any_is_left(task.workers):
                    # A worker that is restarted has a new address, where the task may not run.
                    running.pop(job).future.cancel()
                    if job in resubmitted:
                        ended(job, DiedError("its worker died several times"))
                    else:
                        resubmitted.add(job)
                        waiting.append(job)
                self._last_work = time.monotonic()
            self._submit(waiting, running)
            while waiting and not running and self._has_waited_enough():
                job = waiting.popleft()
                ended(job, self._no_worker(job))
            time.sleep(_POLL_SECONDS)
        # A short batch can be over before a slow worker has shown that it is unfit.
        end = time.monotonic() + _SECONDS_FOR_LAST_CHECKS
        while not self._workers.all_checked and time.monotonic() < end:
            time.sleep(_POLL_SECONDS)
            self._workers.refresh()

    def _submit(self, waiting: deque[Job], running: dict[Job, _Task]) -> None:
        """No more days than threads: Dask blames a death on all that are queued at the worker."""
        room = self._workers.threads - len(running)
        for job in list(waiting):
            if room <= 0:
                return
            if workers := self._workers.for_day(job.name):
                waiting.remove(job)
                task = planning_task(job, self._folders.cache_mark)
                key = f"subtours-day-{uuid.uuid4().hex}"
                try:
                    future = self._client.submit(task, key=key, workers=workers, retries=_RETRIES)
                except Exception:
                    self._workers.refresh()  # It says so if the scheduler has gone.
                    raise
                running[job], room = _Task(future, workers), room - 1

    def _ending(self, task: _Task) -> Reply | Exception | None:
        if not task.future.done():
            return None
        try:
            return dict(task.future.result(TIMEOUT_SECONDS))
        except TimeoutError:
            return None  # The reply was lost with its worker, and Dask makes it again.
        except KilledWorker:
            return DiedError("its worker died several times")
        except Exception as error:
            self._workers.check_again()
            if isinstance(error, DiedError):
                return error
            return DiedError(
                f"Dask stopped trying to run it ({type(error).__name__}: {error!s:.200})"
            )

    def _has_waited_enough(self) -> bool:
        wait = self._wait if self._workers.all_checked else max(self._wait, TIMEOUT_SECONDS)
        return time.monotonic() - self._last_work > wait

    def _no_worker(self, job: Job) -> ServiceError:
        return ServiceError(
            f"No worker could take the day within {self._wait:g} s (--wait). "
            f"{self._workers.why_none(job.name)}."
        )


@contextmanager
def open_cluster(
    address: str, jobs: Sequence[Job], wait: float, progress: Progress
) -> Iterator[Cluster]:
    """`wait` is how many seconds days may wait while no worker has any of them."""
    progress.start(f"Connecting to {address}")
    with connected(address, wait) as client, marking(jobs) as folders:
        yield Cluster(client, folders, wait, progress)
