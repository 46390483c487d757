"""The connection to a scheduler, and which of its workers can plan which day.

Each worker is checked when it is first seen. No request waits without a time limit.
"""

import asyncio
import logging
import sys
import uuid
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import distributed
from distributed.versions import VersionMismatchWarning

from subtours.batch.cluster.on_worker import CommonFolders, check_task
from subtours.errors import InputError, ServiceError
from subtours.progress import Progress

# Ahead of other users' tasks, so that the check does not wait for all of them.
_CHECK_PRIORITY = 100

TIMEOUT_SECONDS = 30

_MAX_CONNECT_SECONDS = 10
_distributed: Any = distributed


@contextmanager
def connected(address: str, seconds: float) -> Iterator[Any]:
    """A Dask client, which takes its TLS keys and all else from Dask's own configuration."""
    timeout = min(max(seconds, 1), _MAX_CONNECT_SECONDS)
    with ExitStack() as cleanup:
        # Dask logs a traceback for each failure that we explain, and we name the odd workers too.
        logger = logging.getLogger("distributed")
        cleanup.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL + 1)
        cleanup.enter_context(warnings.catch_warnings())
        warnings.simplefilter("ignore", VersionMismatchWarning)
        try:
            # A client would wait for ever at a port that is open but silent.
            versions = asyncio.run(asyncio.wait_for(_scheduler_versions(address), timeout))
            if mismatch := _version_mismatch(versions):
                raise ServiceError(f"The scheduler at {address} {mismatch}.")
            client = _distributed.Client(
                address, timeout=timeout, set_as_default=False, name="subtours"
            )
        except ServiceError:
            raise
        except (ValueError, TypeError) as error:
            raise InputError(
                f'--scheduler "{address:.100}" cannot be used ({error!s:.200}). Give the address '
                "that `dask scheduler` prints, such as tcp://planner:8786."
            ) from None
        except Exception:  # Whatever else listens there may answer anything.
            raise ServiceError(
                f"No Dask scheduler answers at {address} within {timeout:g} s. Check that it "
                "runs, and that you gave the scheduler's port and not that of its dashboard."
            ) from None
        try:
            yield client
        finally:
            with suppress(OSError, TimeoutError):
                client.close(timeout)


async def _scheduler_versions(address: str) -> Any:
    """Asked without a client, which cannot even connect to a scheduler of another version."""
    security = _distributed.Security().get_connection_args("client")
    async with _distributed.rpc(address, connection_args=security) as scheduler:
        return await scheduler.versions()


def _version_mismatch(versions: Any) -> str:
    """Tasks travel as bytecode, which crashes another Python, in Dask's own changing format."""

    def describe(python: str, dask: str) -> str:
        return f"Python {'.'.join(python.split('.')[:2])} and Dask {dask}"

    ours = describe(sys.version, _distributed.__version__)
    theirs = describe(versions["packages"]["python"], versions["packages"]["distributed"])
    advice = "Install the same versions there, and restart it"
    return "" if theirs == ours else f"has {theirs}, and the batch has {ours}. {advice}"


def _threads_by_worker(client: Any) -> dict[str, int]:
    """Of the workers that take tasks now.

    Raises:
        ServiceError: If the scheduler has gone.
    """
    if client.status == "running":
        with suppress(OSError, TimeoutError, AttributeError, RuntimeError):
            ask = client.scheduler.ncores_running
            return dict(client.sync(ask, callback_timeout=TIMEOUT_SECONDS))
    raise ServiceError(
        "The Dask scheduler stopped answering. Start it again, and run the batch with "
        "--skip-unchanged to plan only what is missing."
    )


@dataclass(frozen=True)
class _Fitness:
    """`fault` excludes the worker from all days, and `faults` from single ones."""

    name: str
    fault: str
    faults: Mapping[str, str] = field(default_factory=dict)


class Workers:
    """`unfit` has a sentence for each worker that is excluded from any day, by its address."""

    def __init__(self, client: Any, folders: CommonFolders, progress: Progress) -> None:
        self._client, self._progress = client, progress
        self._check = check_task(folders)
        self._asked: set[str] = set()
        self._checks: dict[str, Any] = {}
        self._fitness: dict[str, _Fitness] = {}
        self._threads: dict[str, int] = {}
        self.unfit: dict[str, str] = {}

    def refresh(self) -> None:
        self._threads = _threads_by_worker(self._client)
        for address in self._threads.keys() - self._asked:
            self._asked.add(address)
            ask = self._client.scheduler.broadcast(msg={"op": "versions"}, workers=[address])
            loop = self._client.loop.asyncio_loop
            self._checks[address] = asyncio.run_coroutine_threadsafe(ask, loop)
        for address, check in list(self._checks.items()):
            if address not in self._threads:
                self._asked.discard(address)
                del self._checks[address]
            elif check.done():
                with suppress(TimeoutError):
                    if fitness := self._advance(address, check):
                        self._record(address, fitness)
                        del self._checks[address]

    def _advance(self, address: str, check: Any) -> _Fitness | None:
        """A worker is first asked for its versions, and only if they match is it sent a task."""
        if not isinstance(check, Future):
            return _fitness(address, check)
        if check.exception():
            self._asked.discard(address)
        elif mismatch := _version_mismatch(check.result()[address]):
            return _Fitness(address, mismatch)
        else:
            key = f"subtours-check-{uuid.uuid4().hex}"
            self._checks[address] = self._client.submit(
                self._check, key=key, workers=[address], priority=_CHECK_PRIORITY
            )
        return None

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

    def _record(self, address: str, fitness: _Fitness) -> None:
        self._fitness[address] = fitness
        who = f"The worker {fitness.name}" + f" at {address}" * (fitness.name != address)
        if fitness.fault:
            message = f"{who} {fitness.fault}. It gets no work."
        elif fitness.faults:
            (day, fault), more = next(iter(fitness.faults.items())), len(fitness.faults) - 1
            message = f"{who} {fault}. It does not get {day}{f' and {more:,} more' * bool(more)}."
        else:
            return
        if self.unfit.get(address) != message:
            self.unfit[address] = message
            self._progress.note(message)


def _fitness(address: str, check: Any) -> _Fitness:
    try:
        return _Fitness(**check.result(TIMEOUT_SECONDS))
    except TimeoutError:
        raise
    except Exception as error:  # A missing library can raise anything.
        return _Fitness(address, f"cannot run Subtours ({type(error).__name__}: {error!s:.200})")
