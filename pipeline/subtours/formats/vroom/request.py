"""A request in VROOM's own terms: its ids, its times in seconds and its units of cost."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subtours.model.job import Window

# The largest time, amount or cost. VROOM keeps them in 32 bits.
LARGEST = 2**32 - 1
# The window of something that has none.
ANY_TIME: Window = (0, LARGEST)
DEFAULT_PROFILE = "car"
DEFAULT_PER_HOUR = 3600
DEEPEST = 5
# VROOM counts time in hundredths of a second, because of `speed_factor`.
SECOND = 100

Amount = tuple[int, ...]
Table = NDArray[np.int64]


class Location(NamedTuple):
    """A row of the matrices, `(lon, lat)`, or both."""

    row: int | None
    coordinates: tuple[float, float] | None

    @property
    def key(self) -> object:
        """Two locations with the same key are one place."""
        return self.coordinates if self.row is None else self.row


@dataclass(frozen=True, kw_only=True, eq=False)
class Task:
    """A `job`, or the `pickup` or the `delivery` of a shipment. The amounts say what it moves."""

    type: str
    id: int
    location: Location
    delivery: Amount
    pickup: Amount
    description: str = ""
    setup: int = 0
    service: int = 0
    setup_per_type: Mapping[str, int] = field(default_factory=dict)
    service_per_type: Mapping[str, int] = field(default_factory=dict)
    time_windows: tuple[Window, ...] = (ANY_TIME,)
    skills: frozenset[int] = frozenset()
    priority: int = 0

    def __str__(self) -> str:
        return f"{self.type} {self.id}"


@dataclass(frozen=True, kw_only=True)
class Break:
    id: int = field(compare=False)
    description: str = field(default="", compare=False)
    time_windows: tuple[Window, ...] = (ANY_TIME,)
    service: int = 0
    max_load: Amount | None = None


@dataclass(frozen=True, kw_only=True)
class Costs:
    fixed: int = 0
    per_hour: int = DEFAULT_PER_HOUR
    per_task_hour: int = 0
    per_km: int = 0


@dataclass(frozen=True, kw_only=True)
class GivenStep:
    """One of a vehicle's `steps`. In plan mode, its service must start within `bounds`."""

    type: str
    id: int | None = None
    bounds: Window = ANY_TIME


@dataclass(frozen=True, kw_only=True)
class Walks:
    profile: str = "foot"
    capacity: Amount | None = None
    max_loop: int | None = None


@dataclass(frozen=True, kw_only=True)
class Driver:
    """What the key `subtours` adds to a vehicle. The `wage` is for an hour from start to end."""

    wage: int = 0
    parking: int = 0
    walks: Walks | None = None


@dataclass(frozen=True, kw_only=True)
class Handovers:
    """Vehicles meet at the `places` or, without any, at the place of any task."""

    service: int = 120
    service_per_task: int = 0
    places: tuple[Location, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """Vehicles are equal if each could take over the other's route. Breaks are in time order.

    VROOM lets vehicles share an id, so nothing may be looked up by it.
    """

    id: int = field(compare=False)
    description: str = field(default="", compare=False)
    start: Location | None = None
    end: Location | None = None
    profile: str = DEFAULT_PROFILE
    type: str = ""
    capacity: Amount = ()
    costs: Costs = Costs()
    skills: frozenset[int] = frozenset()
    time_window: Window = ANY_TIME
    breaks: tuple[Break, ...] = ()
    speed_factor: float = 1
    max_tasks: int | None = None
    max_travel_time: int | None = None
    max_distance: int | None = None
    steps: tuple[GivenStep, ...] = ()
    driver: Driver = Driver()

    def __str__(self) -> str:
        return f"vehicle {self.id}"

    @property
    def pace(self) -> int:
        """The hundredths of a second that it needs for a second in its matrix."""
        return int(1 / self.speed_factor * SECOND + 0.5)

    @property
    def needs_distances(self) -> bool:
        return bool(self.costs.per_km) or self.max_distance is not None


@dataclass(frozen=True, kw_only=True)
class Matrices:
    """Those of one profile. The roads supply what is needed and not given."""

    durations: Table | None = None
    distances: Table | None = None
    costs: Table | None = None


@dataclass(frozen=True, kw_only=True)
class Options:
    """VROOM's flags `-g`, `-c`, `-t`, `-x` and `-l`, which a request may also state."""

    geometry: bool = False
    plan_mode: bool = False
    threads: int | None = None
    explore: int = DEEPEST
    limit: float | None = None

    def combined(self, other: "Options") -> "Options":
        """Either may switch something on, and the lower of two limits holds."""
        threads = (own.threads for own in (self, other) if own.threads is not None)
        limits = (own.limit for own in (self, other) if own.limit is not None)
        return Options(
            geometry=self.geometry or other.geometry,
            plan_mode=self.plan_mode or other.plan_mode,
            threads=min(threads, default=None),
            explore=min(self.explore, other.explore),
            limit=min(limits, default=None),
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Request:
    """A shipment is its pickup and its delivery. `is_extended` if it has the key `subtours`."""

    vehicles: tuple[Vehicle, ...]
    jobs: tuple[Task, ...]
    shipments: tuple[tuple[Task, Task], ...]
    matrices: Mapping[str, Matrices]
    options: Options
    handovers: Handovers | None
    is_extended: bool

    @cached_property
    def tasks(self) -> tuple[Task, ...]:
        return (*self.jobs, *(end for shipment in self.shipments for end in shipment))

    @property
    def units(self) -> int:
        return len(self.vehicles[0].capacity)

    @property
    def paces(self) -> list[tuple[str, int | None]]:
        """Each profile with each pace at which vehicles drive it, and with None if it is walked."""
        driven = ((own.profile, own.pace) for own in self.vehicles)
        walked = ((own.driver.walks.profile, None) for own in self.vehicles if own.driver.walks)
        return [*dict.fromkeys((*driven, *walked))]

    def windows(self) -> Iterator[Window]:
        for vehicle in self.vehicles:
            yield vehicle.time_window
            yield from (window for own in vehicle.breaks for window in own.time_windows)
        yield from (window for task in self.tasks for window in task.time_windows)

    @cached_property
    def is_timed(self) -> bool:
        """Whether it has any window or break. VROOM then rounds costs in another way."""
        has_breaks = any(vehicle.breaks for vehicle in self.vehicles)
        return has_breaks or any(window != ANY_TIME for window in self.windows())

    def named_locations(self) -> Iterator[tuple[str, Location]]:
        for vehicle in self.vehicles:
            for side, location in ("start", vehicle.start), ("end", vehicle.end):
                if location:
                    yield f"the {side} of {vehicle}", location
        yield from ((str(task), task.location) for task in self.tasks)
        for at, location in enumerate(self.handovers.places if self.handovers else ()):
            yield f"the place subtours.handovers.places[{at}]", location

    @cached_property
    def places(self) -> list[Location]:
        """Each place once. The first is where the first vehicle starts, or else ends."""
        distinct: dict[object, Location] = {}
        for _, location in self.named_locations():
            distinct.setdefault(location.key, location)
        return [*distinct.values()]

    @cached_property
    def _numbers(self) -> dict[object, int]:
        return {location.key: place for place, location in enumerate(self.places)}

    def place(self, location: Location) -> int:
        """Its index in `places`."""
        return self._numbers[location.key]
