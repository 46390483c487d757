"""The JSON that a customer's page gets. The page puts its codes into words."""

from typing import Any

from subtours.live.links import Link
from subtours.live.served_day import ServedDay
from subtours.live.taps import REASONS
from subtours.live.windows import steady_window
from subtours.model.plan import AT_DOOR
from subtours.replan.progress import Status
from subtours.report.wording import full_address
from subtours.units import MINUTE

# Until the first forecast is there, a window reaches this far to each side of the planned time.
_FIRST_MARGIN = 15 * MINUTE


def status_answer(day: ServedDay, link: Link) -> dict[str, Any]:
    """It names no driver, and shows no note."""
    if not (state := day.state):
        return {"status": "unplanned"}
    if not (saved := state.plan.customers.get(link.person)):
        return {"status": "cancelled"}
    plan, row = state.plan, saved.row
    outcome, door = state.progress.rows[row.label], plan.index.doors.get(row.label)
    answer: dict[str, Any] = {
        "id": row.id,
        "action": plan.action_at(saved),
        "address": full_address(row),
        "parcels": row.parcels,
    }
    if outcome.status is not Status.OPEN:
        reason = outcome.reason if outcome.reason in REASONS else ""
        ended = plan.time_text(outcome.end)
        return answer | {"status": outcome.status, "time": ended, "reason": reason}
    if door is None:
        return answer | {"status": "cancelled" if saved.is_cancelled else "unplanned"}
    vehicle, step = plan.index.steps[door]
    first = max(step.start - _FIRST_MARGIN, step.opens or 0), step.start + _FIRST_MARGIN
    opens, closes = day.outlook.windows.get(link.person) or steady_window(None, *first)
    outcomes = state.progress.steps
    ahead = vehicle.steps[state.position_of(vehicle) :]
    doors = (each for each in ahead if each.action in AT_DOOR and each.start < step.start)
    before = (each for each in doors if outcomes[each.id].status is Status.OPEN)
    return answer | {
        "status": Status.OPEN,
        "from": plan.time_text(opens),
        "until": plan.time_text(closes),
        # Nobody knows when the driver will come back to a stop that was passed over.
        "stops_before": sum(1 for _ in before) if step in ahead else None,
        "is_under_way": any(state.has_been_at(vehicle, each) for each in vehicle.all_steps),
    }
