"""A dispatcher's edits as config changes and events, and the check that a plan follows them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import count
from typing import Any

from pydantic import Field

from subtours.config.editing import KeyChange, value_at
from subtours.config.table import Table
from subtours.desk.addresses import row_by_label
from subtours.desk.day_inputs import DayInputs
from subtours.desk.errors import RuleError
from subtours.desk.plans import DraftNote, vehicles_by_row
from subtours.errors import InputError
from subtours.geocode.placement import Status
from subtours.messages import hint, quoted
from subtours.replan.events import Event, EventKind
from subtours.replan.names import find_vehicle
from subtours.replan.saved_day import SavedDay, SavedVehicle
from subtours.report.view.day_view import DayView
from subtours.report.wording import listed


class EditKind(StrEnum):
    MOVE = "move"
    PIN = "pin"
    UNPIN = "unpin"
    TAKE_OUT = "take_out"
    PUT_BACK = "put_back"
    ADD = "add"
    VEHICLE_OUT = "vehicle_out"
    VEHICLE_BACK = "vehicle_back"
    DRIVER_OFF = "driver_off"
    DRIVER_ON = "driver_on"


class EditRequest(Table):
    """`docs/desk.md` says which action needs which field."""

    action: EditKind
    ids: tuple[str, ...] = ()
    vehicle: str = ""
    order: dict[str, Any] = Field(default_factory=dict)
    place: str = ""
    at: str | None = None
    search: bool = False


@dataclass(frozen=True, kw_only=True)
class Edit:
    """The config changes and events of an edit, and what the next plan must satisfy.

    Attributes:
        served: By id, the vehicle that must serve the row, or "" for any.
        unserved: The ids that no vehicle may serve.
        needs_plan: It is refused unless there is a current plan.
        repairs_plan: An existing plan is repaired at once. Otherwise it becomes out of date.
    """

    description: str
    changes: tuple[KeyChange, ...] = ()
    events: tuple[Event, ...] = ()
    served: Mapping[str, str] = field(default_factory=dict)
    unserved: tuple[str, ...] = ()
    needs_plan: bool = False
    repairs_plan: bool = True


def edit_for(request: EditRequest, inputs: DayInputs, plan: SavedDay | None) -> Edit:
    match request.action:
        case EditKind.MOVE | EditKind.PIN | EditKind.UNPIN:
            return _pin(request, inputs, plan)
        case EditKind.TAKE_OUT | EditKind.PUT_BACK:
            return _take_out(request, inputs)
        case EditKind.ADD:
            return _add(request, inputs)
        case EditKind.VEHICLE_OUT | EditKind.VEHICLE_BACK:
            return _service(request, plan)
        case EditKind.DRIVER_OFF | EditKind.DRIVER_ON:
            return _set_availability(request, inputs)


def _amend(inputs: DayInputs, value: object, *keys: str) -> KeyChange:
    return KeyChange(inputs.file.amendment_path(*keys), value)


def _orders(inputs: DayInputs) -> list[dict[str, Any]]:
    """The day's late orders, as they are typed."""
    return list(value_at(inputs.file.tables, inputs.file.amendment_path("orders")) or ())


def _ids(request: EditRequest, inputs: DayInputs) -> tuple[str, ...]:
    if not request.ids:
        raise InputError(f'ids is missing; "{request.action}" needs the id of at least one row.')
    return tuple(dict.fromkeys(row_by_label(inputs, label).label for label in request.ids))


def _pin(request: EditRequest, inputs: DayInputs, plan: SavedDay | None) -> Edit:
    ids = _ids(request, inputs)
    if request.action is EditKind.UNPIN:
        in_sheet = {row.label for row in inputs.sheet.rows if row.vehicle} if inputs.sheet else ()
        lifted = (_amend(inputs, "" if each in in_sheet else None, "pins", each) for each in ids)
        return Edit(description=f"Unpinned {listed(ids)}", changes=tuple(lifted))
    if request.action is EditKind.MOVE:
        if not request.vehicle.strip():
            raise InputError("vehicle is missing; name the vehicle or the driver to move it to.")
        pins = dict.fromkeys(ids, request.vehicle.strip())
    else:
        serving = vehicles_by_row(plan) if plan else {}
        if unserved := [label for label in ids if label not in serving]:
            raise InputError(f"ids: no vehicle serves {quoted(unserved[0])}. Move it to one.")
        pins = {label: serving[label].short_name for label in ids}
    verb = "Moved" if request.action is EditKind.MOVE else "Pinned"
    return Edit(
        description=f"{verb} {listed(ids)} to {listed(sorted({*pins.values()}))}",
        changes=tuple(_amend(inputs, name, "pins", label) for label, name in pins.items()),
        served=pins,
        needs_plan=True,
    )


