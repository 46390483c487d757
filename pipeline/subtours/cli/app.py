"""The list of commands."""

import atexit
import gc
import io
import sys
from collections.abc import Callable
from typing import Annotated

import typer

import subtours
from subtours.cli import (
    batch_command,
    closing_commands,
    day_commands,
    desk_command,
    live_commands,
    matrix_commands,
    utility_commands,
    vroom_commands,
)
from subtours.cli.terminal import say

ALLOCATIONS_BETWEEN_COLLECTIONS = 200_000

EXAMPLES: dict[Callable[..., None], str] = {
    utility_commands.init: "init demo",
    desk_command.desk: "desk demo/plan.toml",
    desk_command.rehearse: "rehearse",
    day_commands.plan: "plan demo/plan.toml --date tomorrow --time-limit 30",
    closing_commands.labels: "labels demo/plan.toml --format a4-24 --skip 5",
    closing_commands.close: "close demo/plan.toml --by postcode --carry-to next",
    batch_command.batch: 'batch "depots/*/plan.toml" --date tomorrow --skip-unchanged',
    live_commands.live: "live demo/plan.toml",
    live_commands.links: "links demo/plan.toml --sheet drivers.html",
    day_commands.compare: "compare demo/plan.toml --later 15min --later 1h",
    day_commands.geocode: "geocode demo/plan.toml --out placed",
    utility_commands.correct: 'correct demo/plan.toml "Old Customs House" --at "60.1683, 24.9525"',
    day_commands.matrix: "matrix demo/plan.toml --out timed",
    matrix_commands.solve: "solve timed/instance.json --out plan.json --time-limit 5",
    matrix_commands.check: "check timed/instance.json plan.json",
    vroom_commands.vroom: "vroom -i request.json -o answer.json --map region.osm.pbf -g",
    vroom_commands.serve: "serve --map region.osm.pbf --port 3000",
    day_commands.replay: "replay demo/plans/2026-03-31/run.json --out again",
    utility_commands.calibrate: "calibrate demo/plan.toml trips.csv --out demo/traffic.toml",
    utility_commands.graph: "graph demo/plan.toml --out roads.graphml",
    utility_commands.cache: "cache --clear",
}

# A paragraph that begins with \b keeps its line breaks.
EPILOG = """\b
Example:
  subtours init demo
  subtours plan demo/plan.toml

\b
Exit codes:
  0  success                             3  no plan meets the deadline
  1  a bug, or check found violations    4  done, but some rows are left out
  2  an invalid config, flag or file     5  an external service failed
"""

# Plain help, because formatting it with rich would double the time that it takes.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=EPILOG,
)
for command, example in EXAMPLES.items():
    kind = vroom_commands.VroomCommand if command is vroom_commands.vroom else None
    app.command(cls=kind, epilog=f"\b\nExample:\n  subtours {example}")(command)


def _show_version(asked: bool) -> None:
    if asked:
        say(f"subtours {subtours.__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan a day of deliveries in which vehicles hand parcels to each other on the way."""


def set_up_process() -> None:
    # A run makes many objects that live to its end, and searching them for cycles only costs time.
    gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # Cron and old consoles may be unable to encode an address, which must not end the run.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def main() -> None:
    set_up_process()
    app(prog_name="subtours")
