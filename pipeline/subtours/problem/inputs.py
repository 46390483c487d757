"""Jobs, shipments, vehicles and events, as the caller writes them.

They only hold values. The config's tables check them, once they are part of a `Problem`.
"""

import datetime as dt
import difflib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, MISSING, Field, dataclass, fields
from numbers import Integral
from typing import Any, Literal, TypeVar

import numpy as np

from subtours.errors import InputError, listed_faults

Id = str | int
# On a map, an address or (lat, lon). On matrices, a label or an index. A dict may add a name.
Location = str | int | Sequence[float] | Mapping[str, Any]
# A number is in seconds.
Duration = dt.timedelta | float | str
# A timedelta counts from the start of the day.
Time = dt.datetime | dt.time | dt.timedelta | str
Window = str | tuple[Time | None, Time | None]
Load = float | Mapping[str, float]


@dataclass(frozen=True, repr=False)
class _Input:
    def __repr__(self) -> str:
        """Like the call that makes it, without the defaults."""
        shown = (
            f"{each.name}={value!r}" if each.kw_only else repr(value)
            for each in fields(self)
            if (value := getattr(self, each.name)) is not each.default
        )
        return f"{type(self).__name__}({', '.join(shown)})"


@dataclass(frozen=True, repr=False)
class Job(_Input):
    """A delivery from a depot or, with `is_pickup`, a pick-up that goes to a depot.

    Attributes:
        id: Your own. It is given back as it came.
        location: On a map, an address or `(lat, lon)`. On matrices, a label or an index.
        parcels: Capacities count these, unless some job has a `load`.
        load: A number, or one for each unit, as in `{"weight": 12.5, "crates": 2}`.
        window: When the service may start: `"09:00-11:00"`, a pair of times, or a list of those.
        service_time: By default 2 minutes, and 15 seconds for each further parcel.
        ready: When its parcels can be loaded.
        skills: The vehicle that serves it needs all of them.
        priority: If not all jobs fit, those with a higher number are planned first.
        carrier_price: The job may be left to a parcel carrier at this price.
        depot: The name or the location of the only depot that it comes from or goes to.
        vehicle: The id of the vehicle that is to serve it.
    """

    id: Id
    location: Location
    _: KW_ONLY
    parcels: int = 1
    load: Load | None = None
    window: Window | Sequence[Window] | None = None
    service_time: Duration | None = None
    ready: Time | None = None
    skills: Collection[str] = ()
    priority: float = 0
    carrier_price: float | None = None
    depot: Location | None = None
    vehicle: Id | None = None
    is_pickup: bool = False


@dataclass(frozen=True, repr=False)
class Shipment(_Input):
    """Goods that go from `pickup` to `delivery`, and may change vehicle on the way.

    Its fields mean the same as those of a `Job`, and no job may have the same id. `max_ride` is
    the longest time from the pick-up to the delivery.
    """

    id: Id
    pickup: Location
    delivery: Location
    _: KW_ONLY
    parcels: int = 1
    load: Load | None = None
    pickup_window: Window | Sequence[Window] | None = None
    delivery_window: Window | Sequence[Window] | None = None
    pickup_service_time: Duration | None = None
    delivery_service_time: Duration | None = None
    max_ride: Duration | None = None
    skills: Collection[str] = ()
    priority: float = 0
    carrier_price: float | None = None
    vehicle: Id | None = None


@dataclass(frozen=True, repr=False)
class Vehicle(_Input):
    """A vehicle with its driver. The fields are the keys of a config's `[[vehicle_types]]`.

    By default it starts and ends at the depot, may reload, and its driver is paid.

    Attributes:
        id: Your own. It is given back as it came.
        count: How many such vehicles there are. `None` is as many as are needed.
        capacity: In the unit of the jobs' `load`, or else in parcels. `None` is no limit.
        profile: On a map "van", "truck", "cargo_bike" or "porter". On matrices, whose it uses.
        base, end: Where it starts, and where it finishes if that is somewhere else.
        returns: Whether it drives back to its base.
        shift: It sets off no sooner than the start, and has finished by the end.
        max_duty: The longest time from setting off until it has finished.
        break_rule: Such as `{"after": "4 h", "duration": "30 min"}`, with an optional "window".
        reloads: How often it may take on parcels after its first load. `True` is any number.
        parking: The time that it takes each time it parks at a job.
        walks: The driver may park once and serve several jobs on foot. A dict sets the limits.
        serves_doors: `False` makes it a feeder, which only supplies other vehicles.
        wage: For an hour on duty. By default 24.
        per_hour, per_km: For an hour of driving, by default 9, and for a kilometre.
        per_vehicle: For the day, if it is used. By default 30.
        min_paid: A shorter duty is paid as this long.
    """

    id: Id
    _: KW_ONLY
    count: int | None = 1
    capacity: float | str | Mapping[str, float | str] | None = None
    profile: str | None = None
    base: Location | None = None
    end: Location | None = None
    returns: bool = True
    shift: Window | None = None
    max_duty: Duration | None = None
    break_rule: Mapping[str, Any] | None = None
    reloads: bool | int = True
    parking: Duration = 0
    walks: bool | Mapping[str, Any] = False
    serves_doors: bool = True
    skills: Collection[str] = ()
    max_stops: int | None = None
    max_km: float | None = None
    wage: float | None = None
    per_hour: float | None = None
    per_km: float | None = None
    per_vehicle: float | None = None
    min_paid: Duration = 0


EventKind = Literal[
    "done",
    "failed",
    "not done",
    "cancelled",
    "late",
    "broken down",
    "back in service",
    "shift ends",
]