def _take_out(request: EditRequest, inputs: DayInputs) -> Edit:
    ids = _ids(request, inputs)
    others = [label for label in inputs.file.config.amendment.taken_out if label not in ids]
    if request.action is EditKind.TAKE_OUT:
        # A late order is deleted, so that one that was mistyped can be added again.
        in_sheet = {row.label for row in inputs.sheet.rows} if inputs.sheet else set()
        orders = _orders(inputs)
        kept = [each for each in orders if str(each["id"]).strip() not in {*ids} - in_sheet]
        changes = [
            _amend(inputs, [*others, *filter(in_sheet.__contains__, ids)] or None, "taken_out")
        ]
        changes += [_amend(inputs, kept or None, "orders")] * (kept != orders)
        return Edit(description=f"Took out {listed(ids)}", changes=tuple(changes), unserved=ids)
    change = _amend(inputs, others or None, "taken_out")
    return Edit(
        description=f"Put back {listed(ids)}", changes=(change,), served=dict.fromkeys(ids, "")
    )


def _add(request: EditRequest, inputs: DayInputs) -> Edit:
    _, located = inputs.complete()
    taken = {name for placed in located.day.rows for name in (placed.row.id, placed.row.label)}
    name = str(request.order.get("id") or "").strip()
    if name in taken:
        raise InputError(f"order.id: the day has a row {quoted(name)} already. Give another id.")
    name = name or next(free for number in count(1) if (free := f"Late {number}") not in taken)
    order = {"id": name} | {key: value for key, value in request.order.items() if key != "id"}
    change = _amend(inputs, [*_orders(inputs), order], "orders")
    return Edit(description=f"Added {name}", changes=(change,), served={name: ""})


def _service(request: EditRequest, plan: SavedDay | None) -> Edit:
    vehicles = plan.vehicles if plan else ()
    if not (vehicle := find_vehicle(request.vehicle, vehicles)):
        choices = listed([each.name for each in vehicles]) or "none"
        raise InputError(f"vehicle: the plan has no {quoted(request.vehicle)}; it has {choices}.")
    is_out = request.action is EditKind.VEHICLE_OUT
    event = Event(
        kind=EventKind.BROKEN_DOWN if is_out else EventKind.BACK,
        name=vehicle.label,
        address=request.place.strip(),
        source="place" if request.place.strip() else "vehicle",
    )
    words = f"Took {vehicle.name} out" if is_out else f"Put {vehicle.name} back"
    return Edit(
        description=words + f" at {request.at}" * bool(request.at), events=(event,), needs_plan=True
    )


def _set_availability(request: EditRequest, inputs: DayInputs) -> Edit:
    name, names = request.vehicle, [driver.name for driver in inputs.drivers.values()]
    if name not in names:
        raise InputError(f"vehicle: no driver is called {quoted(name)}. {hint(name, names)}")
    is_on = request.action is EditKind.DRIVER_ON
    return Edit(
        description=f"{name} {'drives' if is_on else 'is off'} today",
        changes=(_amend(inputs, is_on, "available", name),),
        repairs_plan=False,
    )


def note_on(edit: Edit, before: SavedDay, view: DayView, *, only_repaired: bool) -> DraftNote:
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
    if displaced and only_repaired:
        remarks += [f"{listed(displaced)} had to make room. Improve may find a cheaper way."]
    return DraftNote(action=edit.description, ids=ids, remarks=tuple(remarks))


def _require_followed(
    edit: Edit, was: Mapping[str, SavedVehicle], serving: Mapping[str, SavedVehicle], view: DayView
) -> None:
    """The reasons are those of `stops.csv`. Only an event may make other rows unassigned."""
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
