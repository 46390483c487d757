"""A dispatcher's edits as config changes and events, and the check that a plan follows them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from itertools import count
from typing import Any

from pydantic import Field

from subtours.config.editing import KeyChange, value_at
from subtours.config.table import Table, Whole
from subtours.deliveries.amended import ids_of_the_day
from subtours.deliveries.rows import Row
from subtours.desk.addresses import EndName, pasted_point, placed_row
from subtours.desk.clock import DayClock
from subtours.desk.day_inputs import DayInputs
from subtours.desk.errors import RuleError
from subtours.desk.plans import DraftNote, orders_of_parts, vehicles_by_row
from subtours.desk.reports import describe_event, report_id
from subtours.desk.settings import require_unambiguous
from subtours.errors import InputError
from subtours.geocode.placement import Status
from subtours.messages import hint, quoted
from subtours.prepare.fleet import all_drivers
from subtours.progress import SILENT
from subtours.replan.events import PICKUP, Channel, Event, EventKind, standing
from subtours.replan.names import find_vehicle
from subtours.replan.saved_day import SavedDay, SavedVehicle
from subtours.report.view.day_view import DayView
from subtours.report.wording import listed
from subtours.run.stages import read_drivers
from subtours.units import MINUTE, format_clock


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
    DRIVER_ADD = "driver_add"
    DONE = "done"
    FAILED = "failed"
    NOT_DONE = "not_done"
    LATE = "late"
    WITHDRAW = "withdraw"


_REPORTS = (
    *(EditKind.DONE, EditKind.FAILED, EditKind.NOT_DONE),
    *(EditKind.LATE, EditKind.VEHICLE_OUT, EditKind.VEHICLE_BACK),
)
# The config knows nothing of the parts into which a plan has split an order.
_FOR_WHOLE_ORDERS = (
    *(EditKind.MOVE, EditKind.PIN, EditKind.UNPIN),
    *(EditKind.TAKE_OUT, EditKind.PUT_BACK),
)


class EditRequest(Table):
    """`docs/desk-api.md` says which action needs which field."""

    action: EditKind
    ids: tuple[str, ...] = ()
    end: EndName | None = None
    vehicle: str = ""
    order: dict[str, Any] = Field(default_factory=dict)
    driver: dict[str, Any] = Field(default_factory=dict)
    place: str = ""
    until: str | None = None
    minutes: Whole | None = Field(default=None, ge=1, le=24 * 60)
    report: str = ""
    at: str | None = None
    search: bool = False


@dataclass(frozen=True, kw_only=True)
class Edit:
    """The config changes and events of an edit, and what the next plan must satisfy.

    Attributes:
        lasting: Config changes that an undo leaves in place.
        at: The time until which the past is kept. By default, the desk's clock decides.
        withdrawn: The reports that its events take back.
        served: By id, the vehicle that must serve the row, or "" for any.
        unserved: The ids that no vehicle may serve.
        needs_plan: It is refused unless there is a current plan.
        repairs_plan: An existing plan is repaired at once. Otherwise it becomes out of date.
    """

    description: str
    changes: tuple[KeyChange, ...] = ()
    lasting: tuple[KeyChange, ...] = ()
    at: str | None = None
    events: tuple[Event, ...] = ()
    withdrawn: tuple[Event, ...] = ()
    served: Mapping[str, str] = field(default_factory=dict)
    unserved: tuple[str, ...] = ()
    needs_plan: bool = False
    repairs_plan: bool = True


def edit_for(
    request: EditRequest, inputs: DayInputs, plan: SavedDay | None, clock: DayClock
) -> Edit:
    if plan and request.action in _FOR_WHOLE_ORDERS:
        orders = orders_of_parts(plan)
        request = request.model_copy(update={"ids": [orders.get(own, own) for own in request.ids]})
    match request.action:
        case EditKind.MOVE | EditKind.PIN | EditKind.UNPIN:
            edit = _pin(request, inputs, plan)
        case EditKind.TAKE_OUT:
            edit = _take_out(request, inputs, clock)
        case EditKind.PUT_BACK:
            edit = _put_back(request, inputs)
        case EditKind.ADD:
            edit = _add(request, inputs, clock)
        case EditKind.VEHICLE_OUT | EditKind.VEHICLE_BACK:
            return _timed(_service(request, plan, clock), clock)
        case EditKind.DONE | EditKind.FAILED | EditKind.NOT_DONE | EditKind.LATE:
            edit = _report(request, plan, clock)
        case EditKind.WITHDRAW:
            edit = _withdraw(request, clock)
        case EditKind.DRIVER_OFF | EditKind.DRIVER_ON:
            edit = _set_availability(request, inputs)
        case EditKind.DRIVER_ADD:
            edit = _add_driver(request, inputs)
    return _timed(replace(edit, at=request.at), clock)


def report_for(request: EditRequest, plan: SavedDay, clock: DayClock) -> Edit:
    """For the actions that only report what has happened on a running day."""
    if request.action not in _REPORTS:
        raise InputError(f'action: "{request.action}" is not a report. Send it to the route edits.')
    if not clock.has_begun:
        raise InputError("The day has not begun, so change its plan in step 5 instead.")
    is_service = request.action in (EditKind.VEHICLE_OUT, EditKind.VEHICLE_BACK)
    return _timed((_service if is_service else _report)(request, plan, clock), clock)


def _timed(edit: Edit, clock: DayClock) -> Edit:
    """The desk's clock orders its reports among the phones' taps."""
    now = clock.now.isoformat(timespec="milliseconds")
    return replace(edit, events=tuple(replace(event, tapped=now) for event in edit.events))


def _amend(inputs: DayInputs, value: object, *keys: str) -> KeyChange:
    return KeyChange(inputs.file.amendment_path(*keys), value)


def _set_pin(inputs: DayInputs, label: str, pin: str | None) -> KeyChange:
    return _amend(inputs, pin, "pins", inputs.amendment_key(label))


def _published_ids(clock: DayClock) -> set[str]:
    """The ids that may be on a parcel or on a driver's page."""
    if clock.published is None:
        return set()
    saved = clock.published.saved
    rows = [each.row for each in saved.rows]
    return ids_of_the_day(rows) | (saved.used_labels - {row.label for row in rows})


