"""The commands that serve the live day and hand out its links."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Option

from subtours.cli import flags
from subtours.cli.command import Answer, run_command
from subtours.cli.terminal import aligned, say, short_path, warn
from subtours.progress import Progress


def live(
    config: flags.ConfigFile,
    host: Annotated[
        str | None,
        Option("--host", metavar="ADDRESS", help="The address to listen on. Default: 127.0.0.1."),
    ] = None,
    port: Annotated[
        int | None,
        Option(
            "--port",
            metavar="N",
            min=0,
            max=65_535,
            help="The port to listen on. 0 is any free port. Default: 8001.",
        ),
    ] = None,
    date: Annotated[
        str | None,
        Option("--date", metavar="DATE", help="Serve only this date. Default: the current day."),
    ] = None,
    clock: Annotated[
        str | None,
        Option(
            "--clock",
            metavar="TIME[,SPEED]",
            help="For a trial: start the clock at TIME, and run it SPEED times as fast.",
        ),
    ] = None,
) -> None:
    """Serve the published plan to drivers' phones and to customers.

    The server notices each new plan automatically. Press Ctrl-C to stop it.
    """

    def work(progress: Progress) -> Answer:
        from urllib.parse import urlsplit

        from subtours.live.clock import Clock
        from subtours.live.published import plan_stamp
        from subtours.live.retention import retention_text
        from subtours.live.web.server import LiveServer, tune_process

        tune_process()
        server = LiveServer(config, host, port, date, Clock.parse(clock) if clock else None)
        settings = server.days.config
        say(server.address)
        warn(f"Links begin with {settings.live.url}; `subtours links` lists them. Ctrl-C stops.")
        warn(retention_text(settings.live))
        url = urlsplit(settings.live.url)
        if url.hostname == "127.0.0.1" and url.scheme == "http" and url.port != server.port:
            warn(f'Note: to reach this server, they need url = "{server.address}" under [live].')
        if not server.is_first:
            warn(f"Note: another server already runs for {config}. Both write to the same log.")
        if not plan_stamp(settings):
            warn(f"Note: {short_path(settings.out)} has no plan yet. It is served once it is made.")
        with suppress(KeyboardInterrupt):
            server.serve_forever()
        return Answer([])

    run_command(work, quiet=True)


def links(
    config: flags.ConfigFile,
    date: flags.Date = None,
    qr: Annotated[bool, Option("--qr", help="Draw each driver's QR code in the terminal.")] = False,
    sheet: Annotated[
        Path | None,
        Option("--sheet", metavar="FILE", help="Write the drivers' QR codes as a page to print."),
    ] = None,
    revoke_driver: Annotated[
        list[str] | None,
        Option("--revoke-driver", metavar="NAME", help="Replace this driver's or vehicle's link."),
    ] = None,
    revoke_customer: Annotated[
        list[str] | None,
        Option(
            "--revoke-customer", metavar="ID", help="Replace the link of this order's recipient."
        ),
    ] = None,
    revoke_sender: Annotated[
        list[str] | None,
        Option("--revoke-sender", metavar="ID", help="Replace the link of this shipment's sender."),
    ] = None,
    as_json: flags.AsJson = False,
) -> None:
    """List the personal links of the drivers and customers.

    A named driver keeps the same link from day to day, until you revoke it.
    """

    def work(progress: Progress) -> Answer:
        from subtours.config.load import load_config, paths_in
        from subtours.live.clock import Clock
        from subtours.live.link_codes import terminal_code, write_cards
        from subtours.live.links import Links
        from subtours.live.published import read_published, require_published
        from subtours.output.single_files import require_separate_files

        settings, store, now = load_config(config, date=date), Links.of(config), Clock().now()
        if sheet:
            require_separate_files({"--sheet": sheet}, [config, *paths_in(settings).values()])
        published = read_published(settings)
        for name in revoke_driver or ():
            store.revoke_driver(published, name, now)
            progress.note(f"The earlier link of {name} no longer works.")
        if revoke_driver and not (published or revoke_customer or revoke_sender or sheet):
            return Answer([], {"drivers": [], "customers": [], "senders": []})
        published = published or require_published(settings)
        for name in revoke_customer or ():
            store.revoke_customer(published, name, now)
            progress.note(f"The earlier link of {name} no longer works.")
        for name in revoke_sender or ():
            store.revoke_customer(published, name, now, is_sender=True)
            progress.note(f"The earlier link of the sender of {name} no longer works.")
        drivers, customers, senders = store.of_day(published, now)
        if "url" not in settings.live.model_fields_set:
            progress.note("These links work only on this machine. For phones, set live.url.")
        if sheet:
            write_cards(sheet, drivers, published.date)
            progress.note(f"The drivers' codes are in {sheet}.")
        lines = [f"Drivers on {published.date}"]
        for own, line in zip(
            drivers, aligned([(d.vehicle.name, d.url) for d in drivers]), strict=True
        ):
            lines += [f"  {line}", *([terminal_code(own.url)] if qr else [])]
        groups = {"customers": customers, "senders": senders}
        for title, group in groups.items():
            if group and not (qr or sheet):
                table = aligned([(own.row.label, own.url) for own in group])
                lines += [title.capitalize(), *(f"  {line}" for line in table)]
        figures = {
            "date": str(published.date),
            "drivers": [
                {"vehicle": own.vehicle.key, "driver": own.vehicle.driver, "url": own.url}
                for own in drivers
            ],
            **{
                title: [{"id": row.id, "label": row.label, "url": url} for row, url in group]
                for title, group in groups.items()
            },
        }
        return Answer(lines, figures)

    run_command(work, as_json=as_json)
