"""What the solver is asked: places, the times between them, the fleet and the rules.

Times are whole seconds from the start of the day, and costs are seconds of driving. Place 0 is the
depot and places 1 to `items` are the items. Any further place is another depot, a meeting
point, a drop point or a base.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from subtours import limits
from subtours.model.begun import Begun
from subtours.model.congestion import Congestion
from subtours.model.plan import AT_DOOR, Action, Route
from subtours.model.scatter import Margin

DEPOT = 0

# A vehicle type's rates count in thousandths, so that all cost arithmetic stays whole.
FULL_RATE = 1000

Matrix = NDArray[np.int32]
ByPlace = NDArray[np.int64]
Window = tuple[int, int]


def whole_cost(thousandths: int) -> int:
    """A plan's cost from its sum in thousandths, rounded half up."""
    return (thousandths + FULL_RATE // 2) // FULL_RATE


@dataclass(frozen=True, kw_only=True)
class BreakRule:
    """No stretch of duty without a break is longer than `after`. Breaks start within `window`."""

    after: int
    duration: int
    window: tuple[int, int] | None = None


@dataclass(frozen=True, kw_only=True)
class VehicleType:
    """A kind of vehicle. `None` for `count` or `capacity` means no limit.

    A capacity binds after every step. What a preloaded vehicle hands over before it moves does not
    count.

    A vehicle with a `base` pays for the drive from there to its first step. One that `returns` pays
    for the drive back to its base or, without one, to the place of its first step. The day's start
    and deadline bind neither drive.

    Attributes:
        driving_rate, duty_rate: For a second of driving, and of duty. A duty runs from setting off
            until the vehicle is done, with the drives from its base and to its end.
        distance_rate: For a metre.
        shift: The earliest time to set off, and the latest to be done.
        reloads: How many steps after the first may bring outbound items on board. In collection,
            how many before the last may take items off.
        parking_time: Added at each door.
        end: Where it finishes. This wins over `returns`.
        other_capacities: For the units in `Instance.other_loads`. One that is missing is no limit.
        max_stops, max_distance: The most doors that it serves, and the most metres that it drives.
    """

    setup_cost: int
    name: str = ""
    count: int | None = None
    capacity: int | None = None
    driving_rate: int = FULL_RATE
    profile: int = 0
    returns: bool = False
    base: int | None = None

    # Only in version 2.
    duty_rate: int = 0
    distance_rate: int = 0
    shift: tuple[int | None, int | None] = (None, None)
    max_duty: int | None = None
    reloads: int = 0
    parking_time: int = 0
    end: int | None = None
    break_rule: BreakRule | None = None
    other_capacities: tuple[int | None, ...] = ()
    max_stops: int | None = None
    max_distance: int | None = None

    @property
    def fixed_end(self) -> int | None:
        """Where it finishes, unless that depends on its route."""
        return self.base if self.end is None and self.returns else self.end


@dataclass(frozen=True, kw_only=True, eq=False)
class Instance:
    """One day's problem. Every array by place has an entry for each place.

    Attributes:
        travel_times: One matrix for each road profile; a type's `profile` is its index here.
            The time from a place to itself is 0.
        delivery_times: How long the delivery at a place takes (the paper's δ).
        parcels: How many parcels an item has. A hand-over takes `meeting_time`, and
            `handover_time` for each parcel that changes hands.
        windows: `[earliest, latest]` for the start of each delivery, or `None`.
        vehicle_types: At least one. The paper's model has one, with nothing but a setup cost.
        preloaded: Hand-overs at the depot take no time for vehicles that have not yet moved.
        max_handovers: How often a parcel may change vehicle after it has left the depot.
        meeting_points: Places beyond the items where vehicles may meet.
        meet_at_items: Whether vehicles may also meet at items. They always may at the depot.
        collect: Items are gathered and brought to the depot, the mirror image of delivery.
        types_listed: The instance's file lists vehicle types, be it only the paper's one.
        version: 1 for the paper's model, whose plans are trees of hand-overs. 2 for a working day,
            whose plans are timed routes. There every vehicle may load at the depot, and
            `preloaded` has no part.
        loading_time: For each load or unload at the depot.
        drop_points: Where items may be left for another vehicle, so that neither waits.
        ready: No load of the item starts sooner.
        allowed_types: The types that may serve the door, or `None` for all. Any may carry the item.
        distances: Metres, one matrix for each profile. Only rules on distance need them.
        congestion: For each profile, the factors on its times by the hour.
        margin: A wish for time to spare. A plan without it is still valid.
        other_loads: Like `loads`, for each further unit. Goods that only some types may carry have
            a unit of their own, in which the other types' capacity is 0.
        window_gaps: The times within an item's window at which no delivery may start, as the last
            start before each gap and the first one after it, in order.
        depots: Depots beside place 0.
        item_depots: The one depot that an item comes from or goes to, or `None` for any.
        inbound: Items that are picked up at their door and unloaded at a depot, among deliveries.
            The deadline binds the pick-up and not the unload. Not with `collect`.
        penalties: The cost of leaving an item out, or `None` if it is to be served.
        priorities: Where not all that are to be served fit, the higher ones come first.
        fairness: A wish for even duties, and how strong it is. It is no part of a plan's cost.
        begun: What has already happened.
        earlier_plan: Routes to start from, which need not be valid any longer. They name only items
            and types of this instance, and with `begun` they hold only the steps still to come.
        change_cost: An item changes from its type in `earlier_plan`, and a hand-over from its
            place, only to save more than this. It is no part of a plan's cost.
    """

    travel_times: tuple[Matrix, ...]
    items: int
    delivery_times: ByPlace
    parcels: ByPlace
    loads: ByPlace
    handover_time: int
    deadline: int
    vehicle_types: tuple[VehicleType, ...]
    windows: NDArray[np.int64] | None = None
    meeting_time: int = 0
    preloaded: bool = False
    max_handovers: int | None = None
    meeting_points: tuple[int, ...] = ()
    meet_at_items: bool = True
    collect: bool = False
    types_listed: bool = False
    version: int = 1

    # Only in version 2.
    loading_time: int = 0
    drop_points: tuple[int, ...] = ()
    ready: ByPlace | None = None
    allowed_types: tuple[frozenset[int] | None, ...] | None = None
    distances: tuple[Matrix, ...] | None = None
    congestion: tuple[Congestion, ...] | None = None
    margin: Margin | None = None
    other_loads: tuple[ByPlace, ...] = ()
    window_gaps: tuple[tuple[Window, ...], ...] | None = None
    depots: tuple[int, ...] = ()
    item_depots: tuple[int | None, ...] | None = None
    inbound: frozenset[int] = frozenset()
    penalties: tuple[int | None, ...] | None = None
    priorities: ByPlace | None = None
    fairness: float = 0.0
    begun: Begun | None = None
    earlier_plan: tuple[Route, ...] = ()
    change_cost: int = 0

    @property
    def places(self) -> int:
        return len(self.travel_times[0])

    @property
    def has_vehicle_types(self) -> bool:
        """Whether the instance's file has `vehicle_types`, and so its plans have `types`."""
        plain = VehicleType(setup_cost=self.vehicle_types[0].setup_cost)
        return self.types_listed or self.vehicle_types != (plain,)

    @property
    def may_leave_out(self) -> bool:
        """Whether a limited fleet or windows make a part of the day an acceptable answer."""
        limits_in_use: list[object] = [self.windows, self.allowed_types, self.penalties, self.begun]
        for kind in self.vehicle_types:
            limits_in_use += [kind.count, kind.max_duty, kind.shift[1], kind.break_rule]
            limits_in_use += [*self.capacities(kind), kind.max_stops, kind.max_distance]
        return any(limit is not None for limit in limits_in_use)

    @property
    def deadline_actions(self) -> frozenset[Action]:
        """Those that must end by the deadline."""
        return frozenset({Action.UNLOAD}) if self.collect else AT_DOOR

    @property
    def all_depots(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys((DEPOT, *self.depots)))

    @property
    def all_loads(self) -> tuple[ByPlace, ...]:
        """By unit."""
        return self.loads, *self.other_loads

    def capacities(self, kind: VehicleType) -> tuple[int | None, ...]:
        """One for each of `all_loads`."""
        capacities = (kind.capacity, *kind.other_capacities, *[None] * len(self.other_loads))
        return capacities[: len(self.all_loads)]

    def depots_of(self, item: int) -> tuple[int, ...]:
        depot = self.item_depots[item] if self.item_depots else None
        return self.all_depots if depot is None else (depot,)

    def ready_time(self, items: Iterable[int]) -> int:
        """From when all of these can be loaded."""
        return 0 if self.ready is None else max(map(self.ready.item, items), default=0)

    def metres_along(self, profile: int, places: Iterable[int]) -> int:
        """0 without `distances`."""
        return sum(map(self.distances[profile].item, pairwise(places))) if self.distances else 0

    def penalty(self, item: int) -> int | None:
        return self.penalties[item] if self.penalties else None

    def windows_of(self, item: int) -> tuple[Window, ...]:
        """In order. An item without a window has one that is never closed."""
        opens, closes = (0, limits.FIGURE) if self.windows is None else self.windows[item].tolist()
        gaps = self.window_gaps[item] if self.window_gaps else ()
        edges = [opens, *(edge for gap in gaps for edge in gap), closes]
        return tuple(zip(edges[::2], edges[1::2], strict=True))

    def window_at(self, item: int, start: int) -> Window:
        """The window that a step with this start is meant for: the last to have opened by then."""
        first, *others = self.windows_of(item)
        return max((first, *(window for window in others if window[0] <= start)))

    def congestion_of(self, profile: int) -> Congestion:
        return self.congestion[profile] if self.congestion else Congestion()

    def arrival(self, profile: int, origin: int, target: int, departure: int) -> int:
        seconds: int = self.travel_times[profile].item(origin, target)
        if self.congestion is None:
            return departure + seconds
        return self.congestion[profile].arrival(departure, seconds)

    def departure(self, profile: int, origin: int, target: int, arrival: int) -> int:
        """The latest time to set off, to be there by `arrival`."""
        seconds = self.travel_times[profile].item(origin, target)
        return self.congestion_of(profile).departure(arrival, seconds)

    def may_serve(self, type_index: int, item: int) -> bool:
        allowed = self.allowed_types[item] if self.allowed_types else None
        return allowed is None or type_index in allowed


def plain_instance(
    travel_time: object, *, delivery_time: int, handover_time: int, setup_cost: int, deadline: int
) -> Instance:
    """The paper's model: vehicles all alike, and one parcel at each place but the depot."""
    matrix = np.ascontiguousarray(travel_time, dtype=np.int32)
    is_item = (np.arange(len(matrix)) != DEPOT).astype(np.int64)
    return Instance(
        travel_times=(matrix,),
        items=len(matrix) - 1,
        delivery_times=is_item * delivery_time,
        parcels=is_item,
        loads=np.zeros_like(is_item),
        handover_time=handover_time,
        deadline=deadline,
        vehicle_types=(VehicleType(setup_cost=setup_cost),),
    )
