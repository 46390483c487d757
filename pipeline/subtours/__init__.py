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
        compare_day,
        plan_day,
        plan_graph,
        road_graph,
        solve_matrix,
    )
    from subtours.problem.comparison import Comparison
    from subtours.problem.inputs import Event, Job, Shipment, Vehicle
    from subtours.problem.matrices import Matrices
    from subtours.problem.problem import Problem, Result
    from subtours.problem.routes import Handover, Route, Step, Unassigned
    from subtours.report.summary import Summary
    from subtours.run.calibrating import CalibrationResult
    from subtours.run.results import DayResult, RowResult

__version__ = "0.2.0"

__all__ = [
    "CalibrationResult",
    "Comparison",
    "DayResult",
    "DeadlineError",
    "Event",
    "Handover",
    "InputError",
    "Job",
    "Matrices",
    "OutputError",
    "Problem",
    "Progress",
    "Result",
    "Route",
    "RowResult",
    "ServiceError",
    "Shipment",
    "Step",
    "SubtoursError",
    "Summary",
    "Unassigned",
    "Vehicle",
    "calibrate_traffic",
    "check_plan",
    "compare_day",
    "plan_day",
    "plan_graph",
    "road_graph",
    "solve_matrix",
]

# The other names are imported on first use, so that the command starts at once.
_HOMES = {
    **dict.fromkeys(("Event", "Job", "Shipment", "Vehicle"), "problem.inputs"),
    **dict.fromkeys(("Handover", "Route", "Step", "Unassigned"), "problem.routes"),
    **dict.fromkeys(("Problem", "Result"), "problem.problem"),
    "Comparison": "problem.comparison",
    "Matrices": "problem.matrices",
    "CalibrationResult": "run.calibrating",
    "Summary": "report.summary",
    "DayResult": "run.results",
    "RowResult": "run.results",
}


def _imported(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'subtours' has no attribute {name!r}")
    return getattr(import_module(f"subtours.{_HOMES.get(name, 'api')}"), name)


# A type checker that saw this would accept any misspelt name.
if not TYPE_CHECKING:
    __getattr__ = _imported


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
