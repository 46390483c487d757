"""The day's progress, which the live day shares with re-planning."""

from subtours.replan.progress import (
    DayIndex,
    DayProgress,
    Outcome,
    Status,
    VehicleProgress,
    progress_of,
)

__all__ = ["DayIndex", "DayProgress", "Outcome", "Status", "VehicleProgress", "progress_of"]
