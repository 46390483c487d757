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
    rows = tuple(_doubt_window(placed, shift) for placed in rows)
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


def _doubt_window(placed: PlacedRow, shift: Shift) -> PlacedRow:
    placement = placed.placement
    doubt = _for_another_day(placed.row, shift) or _reversed(placed.row, shift)
    if not doubt or placement.status is Status.LEFT_OUT:
        return placed
    reason = f"{placement.reason} {doubt}".strip()
    return replace(placed, placement=replace(placement, status=Status.REVIEW, reason=reason))


def _for_another_day(row: Row, shift: Shift) -> str:
    own = {shift.settings.date, shift.clock.at(shift.deadline).date()}
    if not (others := row.window_dates - own):
        return ""
    return (
        f"Its time window is dated {min(others)}, and was taken for this day, "
        f"{shift.settings.date}. Check the row, or pass another --date."
    )


def _reversed(row: Row, shift: Shift) -> str:
    """On a day shift, a window that runs through midnight is more often a slip than meant."""
    opens, closes = row.window_start, row.window_end
    if shift.is_overnight or not (opens and closes and closes < opens):
        return ""
    return "Its time window ends before it starts, and was read as running through midnight."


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
