"""The commands that serve the dispatcher's page: for a real day, and for a rehearsal."""

from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

from typer import Option

from subtours.cli import flags
from subtours.cli.command import Answer, run_command
from subtours.cli.terminal import say, warn
from subtours.progress import Progress

if TYPE_CHECKING:
    from subtours.desk.web.server import LocalServer

Port = Annotated[
    int,
    Option(
        "--port",
        metavar="N",
        min=0,
        max=65_535,
        help="The port to listen on. Default: any free port.",
    ),
]
NoBrowser = Annotated[
    bool, Option("--no-browser", help="Print the URL, but do not open a browser.")
]


def desk(
    config: flags.ConfigFile, port: Port = 0, no_browser: NoBrowser = False, date: flags.Date = None
) -> None:
    """Plan, publish and follow the day in a browser.

    If CONFIG does not exist, the page helps you to create it. Only this computer can reach the
    page. Press Ctrl-C to stop.
    """

    def work(progress: Progress) -> Answer:
        from subtours.desk.web.server import DeskServer

        server = DeskServer(config, port, date)
        say(server.address)
        warn("The desk is open at that address. Ctrl-C closes it.")
        return _serve(server, None if no_browser else server.address)

    run_command(work, quiet=True)


def rehearse(
    port: Port = 0,
    no_browser: NoBrowser = False,
    speed: Annotated[
        int,
        Option("--speed", metavar="N", min=1, max=2000, help="Run N times as fast as a real day."),
    ] = 240,
) -> None:
    """Watch the example as a live day, with simulated drivers.

    The rehearsal uses a temporary folder, changes none of your files and sends no messages.
    """

    def work(progress: Progress) -> Answer:
        from subtours.desk.web.server import RehearsalServer

        server = RehearsalServer(port, speed)
        say(page := f"{server.address}#live")
        warn("The rehearsal is at that address. Ctrl-C ends it and deletes its files.")
        return _serve(server, None if no_browser else page)

    run_command(work, quiet=True)


def _serve(server: "LocalServer", page: str | None) -> Answer:
    import threading
    import webbrowser

    if page:
        # Some browsers return only when they are closed.
        threading.Thread(target=webbrowser.open, args=[page], daemon=True).start()
    with suppress(KeyboardInterrupt):
        server.serve_forever()
    return Answer([])
