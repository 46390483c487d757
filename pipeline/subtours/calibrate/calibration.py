"""What a calibration found."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from subtours.calibrate.trip import Trip, TripTable, Unused
from subtours.config.traffic import Traffic
from subtours.roads.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Prediction:
    """One row's time under the current config, and why the fit did not use the row, if so."""

    seconds: int | None = None
    unused: Unused | None = None
    detail: str = ""

    @property
    def remark(self) -> str:
        return ": ".join(filter(None, (self.unused, self.detail)))


@dataclass(frozen=True, eq=False, kw_only=True)
class Trial:
    """The trips that were used, each with its seconds.

    Attributes:
        before: Predicted with the current config.
        after: Predicted with traffic that was fitted without the trip. None if there is no fit.
    """

    trips: Sequence[Trip]
    real: Floats
    before: Floats
    after: Floats | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Calibration:
    """`predictions` is by row of the table. `obstacle` says why there is no `traffic`."""

    table: TripTable
    predictions: tuple[Prediction, ...]
    trial: Trial
    traffic: Traffic | None
    obstacle: str = ""

    def rows_unused(self) -> dict[Unused, list[int]]:
        pairs = list(zip(self.table.rows, self.predictions, strict=True))
        rows = {why: [row.number for row, each in pairs if each.unused == why] for why in Unused}
        return {why: numbers for why, numbers in rows.items() if numbers}


def mean_error(predicted: Floats, real: Floats) -> float:
    """As a share of each trip's real time."""
    return float(np.abs(predicted / real - 1).mean())


def median_ratio(predicted: Floats, real: Floats) -> float:
    return float(np.median(predicted / real))