@dataclass(frozen=True, repr=False)
class Event(_Input):
    """Something that has happened since a plan was made.

    Attributes:
        kind: The first four kinds are about a job or a shipment, and the others about a vehicle.
        id: That of the job, the shipment or the vehicle.
        time: When it happened, or when the shift ends.
        end: Which end of a shipment is meant.
        vehicle: Who has served or tried the job, if that was not the planned vehicle.
        number: The `Route.number`, which tells apart the vehicles that share an id.
        delay: How late the vehicle is, compared with the plan.
        location: Where the vehicle has broken down.
    """

    kind: EventKind
    id: Id
    _: KW_ONLY
    time: Time | None = None
    end: Literal["pickup", "delivery"] | None = None
    vehicle: Id | None = None
    number: int | None = None
    delay: Duration | None = None
    location: Location | None = None


SomeInput = TypeVar("SomeInput", Job, Shipment, Vehicle, Event)

_PLACE_KEYS = ("address", "postcode", "city", "lat", "lon")
# A dict may give these fields as the keys of a place, with this prefix.
_PREFIXES = {"location": "", "pickup": "pickup_", "delivery": "delivery_"}


def title_of(item: Job | Shipment | Vehicle | Event) -> str:
    """What a message calls it, such as `Job('A1')`."""
    kind = f"{item.kind!r:.40}, " if isinstance(item, Event) else ""
    return f"{type(item).__name__}({kind}{plain(item.id)!r:.110})"


def plain(value: Any) -> Any:
    """With Python's own types in place of those of numpy, and lists in place of sets."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        return value.astype(f"{value.dtype.char}8[us]").item()
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(map(plain, value), key=str)
    if isinstance(value, list | tuple):
        return [*map(plain, value)] if isinstance(value, list) else (*map(plain, value),)
    return value


def as_objects(kind: type[SomeInput], given: Any, name: str) -> tuple[SomeInput, ...]:
    """From objects, dicts with the same keys, or a frame. `name` is that of the argument."""
    if hasattr(given, "columns") and hasattr(given, "to_dict"):
        given = _records(given)
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        raise InputError(
            f"{name} = {given!r:.80}: give a list of {kind.__name__} objects or of dicts, "
            "even if there is only one."
        )
    objects, faults = [], []
    for index, item in enumerate(given):
        try:
            own = item if isinstance(item, kind) else _from_dict(kind, item)
            _require_id(own.id)
            objects.append(own)
        except ValueError as error:
            has_id = isinstance(item, Mapping) and isinstance(item.get("id"), str | Integral)
            which = f", with the id {plain(item['id'])!r:.100}," if has_id else ""
            faults.append(f"{name}[{index}]{which} {error}.")
    if faults:
        raise listed_faults(faults)
    return tuple(objects)


def require_distinct_ids(items: Iterable[Job | Shipment | Vehicle]) -> None:
    seen: dict[str, Job | Shipment | Vehicle] = {}
    faults = []
    for item in items:
        if (first := seen.get(str(item.id))) is not None:
            faults.append(
                f"{title_of(first)} and {title_of(item)} have the same id. Give each its own."
            )
        seen[str(item.id)] = item
    if faults:
        raise listed_faults(faults)


def _require_id(value: object) -> None:
    is_id = isinstance(value, str | Integral) and not isinstance(value, bool)
    if not (is_id and str(value).strip() and len(str(value)) <= 100):
        raise ValueError(f"has id = {value!r:.110}: give an int, or a str of 1 to 100 characters")


def _records(frame: Any) -> list[dict[str, Any]]:
    """The index has the ids, unless a column has them."""

    def cell(value: object) -> object:
        """An empty cell turns the other ids or postcodes of its column into floats."""
        return int(value) if isinstance(value, float) and value.is_integer() else value

    frame = frame.to_crs("EPSG:4326") if getattr(frame, "crs", None) else frame
    frame = frame if "id" in frame.columns else frame.assign(id=frame.index)
    return [{key: cell(own[key]) for key in own} for own in frame.to_dict("records")]


def _from_dict(kind: type[SomeInput], given: object) -> SomeInput:
    if not isinstance(given, Mapping):
        raise ValueError(f"is {given!r:.80}: give a {kind.__name__}, or a dict with its fields")
    known: dict[str, Field[Any]] = {each.name: each for each in fields(kind)}
    # `count = None` has a meaning of its own. Any other empty value stands for the default.
    values = {
        key: value
        for key, value in given.items()
        if not _is_missing(value) or (key == "count" and value is None)
    }
    if "location" in known and "geometry" in values:
        values.setdefault("location", values.pop("geometry"))
    keys = [*known]
    for name in _PREFIXES.keys() & known.keys():
        parts = {_PREFIXES[name] + key: key for key in _PLACE_KEYS}
        keys += parts
        if place := {parts[key]: values.pop(key) for key in parts if key in values}:
            if name in values:
                key = _PREFIXES[name] + next(iter(place))
                raise ValueError(f"has both {name!r} and {key!r}; keep one of them")
            values[name] = place
    for key in (key for key in values if key not in known):
        nearest = difflib.get_close_matches(str(key).lower(), keys, n=1)
        advice = f"did you mean {nearest[0]!r}? If not, r" if nearest else "r"
        raise ValueError(
            f"has the unknown key {key!r:.50}; {advice}emove it. A {kind.__name__} has "
            f"{', '.join(known)}"
        )
    for name in (name for name in known if known[name].default is MISSING and name not in values):
        raise ValueError(f"has no {name!r}; add it")
    return kind(**values)


def _is_missing(value: object) -> bool:
    """A frame's empty cell is NaN, NaT or NA, and that of a CSV file is an empty text."""
    if isinstance(value, str):
        return not value
    is_nan = isinstance(value, float | np.floating) and bool(np.isnan(value))
    return value is None or is_nan or type(value).__name__ in ("NaTType", "NAType")
