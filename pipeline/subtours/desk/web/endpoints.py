"""HTTP endpoints. Most run one request at a time, and refuse one with a stale revision."""

import asyncio
import os
import tempfile
import traceback
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import orjson
from pydantic import BaseModel, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from subtours import limits
from subtours.desk.config_file import ConfigFile
from subtours.desk.desk import Desk, DeskDay
from subtours.desk.errors import (
    CancelledError,
    ConflictError,
    MissingRevisionError,
    QuestionError,
    RuleError,
    TooLargeError,
    faults_of,
)
from subtours.desk.web.state import describe_day
from subtours.errors import DeadlineError, InputError, ServiceError, SubtoursError, explained

VERSION = 1
_SECONDS_FOR_MORE = 2

Model = TypeVar("Model", bound=BaseModel)
Content = Mapping[str, object]
Endpoint = Callable[[Request], Awaitable[Response]]

_STATUSES: dict[type[Exception], int] = {
    ConflictError: 412,
    TooLargeError: 413,
    MissingRevisionError: 428,
    RuleError: 409,
    QuestionError: 409,
    CancelledError: 409,
    DeadlineError: 409,
    ServiceError: 502,
}


def unlocked(desk: Desk, look: Callable[[DeskDay], Content]) -> Endpoint:
    """It answers at once, even while another request works."""
    return _answering(desk, lambda request: run_in_threadpool(lambda: look(_day(desk, request))))


def immediate(
    desk: Desk, model: type[Model], handle: Callable[[DeskDay, Model], Content | Response | None]
) -> Endpoint:
    """It needs neither the lock nor a revision. `model` is for a GET's query or a POST's body."""

    async def answer(request: Request) -> Content | Response:
        values = await _json_body(request) if request.method == "POST" else _query(request)
        asked = _checked(model, values)
        return await run_in_threadpool(lambda: handle(_day(desk, request), asked)) or {}

    return _answering(desk, answer)


def reading(desk: Desk, model: type[Model], read: Callable[[DeskDay, Model], Content]) -> Endpoint:
    def work(request: Request) -> Content:
        asked = _checked(model, _query(request))
        with desk.work.exclusive():
            return read(_day(desk, request), asked)

    return _answering(desk, lambda request: run_in_threadpool(work, request))


def changing(
    desk: Desk,
    model: type[Model],
    change: Callable[[DeskDay, Model], None],
    *,
    is_planning: bool = False,
) -> Endpoint:
    async def answer(request: Request) -> Content:
        values = await _json_body(request)
        _revision(request)
        asked = _checked(model, values)
        return await _change(desk, request, lambda day: change(day, asked), is_planning)

    return _answering(desk, answer)


def uploading(desk: Desk, limit: int, take: Callable[[DeskDay, Path, str], None]) -> Endpoint:
    """The body is the file, and `?name=` its name."""

    async def answer(request: Request) -> Content:
        name = request.query_params.get("name", "")
        with tempfile.TemporaryDirectory() as folder:
            with (path := Path(folder) / "upload").open("wb") as file:
                async for part in _body(request, limit, name[:200] or "The file"):
                    file.write(part)
            return await _change(desk, request, lambda day: take(day, path, name), False)

    return _answering(desk, answer)


async def _change(
    desk: Desk, request: Request, change: Callable[[DeskDay], None], is_planning: bool
) -> Content:
    def work() -> Content:
        revision = _revision(request)
        with desk.work.exclusive(is_planning=is_planning):
            (day := _day(desk, request)).require_revision(revision)
            change(day)
            return describe_day(_day(desk, request))

    return await run_in_threadpool(work)


def _day(desk: Desk, request: Request) -> DeskDay:
    return desk.day(request.query_params.get("date"))


def _revision(request: Request) -> str:
    if not (revision := request.headers.get("if-match", "").strip('"')):
        raise MissingRevisionError("If-Match is missing; send the revision that GET day gave.")
    return revision


def _query(request: Request) -> dict[str, str]:
    return {key: value for key, value in request.query_params.items() if key != "date"}


async def _json_body(request: Request) -> object:
    body = b"".join([part async for part in _body(request, limits.CONFIG_BYTES, "The request")])
    try:
        return orjson.loads(body or b"{}")
    except ValueError:
        raise InputError("The request is not JSON. Send one JSON object.") from None


async def _body(request: Request, limit: int, name: str) -> AsyncIterator[bytes]:
    stated = request.headers.get("content-length", "")
    size, most = 0, int(stated) if stated.isdecimal() else 0
    stream = request.stream()
    async for part in stream:
        size += len(part)
        if max(size, most) > limit:
            # A client that is still sending would see a reset connection, and not the refusal.
            with suppress(TimeoutError, StopAsyncIteration):
                while True:
                    await asyncio.wait_for(anext(stream), _SECONDS_FOR_MORE)
            raise TooLargeError(
                f"{name} is larger than the limit of {limit / limits.MEGABYTE:g} MB. "
                "Check that it is the right file."
            )
        yield part


def _checked(model: type[Model], values: object) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        faults = ((".".join(map(str, each["loc"]))[:100], each["msg"]) for each in error.errors())
        lines = [f"{key or 'The request'}: {advice}." for key, advice in faults]
        raise InputError("\n".join(lines[:20])) from None


def _answering(desk: Desk, answer: Callable[[Request], Awaitable[Content | Response]]) -> Endpoint:
    async def endpoint(request: Request) -> Response:
        try:
            content = await answer(request)
            return content if isinstance(content, Response) else _json(content, 200)
        except ClientDisconnect:
            return Response(status_code=400)
        except Exception as caught:
            if (error := explained(caught)) is not caught and os.environ.get("SUBTOURS_TRACEBACK"):
                traceback.print_exc()
        status = _STATUSES.get(type(error), 422 if error.exit_code == InputError.exit_code else 500)
        return _json(_failure(error, desk.path), status)

    return endpoint


def _failure(error: SubtoursError, config: Path) -> Content:
    tables: Mapping[str, Any] = {}
    with suppress(InputError):
        tables = ConfigFile.read(config, None).tables
    faults = faults_of(error, config, tables)
    content: dict[str, object] = {
        "error": "\n".join(fault.text for fault in faults),
        "faults": [fault._asdict() for fault in faults],
    }
    if isinstance(error, DeadlineError):
        content["earliest_deadline"] = error.clock_time
    if isinstance(error, RuleError):
        content["search_may_help"] = error.may_help
    if isinstance(error, QuestionError | CancelledError):
        content["is_question" if isinstance(error, QuestionError) else "is_cancelled"] = True
    return content


def _json(content: Content, status: int) -> Response:
    def plain(value: Any) -> object:
        return list(value) if isinstance(value, tuple) else str(value)

    text = orjson.dumps({"version": VERSION, **content}, plain, orjson.OPT_SERIALIZE_NUMPY)
    return Response(text, status, media_type="application/json")
