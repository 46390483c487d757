"""The `[solver]` table, which the solver's flags override."""

import os
from typing import Literal

from pydantic import Field, field_validator

from subtours import limits
from subtours.config.table import Number, Table, Whole
from subtours.units import DAY, parse_duration


def own_cores() -> tuple[int, ...]:
    """The cores that this process may run on, which can be fewer than the machine has."""
    if hasattr(os, "sched_getaffinity"):
        return tuple(sorted(os.sched_getaffinity(0)))
    return tuple(range(os.cpu_count() or 1))


def usable_cores() -> int:
    """How many cores a run may keep busy. `SUBTOURS_CORES` can lower that."""
    asked = os.environ.get("SUBTOURS_CORES", "").strip()
    most = int(asked) if asked.isdecimal() and int(asked) else limits.THREADS
    return min(len(own_cores()), most, limits.THREADS)


class SolverConfig(Table):
    """`steps`, counted for each thread, takes the place of `time_limit`."""

    algorithm: Literal["search", "paper", "fastest"] = "search"
    epsilon: Number = Field(default=0.5, gt=0, le=1000)
    time_limit: Number = Field(default=10.0, ge=0, le=7 * DAY)
    steps: Whole | None = Field(default=None, ge=0, le=10**12)
    seed: Whole = Field(default=0, ge=0, lt=2**63)
    threads: Whole = Field(default_factory=usable_cores, ge=1, le=limits.THREADS)

    @field_validator("time_limit", mode="before")
    @classmethod
    def _with_unit(cls, value: object) -> object:
        """A bare number keeps its fraction of a second, which a duration would round up."""
        if isinstance(value, int | float):
            return value
        try:
            return float(str(value))
        except ValueError:
            return parse_duration(value)
