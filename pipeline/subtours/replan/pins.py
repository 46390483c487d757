"""Rows that are pinned to a driver, a vehicle or a type.

A pin to a vehicle that cannot take the row at all is set aside, so that the parcel still goes out.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from subtours.config.schema import Config
from subtours.messages import quoted
from subtours.model.instance import Instance
from subtours.model.job import Jobs
from subtours.model.plan import AT_DOOR
from subtours.prepare.prepared_day import PreparedDay
from subtours.replan.fleet import FleetAssignment
from subtours.replan.names import find_vehicle, type_and_number
from subtours.replan.saved_day import SavedVehicle
from subtours.spelling import key_of, keys_of

_NOT_AVAILABLE = "it is not available today"


@dataclass(frozen=True)
class Pin:
    """It names one vehicle's `number`, or the types with this `key` in the config, or is faulty."""

    number: int | None = None
    key: str = ""
    fault: str = ""


def resolve_pins(
    config: Config, texts: Iterable[str], assignment: FleetAssignment, vehicles: list[SavedVehicle]
) -> dict[str, Pin]:
    """By the text as typed. A newly numbered vehicle is added to `assignment` and `vehicles`."""
    fleet = assignment.fleet
    types = {key_of(each.settings.name): each.key for each in fleet}
    absent = keys_of(each.name for each in config.drivers)
    absent |= keys_of(each.name for each in config.vehicle_types)
    texts = sorted(set(texts))
    asked = {found[1] for text in texts if (found := type_and_number(text))}

    def add(number: int, kinds: Sequence[int]) -> Pin:
        if not assignment.claim(number, kinds):
            return Pin(fault="the fleet has no further vehicle of that type")
        each = fleet[assignment.kinds[number]]
        vehicles.append(
            SavedVehicle(
                number=number, type_name=each.settings.name, type_key=each.key, driver=each.driver
            )
        )
        return Pin(number=number)

    def resolve(text: str) -> Pin:
        key, taken = key_of(text), {vehicle.number for vehicle in vehicles}
        if (kind := assignment.kind_of(text)) is not None:
            own = (number for number, each in assignment.kinds.items() if each == kind)
            unused = min(set(range(1, len(taken) + len(asked) + 2)) - taken - asked)
            return Pin(number=number) if (number := next(own, 0)) else add(unused, [kind])
        if key in types:
            return Pin(key=types[key])
        if vehicle := find_vehicle(text, vehicles):
            return Pin(number=vehicle.number)
        name, number = type_and_number(text) or ("", 0)
        keys = {types[name]} if name in types else set() if name else {each.key for each in fleet}
        if number and len(keys) == 1 and number not in taken:
            return add(number, [kind for kind, each in enumerate(fleet) if each.key in keys])
        if number in taken and keys:
            holder = next(vehicle for vehicle in vehicles if vehicle.number == number)
            return Pin(fault=f"number {number} is {holder.name}")
        if key in absent:
            return Pin(fault=_NOT_AVAILABLE)
        return Pin(fault="today's fleet has no driver, vehicle or type of that name")

    # Drivers come first, so that a number does not use up a driver who is asked for by name.
    texts.sort(key=lambda text: assignment.kind_of(text) is None)
    return {text: resolve(text) for text in texts}


def apply_pins(
    prepared: PreparedDay,
    pins: Mapping[str, Pin],
    vehicles: Sequence[SavedVehicle | None],
) -> tuple[Instance, dict[int, str]]:
    """The instance with the pins that may hold, and by item why any other does not.

    `vehicles` is by type. A shipment's pin holds for its pick-up too, unless that has been made.
    """
    instance = prepared.instance
    allowed, faults = {}, {}
    servers = dict(_servers(instance))
    cancelled = instance.begun.cancelled if instance.begun else ()
    for item, place in enumerate(prepared.places):
        if not (text := place.rows and place.rows[0].vehicle) or item in cancelled:
            continue
        pin = pins[text]
        kinds = [
            kind
            for kind, (key, own) in enumerate(zip(prepared.type_keys, vehicles, strict=True))
            if key == pin.key or (own and own.number == pin.number)
        ]
        goods = instance.jobs.goods(item)
        if item in servers and item != goods:
            continue
        if item in servers:
            server = vehicles[servers[item]]
            fault = f"{server.name} has already served it" if server else ""
            fault *= servers[item] not in kinds
        else:
            kinds, fault = _able(instance, item, kinds, vehicles)
            fault = pin.fault or fault
            if not fault:
                allowed[item] = instance.jobs[item].with_task(allowed_types=frozenset(kinds))
        if fault:
            faults[goods] = f"Its pin to {quoted(text)} is not kept: {fault}."
    allowed = {
        item: job for item, job in allowed.items() if instance.jobs.goods(item) not in faults
    }
    return replace(instance, jobs=Jobs((dict(instance.jobs) | allowed).values())), faults


def _servers(instance: Instance) -> Iterator[tuple[int, int]]:
    for vehicle in instance.begun.vehicles if instance.begun else ():
        doors = (step for step in vehicle.steps if step.action in AT_DOOR)
        yield from ((instance.door_item(step), vehicle.type) for step in doors)


def _able(
    instance: Instance, item: int, kinds: list[int], vehicles: Sequence[SavedVehicle | None]
) -> tuple[list[int], str]:
    """The types that can serve the row. If there are none, the reason that ruled out the last."""
    begun = instance.begun.vehicles if instance.begun else ()
    holder = next((each for each in begun if item in each.aboard and not each.broken), None)

    def holds(kind: int) -> bool:
        pairs = zip(instance.jobs[item].load, instance.capacities(types[kind]), strict=True)
        return all(most is None or load <= most for load, most in pairs)

    def is_on_duty(kind: int) -> bool:
        opens, closes = types[kind].shift
        windows = instance.task(item).open_times
        last = min(windows[-1][1], instance.deadline)
        first = max(windows[0][0], instance.begun.now if instance.begun else 0)
        return (opens or 0) <= last and (closes is None or first <= closes)

    types = instance.vehicle_types
    tests = {
        _NOT_AVAILABLE: lambda _: True,
        "it is out of service": lambda kind: not (own := vehicles[kind]) or not own.broken,
        "it may not serve that stop, because of a skill, a zone or the roads": lambda kind: (
            instance.task(item).allows(kind)
        ),
        "the order is more than it can carry": holds,
        "it is not on duty during the order's time window": is_on_duty,
        "the parcel is on another vehicle, and hand-overs are not allowed": lambda kind: (
            instance.max_handovers != 0 or not holder or holder.type == kind
        ),
    }
    for fault, passes in tests.items():
        if not (kinds := list(filter(passes, kinds))):
            return [], fault
    return kinds, ""