def _orders(inputs: DayInputs) -> list[dict[str, Any]]:
    """The day's late orders, as they are typed."""
    return list(value_at(inputs.file.tables, inputs.file.amendment_path("orders")) or ())


def _ids(request: EditRequest, inputs: DayInputs) -> tuple[str, ...]:
    if not request.ids:
        raise InputError(f'ids is missing; "{request.action}" needs the id of at least one row.')
    return tuple(dict.fromkeys(placed_row(inputs, label).row.label for label in request.ids))


def _pin(request: EditRequest, inputs: DayInputs, plan: SavedDay | None) -> Edit:
    ids = _ids(request, inputs)
    if request.action is EditKind.UNPIN:
        in_sheet = {label for label in ids if (row := inputs.in_sheet(label)) and row.vehicle}
        lifted = (_set_pin(inputs, label, "" if label in in_sheet else None) for label in ids)
        return Edit(description=f"Unpinned {listed(ids)}", changes=tuple(lifted))
    if request.action is EditKind.MOVE:
        if not request.vehicle.strip():
            raise InputError("vehicle is missing; name the vehicle or the driver to move it to.")
        pins = dict.fromkeys(ids, request.vehicle.strip())
    else:
        pins = {label: _only_vehicle(label, plan) for label in ids}
    verb = "Moved" if request.action is EditKind.MOVE else "Pinned"
    return Edit(
        description=f"{verb} {listed(ids)} to {listed(sorted({*pins.values()}))}",
        changes=tuple(_set_pin(inputs, label, name) for label, name in pins.items()),
        served=pins,
        needs_plan=True,
    )


def _only_vehicle(label: str, plan: SavedDay | None) -> str:
    """A pin holds for the open ends of a shipment, and for all parts of a split order."""
    names = {
        vehicle.short_name
        for end, (vehicle, at) in (plan.all_doors() if plan else {}).items()
        if plan and plan.rows[end.row].row.order_label == label
        if not (end.at_pickup and at < vehicle.past)
    }
    if not names:
        raise InputError(f"ids: no vehicle serves {quoted(label)}. Move it to one.")
    if len(names) > 1:
        raise InputError(
            f"ids: {quoted(label)} is shared by {listed(sorted(names))}, but a pin gives all of it "
            "to one vehicle. Move it to that one."
        )
    return names.pop()


def _take_out(request: EditRequest, inputs: DayInputs, clock: DayClock) -> Edit:
    """A late order that was never published is deleted, so that it can be typed again."""
    ids, orders, amendment = _ids(request, inputs), _orders(inputs), inputs.file.config.amendment
    typed = {order.id for order in amendment.orders} - _published_ids(clock)
    deleted = {label for label in ids if label in typed and not inputs.in_sheet(label)}
    keys = [inputs.amendment_key(label) for label in ids if label not in deleted]
    changes = [_amend(inputs, [*dict.fromkeys([*amendment.taken_out, *keys])] or None, "taken_out")]
    if deleted:
        kept = [each for each in orders if str(each["id"]).strip() not in deleted]
        changes.append(_amend(inputs, kept or None, "orders"))
        for table in ("pins", "positions", "pickup_positions"):
            changes += [_amend(inputs, None, table, label) for label in sorted(deleted)]
    return Edit(description=f"Took out {listed(ids)}", changes=tuple(changes), unserved=ids)


