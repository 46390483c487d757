"""The JSON that a customer's page gets. The page puts its codes into words."""

from typing import Any

from subtours.live.links import Link
from subtours.live.served_day import ServedDay
from subtours.live.taps import REASONS
from subtours.live.windows import steady_window
from subtours.model.plan import AT_DOOR
from subtours.replan.outcomes import NOT_PICKED_UP, Status
from subtours.report.wording import full_address
from subtours.units import MINUTE

# Until the first forecast is there, a window reaches this far to each side of the planned time.
_FIRST_MARGIN = 15 * MINUTE


def status_answer(day: ServedDay, link: Link) -> dict[str, Any]:
    """It names no driver, and shows no note. Of a shipment, it has only this person's end."""
    if not (state := day.state):
        return {"status": "unplanned"}
    if not (customer := state.plan.customers.get(link.person)):
        return {"status": "cancelled"}
    plan, row, progress = state.plan, customer.row, state.progress
    answer: dict[str, Any] = {
        "id": row.id,
        "action": plan.action_at(row),
        "address": full_address(row),
        "parcels": row.parcels,
    }
    if len(customer.parts) > 1:
        answer["parcels_done"] = customer.parcels_done(progress)
    if outcome := customer.result(progress):
        reason = outcome.reason if outcome.reason in (*REASONS, NOT_PICKED_UP) else ""
        ended = plan.time_text(outcome.end)
        return answer | {"status": outcome.status, "time": ended, "reason": reason}
    if not (visits := dict.fromkeys(state.open_doors(customer))):
        return answer | {"status": "cancelled" if customer.is_cancelled else "unplanned"}
    if row.pickup:
        pickups = (progress.pickups.get(part.row.label) for part in customer.parts)
        answer["is_picked_up"] = all(each and each.status is Status.DONE for each in pickups)
    vehicle, step = min((plan.index.steps[door] for door in visits), key=lambda own: own[1].start)
    first = max(step.start - _FIRST_MARGIN, 0), step.start + _FIRST_MARGIN, step.opens
    opens, closes = day.outlook.windows.get(link.person) or steady_window(None, *first)
    outcomes = progress.steps
    ahead = vehicle.steps[state.position_of(vehicle) :]
    doors = (each for each in ahead if each.action in AT_DOOR and each.start <= step.start)
    # Each visit counts at its first step, and the last of them is the customer's own.
    continued = plan.day.continued_visits(vehicle)
    firsts = [each for each in doors if each.id not in continued][:-1]
    before = (each for each in firsts if outcomes[each.id].status is Status.OPEN)
    return answer | {
        "status": Status.OPEN,
        "visits": len(visits),
        "from": plan.time_text(opens),
        "until": plan.time_text(closes),
        # Nobody knows when the driver will come back to a stop that was passed over.
        "stops_before": sum(1 for _ in before) if step in ahead else None,
        "is_under_way": any(state.has_been_at(vehicle, each) for each in vehicle.all_steps),
    }
