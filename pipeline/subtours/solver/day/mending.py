"""The search's settings for an edit, which should change nothing of a plan that it need not."""

from dataclasses import replace

from subtours.solver.engine.parameters import WORKING_DAYS

# Every step ruins and recreates around an item that is not planned, and nowhere else.
MENDING = replace(
    WORKING_DAYS,
    ruin=replace(WORKING_DAYS.ruin, retrying=1.0, ruining_near_retried=1.0),
    trips=replace(WORKING_DAYS.trips, move_shares=(0.0,) * len(WORKING_DAYS.trips.move_shares)),
)