def _put_back(request: EditRequest, inputs: DayInputs) -> Edit:
    ids = _ids(request, inputs)
    keys = set(map(inputs.amendment_key, ids))
    others = [key for key in inputs.file.config.amendment.taken_out if key not in keys]
    return Edit(
        description=f"Put back {listed(ids)}",
        changes=(_amend(inputs, others or None, "taken_out"),),
        served=dict.fromkeys(ids, ""),
    )


def _add(request: EditRequest, inputs: DayInputs, clock: DayClock) -> Edit:
    config, located = inputs.complete()
    taken = ids_of_the_day([placed.row for placed in located.day.rows]) | _published_ids(clock)
    if (name := str(request.order.get("id") or "").strip()) in taken:
        raise InputError(
            f"order.id: {quoted(name)} has been used on this day already. Give another id."
        )
    lasting: tuple[KeyChange, ...] = ()
    if not name:
        numbers = count(config.amendment.last_order_number + 1)
        number = next(each for each in numbers if f"Late {each}" not in taken)
        name, lasting = f"Late {number}", (_amend(inputs, number, "last_order_number"),)
    return Edit(
        description=f"Added {name}",
        changes=(_amend(inputs, [*_orders(inputs), stored_order(name, request.order)], "orders"),),
        lasting=lasting,
        served={name: ""},
    )


def stored_order(name: str, typed: Mapping[str, Any]) -> dict[str, Any]:
    """The table that the config gets for the order of a request."""
    given = {key: value for key, value in typed.items() if key != "id"}
    loads = given["loads"] if isinstance(given.get("loads"), dict) else {}
    for key, value in (*given.items(), *((f"loads.{unit}", each) for unit, each in loads.items())):
        require_unambiguous(f"order.{key}", value)
    if isinstance(pickup := given.get("pickup"), dict):
        given["pickup"] = _as_place(pickup)
    return _as_place({"id": name} | given)


def _as_place(table: dict[str, Any]) -> dict[str, Any]:
    """Its address may be coordinates, or a link to a map."""
    if point := pasted_point(str(table.get("address") or "")):
        table = table | {"address": None, **point._asdict()}
    return {key: value for key, value in table.items() if value is not None}


def _vehicle(request: EditRequest, plan: SavedDay | None) -> SavedVehicle:
    vehicles = plan.vehicles if plan else ()
    if not (vehicle := find_vehicle(request.vehicle, vehicles)):
        choices = listed([each.name for each in vehicles]) or "none"
        raise InputError(f"vehicle: the plan has no {quoted(request.vehicle)}; it has {choices}.")
    return vehicle


def _service(request: EditRequest, plan: SavedDay | None, clock: DayClock) -> Edit:
    """A time that is still to come ends only this vehicle's shift, and fixes nothing."""
    vehicle, place, at = _vehicle(request, plan), request.place.strip(), request.at
    is_out = request.action is EditKind.VEHICLE_OUT
    kind, time = EventKind.BROKEN_DOWN if is_out else EventKind.BACK, None
    if is_out and request.until:
        time = clock.read(request.until, "until")
        if clock.is_ahead(time) or not clock.has_begun:
            kind = EventKind.SHIFT_ENDS
    elif is_out and at and clock.is_ahead(time_asked := clock.read(at, "at")):
        kind, time, at = EventKind.SHIFT_ENDS, time_asked, None
    elif is_out and clock.has_begun and not at:
        time = clock.time_of_day
    source = "place" if place else "vehicle"
    event = Event.new(
        Channel.DESK, kind=kind, name=vehicle.short_name, time=time, address=place, source=source
    )
    description = f"Took {vehicle.name} out" if is_out else f"Put {vehicle.name} back"
    if time is not None:
        description += f" {'from' if kind is EventKind.SHIFT_ENDS else 'at'} {format_clock(time)}"
    elif at:
        description += f" at {at}"
    return Edit(description=description, at=at, events=(event,), needs_plan=not clock.has_begun)


def _report(request: EditRequest, plan: SavedDay | None, clock: DayClock) -> Edit:
    """A report is about the plan that is being driven, and is kept even if that is out of date."""
    if not (clock.has_begun and plan):
        raise InputError("The day has not begun, so there is nothing to report yet.")
    if request.action is EditKind.LATE:
        if request.minutes is None:
            raise InputError("minutes: say how many minutes the vehicle is behind its plan.")
        name, late = _vehicle(request, plan).short_name, request.minutes * MINUTE
        events = [Event.new(Channel.DESK, kind=EventKind.LATE, name=name, seconds_late=late)]
    else:
        kind = EventKind[request.action.name]
        events = [
            Event.new(Channel.DESK, kind=kind, name=row.label, end=_reported_end(request, row))
            for label in request.ids or ("",)
            for row in _visited_rows(plan, label)
        ]
    description = "Reported that " + listed([describe_event(event) for event in events])
    return Edit(description=description, events=tuple(events))


