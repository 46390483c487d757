"""The commands around the daily run: the example, corrections, calibration, graph and cache."""

import shlex
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from subtours.cli import flags
from subtours.cli.command import Answer, run_command
from subtours.cli.terminal import aligned
from subtours.errors import InputError, OutputError
from subtours.limits import MEGABYTE
from subtours.progress import Progress

_DRAFTS_KEPT = (
    "The desk's drafts were kept, because they may be plans that are not published yet. To delete "
    "them too, run: subtours cache drafts --clear"
)


def init(
    folder: Annotated[
        Path, Argument(metavar="DIR", help="The folder to write to. It is created if needed.")
    ],
    paper: Annotated[
        bool, Option("--paper", help="Write an example for the paper's model instead.")
    ] = False,
) -> None:
    """Write an example: a config, orders and a map of Helsinki."""

    def work(progress: Progress) -> Answer:
        from subtours.run.example import write_example

        names = ", ".join(path.name for path in write_example(folder, paper=paper))
        command = f"subtours plan {shlex.quote((folder / 'plan.toml').as_posix())}"
        return Answer([f"Wrote {names} to {folder}.", f"Plan the day with: {command}"])

    run_command(work, quiet=True)


def correct(
    config: flags.ConfigFile,
    address: Annotated[
        str, Argument(metavar="ADDRESS", help="The address as it is written in the spreadsheet.")
    ],
    at: Annotated[str, Option("--at", metavar="'LAT, LON'", help="The correct position.")],
    postcode: Annotated[
        str, Option("--postcode", help="Correct only rows with this postcode.")
    ] = "",
    city: Annotated[str, Option("--city", help="Correct only rows in this town.")] = "",
) -> None:
    """Save the correct position of an address for all later runs."""

    def work(progress: Progress) -> Answer:
        from subtours.config.load import load_config
        from subtours.deliveries.cells.coordinates import parse_point
        from subtours.geocode.corrections import Correction, save_correction

        path = load_config(config).geocoding.corrections
        try:
            point = parse_point(at)
        except ValueError as error:
            raise InputError(f"--at: {error}") from None
        correction = Correction(address=address, postcode=postcode, city=city, point=point)
        verb = "Replaced" if save_correction(path, correction) else "Saved"
        return Answer([f'{verb} the position of "{address}" in {path}.'])

    run_command(work, quiet=True)


def graph(
    config: flags.ConfigFile,
    out: Annotated[Path, Option("--out", metavar="FILE", help="The GraphML file to write.")],
    profile: Annotated[
        str | None,
        Option(
            "--profile",
            metavar="NAME",
            help="The road profile, such as cargo_bike. Default: the config's.",
        ),
    ] = None,
    quiet: flags.Quiet = False,
) -> None:
    """Export the road network with its travel times as GraphML."""

    def work(progress: Progress) -> Answer:
        from subtours.config.load import load_config, paths_in
        from subtours.output.folder import require_writable_file
        from subtours.roads.export import write_graphml
        from subtours.run.partial import run_graph

        settings = load_config(config, progress)
        require_writable_file(out, inputs=[config, *paths_in(settings).values()])
        network = run_graph(settings, profile, progress)
        write_graphml(network, out)
        size = f"{network.number_of_nodes():,} junctions and {network.number_of_edges():,} edges"
        return Answer([f"Wrote {size} to {out}."])

    run_command(work, quiet=quiet)


