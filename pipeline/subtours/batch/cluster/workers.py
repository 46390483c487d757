"""Which of a cluster's workers can plan which day. Each is checked when it is first seen."""

import uuid
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from subtours.batch.cluster.common_folders import CommonFolders
from subtours.batch.cluster.connection import PATIENCE_SECONDS, threads_by_worker
from subtours.batch.cluster.tasks import checking
from subtours.progress import Progress

# Ahead of other users' tasks, so that the check does not wait for all of them.
_CHECK_PRIORITY = 100


@dataclass(frozen=True)
class _Fitness:
    """`fault` bars the worker from all days, and `faults` from single ones."""

    name: str
    fault: str
    faults: Mapping[str, str] = field(default_factory=dict)


class Workers:
    """`complaints` has a sentence for each worker that is barred from any day, by its address."""

    def __init__(self, client: Any, folders: CommonFolders, progress: Progress) -> None:
        self._client, self._progress = client, progress
        self._check = checking(folders)
        self._asked: set[str] = set()
        self._checks: dict[str, Any] = {}
        self._fitness: dict[str, _Fitness] = {}
        self._threads: dict[str, int] = {}
        self.complaints: dict[str, str] = {}

    def refresh(self) -> None:
        self._threads = threads_by_worker(self._client)
        for address in self._threads.keys() - self._asked:
            self._asked.add(address)
            key = f"subtours-check-{uuid.uuid4().hex}"
            self._checks[address] = self._client.submit(
                self._check, key=key, workers=[address], priority=_CHECK_PRIORITY
            )
        for address, check in list(self._checks.items()):
            if address not in self._threads:
                self._asked.discard(address)
                del self._checks[address]
            elif check.done():
                with suppress(TimeoutError):
                    self._judge(address, _fitness(address, check))
                    del self._checks[address]

    def check_again(self) -> None:
        self._asked = set(self._checks)

    @property
    def all_checked(self) -> bool:
        return not self._checks

    @property
    def threads(self) -> int:
        """Of all that are fit for anything."""
        return sum(self._threads[address] for address in self._fit())

    def for_day(self, name: str) -> list[str]:
        return [address for address, each in self._fit().items() if name not in each.faults]

    def any_is_left(self, addresses: list[str]) -> bool:
        return any(address in self._threads for address in addresses)

    def why_none(self, name: str) -> str:
        """Why no worker plans this day, by the example of one."""
        if not (address := next(iter(self._threads), None)):
            return "The cluster has no worker. Start one with `dask worker`"
        if not (fitness := self._fitness.get(address)):
            return f"The worker {address} is busy or does not answer"
        return f"The worker {fitness.name} {fitness.fault or fitness.faults.get(name)}"

    def _fit(self) -> dict[str, _Fitness]:
        known = self._fitness.items()
        return {
            address: each for address, each in known if address in self._threads and not each.fault
        }

    def _judge(self, address: str, fitness: _Fitness) -> None:
        self._fitness[address] = fitness
        who = f"The worker {fitness.name}" + f" at {address}" * (fitness.name != address)
        if fitness.fault:
            complaint = f"{who} {fitness.fault}. It gets no work."
        elif fitness.faults:
            (day, fault), more = next(iter(fitness.faults.items())), len(fitness.faults) - 1
            complaint = f"{who} {fault}. It does not get {day}{f' and {more:,} more' * bool(more)}."
        else:
            return
        if self.complaints.get(address) != complaint:
            self.complaints[address] = complaint
            self._progress.note(complaint)


def _fitness(address: str, check: Any) -> _Fitness:
    try:
        return _Fitness(**check.result(PATIENCE_SECONDS))
    except TimeoutError:
        raise
    except Exception as error:  # Another Python or a missing library can raise anything.
        return _Fitness(address, f"cannot run Subtours ({type(error).__name__}: {error!s:.200})")
