"""The commands before and after the live day: its labels, and its closing."""

from pathlib import Path
from typing import Annotated

from typer import Option

from subtours.cli import flags
from subtours.cli.command import Answer, run_command
from subtours.progress import Progress

PlanFolder = Annotated[
    Path | None,
    Option(
        "--from", metavar="DIR", help="The folder with the plan. Default: the one in the config."
    ),
]


def labels(
    config: flags.ConfigFile,
    date: flags.Date = None,
    planned: PlanFolder = None,
    out: Annotated[
        Path | None,
        Option(
            "--out",
            metavar="FILE",
            help="The HTML file to write. Default: labels.html in the plan's folder.",
        ),
    ] = None,
    stock: Annotated[
        str | None,
        Option(
            "--format",
            metavar="FORMAT",
            help="A name such as a4-14 or roll-102x152, or a size in mm such as '70x37, 3x8'.",
        ),
    ] = None,
    skip: Annotated[
        int,
        Option("--skip", metavar="N", help="Leave the first N labels of the first sheet empty."),
    ] = 0,
    changed: Annotated[
        bool,
        Option("--changed", help="Write only the labels that have changed since the last time."),
    ] = False,
    only: Annotated[
        str | None,
        Option("--only", metavar="KIND", help="Write only the labels for 'parcels' or for 'bags'."),
    ] = None,
    vehicles: Annotated[
        list[str] | None,
        Option(
            "--vehicle", metavar="NAME", help="Write only the labels for this vehicle or driver."
        ),
    ] = None,
    ids: Annotated[
        list[str] | None,
        Option("--id", metavar="ID", help="Write only the labels for this order or bag."),
    ] = None,
    as_json: flags.AsJson = False,
    quiet: flags.Quiet = False,
) -> None:
    """Write labels for the parcels and bags, as a page to print."""

    def work(progress: Progress) -> Answer:
        from subtours.config.load import load_config, paths_in
        from subtours.errors import InputError
        from subtours.live.labels import make_labels
        from subtours.messages import counted
        from subtours.output.folder import require_writable_file
        from subtours.output.single_files import write_files
        from subtours.report.pages.render import save_page

        settings = load_config(config, progress, date=date, out=planned)
        path = out or settings.out / ("labels-changed.html" if changed else "labels.html")
        require_writable_file(path, [config, *paths_in(settings).values()])
        if path.suffix.lower() not in (".html", ".htm"):
            raise InputError(
                f"--out: the labels are a web page, so name it {path.stem}.html. To get a PDF, "
                "print the page to a file."
            )
        progress.start("Making the labels")
        page = make_labels(
            settings,
            format=stock,
            skip=skip,
            changed=changed,
            only=only,
            vehicles=vehicles or (),
            ids=ids or (),
        )
        write_files({path: lambda draft: save_page(page.html, draft)})
        page.remember()
        for note in page.notes:
            progress.note(note)
        lines = [
            f"Wrote labels for {counted(page.parcels, 'parcel')} and {counted(page.bags, 'bag')} "
            f"to {path}.",
            f"Print it from a browser at a scale of 100%: {counted(page.pages, 'page')} "
            f"({page.stock.title})."
            if page.pages
            else "There is nothing to print.",
        ]
        figures = {"parcels": page.parcels, "bags": page.bags, "pages": page.pages}
        return Answer(lines, {"file": str(path), **figures})

    run_command(work, as_json=as_json, quiet=quiet)


def close(
    config: flags.ConfigFile,
    out: Annotated[
        Path | None,
        Option(
            "--out", metavar="DIR", help="The output folder. Default: closed/DATE next to CONFIG."
        ),
    ] = None,
    date: flags.Date = None,
    planned: PlanFolder = None,
    by: Annotated[
        list[str] | None,
        Option("--by", metavar="COLUMN", help="Group the totals by this column. Default: vehicle."),
    ] = None,
    carry_to: Annotated[
        str | None,
        Option(
            "--carry-to",
            metavar="DATE",
            help="Add the failed and open orders to this date in CONFIG. 'next' is the next day.",
        ),
    ] = None,
    as_json: flags.AsJson = False,
    quiet: flags.Quiet = False,
) -> None:
    """Close the day: write the actual times, hours and proofs."""

    def work(progress: Progress) -> Answer:
        from subtours.cli.answers.closing import close_and_carry

        return close_and_carry(config, date, planned, out, by or (), carry_to, progress)

    run_command(work, as_json=as_json, quiet=quiet)