def cache(
    kinds: Annotated[
        list[str] | None,
        Argument(metavar="[KIND]...", help="Show or clear only these kinds, such as 'compiled'."),
    ] = None,
    clear: Annotated[
        bool, Option("--clear", help="Delete the entries. 'drafts' are kept unless you name them.")
    ] = False,
) -> None:
    """Show or clear the cache of maps and compiled code."""

    def work(progress: Progress) -> Answer:
        from subtours.cache import cache_folder, clear_cache, list_cache

        uses = [use for use in list_cache() if not kinds or use.kind in kinds]
        # Unlike the rest, these are somebody's work and cannot be made again.
        kept = [use for use in uses if use.kind == "drafts" and clear and not kinds]
        uses = [use for use in uses if use not in kept]
        remarks = [_DRAFTS_KEPT] if kept else []
        if not uses:
            what = f"nothing of the kind {' or '.join(kinds)}" if kinds else "nothing"
            return Answer(remarks or [f"The cache in {cache_folder()} holds {what}."])
        try:
            if clear:
                clear_cache([use.kind for use in uses])
        except OSError as error:
            raise OutputError(f"{error.filename} cannot be deleted: {error.strerror}.") from None
        lines = [(use.kind, f"{use.files:,}", f"{use.size / MEGABYTE:,.1f} MB") for use in uses]
        title = f"{'Deleted from' if clear else 'The cache is in'} {cache_folder()}:"
        return Answer([title, *aligned([("Kind", "Files", "Size"), *lines]), *remarks])

    run_command(work, quiet=True)


def calibrate(
    config: flags.ConfigFile,
    sources: Annotated[
        list[Path],
        Argument(
            metavar="TRIPS",
            help="A spreadsheet of trips, a GPX file or a folder of them, or closed days.",
        ),
    ],
    out: Annotated[
        Path | None,
        Option(
            "--out", metavar="FILE", help="Write the fitted traffic or service times to this file."
        ),
    ] = None,
    predictions: Annotated[
        Path | None,
        Option(
            "--predictions",
            metavar="FILE",
            help="Write the trips with their predicted times as CSV.",
        ),
    ] = None,
    chart: Annotated[
        Path | None,
        Option(
            "--chart",
            metavar="FILE",
            help="Write the charts to this HTML file. Default: next to --out.",
        ),
    ] = None,
    apply: Annotated[
        bool, Option("--apply", help="With closed days: save the fitted times in CONFIG.")
    ] = False,
    as_json: flags.AsJson = False,
    quiet: flags.Quiet = False,
) -> None:
    """Fit traffic to real trips, or service times to closed days."""

    def work(progress: Progress) -> Answer:
        from subtours.formats.closed_day import closed_day_files

        found = {source: closed_day_files(source) for source in sources}
        if others := [source for source, files in found.items() if not files]:
            if apply or len(found) > 1:
                raise InputError(
                    f"{others[0]} holds no closed day. Name folders that `subtours close` wrote. "
                    "For trips, name one file or folder, without --apply."
                )
            return fit_traffic(others[0], progress)
        if predictions or chart:
            raise InputError("--predictions and --chart are for trips. Leave them out.")
        from subtours.cli.answers.service_times import service_times_answer

        files = list(dict.fromkeys(file for files in found.values() for file in files))
        return service_times_answer(config, files, out, apply, progress)

    def fit_traffic(trips: Path, progress: Progress) -> Answer:
        from subtours.config.load import load_config
        from subtours.report.calibration import error_table, trips_used, verdicts
        from subtours.run.calibrating import CalibrationFiles, calibration_result, run_calibration

        files = CalibrationFiles(out=out, predictions=predictions, chart=chart)
        result = run_calibration(load_config(config, progress), config, trips, files, progress)
        lines = [*trips_used(result), "", *aligned(error_table(result.trial)), ""]
        lines += verdicts(result)
        if written := files.by_flag.values():
            lines.append(f"Wrote {', '.join(map(str, written))}.")
        if out:
            lines.append(
                f'To use it, set traffic = "{_relative_to_config(config, out)}" under [roads].'
            )
        elif result.traffic:
            lines.append("Add --out traffic.toml to keep the fitted traffic, with a chart.")
        figures = asdict(calibration_result(result))
        figures["trips"] = len(figures.pop("predicted_seconds"))
        return Answer(lines, figures)

    run_command(work, as_json=as_json, quiet=quiet)


def _relative_to_config(config: Path, file: Path) -> str:
    folder, file = config.parent.resolve(), file.resolve()
    return (file.relative_to(folder) if file.is_relative_to(folder) else file).as_posix()
