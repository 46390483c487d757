"""Why a row that has its place on the map is left out all the same."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from subtours.config.table import format_clock
from subtours.deliveries.rows import Row
from subtours.geocode.placement import Status
from subtours.solver.plan import Reason
from subtours.stops.day import PlacedRow
from subtours.stops.loads import Scales
from subtours.stops.shift import Shift

SOLVER_REASONS = {
    Reason.TOO_HEAVY: (
        "Too heavy: no vehicle that can get there has the capacity. Split the order, or add a "
        "larger vehicle."
    ),
    Reason.WINDOW: (
        "Window out of reach: no vehicle can serve it within its time window and by the deadline. "
        "Widen the window, or lengthen the day."
    ),
    Reason.DEADLINE: (
        "Deadline out of reach: no vehicle that can carry it and get there is done in time. "
        "Set a later deadline, or start earlier."
    ),
    Reason.NO_VEHICLE: (
        "No vehicle left: the best plan that was found has no room or time for it. Add a vehicle, "
        "set a later deadline, or search for longer."
    ),
}


def screen(rows: Iterable[PlacedRow], shift: Shift, scales: Scales) -> tuple[PlacedRow, ...]:
    """Leave out each row that no plan could serve, wherever it is."""
    rows = tuple(_doubt_reversed_window(placed, shift) for placed in rows)
    reasons = {
        placed.row.number: _too_heavy(placed.row, scales) or _outside_day(placed.row, shift)
        for placed in rows
        if placed.placement.status is not Status.LEFT_OUT
    }
    return leave_out(rows, reasons)


def leave_out(rows: Iterable[PlacedRow], reasons: Mapping[int, str]) -> tuple[PlacedRow, ...]:
    """`reasons` are by row number."""

    def judged(placed: PlacedRow) -> PlacedRow:
        if not (reason := reasons.get(placed.row.number)):
            return placed
        # A doubt about the row's position may well be the cause, so it stays.
        reason = f"{reason} {placed.placement.reason}".strip()
        placement = replace(placed.placement, status=Status.LEFT_OUT, reason=reason)
        return replace(placed, placement=placement)

    return tuple(map(judged, rows))


def _doubt_reversed_window(placed: PlacedRow, shift: Shift) -> PlacedRow:
    """On a day shift, a window that runs through midnight is more often a slip than meant."""
    opens, closes, placement = placed.row.window_start, placed.row.window_end, placed.placement
    is_reversed = opens and closes and closes < opens
    if not is_reversed or shift.is_overnight or placement.status is Status.LEFT_OUT:
        return placed
    doubt = "Its time window ends before it starts, and was read as running through midnight."
    reason = f"{placement.reason} {doubt}".strip()
    return replace(placed, placement=replace(placement, status=Status.REVIEW, reason=reason))


def _too_heavy(row: Row, scales: Scales) -> str:
    if scales.smallest_capacity_for(row) is not None:
        return ""
    largest = max(filter(None, scales.capacities))
    unit = " parcels" if scales.counts_parcels else ""
    return (
        f"Too heavy: its load of {scales.load(row):f}{unit} is above the largest capacity, "
        f"{largest:f}. Split the order, or add a larger vehicle."
    )


def _outside_day(row: Row, shift: Shift) -> str:
    if shift.window(row) is not None:
        return ""
    ends = (("from", row.window_start), ("until", row.window_end))
    window = " ".join(f"{word} {format_clock(time)}" for word, time in ends if time is not None)
    day = f"{format_clock(shift.settings.start)} to {format_clock(shift.settings.deadline)}"
    return (
        f"Window out of reach: its time window, {window}, lies outside the day, {day}. "
        "Correct the window, or lengthen the day."
    )
