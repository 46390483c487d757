"""The processes that solve a server's requests, one request each at a time.

A process limits a crash, a lack of memory or an endless search to its own request. It is replaced
when it ends. Both ends of its pipes send messages that begin with a `HEADER`; see `worker.py`.
"""

import asyncio
import json
import os
import pickle
import struct
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeVar

from subtours import limits
from subtours.errors import InputError, SubtoursError
from subtours.service.codes import Code
from subtours.web import RefusalError

Result = TypeVar("Result")

# A `Code`, and the length of what follows.
HEADER = struct.Struct("!BQ")

_PROGRAM = "subtours.service.worker"
# After a client has hung up, its worker gets this long to finish, since a new one starts slowly.
_SECONDS_TO_FINISH = 2
_SECONDS_BETWEEN_STARTS = 5


@dataclass(frozen=True, kw_only=True)
class WorkerOptions:
    map: Path | None
    threads: int
    most_seconds: float


class Reply(NamedTuple):
    code: Code
    content: bytes


class _Worker:
    def __init__(self, process: asyncio.subprocess.Process) -> None:
        self.process = process

    async def ask(self, message: bytes) -> Reply:
        """Raises `EOFError` or `OSError` if the process has ended."""
        pipe, replies = self.process.stdin, self.process.stdout
        assert pipe
        assert replies
        pipe.write(HEADER.pack(Code.OK, len(message)))
        pipe.write(message)
        await pipe.drain()
        code, size = HEADER.unpack(await replies.readexactly(HEADER.size))
        return Reply(Code(code), await replies.readexactly(size))

    def kill(self) -> None:
        with suppress(ProcessLookupError):
            self.process.kill()


class Pool:
    """It keeps `size` workers. `ready` has those that are warm, whether they are idle or busy."""

    def __init__(self, size: int, options: WorkerOptions, warn: Callable[[str], None]) -> None:
        self.size, self._options, self._warn = size, options, warn
        self.ready: set[_Worker] = set()
        self._idle: asyncio.LifoQueue[_Worker] = asyncio.LifoQueue()
        self._tasks: set[asyncio.Task[object]] = set()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """It is entered once all workers are warm. The first one fills the cache for the others."""
        try:
            for count in 1, self.size - 1:
                starts = [asyncio.Future[None]() for _ in range(count)]
                for start in starts:
                    self._own(asyncio.create_task(self._keep(start)))
                await asyncio.gather(*starts)
            yield
        finally:
            for task in (tasks := [*self._tasks]):
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    def _own(self, task: asyncio.Task[Result]) -> asyncio.Task[Result]:
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    async def _keep(self, first_start: asyncio.Future[None]) -> None:
        """Start a worker, and another whenever it ends."""
        while True:
            try:
                async with self._worker() as worker:
                    if not first_start.done():
                        first_start.set_result(None)
                    await worker.process.wait()
            except (SubtoursError, OSError) as error:
                if not first_start.done():
                    return first_start.set_exception(error)
                self._warn(f"A new worker cannot be started yet: {error}")
                await asyncio.sleep(_SECONDS_BETWEEN_STARTS)

    @asynccontextmanager
    async def _worker(self) -> AsyncIterator[_Worker]:
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", _PROGRAM),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            # Ctrl-C is for the server alone, which then ends its workers.
            start_new_session=True,
        )
        worker = _Worker(process)
        try:
            code, content = await worker.ask(pickle.dumps(self._options))
            if code is not Code.OK:
                kind = SubtoursError if code is Code.INTERNAL else InputError
                raise kind(json.loads(content)["error"])
            self.ready.add(worker)
            self._idle.put_nowait(worker)
            yield worker
        except (EOFError, ConnectionError):
            raise SubtoursError(
                "A worker ended during its start, perhaps for lack of memory. Use fewer --workers."
            ) from None
        finally:
            self.ready.discard(worker)
            worker.kill()
            await process.wait()

    async def answer(self, request: bytes) -> Reply:
        """If this is cancelled, the request's worker is soon free again."""
        try:
            async with asyncio.timeout(limits.WAITING_SECONDS):
                while (worker := await self._idle.get()) not in self.ready:
                    pass
        except TimeoutError:
            message = f"No worker became free within {limits.WAITING_SECONDS} s. Try again."
            raise RefusalError(503, "busy", message) from None
        exchange = self._own(asyncio.create_task(self._exchange(worker, request)))
        try:
            reply = await asyncio.shield(exchange)
        except asyncio.CancelledError:
            asyncio.get_running_loop().call_later(_SECONDS_TO_FINISH, exchange.cancel)
            raise
        if isinstance(reply, str):
            raise RefusalError(500, "fault", reply)
        return reply

    async def _exchange(self, worker: _Worker, request: bytes) -> Reply | str:
        """The reply, or why there is none."""
        seconds = self._options.most_seconds + limits.SPARE_SECONDS
        try:
            async with asyncio.timeout(seconds):
                reply = await worker.ask(request)
        except BaseException as error:
            self.ready.discard(worker)
            worker.kill()
            if not isinstance(error, EOFError | OSError):
                raise
            cause = "The request's worker ended without an answer, perhaps for lack of memory."
            if isinstance(error, TimeoutError):
                cause = f"The request was not answered within {seconds:g} s, and was stopped."
            self._warn(f"{cause} A new worker is being started.")
            return f"{cause} Try again, or send a smaller request."
        self._idle.put_nowait(worker)
        return reply
