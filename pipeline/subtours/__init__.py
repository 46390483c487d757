"""Plan a day of deliveries in which vehicles hand parcels to each other on the way.

The names in `__all__` are the public API. Everything in the modules below may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from subtours.errors import DeadlineError, InputError, OutputError, ServiceError, SubtoursError
from subtours.progress import Progress

if TYPE_CHECKING:
    from subtours.api import (
        calibrate_traffic,
        check_plan,
        plan_day,
        plan_graph,
        road_graph,
        solve_matrix,
    )
    from subtours.report.summary import Summary
    from subtours.run.calibrating import CalibrationResult
    from subtours.run.results import DayResult, RowResult

__version__ = "0.2.0"

__all__ = [
    "CalibrationResult",
    "DayResult",
    "DeadlineError",
    "InputError",
    "OutputError",
    "Progress",
    "RowResult",
    "ServiceError",
    "SubtoursError",
    "Summary",
    "calibrate_traffic",
    "check_plan",
    "plan_day",
    "plan_graph",
    "road_graph",
    "solve_matrix",
]

# The other names are imported on first use, so that the command starts at once.
_HOMES = {
    "CalibrationResult": "run.calibrating",
    "Summary": "report.summary",
    "DayResult": "run.results",
    "RowResult": "run.results",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'subtours' has no attribute {name!r}")
    return getattr(import_module(f"subtours.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
