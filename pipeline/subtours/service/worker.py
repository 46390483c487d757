"""The program of a server's worker. It ends when its input is closed.

The first message holds its options, and it replies once it is warm. Each further one is a request.
"""

import os
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO

from subtours.formats.json_file import parse_json
from subtours.formats.vroom.answer import Json
from subtours.formats.vroom.request import Options
from subtours.progress import SILENT
from subtours.service.answering import Settings, answer, as_bytes, failure
from subtours.service.codes import Code
from subtours.service.pool import HEADER, WorkerOptions
from subtours.service.roads import Roads

# Answering it loads the search, and all the libraries that a request needs.
_FIRST_REQUEST = {
    "vehicles": [
        {"id": 1, "start_index": 0, "steps": [{"type": "job", "id": 1}], "breaks": [{"id": 1}]}
    ],
    "jobs": [{"id": 1, "location_index": 1, "time_windows": [[0, 9]]}],
    "shipments": [
        {"pickup": {"id": 1, "location_index": 0}, "delivery": {"id": 1, "location_index": 1}}
    ],
    "matrix": [[0, 1], [1, 0]],
}


def _warmed_up(options: WorkerOptions) -> Settings:
    settings = Settings(
        options=Options(threads=options.threads),
        roads=Roads(options.map),
        most_seconds=options.most_seconds,
        is_shared=True,
    )
    settings.roads.warm_up(SILENT)
    for plan_mode in False, True:
        answer(_FIRST_REQUEST | {"options": {"c": plan_mode}}, replace(settings, steps=200))
    return settings


def _replies(messages: Iterator[bytes]) -> Iterator[Json]:
    try:
        settings = _warmed_up(pickle.loads(next(messages)))
    except Exception as error:
        yield failure(error)
        return
    yield {"code": Code.OK}
    for request in messages:
        try:
            reply = answer(parse_json(request, "The request"), settings)
        except Exception as error:
            if (reply := failure(error))["code"] is Code.INTERNAL:
                print(reply["error"], file=sys.stderr)
        yield reply


def _messages(pipe: BinaryIO) -> Iterator[bytes]:
    while len(header := pipe.read(HEADER.size)) == HEADER.size:
        yield pipe.read(HEADER.unpack(header)[1])


def main() -> None:
    with suppress(BrokenPipeError), os.fdopen(os.dup(1), "wb") as pipe:
        # Whatever a library prints must not get among the replies.
        os.dup2(2, 1)
        for reply in _replies(_messages(sys.stdin.buffer)):
            content = as_bytes(reply)
            pipe.write(HEADER.pack(reply["code"], len(content)) + content)
            pipe.flush()


if __name__ == "__main__":
    main()