def _visited_rows(plan: SavedDay, label: str) -> list[Row]:
    """The label of a split order stands for all of its parts."""
    visited = {end.row for end in plan.all_doors()}
    rows = (own.row for at, own in enumerate(plan.rows) if at in visited or own.failed)
    if found := [row for row in rows if label in (row.label, row.order_label)]:
        return found
    raise InputError(f"ids: no vehicle of the plan goes to {quoted(label)}.")


def _reported_end(request: EditRequest, row: Row) -> str:
    """A failed delivery leaves a parcel on board and a failed pick-up does not, so it must say."""
    if row.pickup and not request.end and request.action is EditKind.FAILED:
        raise InputError(
            f'end: {quoted(row.label)} is a shipment. Say whether its "pickup" or its "delivery" '
            "has failed."
        )
    if request.end == PICKUP and not (row.pickup or row.is_pickup):
        raise InputError(f'end: {quoted(row.label)} has no pick-up. Leave out the key "end".')
    return request.end if request.end and row.pickup else ""


def _withdraw(request: EditRequest, clock: DayClock) -> Edit:
    for event in standing(clock.reports.events):
        if report_id(event) == request.report:
            return Edit(
                description=f"Took back that {describe_event(event)}",
                withdrawn=(event,),
                events=(event.withdrawal(Channel.DESK),),
            )
    raise InputError("That report is not in the day's log, or has been taken back already.")


def _set_availability(request: EditRequest, inputs: DayInputs) -> Edit:
    name, names = request.vehicle, [driver.name for driver in inputs.drivers.values()]
    if name not in names:
        raise InputError(f"vehicle: no driver is called {quoted(name)}. {hint(name, names)}")
    is_on = request.action is EditKind.DRIVER_ON
    # A tick that is set back is removed, so that the plan from before is current again.
    config = inputs.file.changed([_amend(inputs, None, "available", name)]).config
    usual = all_drivers(config, read_drivers(config, SILENT), SILENT).values()
    is_usual = is_on == any(each.available for each in usual if each.name == name)
    return Edit(
        description=f"{name} {'drives' if is_on else 'is off'} today",
        changes=(_amend(inputs, None if is_usual else is_on, "available", name),),
        repairs_plan=False,
    )


def _add_driver(request: EditRequest, inputs: DayInputs) -> Edit:
    position = len(inputs.file.config.amendment.drivers)
    change = KeyChange((*inputs.file.amendment_path("drivers"), position), request.driver)
    return Edit(description="Added a driver", changes=(change,), repairs_plan=False)


def note_on(edit: Edit, before: SavedDay, view: DayView, *, only_repaired: bool) -> DraftNote:
    """Raises `RuleError` unless the plan follows the edit."""
    was, serving = vehicles_by_row(before), vehicles_by_row(view.saved)
    named, orders = {*edit.served, *edit.unserved}, orders_of_parts(view.saved)
    edit = _for_parts(edit, orders, orders_of_parts(before))
    _require_followed(edit, was, serving, view)
    ids = *edit.served, *edit.unserved
    remarks = [
        f"{placed.row.label}: {placed.placement.reason}"
        for placed in view.day.rows
        if placed.row.label in edit.served and placed.row.label not in was
        if placed.placement.status is Status.REVIEW
    ]
    remarks += [
        f"{order} is split into {parts} parts, and this change applies to all of them."
        for order, parts in Counter(orders.values()).items()
        if order in named
    ]
    displaced = [
        label
        for label, vehicle in serving.items()
        if label not in ids and was.get(label, vehicle).number != vehicle.number
    ]
    if displaced and only_repaired:
        remarks += [
            f"{listed(displaced)} had to make room. Press “Improve” to look for a cheaper plan."
        ]
    return DraftNote(action=edit.description, ids=ids, remarks=tuple(remarks))


def _for_parts(edit: Edit, now: Mapping[str, str], before: Mapping[str, str]) -> Edit:
    """Names the parts of each split order instead. The mappings are from part to order."""

    def parts(label: str, orders: Mapping[str, str]) -> list[str]:
        return [part for part, order in orders.items() if order == label] or [label]

    return replace(
        edit,
        served={part: pin for label, pin in edit.served.items() for part in parts(label, now)},
        unserved=tuple(part for label in edit.unserved for part in parts(label, {**before, **now})),
    )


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
