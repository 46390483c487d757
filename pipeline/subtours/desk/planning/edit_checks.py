"""Holds a new plan against the edit that it was made for."""

from collections.abc import Mapping

from subtours.desk.errors import RuleError
from subtours.desk.planning.edits import Edit
from subtours.desk.planning.plans import DraftNote
from subtours.desk.planning.vehicles import vehicles_by_row
from subtours.geocode.placement import Status
from subtours.messages import quoted
from subtours.replan.saved_day import SavedDay, SavedVehicle
from subtours.report.view.day_view import DayView
from subtours.report.wording import listed


def note_on(edit: Edit, before: SavedDay, view: DayView, *, only_mended: bool) -> DraftNote:
    """Raises `RuleError` unless the plan follows the edit."""
    was, serving = vehicles_by_row(before), vehicles_by_row(view.saved)
    _require_followed(edit, was, serving, view)
    ids = *edit.served, *edit.unserved
    remarks = [
        f"{placed.row.label}: {placed.placement.reason}"
        for placed in view.day.rows
        if placed.row.label in edit.served and placed.row.label not in was
        if placed.placement.status is Status.REVIEW
    ]
    displaced = [
        label
        for label, vehicle in serving.items()
        if label not in ids and was.get(label, vehicle).number != vehicle.number
    ]
    if displaced and only_mended:
        remarks += [f"{listed(displaced)} had to make room. Improve may find a cheaper way."]
    return DraftNote(action=edit.words, ids=ids, remarks=tuple(remarks))


def _require_followed(
    edit: Edit, was: Mapping[str, SavedVehicle], serving: Mapping[str, SavedVehicle], view: DayView
) -> None:
    """The reasons are those of `stops.csv`. Only an event may cost other rows their place."""
    rows = {placed.row.label: placed for placed in view.day.rows}
    for label, pin in edit.served.items():
        placed = rows[label]
        if label not in serving:
            # A row that has an item was given to the search, which found no room for it.
            raise RuleError(f"{label}: {placed.placement.reason}", may_help=bool(placed.item))
        if pin and placed.item not in view.day.revision.pinned:
            raise RuleError(f"{label}: {placed.placement.reason}")
    for label in edit.unserved:
        if label in serving:
            raise RuleError(
                f"{quoted(label)} cannot be taken out: {serving[label].name} has served it."
            )
    lost = [
        label
        for label in was
        if label not in edit.unserved and label not in serving and label in rows
        if rows[label].row.number not in view.day.carrier_costs
    ]
    if lost and not edit.events:
        reason = rows[lost[0]].placement.reason
        raise RuleError(f"This would leave out {listed(lost)}. {reason}", may_help=True)
