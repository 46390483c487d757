"""The records that only the full kernel uses: for shipments, hubs, `min_count` and listed breaks.

They are parts of `Trips` and `TripSearch` in `state.py`.
"""

from typing import Annotated

from subtours import limits
from subtours.solver.day.search.durations import DurationRecord
from subtours.solver.engine.problem import Amounts

# A shipment travels on at most so many vehicles.
STAGES = 3

# A vehicle that is not in the plan yet has a single position, at this index of `Trips.positions`.
NEW_ROUTE = 0


class Precedence:
    """An entry in the list of drops that a fetch waits for."""

    drop: int
    next: int


class Position:
    """The point in a route after item `after` of `segment`; see `positions.py`.

    Attributes:
        origin: Where the vehicle stands, or NONE if it starts at whatever is inserted here.
        target, link, cost: The next step's place, and the seconds and the cost of getting there.
        deferred: Before a listed break, the drive to the target, which is timed after the break.
        step, before, rest: The step that ends here, the route until then, and from the next step.
        elapsed: The seconds of work since the route's first step.
        room: The load that could be on board too, without adding to the trip's overload.
        ride_slack: The detour that the shipments on board allow. The tightest of them is delivered
            just before the position with the rank `ride_ends`.
        start, not_before, not_after: The times of the step, while rides are checked.
    """

    segment: int
    after: int
    previous: int
    next: int
    rank: int
    origin: int
    target: int
    link: int
    deferred: int
    cost: int
    is_drive: bool
    may_park: bool
    step: DurationRecord
    before: DurationRecord
    rest: DurationRecord
    room: Amounts
    elapsed: int
    ride_slack: int
    ride_ends: int
    start: int
    not_before: int
    not_after: int


class PooledGoods:
    """The parcels of the shipments on board a vehicle that are in the pool in this `step`."""

    step: int
    parcels: int


class Call:
    """One end of a shipment's stage: a DOOR, ABOARD, or an action with the flag SHIPPING.

    Attributes:
        meeting: The side of an existing meeting that it must join, or NONE.
        stock: For a SHIP_LOAD, the entry of `ProblemData.depots`. Otherwise 0.
        opens, closes: When it may start, for the sake of the other stages.
        segment, after, way, window: The best position so far, as in `Insertion`.
    """

    action: int
    place: int
    meeting: int
    stock: int
    opens: int
    closes: int
    tried_window: int
    segment: int
    after: int
    way: int
    window: int


class Stage:
    """The part of a shipment's way that is on one vehicle, and the best vehicle so far.

    Attributes:
        limit: Only a price below this is accepted.
        only_type, blink: The type that it must use or NONE, and the chance of skipping a vehicle.
        score: The price, with `time_price` for each second until it is `done`.
        vehicle: NONE for a new one.
        loaded, done, latest: The earliest ends of its two calls, and the latest start of the last.
    """

    start: Call
    end: Call
    limit: float
    only_type: int
    blink: float
    time_price: float
    price: float
    score: float
    is_penalised: bool
    vehicle: int
    type_index: int
    loaded: int
    done: int
    latest: int


class Itinerary:
    count: int
    price: float
    is_penalised: bool
    stages: Annotated[list[Stage], STAGES]


class Carrier:
    """The route on which a stage is being tried.

    Attributes:
        first: Its first position.
        price: What the stage costs at any positions.
        idle, spare: Its seconds of waiting, and those that are paid beyond its duty. Work that
            fills them costs less than the wage, by `idle_rate` and `spare_rate`.
        finish: The place from which it drives home, or NONE for a new vehicle.
    """

    vehicle: int
    type_index: int
    first: int
    price: float
    walks: bool
    duty: int
    lateness: int
    idle: int
    idle_rate: float
    spare: int
    spare_rate: float
    stops: int
    metres: int
    driven: int
    finish: int


class Visit:
    """What a call adds at a position. Most fields are as in `Way`, but `added` has the service.

    Attributes:
        least, with_lateness: Lower bounds on its price, without any lateness and with it.
        least_onwards: The lowest `with_lateness` from this position on.
        discount: The part of a new transfer's cost that later shipments are expected to bear.
    """

    position: int
    least: float
    with_lateness: float
    least_onwards: float
    discount: float
    way: int
    step: DurationRecord
    arriving: int
    leaving: int
    added: int
    cost: int
    metres: int
    saved: int
    walked: int
    too_long: int
    in_hand: int


class HubState:
    """How the plan uses a hub. Estimates assume that it can receive `most` in the whole day."""

    uses: int
    received: Amounts
    most: Amounts

    # While `hub_capacity.py` follows its load.
    load: Amounts
    exact_load: Amounts
    later_load: Amounts
    peak_load: Amounts


class TypeState:
    """The work of a type's routes, how many are feasible, and the most that ever were."""

    work: float
    feasible: int
    possible: int


class BreakLabel:
    """The best way so far to drive a route up to some position, with its first few breaks.

    Attributes:
        free_at: The earliest end of the last of those breaks, by their windows alone.
        positions, opens, closes: For each of them, where it is taken and the window of its segment.
    """

    timing: DurationRecord
    overload: int
    free_at: int
    positions: Annotated[list[int], limits.BREAKS]
    opens: Annotated[list[int], limits.BREAKS]
    closes: Annotated[list[int], limits.BREAKS]
