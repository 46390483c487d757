"""The commands that take VROOM's request and give its answer."""

import json
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, NoReturn

from typer import Argument, Exit, Option
from typer.core import TyperCommand

import subtours
from subtours import limits
from subtours.cli.command import Answer, run_command
from subtours.cli.progress import showing_progress
from subtours.cli.terminal import say, warn
from subtours.errors import INTERRUPTED, InputError
from subtours.progress import Progress

KEY_VARIABLE = "SUBTOURS_KEY"
_ENGINES = ("osrm", "libosrm", "ors", "valhalla")
_MOST_DEFAULT_WORKERS = 8

Map = Annotated[
    Path | None,
    Option(
        "--map", metavar="FILE", help="An OpenStreetMap file, for requests that have no matrices."
    ),
]


class VroomCommand(TyperCommand):
    """It reports a bad flag in JSON too, because VROOM's callers read nothing else."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except Exception as error:
            if hasattr(error, "format_message"):
                say(json.dumps({"code": InputError.exit_code, "error": error.format_message()}))
            raise


def _show_version(asked: bool) -> None:
    if asked:
        say(f"subtours {subtours.__version__}, for the format of vroom 1.15")
        raise Exit


def vroom(
    request: Annotated[
        str | None, Argument(metavar="JSON", help="The request itself, if you do not use -i.")
    ] = None,
    source: Annotated[
        Path | None,
        Option(
            "-i",
            "--input",
            metavar="FILE",
            help="The file with the request. Default: standard input.",
        ),
    ] = None,
    target: Annotated[
        Path | None,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help="The file for the answer. Default: standard output.",
        ),
    ] = None,
    limit: Annotated[
        float | None,
        Option(
            "-l",
            "--limit",
            metavar="SECONDS",
            min=0,
            help="The longest time to search. Default: it depends on the size.",
        ),
    ] = None,
    threads: Annotated[
        int | None,
        Option(
            "-t",
            "--threads",
            metavar="N",
            min=1,
            help="The most threads to use. Default: all cores.",
        ),
    ] = None,
    explore: Annotated[
        int | None,
        Option(
            "-x",
            "--explore",
            metavar="LEVEL",
            min=0,
            help="The effort, from 0 to 5. Each level below 5 halves the time.",
        ),
    ] = None,
    geometry: Annotated[
        bool, Option("-g", "--geometry", help="Add each route's geometry, and the distances.")
    ] = False,
    plan_mode: Annotated[
        bool,
        Option(
            "-c",
            "--choose-eta",
            help="Do not search. Find the times and the violations of the given steps.",
        ),
    ] = False,
    map_file: Map = None,
    engine: Annotated[
        str,
        Option(
            "-r",
            "--router",
            metavar="NAME",
            help="The kind of routing server. Only osrm is supported.",
        ),
    ] = "osrm",
    hosts: Annotated[
        list[str] | None,
        Option(
            "-a",
            "--host",
            metavar="PROFILE:HOST",
            help="The OSRM server for a profile, if there is no --map.",
        ),
    ] = None,
    ports: Annotated[
        list[str] | None,
        Option("-p", "--port", metavar="PROFILE:PORT", help="The port of that server."),
    ] = None,
    version: Annotated[
        bool,
        Option("-v", "--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Solve a request in VROOM's JSON format, and answer in that format.

    The exit code is the answer's code: 0 solved, 1 internal error, 2 bad input, 3 routing error.
    """
    from subtours.formats.vroom.reading import read_options
    from subtours.service.answering import Settings, answer, failure
    from subtours.service.roads import Roads

    try:
        _require_writable(target, [source, map_file])
    except Exception as error:
        _finish(failure(error), None)
    try:
        if engine not in _ENGINES:
            raise InputError(f"-r is {engine!r:.60}, but must be one of {', '.join(_ENGINES)}.")
        flags = {"g": geometry, "c": plan_mode, "t": threads, "x": explore, "l": limit}
        roads = Roads(map_file, engine, _servers(hosts or [], ports or []))
        settings = Settings(options=read_options(flags, "flags"), roads=roads)
        document = _document(request, source)
        # vroom-express takes anything on standard error for a failure.
        with showing_progress(quiet=not (sys.stderr and sys.stderr.isatty())) as progress:
            result = answer(document, settings, progress)
    except KeyboardInterrupt:
        raise SystemExit(INTERRUPTED) from None
    except Exception as error:
        if (result := failure(error))["code"] == 1 and os.environ.get("SUBTOURS_TRACEBACK"):
            raise
    _finish(result, target)


