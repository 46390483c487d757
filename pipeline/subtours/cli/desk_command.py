"""The command that serves the dispatcher's page."""

from contextlib import suppress
from typing import Annotated

from typer import Option

from subtours.cli import flags
from subtours.cli.command import Answer, run_command
from subtours.cli.terminal import say, warn
from subtours.progress import Progress


def desk(
    config: flags.ConfigFile,
    port: Annotated[
        int, Option("--port", metavar="N", min=0, max=65_535, help="Default: any free one.")
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    date: flags.Date = None,
) -> None:
    """Check, plan and publish the day in a browser.

    CONFIG need not exist yet. The page is served to this machine only, until Ctrl-C.
    """

    def work(progress: Progress) -> Answer:
        import threading
        import webbrowser

        from subtours.desk.web.server import DeskServer

        server = DeskServer(config, port, date)
        say(server.address)
        warn("The desk is open at that address. Ctrl-C closes it.")
        if not no_browser:
            # Some browsers return only when they are closed.
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        with suppress(KeyboardInterrupt):
            server.serve_forever()
        return Answer([])

    run_command(work, quiet=True)
