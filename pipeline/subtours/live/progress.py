"""The day's progress, which the live day shares with re-planning."""

from subtours.replan.progress import (
    DayIndex,
    DayProgress,
    DriverProgress,
    Outcome,
    Status,
    progress_of,
)

__all__ = ["DayIndex", "DayProgress", "DriverProgress", "Outcome", "Status", "progress_of"]