def _require_writable(target: Path | None, inputs: list[Path | None]) -> None:
    from subtours.errors import OutputError
    from subtours.output.folder import require_writable_file

    try:
        if target:
            require_writable_file(target, [own for own in inputs if own])
    except OutputError as error:
        raise OutputError(str(error).replace("--out", "-o")) from None


def _document(request: str | None, source: Path | None) -> object:
    from subtours.formats.json_file import parse_json, read_json

    if request is not None and source is not None:
        raise InputError("There is a request on the command line, and also -i. Give only one.")
    if source is not None:
        return read_json(source, limits.INSTANCE_BYTES)
    if request is not None and not request.lstrip().startswith("{"):
        raise InputError(f"{request!r:.100} is not JSON. To read a file, put -i before its name.")
    if request is not None:
        return parse_json(os.fsencode(request), "The request")
    piped = sys.stdin.buffer.read() if sys.stdin and not sys.stdin.isatty() else b""
    if not piped.strip():
        raise InputError("There is no request. Name a file with -i, or pipe it to standard input.")
    return parse_json(piped, "Standard input")


def _servers(hosts: list[str], ports: list[str]) -> dict[str, str]:
    """Their addresses by profile. A host may end in a path, and port 443 means HTTPS."""

    def by_profile(values: list[str]) -> dict[str, str]:
        parts = (entry.strip().partition(":") for value in values for entry in value.split(","))
        return dict((name, value) if colon else ("car", name) for name, colon, value in parts)

    host_of, port_of, servers = by_profile(hosts), by_profile(ports), {}
    for profile in host_of | port_of:
        host, _, path = host_of.get(profile, "localhost").partition("/")
        if not (port := port_of.get(profile, "5000")).isdecimal():
            raise InputError(f"-p has the port {port!r:.60}. Write it as in -p car:5000.")
        servers[profile] = f"http{'s' * (port == '443')}://{host}:{port}/{path}".rstrip("/")
    return servers


def _finish(result: dict[str, Any], target: Path | None) -> NoReturn:
    from subtours.errors import OutputError
    from subtours.formats.json_file import write_json
    from subtours.service.answering import as_bytes, failure

    if result["code"]:
        warn(f"Error: {result['error']}")
    if target is None:
        say(as_bytes(result).decode())
    else:
        try:
            write_json([as_bytes(result)], target)
        except OutputError as error:
            _finish(failure(error), None)
    raise SystemExit(int(result["code"]))


def serve(
    host: Annotated[
        str, Option("--host", metavar="ADDRESS", help="The address to listen on.")
    ] = "127.0.0.1",
    port: Annotated[
        int, Option("--port", metavar="N", min=0, max=65_535, help="Use 0 for any free port.")
    ] = 3000,
    map_file: Map = None,
    key: Annotated[
        str | None,
        Option(
            "--key",
            metavar="TEXT",
            help=f"A key that clients must send. It is safer to set {KEY_VARIABLE}.",
        ),
    ] = None,
    workers: Annotated[
        int | None,
        Option(
            "--workers",
            metavar="N",
            min=1,
            max=limits.THREADS,
            help="How many requests are solved at the same time.",
        ),
    ] = None,
    time_limit: Annotated[
        int,
        Option(
            "--time-limit",
            metavar="SECONDS",
            min=1,
            max=86_400,
            help="The longest search for one request.",
        ),
    ] = limits.SEARCH_SECONDS,
) -> None:
    """Answer requests in VROOM's JSON format over HTTP: POST / and GET /health.

    It prints its address when it is ready, and runs until Ctrl-C or SIGTERM.
    """

    def work(progress: Progress) -> Answer:
        from subtours.config.solver import usable_cores
        from subtours.service.pool import Pool, WorkerOptions
        from subtours.service.server import VroomServer

        secret = os.environ.get(KEY_VARIABLE) if key is None else key
        if secret is not None and not (secret := secret.strip()):
            raise InputError(f"The key is empty. Give --key or {KEY_VARIABLE} a text, or omit it.")
        cores = usable_cores()
        size = workers or max(2, min(cores // 2, _MOST_DEFAULT_WORKERS))
        options = WorkerOptions(
            map=map_file and map_file.absolute(),
            threads=max(1, cores // size),
            most_seconds=time_limit,
        )
        server = VroomServer(host, port, Pool(size, options, warn), secret, say)
        if not secret and not host.startswith(("127.", "localhost", "::1")):
            warn(f"Note: anyone who can reach {host} may use this server. Set {KEY_VARIABLE}.")
        # Otherwise SIGTERM would end this process at once, and leave its workers running.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        warn("Starting the workers. The very first start can take a few minutes.")
        with suppress(KeyboardInterrupt):
            server.serve_forever()
        return Answer([])

    run_command(work, quiet=True)
