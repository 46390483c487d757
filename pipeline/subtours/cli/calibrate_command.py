"""The command that holds the road times against real trips."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from subtours.cli import flags
from subtours.cli.command import Answer, run_command
from subtours.cli.terminal import aligned
from subtours.progress import Progress


def calibrate(
    config: flags.ConfigFile,
    trips: Annotated[
        Path, Argument(metavar="TRIPS", help="A sheet of trips, a GPX file, or a folder of those.")
    ],
    out: Annotated[
        Path | None, Option("--out", metavar="FILE", help="The fitted traffic, for roads.traffic.")
    ] = None,
    predictions: Annotated[
        Path | None,
        Option("--predictions", metavar="FILE", help="The trips as CSV, with the config's times."),
    ] = None,
    chart: Annotated[
        Path | None,
        Option("--chart", metavar="FILE", help="A page with charts. Default: beside --out."),
    ] = None,
    as_json: flags.AsJson = False,
    quiet: flags.Quiet = False,
) -> None:
    """Compare the road times with real trips, and fit the traffic to them."""

    def work(progress: Progress) -> Answer:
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
            lines.append(f'To use it, set traffic = "{_as_seen_from(config, out)}" under [roads].')
        elif result.traffic:
            lines.append("Add --out traffic.toml to keep the fitted traffic, with a chart.")
        figures = asdict(calibration_result(result))
        figures["trips"] = len(figures.pop("predicted_seconds"))
        return Answer(lines, figures)

    run_command(work, as_json=as_json, quiet=quiet)


def _as_seen_from(config: Path, file: Path) -> str:
    folder, file = config.parent.resolve(), file.resolve()
    return (file.relative_to(folder) if file.is_relative_to(folder) else file).as_posix()
