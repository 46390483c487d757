"""What a dispatcher can do to the day, as changes to the config and events for a re-plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import count
from typing import Any

from pydantic import Field

from subtours.config.editing import KeyChange, value_at
from subtours.config.table import Table
from subtours.desk.inputs.addresses import row_called
from subtours.desk.inputs.morning import Morning
from subtours.desk.planning.vehicles import vehicles_by_row
from subtours.errors import InputError
from subtours.messages import hint, quoted
from subtours.replan.names import find_vehicle
from subtours.replan.replanning import Event, EventKind
from subtours.replan.saved_day import SavedDay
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
    """`words` say what was done. The rest says how, and what the next plan has to show.

    Attributes:
        served: By id, the vehicle that must serve the row, or "" for any.
        unserved: The ids that no vehicle may serve.
        needs_plan: It makes no sense without one.
        mends_plan: An existing plan follows at once. Else it is only out of date.
    """

    words: str
    changes: tuple[KeyChange, ...] = ()
    events: tuple[Event, ...] = ()
    served: Mapping[str, str] = field(default_factory=dict)
    unserved: tuple[str, ...] = ()
    needs_plan: bool = False
    mends_plan: bool = True


def edit_for(request: EditRequest, morning: Morning, plan: SavedDay | None) -> Edit:
    match request.action:
        case EditKind.MOVE | EditKind.PIN | EditKind.UNPIN:
            return _pin(request, morning, plan)
        case EditKind.TAKE_OUT | EditKind.PUT_BACK:
            return _take_out(request, morning)
        case EditKind.ADD:
            return _add(request, morning)
        case EditKind.VEHICLE_OUT | EditKind.VEHICLE_BACK:
            return _service(request, plan)
        case EditKind.DRIVER_OFF | EditKind.DRIVER_ON:
            return _tick(request, morning)


def _amend(morning: Morning, value: object, *keys: str) -> KeyChange:
    return KeyChange(morning.file.amendment_path(*keys), value)


def _orders(morning: Morning) -> list[dict[str, Any]]:
    """The day's late orders, as they are typed."""
    return list(value_at(morning.file.tables, morning.file.amendment_path("orders")) or ())


def _ids(request: EditRequest, morning: Morning) -> tuple[str, ...]:
    if not request.ids:
        raise InputError(f'ids is missing; "{request.action}" needs the id of at least one row.')
    return tuple(dict.fromkeys(row_called(morning, label).label for label in request.ids))


def _pin(request: EditRequest, morning: Morning, plan: SavedDay | None) -> Edit:
    ids = _ids(request, morning)
    if request.action is EditKind.UNPIN:
        in_sheet = {row.label for row in morning.sheet.rows if row.vehicle} if morning.sheet else ()
        lifted = (_amend(morning, "" if each in in_sheet else None, "pins", each) for each in ids)
        return Edit(words=f"Unpinned {listed(ids)}", changes=tuple(lifted))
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
        words=f"{verb} {listed(ids)} to {listed(sorted({*pins.values()}))}",
        changes=tuple(_amend(morning, name, "pins", label) for label, name in pins.items()),
        served=pins,
        needs_plan=True,
    )


def _take_out(request: EditRequest, morning: Morning) -> Edit:
    ids = _ids(request, morning)
    others = [label for label in morning.file.config.amendment.taken_out if label not in ids]
    if request.action is EditKind.TAKE_OUT:
        # A late order is deleted, so that one that was mistyped can be added again.
        in_sheet = {row.label for row in morning.sheet.rows} if morning.sheet else set()
        orders = _orders(morning)
        kept = [each for each in orders if str(each["id"]).strip() not in {*ids} - in_sheet]
        changes = [
            _amend(morning, [*others, *filter(in_sheet.__contains__, ids)] or None, "taken_out")
        ]
        changes += [_amend(morning, kept or None, "orders")] * (kept != orders)
        return Edit(words=f"Took out {listed(ids)}", changes=tuple(changes), unserved=ids)
    change = _amend(morning, others or None, "taken_out")
    return Edit(words=f"Put back {listed(ids)}", changes=(change,), served=dict.fromkeys(ids, ""))


def _add(request: EditRequest, morning: Morning) -> Edit:
    _, inputs = morning.complete()
    taken = {name for placed in inputs.day.rows for name in (placed.row.id, placed.row.label)}
    name = str(request.order.get("id") or "").strip()
    if name in taken:
        raise InputError(f"order.id: the day has a row {quoted(name)} already. Give another id.")
    name = name or next(free for number in count(1) if (free := f"Late {number}") not in taken)
    order = {"id": name} | {key: value for key, value in request.order.items() if key != "id"}
    change = _amend(morning, [*_orders(morning), order], "orders")
    return Edit(words=f"Added {name}", changes=(change,), served={name: ""})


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
        words=words + f" at {request.at}" * bool(request.at), events=(event,), needs_plan=True
    )


def _tick(request: EditRequest, morning: Morning) -> Edit:
    name, names = request.vehicle, [driver.name for driver in morning.drivers.values()]
    if name not in names:
        raise InputError(f"vehicle: no driver is called {quoted(name)}. {hint(name, names)}")
    is_on = request.action is EditKind.DRIVER_ON
    return Edit(
        words=f"{name} {'drives' if is_on else 'is off'} today",
        changes=(_amend(morning, is_on, "available", name),),
        mends_plan=False,
    )
