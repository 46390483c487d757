"""One request to an OSRM server, by version 1 of its HTTP API, and what its refusals mean."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from typing import Any, TypeVar

import requests

from subtours.errors import ServiceError
from subtours.geometry import Point
from subtours.osm.pace import Pace, public_service
from subtours.osm.retries import BadReplyError, refuse_failure, with_retries

Answer = TypeVar("Answer")
Question = TypeVar("Question")

RETRY_WAITS = (0.5, 2)
_TIMEOUTS = (10, 120)
_REQUESTS_AT_ONCE = 4
# The public servers allow one request a second.
_PUBLIC_PAUSE = 1
_ADVICE = "Check that it is running, and check roads.osrm and roads.osrm_table_limit."


class TooBigError(Exception):
    """The server's limit on a table is lower than the settings say."""


class NoSegmentError(ServiceError):
    """A point has no road within the server's `--default-radius`."""


def ask_osrm(
    server: str, service: str, points: list[Point], options: str, read: Callable[[Any], Answer]
) -> Answer:
    path = ";".join(f"{point.lon:.6f},{point.lat:.6f}" for point in points)
    url = f"{server}/{service}/v1/driving/{path}?{options}&generate_hints=false"

    def ask_in_turn() -> Answer:
        with Pace(server, _PUBLIC_PAUSE).turn() if public_service(server) else nullcontext():
            return ask()

    def ask() -> Answer:
        response = requests.get(url, timeout=_TIMEOUTS)
        status = response.status_code
        too_big = status in (414, 431) or (status == 400 and "TooBig" in response.text)
        if too_big and len(points) > 2:
            raise TooBigError
        if status != 400:
            refuse_failure(response)
        reply = response.json()
        try:
            if reply["code"] == "NoSegment":
                raise NoSegmentError(f"The OSRM server finds no road at a stop. {_ADVICE}")
            if reply["code"] != "Ok":
                cause = ascii(f"{reply['code']}: {reply.get('message', '')}"[:200])
                raise BadReplyError(f"it answered {cause}", None)
            return read(reply)
        except (LookupError, TypeError, ValueError) as error:
            raise BadReplyError("its reply is not one of OSRM", None) from error

    return with_retries(ask_in_turn, RETRY_WAITS, service="OSRM", url=server, advice=_ADVICE)


def in_parallel(ask: Callable[[Question], Answer], questions: Sequence[Question]) -> list[Answer]:
    """The answers in order. After a failure, the questions that still wait are not asked."""
    with ThreadPoolExecutor(_REQUESTS_AT_ONCE) as threads:
        return list(threads.map(ask, questions))
