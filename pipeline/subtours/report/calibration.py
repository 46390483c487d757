"""A calibration in the user's terms: sentences, a table by the hour, and the predictions."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from subtours.calibrate.calibration import Calibration, Trial, mean_error, median_ratio
from subtours.calibrate.trip import Unused
from subtours.config.output import OutputConfig
from subtours.messages import counted
from subtours.report.sheets.tables import Cell, make_table, write_csv
from subtours.report.wording import listed

PREDICTION_COLUMNS = ("row", "predicted_seconds", "remark")

_HOURS = (0, 7, 10, 16, 20, 24)
# The errors of a few hundred trips are not known more closely than this.
_SMALLEST_GAIN = 0.005
_SOUND_TRIPS = 200


@dataclass(frozen=True, kw_only=True)
class Band:
    """The trips that set off in some hours. `before` and `after` are predicted over real times."""

    since: int
    until: int
    trips: int
    before: float
    after: float | None


def bands(trial: Trial, hours: tuple[int, ...] = _HOURS, fewest: int = 1) -> Iterator[Band]:
    hour = np.array([trip.departure.hour for trip in trial.trips])
    for since, until in pairwise(hours):
        if (at := (since <= hour) & (hour < until)).sum() >= fewest:
            real = trial.real[at]
            after = None if trial.after is None else median_ratio(trial.after[at], real)
            before = median_ratio(trial.before[at], real)
            yield Band(since=since, until=until, trips=len(real), before=before, after=after)


def error_table(trial: Trial) -> list[list[str]]:
    """With its header, and empty if there is no trip to go by."""
    if not trial.trips:
        return []
    lines = [["", "Trips", "As configured", "Calibrated"]]
    both = (trial.before,) if trial.after is None else (trial.before, trial.after)
    errors = (f"{mean_error(each, trial.real):.1%}" for each in both)
    lines.append(["Mean error of a trip", f"{len(trial.trips):,}", *errors])
    for band in (*bands(trial, (0, 24)), *bands(trial)):
        is_all = band.until - band.since == 24
        name = (
            "Predicted / real, median" if is_all else f"  {band.since:02}:00 to {band.until:02}:00"
        )
        ratios = (f"{each:.2f}" for each in (band.before, band.after) if each is not None)
        lines.append([name, f"{band.trips:,}", *ratios])
    return [line[: 2 + len(both)] for line in lines]


def trips_used(calibration: Calibration) -> Iterator[str]:
    """Where each row went."""
    rows = calibration.table.rows
    yield f"Used {len(calibration.trial.trips):,} of {counted(len(rows), 'trip')}."
    details = {
        row.number: each.detail for row, each in zip(rows, calibration.predictions, strict=True)
    }
    for why, numbers in calibration.rows_unused().items():
        where = f"row{'s' * (len(numbers) > 1)} {listed(list(map(str, numbers)))}"
        first = next((number for number in numbers if details[number]), None)
        example = f" Row {first}: {details[first].rstrip('.')}." if first else ""
        yield f"{len(numbers):,} {why}: {where}.{example}"


def verdicts(calibration: Calibration) -> Iterator[str]:
    trial = calibration.trial
    if trial.after is None:
        yield calibration.obstacle
        return
    yield ("Each trip's calibrated time comes from a fit to the other trips, so the test is fair.")
    if mean_error(trial.after, trial.real) > mean_error(trial.before, trial.real) - _SMALLEST_GAIN:
        yield "The config's traffic is about as good as the fitted one, so there is little to gain."
    if len(trial.trips) < _SOUND_TRIPS:
        yield (
            "There are only a few trips, so the hourly factors stay close to typical traffic. A "
            "few hundred trips give a better fit."
        )
    if 5 * len(calibration.rows_unused().get(Unused.OUTLIER, ())) > len(trial.trips):
        yield (
            "Many trips are far from their predicted times. Check that their times include only "
            "driving."
        )


def write_predictions(calibration: Calibration, path: Path, settings: OutputConfig) -> None:
    def ours(*cells: Cell) -> dict[str, Cell]:
        return dict(zip(PREDICTION_COLUMNS, cells, strict=True))

    table = calibration.table
    lines = (
        (ours(row.number, each.seconds, each.remark), row.cells)
        for row, each in zip(table.rows, calibration.predictions, strict=True)
    )
    write_csv(make_table(PREDICTION_COLUMNS, lines, table.columns), path, settings)
