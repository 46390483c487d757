"""A plan: routes of timed steps, and what is left out."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import groupby

from subtours.model.tree.steps import Tree
from subtours.units import MINUTE


class Action(StrEnum):
    """What a step does. `LEAVE` and `RETURN` occur only in timetables, and never in plans."""

    LEAVE = "leave"
    LOAD = "load"
    TAKE = "take"
    GIVE = "give"
    DELIVER = "deliver"
    PICK_UP = "pick_up"
    UNLOAD = "unload"
    DROP = "drop"
    FETCH = "fetch"
    BREAK = "break"
    RETURN = "return"


AT_DOOR = frozenset({Action.DELIVER, Action.PICK_UP})
AT_DEPOT = frozenset({Action.LOAD, Action.UNLOAD})
AT_MEETING = frozenset({Action.GIVE, Action.TAKE})
AT_DROP_POINT = frozenset({Action.DROP, Action.FETCH})
COMES_ABOARD = frozenset({Action.LOAD, Action.TAKE, Action.FETCH, Action.PICK_UP})


class Reason(StrEnum):
    """Why an item is not planned. All but `NO_VEHICLE` and `OPTIONAL` are proven."""

    TOO_HEAVY = "too_heavy"
    WINDOW = "window_out_of_reach"
    DEADLINE = "deadline_out_of_reach"
    NOT_ALLOWED = "no_type_allowed"
    SHIFT = "shift_out_of_reach"
    DISTANCE = "distance_out_of_reach"
    RIDE = "max_ride_out_of_reach"
    NO_VEHICLE = "no_vehicle_left"
    OPTIONAL = "cheaper_to_leave_out"
    CANCELLED = "cancelled"


@dataclass(frozen=True)
class LeftOut:
    item: int
    reason: Reason


@dataclass(frozen=True, kw_only=True)
class Step:
    """The driver goes to `place`, waits until `start` if it is early, and does the step.

    Attributes:
        items: What comes aboard or leaves. At a door, that is the door's own item, except that a
            shipment's pick-up names the item of its delivery.
        other: The other vehicle of a `GIVE` or `TAKE`, whose step has the same place, start and
            items.
        loop: A door with this number is served on foot, while the vehicle stays at the place of the
            last step without one. Consecutive steps with the same number are one loop.
        parked: Where the vehicle stands during a loop. Each visit on foot has it. A step needs it
            only if it is executed, and the stop at which the vehicle parked has failed.
    """

    action: Action
    place: int
    start: int
    items: tuple[int, ...] = ()
    other: int | None = None
    loop: int | None = None
    parked: int | None = None


def loops_in(steps: Sequence[Step]) -> list[range]:
    """The positions of each loop's steps."""
    runs = groupby(range(len(steps)), key=lambda at: steps[at].loop)
    return [range(own[0], own[-1] + 1) for loop, [*own] in runs if loop is not None]


def parked_at(steps: Sequence[Step]) -> int | None:
    """Where the vehicle stands after these steps."""
    places = (step.place if step.loop is None else step.parked for step in reversed(steps))
    return next((place for place in places if place is not None), None)


@dataclass(frozen=True)
class Route:
    """One vehicle's day, and its index among the types. It sets off just in time and ends empty."""

    steps: tuple[Step, ...]
    type: int = 0


def renumber_partners(steps: Iterable[Step], number_of: Callable[[int], int]) -> tuple[Step, ...]:
    """The same steps, with a new number for the `other` vehicle of each meeting."""
    return tuple(
        step if step.other is None else replace(step, other=number_of(step.other)) for step in steps
    )


def select_routes(routes: Sequence[Route], order: Sequence[int]) -> tuple[Route, ...]:
    """The routes at these positions, as a plan of their own. They must include all partners."""
    return tuple(
        replace(routes[at], steps=renumber_partners(routes[at].steps, order.index)) for at in order
    )


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The answer to an instance.

    Attributes:
        cost: Setup costs, driving, distance and duty, whose sum in thousandths is rounded half up.
            Then come the penalties of what is left out.
        delay: When the last door is left or, in collection, the last unload ends.
        lower_bound: No plan that serves the same items costs less. 0 where none is proven.
        tree: In the paper's model, the tree from which the routes follow. Only that model's own
            solvers, checks and files read it.
        on_time, expected_cost: With a margin, the share of simulated days that are on time, and the
            mean cost of all of them.
    """

    vehicles: tuple[Route, ...]
    cost: int
    delay: int
    lower_bound: int = 0
    left_out: tuple[LeftOut, ...] = ()
    tree: Tree | None = None
    on_time: float | None = None
    expected_cost: int | None = None


@dataclass(frozen=True, kw_only=True)
class StatedPlan:
    """A plan as a file states it, which may be wrong in any way. Only the checker takes one.

    `None` stands for what the file does not say. A file of the paper's model has a `tree` and no
    routes, and `types_listed` is the length of its list of types.
    """

    vehicles: tuple[Route, ...] = ()
    cost: int | float | None = None
    delay: int | float | None = None
    lower_bound: int | float | None = None
    left_out: tuple[LeftOut, ...] = ()
    tree: Tree | None = None
    types_listed: int | None = None


@dataclass(frozen=True, kw_only=True)
class Visit(Step):
    """The vehicle waits from `arrival` to `start`, and leaves at `end`.

    Attributes:
        driven, walked: Seconds of driving and of walking since the previous visit. After a loop,
            the driver first walks back to the vehicle.
    """

    arrival: int
    end: int
    driven: int = 0
    walked: int = 0

    def follows_at_once(self, previous: "Visit") -> bool:
        """Whether both are the same kind of task, with no travel and under a minute between."""
        is_alike = self.action in AT_DOOR and self.action is previous.action
        return is_alike and not (self.driven or self.walked) and self.start - previous.end < MINUTE


# By vehicle. A vehicle's duty runs from the start of its first visit to the end of its last.
Visits = tuple[tuple[Visit, ...], ...]


def passing(action: Action, place: int, driven: int, time: int, walked: int = 0) -> Visit:
    """A visit that takes no time."""
    return Visit(
        action=action, place=place, driven=driven, walked=walked, arrival=time, start=time, end=time
    )
