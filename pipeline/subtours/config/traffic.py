"""A traffic file: `typical.toml` in the package, or one that `subtours calibrate` wrote."""

import os
from bisect import bisect_right
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from subtours.config.faults import key_faults
from subtours.config.load import require_version
from subtours.config.paths import require_file
from subtours.config.roads import TYPICAL, RoadsConfig
from subtours.config.table import ClockTime, Number, Table
from subtours.config.toml_text import read_toml_text
from subtours.errors import InputError, listed_faults
from subtours.progress import SILENT
from subtours.units import DAY, HOUR, MINUTE

FORMAT_VERSION = 1
TYPICAL_FILE = Path(__file__).parents[1] / "roads" / "traffic" / "typical.toml"

LOWEST_FACTOR, HIGHEST_FACTOR = 0.2, 10
LOWEST_SPEED, HIGHEST_SPEED = 3, 200
MOST_SIGNAL_SECONDS = 120

Factor = Annotated[Number, Field(ge=LOWEST_FACTOR, le=HIGHEST_FACTOR)]
Share = Annotated[Number, Field(ge=0, le=1)]


class Town(Table):
    """Where the map shows a town, and how one drives there. `typical.toml` explains each key."""

    begins_at: Number = Field(ge=0)
    full_at: Number
    speed: Number = Field(ge=LOWEST_SPEED, le=HIGHEST_SPEED)
    signal_seconds: Number = Field(ge=0, le=MOST_SIGNAL_SECONDS)

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.full_at <= self.begins_at:
            raise ValueError("full_at must be more than begins_at")
        return self


class ScatterTable(Table):
    """The fields of `model.scatter.Scatter`."""

    day: Share
    hour: Share
    leg: Share
    falloff: Share
    door: Share | None = None
    driver: Share | None = None


class Traffic(Table):
    """`hours` has, for each kind of day in `week`, the factor that holds from each time on."""

    version: int
    source: str = Field(default="", max_length=500)
    factor: Factor
    server_factor: Factor
    hours_outside_towns: Share
    week: tuple[str, ...] = Field(min_length=7, max_length=7)
    town: Town | None = None
    hours: dict[str, dict[ClockTime, Factor]]
    scatter: ScatterTable

    @property
    def varies_by_hour(self) -> bool:
        return any(factor != 1 for day in self.hours.values() for factor in day.values())

    def hour_factor(self, moment: datetime) -> float:
        """In a town, at this local time."""
        factors = self.hours[self.week[moment.weekday()]]
        starts = list(factors)
        on_clock = moment.hour * HOUR + moment.minute * MINUTE + moment.second
        return factors[starts[bisect_right(starts, on_clock) - 1]]

    @field_validator("hours")
    @classmethod
    def _sort_hours(cls, hours: dict[str, dict[int, float]]) -> dict[str, dict[int, float]]:
        for kind, factors in hours.items():
            if 0 not in factors or DAY in factors:
                raise ValueError(f'[hours.{kind}] must begin at "00:00" and end before "24:00"')
        return {kind: dict(sorted(factors.items())) for kind, factors in hours.items()}

    @model_validator(mode="after")
    def _check_week(self) -> Self:
        if missing := [kind for kind in self.week if kind not in self.hours]:
            raise ValueError(f"week has {missing[0]!r:.50}; add a table for it under [hours]")
        return self


def traffic_for(settings: RoadsConfig, profile: str) -> Traffic:
    """The traffic that slows this profile. Bikes and porters are not affected."""
    return load_traffic(settings.traffic if settings.profile_named(profile).held_by_traffic else 1)


def load_traffic(setting: float | str | Path) -> Traffic:
    """From the value of `roads.traffic`. A number says nothing of scatter, so that is typical."""
    if isinstance(setting, Path):
        if not setting.suffix and not os.path.lexists(setting):
            raise InputError(
                f'roads.traffic: there is no file {setting}. Give "typical", a factor such as 1.3, '
                "or a file that `subtours calibrate --out` wrote."
            )
        require_file(setting, "roads.traffic")
        return _read_traffic(setting)
    typical = _typical_traffic()
    if setting == TYPICAL:
        return typical
    all_day = {kind: {0: 1.0} for kind in typical.hours}
    changes = {"source": "", "factor": setting, "server_factor": setting, "hours": all_day}
    return typical.model_copy(update=changes | {"town": None})


@cache
def _typical_traffic() -> Traffic:
    return _read_traffic(TYPICAL_FILE)


def _read_traffic(path: Path) -> Traffic:
    tables = read_toml_text(path, ("source",), SILENT).tables
    if "hours" not in tables:
        raise InputError(
            f"roads.traffic: {path} has no [hours], so it is not a traffic file. Name one that "
            "`subtours calibrate --out` wrote."
        )
    require_version(tables.get("version"), FORMAT_VERSION, str(path))
    try:
        return Traffic.model_validate(tables)
    except ValidationError as error:
        faults = key_faults(error, Traffic)
    raise listed_faults([f"{path}: {fault.in_toml()}" for fault in faults])
