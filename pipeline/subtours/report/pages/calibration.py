"""The page of `subtours calibrate`: predicted against real times, before and after."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from subtours.calibrate.calibration import Calibration, mean_error
from subtours.report.calibration import bands, error_table, trips_used, verdicts
from subtours.report.pages.chart import Chart
from subtours.report.pages.render import write_page
from subtours.units import MINUTE

_MOST_DOTS = 1_500
_FEWEST_IN_AN_HOUR = 5
_SQUARE = {"width": 420, "height": 400, "left": 56, "right": 400, "top": 12, "bottom": 356}


def write_calibration_page(calibration: Calibration, name: str, path: Path) -> None:
    """`name` is that of the trips' file. There must be a trip that was used."""
    trial = calibration.trial
    series = {"before": trial.before} | ({} if trial.after is None else {"after": trial.after})
    # A few long trips must not squeeze the others into a corner.
    most = float(np.percentile([trial.real, *series.values()], 99, method="higher")) / MINUTE
    levels = Chart.around([0], [most]).levels
    shown = slice(None, None, math.ceil(len(trial.trips) / _MOST_DOTS))
    dots = {}
    for key, predicted in series.items():
        minutes = np.column_stack((trial.real, predicted))[shown] / MINUTE
        dots[key] = minutes[minutes.max(axis=1) <= levels[-1]].tolist()
    hours = list(bands(trial, tuple(range(25)), _FEWEST_IN_AN_HOUR))
    ratios = [1.2, *(ratio for band in hours for ratio in (band.before, band.after or 0))]
    write_page(
        "calibration.html",
        path,
        name=name,
        dots=dots,
        errors={key: mean_error(predicted, trial.real) for key, predicted in series.items()},
        square=Chart(0, levels[-1], levels, **_SQUARE),
        hours=hours,
        by_hour=replace(
            Chart.around([0], ratios), first=0, last=24, height=260, top=12, bottom=226
        ),
        table=error_table(trial),
        verdicts=list(verdicts(calibration)),
        account=[*trips_used(calibration), *calibration.table.notes],
    )
