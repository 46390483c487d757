"""A run of `subtours calibrate`."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo

from subtours.calibrate.calibrate import calibrate_traffic
from subtours.calibrate.calibration import Calibration, mean_error, median_ratio
from subtours.calibrate.read import read_trips, trip_files
from subtours.calibrate.traffic_file import traffic_text
from subtours.config.load import paths_in
from subtours.config.paths import require_file
from subtours.config.schema import Config
from subtours.config.traffic import Traffic
from subtours.errors import InputError
from subtours.osm.source import NO_MAP, open_map
from subtours.output.single_files import require_separate_files, write_files
from subtours.progress import Progress
from subtours.report.calibration import trips_used, write_predictions
from subtours.report.pages.calibration import write_calibration_page
from subtours.roads.open import open_router
from subtours.roads.router import Router


@dataclass(frozen=True, kw_only=True)
class CalibrationFiles:
    """Where to write the fitted traffic, the predictions and the page, if anywhere."""

    out: Path | None = None
    predictions: Path | None = None
    chart: Path | None = None

    @property
    def by_flag(self) -> dict[str, Path]:
        """The page goes beside the fitted traffic, unless it has a place of its own."""
        beside = self.out and self.out.parent / f"{self.out.stem}-chart.html"
        paths = {
            "--out": self.out,
            "--predictions": self.predictions,
            "--chart": self.chart or beside,
        }
        return {flag: path for flag, path in paths.items() if path}


@dataclass(frozen=True, kw_only=True)
class CalibrationResult:
    """A figure is `None` where there are too few trips for it.

    Attributes:
        predicted_seconds: By trip, under the config as it stands, and `None` without a route.
        unused: How many trips had no part in the fit, by cause.
        error_before, error_after: The mean error of a trip, as a share of its real time.
        ratio_before, ratio_after: The median of predicted over real.
    """

    predicted_seconds: tuple[int | None, ...]
    trips_used: int
    unused: dict[str, int]
    error_before: float | None
    error_after: float | None
    ratio_before: float | None
    ratio_after: float | None


def run_calibration(
    config: Config, source: Path | None, trips: Path, files: CalibrationFiles, progress: Progress
) -> Calibration:
    """`source` is the config's file. Its own traffic file is the one input that may be replaced."""
    roads, wanted = config.roads, files.by_flag
    if not roads.names_roads:
        raise InputError(NO_MAP)
    if roads.file:
        require_file(roads.file, "roads.file")
    inputs = paths_in(config)
    if files.out and os.path.realpath(files.out) == os.path.realpath(str(roads.traffic)):
        inputs.pop("roads.traffic", None)
    require_separate_files(wanted, [*inputs.values(), *trip_files(trips), *filter(None, [source])])
    progress.start(f"Reading {trips.name}")
    table = read_trips(trips, ZoneInfo(config.day.time_zone))
    for note in table.notes:
        progress.note(note)
    ends = [end for row in table.rows if row.trip for end in (row.trip.origin, row.trip.goal)]
    depot = config.depot.point
    extract = open_map(roads, [*filter(None, [depot]), *ends], progress, depot=depot)

    def router_for(traffic: Traffic) -> Router:
        return open_router(roads, extract, roads.profile, progress, traffic=traffic)

    result = calibrate_traffic(config, table, router_for, progress)
    if (files.out and not result.traffic) or (files.chart and not result.trial.trips):
        advice = (
            "Nothing was written. To get only the predicted times, use --predictions without "
            "--out and --chart."
        )
        raise InputError("\n".join([result.obstacle, *trips_used(result), advice]))
    fitted = traffic_text(result.traffic) if result.traffic else ""
    writers: dict[str, Callable[[Path], object]] = {
        "--out": lambda path: path.write_text(fitted, encoding="utf-8"),
        "--predictions": lambda path: write_predictions(result, path, config.output),
        "--chart": lambda path: write_calibration_page(result, trips.name, path),
    }
    write_files({path: writers[flag] for flag, path in wanted.items()})
    return result


def calibration_result(calibration: Calibration) -> CalibrationResult:
    trial = calibration.trial
    before, after = (
        (round(mean_error(each, trial.real), 4), round(median_ratio(each, trial.real), 4))
        if each is not None and trial.trips
        else (None, None)
        for each in (trial.before, trial.after)
    )
    return CalibrationResult(
        predicted_seconds=tuple(each.seconds for each in calibration.predictions),
        trips_used=len(trial.trips),
        unused={why.name.lower(): len(rows) for why, rows in calibration.rows_unused().items()},
        error_before=before[0],
        error_after=after[0],
        ratio_before=before[1],
        ratio_after=after[1],
    )
